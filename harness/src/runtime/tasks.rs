//! The runtime with a tokio task for each robot.

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tracing::Instrument;
use treescout_agent::EnvironmentError;
use treescout_coordinator::{Dispatcher, Ending};
use treescout_protocol::{Guidance, Order, Report, RobotId};

use super::limits::TICK;
use super::{Bookmark, CLOSING_TIME, Recruit, Run, Team, block_on, ending, lose};
use crate::RunError;

/// What a robot's task sends to the coordinator's. A robot has one report or one order under way
/// at a time, so the unbounded channels hold at most one message for each robot.
enum News {
    Report(Report),
    Failure(RobotId, String),
    /// Not from a robot: it is time to look at the journal and the limits.
    Tick,
}

pub(super) fn drive(
    mut dispatcher: Dispatcher,
    mut run: Run,
    team: Team,
    bookmarks: Vec<Option<Bookmark>>,
) -> Result<(Dispatcher, Run, Ending), RunError> {
    // A schedule lets one turn's robots move at a time, which a second thread only slows down.
    block_on(team.is_free, async move {
        // As a task among the robots', the coordinator is woken without a system call.
        let task = tokio::spawn(async move {
            let ending = coordinate(&mut dispatcher, &mut run, &team, bookmarks).await?;
            Ok((dispatcher, run, ending))
        });
        task.await.unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()))
    })
}

async fn coordinate(
    dispatcher: &mut Dispatcher,
    run: &mut Run,
    team: &Team,
    bookmarks: Vec<Option<Bookmark>>,
) -> Result<Ending, RunError> {
    let (news, mut inbox) = unbounded_channel();
    let mut tasks = JoinSet::new();
    let (mut robots, mut handles) = (Vec::new(), Vec::new());
    for recruit in team.enlist(dispatcher, bookmarks)? {
        let (sender, orders) = unbounded_channel();
        let span = tracing::info_span!("robot", id = recruit.robot.0);
        let task = serve(recruit, orders, news.clone());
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
    let is_real = team.source.world().is_none();

    let mut batch = Vec::new();
    let ending = loop {
        inbox.recv_many(&mut batch, robots.len()).await;
        let mut is_due = is_real;
        for news in batch.drain(..) {
            match news {
                News::Report(report) => dispatcher.handle_report(&report),
                News::Failure(robot, reason) => lose(dispatcher, robot, &reason),
                News::Tick => is_due = true,
            }
        }
        if is_due && let Some(ending) = run.attend(dispatcher) {
            break ending;
        }
        while let Some(rejected) = dispatcher.poll_rejection() {
            robots[rejected.robot.index()] = None;
        }
        while let Some(order) = dispatcher.poll_order() {
            if let Some(robot) = &robots[order.robot.index()] {
                // A task that has gone has already sent the reason.
                let _ = robot.send((order, team.guidance(dispatcher, order.robot)));
            }
        }
        if let Some(ending) = ending(dispatcher) {
            break ending;
        }
    };

    // A robot that is still on its way is stopped at once, by dropping its environment.
    for (robot, task) in (0..).map(RobotId).zip(handles) {
        if dispatcher.is_connected(robot) && dispatcher.mission().exit_under_way(robot).is_some() {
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
async fn serve(
    mut recruit: Recruit,
    mut orders: UnboundedReceiver<(Order, Guidance)>,
    news: UnboundedSender<News>,
) {
    let robot = recruit.robot;
    let line = Line { robot, news };
    let work = async {
        let mut agent = recruit.wake().await?;
        line.send(News::Report(agent.report().clone()));
        while !agent.is_finished()
            && let Some((order, guidance)) = orders.recv().await
        {
            if let Some(report) =
                agent.obey_with(&order, &guidance, &mut *recruit.environment).await?
            {
                line.send(News::Report(report.clone()));
            }
        }
        Ok::<(), EnvironmentError>(())
    };
    if let Err(error) = work.await {
        line.send(News::Failure(robot, error.to_string()));
    }
    recruit.environment.close().await;
}

/// A robot's line to the coordinator, which reports the robot as lost if its environment panics.
struct Line {
    robot: RobotId,
    news: UnboundedSender<News>,
}

impl Line {
    fn send(&self, news: News) {
        // The coordinator hangs up only when the mission is over.
        let _ = self.news.send(news);
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        self.send(News::Failure(self.robot, "its task ended".to_owned()));
    }
}
