//! The built-in schedules, by name.

mod adaptive;
mod fair;
mod queue;
mod script;
mod uneven;

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use treescout_coordinator::{Dispatcher, MAX_ROBOTS, Mission, Schedule};
use treescout_protocol::RobotId;
use treescout_protocol::parameters::Parameters;

use crate::RunError;
use adaptive::{Freeze, Furthest};
use fair::{Random, RoundRobin};
use queue::Queue;
use script::Playback;
pub use script::Script;
use uneven::{Bursts, Periods, Stops};

/// How the name of a script in a file begins.
const SCRIPT: &str = "script:";

/// The most that a ratio of speeds, a burst or a lifetime may be.
const MAX_FACTOR: u32 = 1_000_000;

type Build = dyn Fn(u32, u64) -> Result<Box<dyn Schedule>, RunError> + Send + Sync;

/// A schedule's name, and a way to make a fresh one for each mission.
///
/// Parse a name for a built-in schedule. The default is `round-robin`.
#[derive(Clone)]
pub struct ScheduleSpec {
    name: Arc<str>,
    /// `None` for `free` and `timed`, under which nobody takes turns.
    build: Option<Arc<Build>>,
    /// Empty unless it is `timed`.
    speeds: Vec<f64>,
}

impl ScheduleSpec {
    /// How each built-in schedule is written, with the defaults of its parameters, and what it does.
    /// This is for a program's help text: later releases may add rows, and reword them.
    pub const BUILT_IN: &[(&str, &str)] = &[
        ("round-robin", "in each round, every robot makes one move"),
        ("random", "each move goes to a robot drawn at random"),
        ("free", "real concurrency: each robot moves as soon as it can"),
        ("timed", "a simulated clock: a move takes its length over its robot's --speed"),
        ("script:FILE", "robot numbers separated by white space, repeated as needed"),
        ("speeds,ratio=10", "robot 0 is the fastest, and the last is RATIO times slower"),
        ("bursts,length=100", "a random robot makes up to LENGTH moves in a row"),
        ("starve,robots=k/2,every=100", "the last ROBOTS move once in EVERY rounds"),
        ("stop,robots=k-1,within=100", "ROBOTS stop for good, each within WITHIN moves"),
        ("solo,robot=0", "only ROBOT moves"),
        ("freeze", "whoever is about to discover moves only when nobody else can"),
        ("furthest", "whoever is furthest from its target moves"),
    ];

