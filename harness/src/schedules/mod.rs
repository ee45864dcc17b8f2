//! The built-in schedules, by name.

mod fair;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use treescout_coordinator::Schedule;

use crate::RunError;
use fair::{Random, RoundRobin};

type Build = dyn Fn(u32, u64) -> Result<Box<dyn Schedule>, RunError> + Send + Sync;

/// A schedule's name, and a way to make a fresh one for each mission.
///
/// Parse a name for a built-in schedule. The default is `round-robin`.
#[derive(Clone)]
pub struct ScheduleSpec {
    name: Arc<str>,
    /// `None` for `free`, which is the absence of a schedule.
    build: Option<Arc<Build>>,
}

impl ScheduleSpec {
    /// Your own schedule. `build` is given the size of the team and the seed.
    pub fn new<S: Schedule + 'static>(
        name: &str,
        build: impl Fn(u32, u64) -> S + Send + Sync + 'static,
    ) -> Self {
        let build = move |robots, seed| Ok(Box::new(build(robots, seed)) as Box<dyn Schedule>);
        Self { name: name.into(), build: Some(Arc::new(build)) }
    }

    /// Real concurrency: each robot is answered as soon as it reports.
    pub fn free() -> Self {
        Self { name: "free".into(), build: None }
    }

    /// The name that traces and journals give the schedule.
    pub fn name(&self) -> &str {
        &self.name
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
        match name.trim() {
            "round-robin" => Ok(Self::default()),
            "random" => Ok(Self::new("random", Random::new)),
            "free" => Ok(Self::free()),
            _ => Err(RunError::Setting(format!(
                "unknown schedule {name:?}; the schedules are round-robin, random, free"
            ))),
        }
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
