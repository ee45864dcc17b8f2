//! The agent's loop: a [`Connection`] driven by a real link, clock and environment.

use std::future::{Future, poll_fn};
use std::io;
use std::pin::{Pin, pin};
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::time::{Instant, Sleep, sleep};
use tracing::Instrument;
use treescout_protocol::link::Link;
use treescout_protocol::{ExitId, Life, Place, Remedy, RobotId, Token, remark};

use crate::machine::carry_out;
use crate::trail::Trail;
use crate::{
    Action, Agent, Bookmark, Connection, Ending, Environment, EnvironmentError, Passage, Task,
};

/// Settings for [`join`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JoinOptions {
    /// The robot's number.
    pub robot: RobotId,
    /// The fleet's shared secret, if the coordinator asks for one.
    pub token: Option<Token>,
    /// A pause before each move, to make a simulated robot as slow as a real one.
    pub pace: Duration,
    /// How long the coordinator may be out of reach. The default is for ever.
    pub patience: Option<Duration>,
    /// Whether the coordinator is on this machine, where no link fails in silence. A coordinator
    /// that says nothing is then waited for, and not dialled again.
    ///
    /// Not part of the stable API: it is public for the runtime `processes`.
    #[doc(hidden)]
    pub same_machine: bool,
    /// Where an earlier agent left off, to carry on as that agent.
    ///
    /// Not part of the stable API: it is public for the runtime `processes`.
    #[doc(hidden)]
    pub bookmark: Option<Bookmark>,
}

impl JoinOptions {
    /// The defaults for `robot`.
    pub fn new(robot: RobotId) -> Self {
        Self {
            robot,
            token: None,
            pace: Duration::ZERO,
            patience: None,
            same_machine: false,
            bookmark: None,
        }
    }
}

/// Why an agent stopped before its work was done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JoinError {
    /// The conversation with the coordinator ended badly.
    #[error(transparent)]
    Ended(Ending),
    /// The robot failed.
    #[error(transparent)]
    Environment(#[from] EnvironmentError),
    /// The operating system gave no random numbers.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Takes part in a mission as one robot, which must stand at the root, until its work is done or
/// `stop` completes.
///
/// The coordinator may start later, and may go away and come back. Heartbeats go on while the
/// environment is awaited, but not while it blocks the thread.
pub async fn join(
    environment: &mut dyn Environment,
    link: &mut dyn Link,
    options: JoinOptions,
    stop: impl Future<Output = ()> + Send,
) -> Result<(), JoinError> {
    let span = tracing::info_span!("robot", id = options.robot.0);
    let result = live(environment, link, options, pin!(stop)).instrument(span).await;
    environment.close().await;
    result
}

type Stop<'a> = Pin<&'a mut (dyn Future<Output = ()> + Send)>;

/// Goes through as many lives as it takes.
async fn live(
    environment: &mut dyn Environment,
    link: &mut dyn Link,
    mut options: JoinOptions,
    mut stop: Stop<'_>,
) -> Result<(), JoinError> {
    let mut trail = Trail::default();
    loop {
        let agent = tokio::select! {
            agent = prepare(environment, &mut trail, &mut options) => agent?,
            () = &mut stop => return Err(JoinError::Ended(Ending::Left(INTERRUPTED.into()))),
        };
        let (token, patience) = (options.token.clone(), options.patience);
        let mut radio = Radio {
            connection: Connection::new(agent, token, patience, Duration::ZERO),
            link,
            stop: Some(stop.as_mut()),
            start: Instant::now(),
            alarm: Box::pin(sleep(Duration::ZERO)),
        };
        if options.same_machine {
            radio.connection.ignore_silence();
        }
        match radio.obey(environment, &mut trail, options.pace).await? {
            Ending::Complete => return Ok(()),
            Ending::Refused(refusal) if refusal.remedy == Remedy::StartOver => {
                tracing::warn!("going back to the root to start over: {refusal}");
            }
            ending => return Err(JoinError::Ended(ending)),
        }
    }
}

const INTERRUPTED: &str = "the agent was interrupted";

/// Brings the robot to where its next life begins.
async fn prepare(
    environment: &mut dyn Environment,
    trail: &mut Trail,
    options: &mut JoinOptions,
) -> Result<Agent, JoinError> {
    if let Some(bookmark) = options.bookmark.take() {
        let agent = bookmark.resume(environment).await?;
        *trail = bookmark.into_trail();
        return Ok(agent);
    }
    trail.retrace(environment).await?;
    Ok(Agent::new(options.robot, Life::random()?, environment.look().await?))
}

/// The part of an agent that keeps running while the robot moves.
struct Radio<'a> {
    connection: Connection,
    link: &'a mut dyn Link,
    /// `None` once it has completed.
    stop: Option<Stop<'a>>,
    start: Instant,
    alarm: Pin<Box<Sleep>>,
}

impl Radio<'_> {
    async fn obey(
        &mut self,
        environment: &mut dyn Environment,
        trail: &mut Trail,
        pace: Duration,
    ) -> Result<Ending, EnvironmentError> {
        let mut failure = None;
        loop {
            let (exit, survey) = match self.next_task().await {
                Task::Act(Action::Take { exit, survey }) => (exit, survey),
                Task::End(ending) => return failure.map_or(Ok(ending), Err),
                _ => continue,
            };
            tracing::trace!(%exit, survey, "moving");
            let mut moving = pin!(travel(environment, trail, exit, survey, pace));
            tokio::select! {
                biased;
                moved = &mut moving => match moved {
                    Ok((passage, place)) => self.connection.handle_passage(passage, place),
                    Err(error) => {
                        self.connection.leave(remark(&error), self.start.elapsed());
                        failure = Some(error);
                    }
                },
                ending = self.ending() => {
                    // The way back is known only from a place, not from halfway along an edge.
                    if matches!(&ending, Ending::Refused(r) if r.remedy == Remedy::StartOver) {
                        moving.await?;
                    }
                    return Ok(ending);
                }
            }
        }
    }

    /// Keeps in touch during a move, when no further order can come.
    async fn ending(&mut self) -> Ending {
        loop {
            if let Task::End(ending) = self.next_task().await {
                return ending;
            }
        }
    }

    /// The next task that is not the link's.
    async fn next_task(&mut self) -> Task {
        poll_fn(|context| self.poll_task(context)).await
    }

    fn poll_task(&mut self, context: &mut Context<'_>) -> Poll<Task> {
        loop {
            match self.connection.poll_task() {
                Some(Task::Dial) => self.link.dial(),
                Some(Task::Send(message)) => {
                    if let Err(error) = self.link.send(&message) {
                        self.connection.leave(remark(error), self.start.elapsed());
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
        if self.stop.take_if(|stop| stop.as_mut().poll(context).is_ready()).is_some() {
            self.connection.leave(INTERRUPTED.into(), self.start.elapsed());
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

async fn travel(
    environment: &mut dyn Environment,
    trail: &mut Trail,
    exit: ExitId,
    survey: bool,
    pace: Duration,
) -> Result<(Passage, Option<Place>), EnvironmentError> {
    if !pace.is_zero() {
        sleep(pace).await;
    }
    let (passage, place) = carry_out(environment, exit, survey).await?;
    if let Passage::Arrived { back, .. } = passage {
        trail.record(exit, back);
    }
    Ok((passage, place))
}
