//! The ways to run a team of agents around one dispatcher.

mod children;
mod direct;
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

pub(crate) use limits::Limits;
pub use network::Fleet;
pub use processes::run_briefed;
use resume::Bookmark;
pub(crate) use resume::JournalFile;
use treescout_agent::{Agent, Environment, EnvironmentError};
use treescout_coordinator::{Dispatcher, Ending, Journal, Mission, Status};
use treescout_protocol::{Guidance, Life, Report, RobotId};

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
    pub(crate) fn drive(
        &self,
        mut dispatcher: Dispatcher,
        mut run: Run,
        team: Team,
    ) -> Result<(Dispatcher, Ending), RunError> {
        let drive = match self {
            Self::Direct => direct::drive,
            Self::Tasks => tasks::drive,
            Self::Processes(program) => {
                return block_on(false, processes::coordinate(program, dispatcher, run, team));
            }
        };
        let bookmarks = run.recover(&mut dispatcher, team.source.simulated())?;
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

/// A robot that is about to take part.
struct Recruit {
    robot: RobotId,
    environment: Box<dyn Environment>,
    /// The report to carry on from, or else the life to begin.
    beginning: Result<Report, Life>,
}

impl Team {
    /// A recruit for each robot. All count as joined from now on, so that a robot that is slow to
    /// start is waited for.
    fn enlist(
        &self,
        dispatcher: &mut Dispatcher,
        bookmarks: Vec<Option<Bookmark>>,
    ) -> Result<Vec<Recruit>, RunError> {
        let recruit = |(robot, bookmark): (RobotId, Option<Bookmark>)| {
            dispatcher.handle_join(robot);
            let environment = environment(&self.source, robot, self.names, bookmark.as_ref())?;
            let life = dispatcher.mission().life(robot).map_or(0, |life| life.0.wrapping_add(1));
            Ok(Recruit {
                robot,
                environment,
                beginning: bookmark.map(|b| b.report).ok_or(Life(life)),
            })
        };
        (0..).map(RobotId).zip(bookmarks).map(recruit).collect()
    }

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

impl Recruit {
    async fn wake(&mut self) -> Result<Agent, EnvironmentError> {
        Ok(match &self.beginning {
            Ok(report) => Agent::after(report.clone()),
            Err(life) => Agent::new(self.robot, *life, self.environment.look().await?),
        })
    }
}

/// What every runtime looks after beside the robots.
pub(crate) struct Run {
    pub(crate) progress: Progress,
    pub(crate) limits: Limits,
    pub(crate) journal: Option<JournalFile>,
}

impl Run {
    /// Replays the journal, if there is one, and returns where each simulated robot left off.
    fn recover(
        &mut self,
        dispatcher: &mut Dispatcher,
        simulated: Option<&Simulated>,
    ) -> Result<Vec<Option<Bookmark>>, RunError> {
        match &mut self.journal {
            Some(file) => file.recover(dispatcher, simulated),
            None => Ok(vec![None; dispatcher.mission().robots().len()]),
        }
    }

    /// Shows progress, brings the journal up to date, and says whether the run must end here.
    fn attend(&mut self, dispatcher: &mut Dispatcher) -> Option<Ending> {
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