    /// Your own schedule. `build` is given the size of the team and the seed.
    pub fn new<S: Schedule + 'static>(
        name: &str,
        build: impl Fn(u32, u64) -> S + Send + Sync + 'static,
    ) -> Self {
        Self::fallible(name, move |robots, seed| Ok(build(robots, seed)))
    }

    /// Real concurrency: each robot is answered as soon as it reports.
    pub fn free() -> Self {
        Self { name: "free".into(), build: None, speeds: Vec::new() }
    }

    /// A simulated clock, on which a move takes its length over its robot's speed. The `speeds`
    /// are dealt to the robots in turn, and without any, each has the speed 1.
    pub fn timed(speeds: &[f64]) -> Self {
        let speeds = if speeds.is_empty() { vec![1.0] } else { speeds.to_vec() };
        Self { name: "timed".into(), build: None, speeds }
    }

    /// The robots' speeds. There are none unless the schedule is `timed`.
    pub fn speeds(&self) -> &[f64] {
        &self.speeds
    }

    /// Whether it is `free`, under which the moves depend on how fast the robots really are.
    pub(crate) fn is_free(&self) -> bool {
        self.build.is_none() && self.speeds.is_empty()
    }

    /// The name that traces and journals give the schedule.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file that the schedule was read from, if it is a script.
    pub fn file(&self) -> Option<&Path> {
        self.name.strip_prefix(SCRIPT).map(Path::new)
    }

    fn fallible<S: Schedule + 'static>(
        name: &str,
        build: impl Fn(u32, u64) -> Result<S, RunError> + Send + Sync + 'static,
    ) -> Self {
        let build = move |robots, seed| Ok(Box::new(build(robots, seed)?) as Box<dyn Schedule>);
        Self { name: name.into(), build: Some(Arc::new(build)), speeds: Vec::new() }
    }

    /// `script`, under `name`. An error says that its highest robot is named at `place`.
    fn scripted(name: &str, script: Script, place: String) -> Self {
        Self::fallible(name, move |robots, _| match script.last_robot() {
            RobotId(robot) if robot < robots => Ok(Playback::new(&script, robots)),
            robot => Err(RunError::Setting(format!(
                "{place}: there is no robot {robot}: this team is numbered 0 to {}",
                robots - 1
            ))),
        })
    }

    /// The built-in schedule that `given` names, if any does.
    fn built_in(name: &str, given: &mut Parameters<'_>) -> Result<Option<Self>, RunError> {
        let too_many = |kind: &str, robots: u32, most: u32| {
            RunError::Setting(format!("{kind}: robots is {robots}, and this team allows {most}"))
        };
        Ok(Some(match given.name.as_str() {
            "round-robin" => Self::default(),
            "random" => Self::new("random", Random::new),
            "free" => Self::free(),
            "timed" => Self::timed(&[]),
            "speeds" => {
                let ratio = given.take("ratio", 1..=MAX_FACTOR)?.unwrap_or(10);
                Self::new(name, move |k, _| Queue::new(k, Periods::graded(k, ratio)))
            }
            "bursts" => {
                let length = given.take("length", 1..=MAX_FACTOR)?.unwrap_or(100);
                Self::new(name, move |k, seed| Queue::new(k, Bursts::new(length, seed)))
            }
            "starve" => {
                let starved = given.take("robots", 0..=MAX_ROBOTS)?;
                let every = given.take("every", 1..=MAX_FACTOR)?.unwrap_or(100);
                Self::fallible(name, move |k, _| match starved.unwrap_or(k / 2) {
                    starved if starved > k => Err(too_many("starve", starved, k)),
                    starved => Ok(Queue::new(k, Periods::starving(k, starved, every))),
                })
            }
            "stop" => {
                let stopped = given.take("robots", 0..=MAX_ROBOTS)?;
                let within = given.take("within", 0..=u32::MAX)?.unwrap_or(100);
                Self::fallible(name, move |k, seed| match stopped.unwrap_or(k - 1) {
                    stopped if stopped >= k => Err(too_many("stop", stopped, k - 1)),
                    stopped => Ok(Queue::new(k, Stops::random(k, stopped, within, seed))),
                })
            }
            "solo" => {
                let robot = RobotId(given.take("robot", 0..=MAX_ROBOTS - 1)?.unwrap_or(0));
                Self::scripted(name, Script::new(&[], &[robot]), "solo".to_owned())
            }
            "freeze" => Self::new(name, |k, _| Queue::new(k, Freeze)),
            "furthest" => Self::new(name, |k, _| Queue::new(k, Furthest::default())),
            _ => return Ok(None),
        }))
    }

    /// A dispatcher that runs `mission` under this schedule.
    pub(crate) fn dispatch(&self, mission: Mission, seed: u64) -> Result<Dispatcher, RunError> {
        if !self.speeds.is_empty() {
            return Ok(Dispatcher::timed(mission, &self.speeds)?);
        }
        let schedule = self.build(mission.robots().len() as u32, seed)?;
        Ok(Dispatcher::new(mission, schedule))
    }

    pub(crate) fn build(
        &self,
        robots: u32,
        seed: u64,
    ) -> Result<Option<Box<dyn Schedule>>, RunError> {
        self.build.as_ref().map(|build| build(robots, seed)).transpose()
    }
}

impl Default for ScheduleSpec {
    fn default() -> Self {
        Self::new("round-robin", |_, _| RoundRobin)
    }
}

impl FromStr for ScheduleSpec {
    type Err = RunError;

    fn from_str(name: &str) -> Result<Self, RunError> {
        let name = name.trim();
        if let Some(path) = name.strip_prefix(SCRIPT) {
            let (script, line) = Script::read(Path::new(path))?;
            return Ok(Self::scripted(name, script, format!("{path}: line {line}")));
        }
        let mut given = Parameters::parse(name);
        let Some(schedule) = Self::built_in(name, &mut given)? else {
            let known = Self::BUILT_IN.iter().filter_map(|(usage, _)| usage.split(',').next());
            let known = known.collect::<Vec<_>>().join(", ");
            let unknown = format!("unknown schedule {name:?}; the schedules are {known}");
            return Err(RunError::Setting(unknown));
        };
        given.finish()?;
        Ok(schedule)
    }
}

impl From<Script> for ScheduleSpec {
    fn from(script: Script) -> Self {
        Self::scripted("script", script, "the script".to_owned())
    }
}

impl fmt::Display for ScheduleSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

impl fmt::Debug for ScheduleSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ScheduleSpec").field(&self.name).finish()
    }
}
