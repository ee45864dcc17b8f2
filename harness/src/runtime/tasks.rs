//! The runtime with a tokio task for each robot.

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tracing::Instrument;
use treescout_agent::EnvironmentError;
use treescout_coordinator::Ending;
use treescout_protocol::RobotId;

use super::crew::{Crew, Driven, Member};
use super::limits::TICK;
use super::{CLOSING_TIME, Run, block_on, ending, lose};
use crate::RunError;

/// What a robot's task sends to the coordinator's. A robot has one report or one order under way
/// at a time, so the unbounded channels hold at most one message for each robot.
enum News<R> {
    Report(R),
    Failure(RobotId, String),
    /// Not from a robot: it is time to look at the journal and the limits.
    Tick,
}

pub(super) fn drive<C: Crew>(
    mut dispatcher: C::Dispatcher,
    mut run: Run<C::Dispatcher>,
    team: C,
    bookmarks: Vec<Option<C::Bookmark>>,
) -> Result<Driven<C>, RunError> {
    block_on(team.is_parallel(), async move {
        // As a task among the robots', the coordinator is woken without a system call.
        let task = tokio::spawn(async move {
            let ending = coordinate(&mut dispatcher, &mut run, &team, bookmarks).await?;
            Ok((dispatcher, run, ending))
        });
        task.await.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()))
    })
}

async fn coordinate<C: Crew>(
    dispatcher: &mut C::Dispatcher,
    run: &mut Run<C::Dispatcher>,
    team: &C,
    bookmarks: Vec<Option<C::Bookmark>>,
) -> Result<Ending, RunError> {
    let (news, mut inbox) = unbounded_channel();
    let mut tasks = JoinSet::new();
    let (mut robots, mut handles) = (Vec::new(), Vec::new());
    for (robot, recruit) in (0..).map(RobotId).zip(team.enlist(dispatcher, bookmarks)?) {
        let (sender, orders) = unbounded_channel();
        let span = tracing::info_span!("robot", id = robot.0);
        let task = serve(robot, recruit, orders, news.clone());
        handles.push(tasks.spawn(task.instrument(span)));
        robots.push(Some(sender));
    }
    // It ends with the tokio runtime.
    tokio::spawn(async move {
        while news.send(News::Tick).is_ok() {
            tokio::time::sleep(TICK).await;
        }
    });
    // Simulated robots end with this process, so their orders need not wait for the disk.
    let is_real = team.attention_interval().is_none();

    let mut batch = Vec::new();
    let ending = loop {
        inbox.recv_many(&mut batch, robots.len()).await;
        let mut is_due = is_real;
        for news in batch.drain(..) {
            match news {
                News::Report(report) => C::handle_report(dispatcher, &report),
                News::Failure(robot, reason) => lose(dispatcher, robot, &reason),
                News::Tick => is_due = true,
            }
        }
        if is_due && let Some(ending) = run.attend(dispatcher) {
            break ending;
        }
        while let Some(robot) = C::poll_rejection(dispatcher) {
            robots[robot.index()] = None;
        }
        while let Some((robot, order)) = team.poll_order(dispatcher) {
            if let Some(robot) = &robots[robot.index()] {
                // A task that has gone has already sent the reason.
                let _ = robot.send(order);
            }
        }
        if let Some(ending) = ending(dispatcher) {
            break ending;
        }
    };

    // A robot that is still on its way is stopped at once, by dropping its environment.
    for (robot, task) in (0..).map(RobotId).zip(handles) {
        if C::is_under_way(dispatcher, robot) {
            task.abort();
        }
    }
    drop(robots);
    let closed = async { while tasks.join_next().await.is_some() {} };
    if tokio::time::timeout(CLOSING_TIME, closed).await.is_err() {
        tasks.shutdown().await;
    }
    Ok(ending)
}

/// One robot's task.
async fn serve<M: Member>(
    robot: RobotId,
    mut recruit: M,
    mut orders: UnboundedReceiver<M::Order>,
    news: UnboundedSender<News<M::Report>>,
) {
    let line = Line { robot, news };
    let work = async {
        line.send(News::Report(recruit.wake().await?.clone()));
        while !recruit.is_finished()
            && let Some(order) = orders.recv().await
        {
            if let Some(report) = recruit.obey(&order).await? {
                line.send(News::Report(report.clone()));
            }
        }
        Ok::<(), EnvironmentError>(())
    };
    if let Err(error) = work.await {
        line.send(News::Failure(robot, error.to_string()));
    }
    recruit.close().await;
}

/// A robot's line to the coordinator, which reports the robot as lost if its environment panics.
struct Line<R> {
    robot: RobotId,
    news: UnboundedSender<News<R>>,
}

impl<R> Line<R> {
    fn send(&self, news: News<R>) {
        // The coordinator hangs up only when the mission is over.
        let _ = self.news.send(news);
    }
}

impl<R> Drop for Line<R> {
    fn drop(&mut self) {
        self.send(News::Failure(self.robot, "its task ended".to_owned()));
    }
}
