//! The settings of one exploration, and running it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use treescout_agent::EnvironmentError;
use treescout_coordinator::{Dispatcher, Mission, Observer, PolicySpec, Setup};
use treescout_sim_env::Walker;

use crate::runtime::{Keeper, Progress, Team, identity};
use crate::trace::{Header, Writer};
use crate::{Fleet, Outcome, RunError, Runtime, ScheduleSpec, Source};

/// One team sent through one world.
///
/// ```
/// use treescout_harness::Exploration;
/// use treescout_sim_env::World;
///
/// let world = World::open("gen:recursive,n=1000", &Default::default())?;
/// let outcome = Exploration::new(world).robots(4).run()?;
/// assert!(outcome.summary.is_complete());
/// assert_eq!(outcome.summary.nodes, 1000);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "nothing happens until `run` is called"]
pub struct Exploration {
    source: Source,
    setup: Setup,
    policy: PolicySpec,
    schedule: ScheduleSpec,
    runtime: Runtime,
    seed: u64,
    trace: Option<PathBuf>,
    observers: Vec<Box<dyn Observer>>,
    progress: Progress,
    names: bool,
    fleet: Option<Fleet>,
    journal: Option<PathBuf>,
    timeout: Option<Duration>,
    interrupt: Option<Arc<AtomicBool>>,
}

impl Exploration {
    /// Eight robots as tokio tasks, under `potential` and the round-robin schedule.
    pub fn new(source: impl Into<Source>) -> Self {
        Self {
            source: source.into(),
            setup: Setup::new(8),
            policy: PolicySpec::default(),
            schedule: ScheduleSpec::default(),
            runtime: Runtime::default(),
            seed: 0,
            trace: None,
            observers: Vec::new(),
            progress: Progress::default(),
            names: true,
            fleet: None,
            journal: None,
            timeout: None,
            interrupt: None,
        }
    }

    /// A coordinator for agents that are started elsewhere, each by [`treescout_agent::join`]. It
    /// is given no world and has no use for a runtime. Its robots move freely.
    pub fn fleet(fleet: Fleet) -> Self {
        let unknown = Source::from_fn(|_| Err::<Walker, _>(EnvironmentError::new("no world")));
        Self { fleet: Some(fleet), ..Self::new(unknown).schedule(ScheduleSpec::free()) }
    }

    /// Sets the size of the team, k.
    pub fn robots(mut self, robots: u32) -> Self {
        self.setup.robots = robots;
        self
    }

    /// Sets the policy.
    pub fn policy(mut self, policy: PolicySpec) -> Self {
        self.policy = policy;
        self
    }

    /// Sets who moves when.
    pub fn schedule(mut self, schedule: ScheduleSpec) -> Self {
        self.schedule = schedule;
        self
    }

    /// Sets how the agents are run.
    pub fn runtime(mut self, runtime: Runtime) -> Self {
        self.runtime = runtime;
        self
    }

    /// Seeds the schedule.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Has the policy check its invariants at every move, and fail the mission when one breaks.
    pub fn audit(mut self, audit: bool) -> Self {
        self.setup.audit = audit;
        self
    }

    /// Writes a [trace](crate::trace) to this file.
    pub fn trace(mut self, path: impl Into<PathBuf>) -> Self {
        self.trace = Some(path.into());
        self
    }

    /// Keeps a [journal](treescout_coordinator::Journal) in this file, and resumes it if it exists.
    /// Observers and the trace then get the whole mission, from its first move.
    pub fn journal(mut self, path: impl Into<PathBuf>) -> Self {
        self.journal = Some(path.into());
        self
    }

    /// Ends the exploration as incomplete once it has run for this long.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Ends the exploration as incomplete soon after `flag` is set.
    pub fn interrupt_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt = Some(flag);
        self
    }

    /// Tells `observer` of every event.
    pub fn observe(mut self, observer: impl Observer + 'static) -> Self {
        self.observers.push(Box::new(observer));
        self
    }

    /// Calls `show` every so often while the robots move.
    pub fn on_progress(mut self, show: impl FnMut(&Mission) + Send + 'static) -> Self {
        self.progress = Progress::new(show);
        self
    }

    /// Lets the robots of a simulated tree leave out the names of places when neither an observer
    /// nor the summary needs them. The moves are the same, and a large run is several times faster
    /// and smaller, but the outcome's map may have only numbers.
    pub fn without_names(mut self) -> Self {
        self.names = false;
        self
    }

    /// Runs the exploration to its end. It blocks, so from async code use `spawn_blocking`.
    pub fn run(mut self) -> Result<Outcome, RunError> {
        let (world, runtime) = (self.source.world().cloned(), self.runtime.clone());
        let (dispatcher, ending) = match self.fleet.take() {
            Some(fleet) => fleet.drive(|| self.prepare())?,
            None => {
                self.prepare().and_then(|(dispatcher, team)| runtime.drive(dispatcher, team))?
            }
        };
        Ok(Outcome::conclude(dispatcher, ending, world.as_deref()))
    }

    /// Makes the mission, and opens its journal and trace.
    fn prepare(mut self) -> Result<(Dispatcher, Team), RunError> {
        let mission = Mission::new(&self.policy, self.setup)?;
        let is_contained = self.journal.is_none() && !matches!(self.runtime, Runtime::Processes(_));
        self.source = self.source.for_mission(self.setup.robots, is_contained)?;
        let schedule = self.schedule.build(self.setup.robots, self.seed)?;
        let is_free = schedule.is_none();
        // Only a schedule that may leave a robot behind puts a place's name in the summary.
        let everyone_returns = schedule.as_ref().is_none_or(|schedule| schedule.is_synchronous());
        let mut keeper = Keeper::default();
        keeper.limits.deadline = self.timeout.and_then(|time| Instant::now().checked_add(time));
        keeper.limits.interrupt = self.interrupt.take();
        if let Some(path) = &self.journal {
            keeper.open(path, &self.settings())?;
        }
        if let Some(path) = &self.trace {
            let header = Header::new(&mission, &self.schedule).in_world(&self.source, self.seed);
            self.observers.push(Box::new(Writer::create(path, &header)?));
        }
        let names = self.names
            || !self.observers.is_empty()
            || !everyone_returns
            || self.journal.is_some()
            || self.timeout.is_some();

        let mut dispatcher = Dispatcher::new(mission, schedule);
        self.observers.into_iter().for_each(|observer| dispatcher.add_observer(observer));
        Ok((
            dispatcher,
            Team { source: self.source, names, is_free, progress: self.progress, keeper },
        ))
    }

    /// What a journal must agree with to be resumed.
    fn settings(&self) -> [(&'static str, String); 5] {
        [
            ("robots", self.setup.robots.to_string()),
            ("policy", self.policy.to_string()),
            ("schedule", self.schedule.to_string()),
            ("seed", self.seed.to_string()),
            ("world", identity(&self.source)),
        ]
    }
}
