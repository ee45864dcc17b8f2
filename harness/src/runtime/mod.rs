//! The ways to run a team of agents around one dispatcher.

mod direct;
mod tasks;

use std::fmt;
use std::str::FromStr;

use treescout_agent::Environment;
use treescout_coordinator::{Dispatcher, Ending, Mission, Status};
use treescout_protocol::RobotId;
use treescout_sim_env::Walker;

use crate::{RunError, Source};

/// How the agents are run. With one world, seed and schedule, every runtime yields the same moves.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Runtime {
    /// One loop calls the agents and the coordinator in turn. The fastest.
    Direct,
    /// A tokio task for each robot, over channels.
    #[default]
    Tasks,
}

impl Runtime {
    /// Runs the team until `dispatcher` is over or nothing more can happen.
    pub(crate) fn drive(
        &self,
        dispatcher: &mut Dispatcher,
        team: Team<'_>,
    ) -> Result<Ending, RunError> {
        match self {
            Self::Direct => direct::drive(dispatcher, team),
            Self::Tasks => tasks::drive(dispatcher, team),
        }
    }
}

impl FromStr for Runtime {
    type Err = RunError;

    fn from_str(name: &str) -> Result<Self, RunError> {
        match name.trim() {
            "direct" => Ok(Self::Direct),
            "tasks" => Ok(Self::Tasks),
            _ => Err(RunError::Setting(format!(
                "unknown runtime {name:?}; the runtimes are direct, tasks"
            ))),
        }
    }
}

impl fmt::Display for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Direct => "direct",
            Self::Tasks => "tasks",
        })
    }
}

/// What a runtime needs to know about the robots that it is to run.
pub(crate) struct Team<'a> {
    pub(crate) source: &'a Source,
    /// Whether simulated robots must report the names of places even in a tree.
    pub(crate) names: bool,
    /// Whether they move without a schedule.
    pub(crate) is_free: bool,
    pub(crate) progress: Progress,
}

impl Team<'_> {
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
