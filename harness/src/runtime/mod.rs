//! The ways to run a team of agents around one dispatcher.

mod children;
mod direct;
mod keeper;
mod network;
mod processes;
mod tasks;

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

pub(crate) use keeper::{Keeper, identity};
pub use network::Fleet;
pub use processes::run_briefed;
use treescout_agent::{Agent, Bookmark, Environment, EnvironmentError};
use treescout_coordinator::{Dispatcher, Ending, Mission, Status};
use treescout_protocol::{Life, RobotId};
use treescout_sim_env::Walker;

use crate::{RunError, Source};

/// How long robots get to close their environments once the mission is over.
const CLOSING_TIME: Duration = Duration::from_secs(5);

/// How the agents are run. With one world, seed and schedule, every runtime yields the same moves.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Runtime {
    /// One loop calls the agents and the coordinator in turn. The fastest.
    Direct,
    /// A tokio task for each robot, over channels.
    #[default]
    Tasks,
    /// A process for each robot, over TCP on loopback. Each runs this `treescout` binary, of the
    /// same version as the library, and opens the world for itself: see [`Source::open`].
    ///
    /// The name `processes` parses to the `treescout` that is on the `PATH`.
    Processes(PathBuf),
}

impl Runtime {
    /// Runs the team until `dispatcher` is over or nothing more can happen.
    pub(crate) fn drive(
        &self,
        mut dispatcher: Dispatcher,
        mut team: Team,
    ) -> Result<(Dispatcher, Ending), RunError> {
        let drive = match self {
            Self::Direct => direct::drive,
            Self::Tasks => tasks::drive,
            Self::Processes(program) => {
                return block_on(false, processes::coordinate(program, dispatcher, team));
            }
        };
        let bookmarks = team.keeper.recover(&mut dispatcher)?;
        let (mut dispatcher, mut team, ending) = match dispatcher.status() {
            Status::Over(ending) => (dispatcher, team, ending),
            _ => drive(dispatcher, team, bookmarks)?,
        };
        if let Some(journal) = team.keeper.take_journal() {
            journal.close(&mut dispatcher);
        }
        Ok((dispatcher, ending))
    }
}

impl FromStr for Runtime {
    type Err = RunError;

    fn from_str(name: &str) -> Result<Self, RunError> {
        match name.trim() {
            "direct" => Ok(Self::Direct),
            "tasks" => Ok(Self::Tasks),
            "processes" => Ok(Self::Processes("treescout".into())),
            _ => Err(RunError::Setting(format!(
                "unknown runtime {name:?}; the runtimes are direct, tasks, processes"
            ))),
        }
    }
}

impl fmt::Display for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Direct => "direct",
            Self::Tasks => "tasks",
            Self::Processes(_) => "processes",
        })
    }
}

/// What a runtime needs to know about the robots that it is to run.
pub(crate) struct Team {
    pub(crate) source: Source,
    /// Whether simulated robots must report the names of places even in a tree.
    pub(crate) names: bool,
    /// Whether they move without a schedule.
    pub(crate) is_free: bool,
    pub(crate) progress: Progress,
    pub(crate) keeper: Keeper,
}

impl Team {
    /// A simulated robot, if the world is simulated.
    fn walker(&self) -> Option<Walker> {
        let walker = Walker::new(self.source.world()?.clone());
        Some(if self.names { walker } else { walker.anonymous() })
    }

    /// An environment for each robot. All count as joined from now on, so that a robot that is
    /// slow to start is waited for.
    fn enlist(&self, dispatcher: &mut Dispatcher) -> Result<Vec<Box<dyn Environment>>, RunError> {
        let robots = dispatcher.mission().robots();
        let environment = |robot: RobotId| {
            dispatcher.handle_join(robot);
            match self.walker() {
                Some(walker) => Ok(Box::new(walker) as Box<dyn Environment>),
                None => Ok(self.source.environment(robot)?),
            }
        };
        robots.map(environment).collect()
    }

    /// Shows progress, brings the journal up to date, and says whether the run must end here.
    fn attend(&mut self, dispatcher: &mut Dispatcher) -> Option<Ending> {
        self.progress.show(dispatcher);
        self.keeper.checkpoint(dispatcher)
    }
}

/// The agent of `robot`, which carries on from its bookmark if the run is a resumed one.
async fn wake(
    robot: RobotId,
    bookmark: Option<Bookmark>,
    environment: &mut dyn Environment,
) -> Result<Agent, EnvironmentError> {
    match bookmark {
        Some(bookmark) => bookmark.resume(environment).await,
        None => Ok(Agent::new(robot, Life(0), environment.look().await?)),
    }
}

/// Counts `robot` as lost, and says so if it was taking part.
fn lose(dispatcher: &mut Dispatcher, robot: RobotId, reason: &str) {
    if dispatcher.is_connected(robot) && !dispatcher.mission().is_finished(robot) {
        tracing::warn!("robot {robot} is lost: {reason}");
    }
    dispatcher.handle_loss(robot, reason);
}

/// Someone who wants to be shown the mission now and then.
#[derive(Default)]
pub(crate) struct Progress(Option<Box<Show>>);

type Show = dyn FnMut(&Mission) + Send;

impl Progress {
    pub(crate) fn new(show: impl FnMut(&Mission) + Send + 'static) -> Self {
        Self(Some(Box::new(show)))
    }

    fn show(&mut self, dispatcher: &Dispatcher) {
        if let Some(show) = &mut self.0 {
            show(dispatcher.mission());
        }
    }
}

/// How the mission ends, if it does. No robot joins a run late, so an idle one is over too.
fn ending(dispatcher: &Dispatcher) -> Option<Ending> {
    match dispatcher.status() {
        Status::Idle(ending) | Status::Over(ending) => Some(ending),
        _ => None,
    }
}

/// Runs `work` to its end on a tokio runtime of its own, with a thread for each core if `parallel`.
fn block_on<T: Send>(
    parallel: bool,
    work: impl Future<Output = Result<T, RunError>> + Send,
) -> Result<T, RunError> {
    let run = || {
        let mut builder = if parallel {
            tokio::runtime::Builder::new_multi_thread()
        } else {
            tokio::runtime::Builder::new_current_thread()
        };
        builder.enable_all().build().map_err(RunError::Runtime)?.block_on(work)
    };
    if tokio::runtime::Handle::try_current().is_err() {
        return run();
    }
    // tokio refuses to start a runtime on a thread that belongs to another.
    std::thread::scope(|scope| scope.spawn(run).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
