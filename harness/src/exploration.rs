//! The settings of one exploration, and running it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use treescout_coordinator::{Dispatcher, Mission, Observer, PolicySpec, Setup};

use crate::runtime::{JournalFile, Limits, Progress, Run, Team};
use crate::source::UNKNOWN;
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
    agents: Agents,
    setup: Setup,
    policy: PolicySpec,
    schedule: ScheduleSpec,
    runtime: Runtime,
    seed: u64,
    trace: Option<PathBuf>,
    observers: Vec<Box<dyn Observer>>,
    progress: Progress,
    names: bool,
    journal: Option<PathBuf>,
    timeout: Option<Duration>,
    interrupt: Option<Arc<AtomicBool>>,
}

/// Who starts the agents.
#[derive(Clone)]
enum Agents {
    /// The exploration does, in this world.
    Own(Source),
    /// Somebody else does, and they connect.
    Fleet(Fleet),
}

impl Exploration {
    /// Eight robots as tokio tasks, under `potential` and the round-robin schedule.
    pub fn new(source: impl Into<Source>) -> Self {
        Self::of(Agents::Own(source.into()))
    }

    fn of(agents: Agents) -> Self {
        Self {
            agents,
            setup: Setup::new(8),
            policy: PolicySpec::default(),
            schedule: ScheduleSpec::default(),
            runtime: Runtime::default(),
            seed: 0,
            trace: None,
            observers: Vec::new(),
            progress: Progress::default(),
            names: true,
            journal: None,
            timeout: None,
            interrupt: None,
        }
    }

    /// A coordinator for agents that are started elsewhere, each by [`treescout_agent::join`]. It
    /// is given no world and has no use for a runtime. Its robots move freely.
    pub fn fleet(fleet: Fleet) -> Self {
        Self::of(Agents::Fleet(fleet)).schedule(ScheduleSpec::free())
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

    /// Keeps robots from ever holding one place or edge at once.
    pub fn traffic(mut self, traffic: bool) -> Self {
        self.setup.traffic = traffic;
        self
    }

    /// Sets how often an exit that is blocked for now is tried again, before it is given up on.
    pub fn retries(mut self, retries: u32) -> Self {
        self.setup.retries = retries;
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
    pub fn on_progress(mut self, mut show: impl FnMut(&Mission) + Send + 'static) -> Self {
        self.progress = Progress::new(move |dispatcher: &Dispatcher| show(dispatcher.mission()));
        self
    }

    /// Lets the robots of a simulated tree leave out the names of places when no observer or
    /// journal needs them. The moves are the same, and a large run is several times faster
    /// and smaller, but the outcome's map may have only numbers.
    pub fn without_names(mut self) -> Self {
        self.names = false;
        self
    }

    /// Runs the exploration to its end. It blocks, so from async code use `spawn_blocking`.
    pub fn run(self) -> Result<Outcome, RunError> {
        let speeds = self.schedule.speeds().to_vec();
        let ((dispatcher, ending), source) = match self.agents.clone() {
            Agents::Fleet(fleet) => {
                let prepare = || {
                    let (mut dispatcher, mut run) = self.prepare(None)?;
                    run.recover(&mut dispatcher, None)?;
                    Ok((dispatcher, run))
                };
                (fleet.drive(prepare)?, None)
            }
            Agents::Own(source) => {
                let is_contained =
                    self.journal.is_none() && !matches!(self.runtime, Runtime::Processes(_));
                let source = source.for_mission(self.setup.robots, is_contained)?;
                let is_watched = !self.observers.is_empty() || self.trace.is_some();
                let names = self.names || is_watched || self.journal.is_some();
                let team = Team { source: source.clone(), names, is_free: self.schedule.is_free() };
                let runtime = self.runtime.clone();
                let (dispatcher, run) = self.prepare(Some(&source))?;
                (runtime.drive(dispatcher, run, team)?, Some(source))
            }
        };
        Ok(Outcome::conclude(
            dispatcher,
            ending,
            source.as_ref().and_then(Source::simulated),
            &speeds,
        ))
    }

    /// Makes the mission, and opens its journal and trace. A fleet's coordinator has no `source`.
    fn prepare(mut self, source: Option<&Source>) -> Result<(Dispatcher, Run), RunError> {
        let mut mission = Mission::new(&self.policy, self.setup)?;
        let simulated = source.and_then(Source::simulated).filter(|_| self.setup.traffic);
        if let Some(lookout) = simulated.and_then(|simulated| simulated.lookout()) {
            mission = mission.with_lookout(lookout);
        }
        let header = Header::new(&mission, &self.schedule).in_world(source, self.seed);
        let mut dispatcher = self.schedule.dispatch(mission, self.seed)?;
        let open = |path: &PathBuf| JournalFile::open(path, &self.settings(source));
        let journal = self.journal.as_ref().map(open).transpose()?;
        if let Some(path) = &self.trace {
            self.observers.push(Box::new(Writer::create(path, &header)?));
        }
        self.observers.into_iter().for_each(|observer| dispatcher.add_observer(observer));
        let deadline = self.timeout.and_then(|time| Instant::now().checked_add(time));
        let limits = Limits { interrupt: self.interrupt, deadline };
        Ok((dispatcher, Run { progress: self.progress, limits, journal }))
    }

    /// What a journal must agree with to be resumed. A setting that is off is left out, so that a
    /// journal from before it existed agrees.
    fn settings(&self, source: Option<&Source>) -> Vec<(&'static str, String)> {
        let mut settings = vec![
            ("robots", self.setup.robots.to_string()),
            ("policy", self.policy.to_string()),
            ("schedule", self.schedule.to_string()),
            ("seed", self.seed.to_string()),
            ("world", source.map_or(UNKNOWN.to_owned(), Source::identity)),
        ];
        settings.extend(self.setup.traffic.then(|| ("traffic", "on".to_owned())));
        let speeds = Some(self.schedule.speeds()).filter(|speeds| !speeds.is_empty());
        settings.extend(speeds.map(|speeds| ("speeds", format!("{speeds:?}"))));
        settings
    }
}
