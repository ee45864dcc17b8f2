//! The part of an agent that keeps in touch while the robot moves.

use std::future::{Future, poll_fn};
use std::pin::{Pin, pin};
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::time::{Instant, Sleep, sleep};
use treescout_protocol::link::Link;
use treescout_protocol::{Name, remark};

use crate::{Connection, Ending, Task};

pub(crate) const INTERRUPTED: &str = "the agent was interrupted";

/// A request to stop. It may be polled again after it has completed.
pub(crate) type Stop<'a> = Pin<&'a mut (dyn Future<Output = ()> + Send)>;

/// Makes any future fit to be a [`Stop`].
pub(crate) fn lasting(stop: impl Future<Output = ()> + Send) -> impl Future<Output = ()> + Send {
    let mut stop = Some(Box::pin(stop));
    poll_fn(move |context| {
        stop.take_if(|stop| stop.as_mut().poll(context).is_ready());
        if stop.is_none() { Poll::Ready(()) } else { Poll::Pending }
    })
}

/// Runs a [`Connection`] on a real link and clock.
pub(crate) struct Driver<'a> {
    pub(crate) connection: Connection,
    link: &'a mut dyn Link,
    stop: Stop<'a>,
    is_stopping: bool,
    kept: Option<Task>,
    start: Instant,
    alarm: Pin<Box<Sleep>>,
}

impl<'a> Driver<'a> {
    pub(crate) fn new(connection: Connection, link: &'a mut dyn Link, stop: Stop<'a>) -> Self {
        let alarm = Box::pin(sleep(Duration::ZERO));
        Self {
            connection,
            link,
            stop,
            is_stopping: false,
            kept: None,
            start: Instant::now(),
            alarm,
        }
    }

    pub(crate) fn leave(&mut self, reason: Name) {
        self.connection.leave(reason, self.start.elapsed());
    }

    pub(crate) fn observe(&mut self, seen: &crate::floor::Observation) {
        self.connection.handle_observation(seen, self.start.elapsed());
    }

    /// Keeps in touch during `work` that no order asked for. Tasks that come meanwhile are kept.
    pub(crate) async fn meanwhile<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = pin!(work);
        tokio::select! {
            biased;
            done = &mut work => return done,
            task = self.next_task() => self.kept = Some(task),
        }
        work.await
    }

    /// The next task that is not the link's.
    pub(crate) async fn next_task(&mut self) -> Task {
        poll_fn(|context| self.poll_task(context)).await
    }

    /// Keeps in touch during `work`, when no further order can come. If the connection ends first,
    /// the work is dropped, unless that ending `lets_it_finish` and nobody asks the agent to stop.
    pub(crate) async fn during<T>(
        &mut self,
        work: impl Future<Output = T>,
        lets_it_finish: impl Fn(&Ending) -> bool,
    ) -> (Option<T>, Option<Ending>) {
        let mut work = pin!(work);
        let ending = loop {
            tokio::select! {
                biased;
                done = &mut work => return (Some(done), None),
                task = self.next_task() => if let Task::End(ending) = task { break ending },
            }
        };
        if !lets_it_finish(&ending) {
            return (None, Some(ending));
        }
        tokio::select! {
            biased;
            done = work => (Some(done), Some(ending)),
            () = &mut self.stop => (None, Some(Ending::Left(INTERRUPTED.into()))),
        }
    }

    fn poll_task(&mut self, context: &mut Context<'_>) -> Poll<Task> {
        loop {
            match self.kept.take().or_else(|| self.connection.poll_task()) {
                Some(Task::Dial) => self.link.dial(),
                Some(Task::Send(message)) => {
                    if let Err(error) = self.link.send(&message) {
                        self.leave(remark(error));
                    }
                }
                Some(task) => return Poll::Ready(task),
                None if self.poll_input(context) => {}
                None => return Poll::Pending,
            }
        }
    }

    /// Gives the connection one input, if there is one.
    fn poll_input(&mut self, context: &mut Context<'_>) -> bool {
        let due = self.start + self.connection.poll_timeout();
        if self.alarm.deadline() != due {
            self.alarm.as_mut().reset(due);
        }
        if !self.is_stopping && self.stop.as_mut().poll(context).is_ready() {
            self.is_stopping = true;
            self.leave(INTERRUPTED.into());
        } else if self.alarm.as_mut().poll(context).is_ready() {
            self.connection.handle_timeout(self.start.elapsed());
        } else if let Poll::Ready(event) = self.link.poll_event(context) {
            self.connection.handle_event(event, self.start.elapsed());
        } else {
            return false;
        }
        true
    }
}
