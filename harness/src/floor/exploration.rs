//! The settings of one mission on a floor, and running it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use treescout_floor::{Mission, Observer, Options, PolicySpec, Summary};

use super::scorer::Scorer;
use super::trace::{Header, Writer};
use super::{RosMap, Source};
use crate::runtime::{JournalFile, Limits, Progress, Run};
use crate::source::UNKNOWN;
use crate::{Fleet, RunError, Runtime};

/// One team sent over one floor.
///
/// ```
/// use treescout_harness::floor::{Exploration, Source};
///
/// let source = Source::open("floor:gen:building,width=16,height=12", &Default::default())?;
/// let summary = Exploration::new(source).robots(2).run()?.summary;
/// assert!(summary.is_complete() && summary.all_home);
/// assert_eq!(summary.coverage, Some(1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "nothing happens until `run` is called"]
pub struct Exploration {
    agents: Agents,
    robots: u32,
    policy: PolicySpec,
    runtime: Runtime,
    trace: Option<PathBuf>,
    observers: Vec<Box<dyn Observer>>,
    progress: Progress<Mission>,
    journal: Option<PathBuf>,
    timeout: Option<Duration>,
    interrupt: Option<Arc<AtomicBool>>,
}

/// Who starts the agents.
#[derive(Clone)]
enum Agents {
    /// The exploration does, on this floor.
    Own(Box<Source>),
    /// Somebody else does, and they connect.
    Fleet(Box<(Fleet, Options)>),
}

/// The results of a mission on a floor, and the map that it made.
#[non_exhaustive]
pub struct Outcome {
    /// How it ended, and its totals.
    pub summary: Summary,
    /// The mission as it stood at the end.
    pub mission: Mission,
}

impl Outcome {
    /// The team's map, unless no robot ever saw a cell.
    pub fn map(&self) -> Option<RosMap> {
        self.mission.chart().to_patch().map(RosMap)
    }
}

impl Exploration {
    /// Eight robots as tokio tasks, under `adaptive`.
    pub fn new(source: Source) -> Self {
        Self::of(Agents::Own(Box::new(source)))
    }

    /// A coordinator for agents that are started elsewhere, each by
    /// [`treescout_agent::floor::join`].
    pub fn fleet(fleet: Fleet, options: Options) -> Self {
        Self::of(Agents::Fleet(Box::new((fleet, options))))
    }

    fn of(agents: Agents) -> Self {
        Self {
            agents,
            robots: 8,
            policy: PolicySpec::default(),
            runtime: Runtime::default(),
            trace: None,
            observers: Vec::new(),
            progress: Progress::default(),
            journal: None,
            timeout: None,
            interrupt: None,
        }
    }

    /// Sets the size of the team.
    pub fn robots(self, robots: u32) -> Self {
        Self { robots, ..self }
    }

    /// Sets the policy.
    pub fn policy(self, policy: PolicySpec) -> Self {
        Self { policy, ..self }
    }

    /// Sets how the agents are run. Simulated robots drive the same routes in every runtime.
    pub fn runtime(self, runtime: Runtime) -> Self {
        Self { runtime, ..self }
    }

    /// Writes a [trace](super::trace) to this file.
    pub fn trace(self, path: impl Into<PathBuf>) -> Self {
        Self { trace: Some(path.into()), ..self }
    }

    /// Keeps a journal in this file, and resumes it if it exists. Observers and the trace then get
    /// the whole mission, from its start.
    pub fn journal(self, path: impl Into<PathBuf>) -> Self {
        Self { journal: Some(path.into()), ..self }
    }

    /// Ends the mission as incomplete once it has run for this long by the wall clock.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Ends the mission as incomplete soon after `flag` is set.
    pub fn interrupt_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Tells `observer` of every event.
    pub fn observe(mut self, observer: impl Observer + 'static) -> Self {
        self.observers.push(Box::new(observer));
        self
    }

    /// Calls `show` every so often while the robots move.
    pub fn on_progress(self, show: impl FnMut(&Mission) + Send + 'static) -> Self {
        Self { progress: Progress::new(show), ..self }
    }

    /// Runs the mission to its end. It blocks, so from async code use `spawn_blocking`.
    pub fn run(mut self) -> Result<Outcome, RunError> {
        let mut scorer = None;
        let (mut mission, ending) = match self.agents.clone() {
            Agents::Fleet(agents) => agents.0.drive(|| {
                let (mut mission, mut run) = self.prepare(&agents.1, None)?;
                run.recover_floor(&mut mission)?;
                Ok((mission, run))
            })?,
            Agents::Own(source) => {
                scorer = source.coverage(self.robots).map(Scorer::new);
                self.observers.extend(scorer.clone().map(|scorer| Box::new(scorer) as _));
                let runtime = self.runtime.clone();
                let (mut mission, run) = self.prepare(&source.settings.mission, Some(&source))?;
                mission.wait_for_all();
                runtime.drive(mission, run, *source)?
            }
        };
        let mut summary = mission.summary(ending);
        scorer.iter().for_each(|scorer| scorer.complete(&mut summary));
        mission.finish(&mut summary);
        Ok(Outcome { summary, mission })
    }

    /// Makes the mission, and opens its journal and trace. A fleet's coordinator has no `source`.
    fn prepare(
        mut self,
        options: &Options,
        source: Option<&Source>,
    ) -> Result<(Mission, Run<Mission>), RunError> {
        let mut mission = Mission::new(self.robots, &self.policy, options)?;
        // The other options only steer robots, so they may change when a mission is resumed.
        let settings = [
            ("kind", "floor".to_owned()),
            ("robots", self.robots.to_string()),
            ("policy", self.policy.to_string()),
            ("cell", options.cell.to_string()),
            ("world", source.map_or(UNKNOWN.to_owned(), Source::identity)),
        ];
        let journal =
            self.journal.as_ref().map(|path| JournalFile::open(path, &settings)).transpose()?;
        if let Some(path) = &self.trace {
            self.observers.push(Box::new(Writer::create(path, &Header::new(&mission, source))?));
        }
        self.observers.into_iter().for_each(|observer| mission.add_observer(observer));
        let deadline = self.timeout.and_then(|time| Instant::now().checked_add(time));
        let limits = Limits { interrupt: self.interrupt, deadline };
        Ok((mission, Run { progress: self.progress, limits, journal }))
    }
}
