//! The ways to run a team of agents around one dispatcher.

mod children;
mod crew;
mod direct;
mod floor;
mod graph;
mod limits;
mod network;
mod processes;
mod resume;
mod supervisor;
mod tasks;

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use crew::Crew;
pub(crate) use limits::Limits;
pub use network::Fleet;
pub use processes::run_briefed;
use resume::Bookmark;
pub(crate) use resume::JournalFile;
use treescout_agent::{Environment, EnvironmentError};
use treescout_coordinator::{Dispatch, Dispatcher, Ending, Journal, Status};
use treescout_protocol::{Guidance, RobotId};

use crate::conditions::Simulated;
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
    pub(crate) fn drive<C: Crew>(
        &self,
        mut dispatcher: C::Dispatcher,
        mut run: Run<C::Dispatcher>,
        team: C,
    ) -> Result<(C::Dispatcher, Ending), RunError> {
        let drive = match self {
            Self::Direct => direct::drive,
            Self::Tasks => tasks::drive,
            Self::Processes(program) => {
                return block_on(false, processes::coordinate(program, dispatcher, run, team));
            }
        };
        let bookmarks = team.recover(&mut run, &mut dispatcher)?;
        let (mut dispatcher, mut run, ending) = match dispatcher.status() {
            Status::Over(ending) => (dispatcher, run, ending),
            _ => drive(dispatcher, run, team, bookmarks)?,
        };
        if let Some(journal) = run.take_journal() {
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
}

impl Team {
    /// What goes with the standing order of `robot`. An ideal simulated robot has no use for it.
    fn guidance(&self, dispatcher: &mut Dispatcher, robot: RobotId) -> Guidance {
        let is_needed = self.source.simulated().is_none_or(|own| own.conditions.missed > 0.0);
        if is_needed { dispatcher.guidance(robot) } else { Guidance::default() }
    }
}

/// The environment of `robot`, at its bookmark if it has one.
fn environment(
    source: &Source,
    robot: RobotId,
    names: bool,
    bookmark: Option<&Bookmark>,
) -> Result<Box<dyn Environment>, EnvironmentError> {
    let Some(simulated) = source.simulated() else { return source.environment(robot) };
    let walker = simulated.walker(robot, names);
    Ok(Box::new(match bookmark {
        Some(bookmark) => bookmark.restore(walker),
        None => walker,
    }))
}

/// What every runtime looks after beside the robots.
pub(crate) struct Run<D = Dispatcher> {
    pub(crate) progress: Progress<D>,
    pub(crate) limits: Limits,
    pub(crate) journal: Option<JournalFile>,
}

impl Run {
    /// Replays the journal, if there is one, and returns where each simulated robot left off.
    pub(crate) fn recover(
        &mut self,
        dispatcher: &mut Dispatcher,
        simulated: Option<&Simulated>,
    ) -> Result<Vec<Option<Bookmark>>, RunError> {
        match &mut self.journal {
            Some(file) => file.recover(dispatcher, simulated),
            None => Ok(vec![None; dispatcher.mission().robots().len()]),
        }
    }
}

impl<D: Dispatch> Run<D> {
    /// Shows progress, brings the journal up to date, and says whether the run must end here.
    fn attend(&mut self, dispatcher: &mut D) -> Option<Ending> {
        self.progress.show(dispatcher);
        dispatcher.flush_observers();
        let failed = self.journal.as_mut().is_some_and(|file| !file.journal.commit(dispatcher));
        if failed { Some(Ending::Failed) } else { self.limits.reached() }
    }

    fn take_journal(&mut self) -> Option<Journal> {
        self.journal.take().map(|file| file.journal)
    }
}

/// Counts `robot` as lost, and says so if it was taking part.
fn lose(dispatcher: &mut impl Dispatch, robot: RobotId, reason: &str) {
    let standing = dispatcher.standing(robot);
    if standing.is_connected && !standing.is_finished {
        tracing::warn!("robot {robot} is lost: {reason}");
    }
    dispatcher.handle_loss(robot, reason);
}

/// Someone who wants to be shown the mission now and then.
pub(crate) struct Progress<D = Dispatcher>(Box<dyn FnMut(&D) + Send>);

impl<D> Default for Progress<D> {
    fn default() -> Self {
        Self::new(|_| ())
    }
}

impl<D> Progress<D> {
    pub(crate) fn new(show: impl FnMut(&D) + Send + 'static) -> Self {
        Self(Box::new(show))
    }

    fn show(&mut self, dispatcher: &D) {
        self.0(dispatcher);
    }
}

/// How the mission ends, if it does. No robot joins a run late, so an idle one is over too.
fn ending(dispatcher: &impl Dispatch) -> Option<Ending> {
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
