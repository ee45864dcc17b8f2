//! What the runtimes need of a team, whether it is on a graph or on a floor.

use std::future::Future;

use treescout_agent::EnvironmentError;
use treescout_coordinator::{Dispatch, Ending};
use treescout_protocol::RobotId;
use treescout_sim_env::WorldOptions;

use super::Run;
use super::processes::Role;
use crate::RunError;

/// What a runtime hands back: the mission, what it looked after, and how it ended.
pub(super) type Driven<C> = (<C as Crew>::Dispatcher, Run<<C as Crew>::Dispatcher>, Ending);

/// The robots that a runtime is to run, and how their reports and orders reach the mission.
pub(crate) trait Crew: Send + Sync + 'static {
    type Dispatcher: Dispatch;
    type Member: Member;
    /// Where a simulated robot left off, in a run that resumes.
    type Bookmark: Clone + Send + 'static;

    /// Replays the journal, if there is one.
    fn recover(
        &self,
        run: &mut Run<Self::Dispatcher>,
        dispatcher: &mut Self::Dispatcher,
    ) -> Result<Vec<Option<Self::Bookmark>>, RunError>;

    /// The robot of this number with its agent, which has yet to wake.
    fn recruit(
        &self,
        dispatcher: &Self::Dispatcher,
        robot: RobotId,
        bookmark: Option<Self::Bookmark>,
    ) -> Result<Self::Member, EnvironmentError>;

    /// A member for each robot. All count as joined from now on, so that a robot that is slow to
    /// start is waited for.
    fn enlist(
        &self,
        dispatcher: &mut Self::Dispatcher,
        bookmarks: Vec<Option<Self::Bookmark>>,
    ) -> Result<Vec<Self::Member>, RunError> {
        let recruit = |(robot, bookmark)| {
            dispatcher.handle_join(robot);
            Ok(self.recruit(dispatcher, robot, bookmark)?)
        };
        (0..).map(RobotId).zip(bookmarks).map(recruit).collect()
    }

    /// If the robots are simulated, how many orders may pass between two looks at the progress
    /// display, the journal and the limits. Real robots get no order before the journal has it.
    fn attention_interval(&self) -> Option<usize>;

    /// Whether several robots can have work to do at once.
    fn is_parallel(&self) -> bool;

    fn handle_report(dispatcher: &mut Self::Dispatcher, report: &<Self::Member as Member>::Report);

    fn poll_order(
        &self,
        dispatcher: &mut Self::Dispatcher,
    ) -> Option<(RobotId, <Self::Member as Member>::Order)>;

    /// The next robot whose report was refused.
    fn poll_rejection(dispatcher: &mut Self::Dispatcher) -> Option<RobotId>;

    /// Whether `robot` may be busy with an order for a long time, so that it is not waited for.
    fn is_under_way(dispatcher: &Self::Dispatcher, robot: RobotId) -> bool;

    /// Runs a new mission in one loop without futures, if the team has such a way. The inner value
    /// is the reason for stopping early.
    fn simulate(
        &self,
        _dispatcher: &mut Self::Dispatcher,
        _run: &mut Run<Self::Dispatcher>,
    ) -> Option<Option<Ending>> {
        None
    }

    /// The text and options with which another process can open the world, and its identity.
    fn origin(&self) -> Option<(&str, &WorldOptions, String)>;

    /// What else such a process must know to run one robot.
    fn role(&self, bookmark: Option<Self::Bookmark>) -> Role;
}

/// One robot with its agent.
pub(crate) trait Member: Send + 'static {
    type Report: Clone + Send + Sync + 'static;
    type Order: Send + Sync + 'static;

    /// Looks around, and returns the first report.
    fn wake(&mut self) -> impl Future<Output = Result<&Self::Report, EnvironmentError>> + Send;

    /// Carries out `order`, and returns the report to send, if there is one.
    fn obey(
        &mut self,
        order: &Self::Order,
    ) -> impl Future<Output = Result<Option<&Self::Report>, EnvironmentError>> + Send;

    fn is_finished(&self) -> bool;

    /// Closes the robot, unless that has been done.
    fn close(&mut self) -> impl Future<Output = ()> + Send;
}
