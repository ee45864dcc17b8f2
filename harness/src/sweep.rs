//! Many explorations, on all cores.

use serde::Serialize;
use treescout_coordinator::{PolicySpec, Summary};
use treescout_sim_env::WorldOptions;

use crate::{Exploration, RunError, Runtime, ScheduleSpec, Source, workers};

/// The most runs in one sweep. Their results are kept in memory.
const MAX_RUNS: u128 = 1_000_000;

/// Every combination of some worlds, seeds, schedules, team sizes and policies.
///
/// ```
/// use treescout_harness::Sweep;
///
/// let mut sweep = Sweep::default();
/// sweep.worlds = vec!["gen:uniform,n=200".into()];
/// sweep.robots = vec![2, 4];
/// sweep.seeds = 3;
/// assert_eq!(sweep.run(|_| {})?.len(), 6);
/// # Ok::<(), treescout_harness::RunError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sweep {
    /// The worlds, as [`Source::open`] takes them.
    pub worlds: Vec<String>,
    /// How to open them. Its seed is the first seed.
    pub options: WorldOptions,
    /// How many consecutive seeds to try. Each seeds the schedule, and makes a generated world anew.
    pub seeds: u64,
    /// The schedules.
    pub schedules: Vec<ScheduleSpec>,
    /// The team sizes.
    pub robots: Vec<u32>,
    /// The policies.
    pub policies: Vec<PolicySpec>,
}

/// One run of a [`Sweep`]. Its summary names the policy and the size of the team.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SweepRow {
    /// The world, as it was named.
    pub world: String,
    /// The name of the start.
    pub root: String,
    /// The schedule's name.
    pub schedule: String,
    /// The seed.
    pub seed: u64,
    /// The results.
    #[serde(flatten)]
    pub summary: Summary,
}

struct Job<'a> {
    world: &'a str,
    source: Source,
    seed: u64,
    schedule: &'a ScheduleSpec,
    robots: u32,
    policy: &'a PolicySpec,
}

impl Default for Sweep {
    /// No worlds, and otherwise the settings of one default [`Exploration`].
    fn default() -> Self {
        Self {
            worlds: Vec::new(),
            options: WorldOptions::default(),
            seeds: 1,
            schedules: vec![ScheduleSpec::default()],
            robots: vec![8],
            policies: vec![PolicySpec::default()],
        }
    }
}

impl Sweep {
    /// How many runs the sweep has. More than a million is an error.
    pub fn runs(&self) -> Result<usize, RunError> {
        let lists =
            [self.worlds.len(), self.schedules.len(), self.robots.len(), self.policies.len()];
        match lists.iter().fold(self.seeds.into(), |runs: u128, &n| runs.saturating_mul(n as u128))
        {
            runs @ ..=MAX_RUNS => Ok(runs as usize),
            runs => {
                Err(RunError::Setting(format!("a sweep has at most {MAX_RUNS} runs, not {runs}")))
            }
        }
    }

    /// Does every run, calling `progress` with how many are done.
    ///
    /// The rows are ordered by world, seed, schedule, team size and policy, however many cores
    /// there are. Every world is opened before the first run, so a bad one wastes no time.
    pub fn run(&self, mut progress: impl FnMut(usize)) -> Result<Vec<SweepRow>, RunError> {
        let mut rows = Vec::with_capacity(self.runs()?);
        let sources = self.worlds.iter().map(|world| Source::open(world, &self.options));
        let sources = sources.collect::<Result<Vec<_>, _>>()?;
        let jobs = self.worlds.iter().zip(sources).flat_map(|(world, first)| {
            let seeds = (0..self.seeds).map(|offset| self.options.seed.wrapping_add(offset));
            seeds.flat_map(move |seed| match self.source(world, &first, seed) {
                Ok(source) => self.jobs(world, &source, seed).map(Ok).collect(),
                Err(error) => vec![Err(error)],
            })
        });
        let run = |job: Result<Job<'_>, RunError>| job?.run();
        workers::in_order(workers::cores(), jobs, run, |row| {
            rows.push(row?);
            progress(rows.len());
            Ok::<_, RunError>(())
        })?;
        Ok(rows)
    }

    /// `world` under `seed`, given what it is under the `first` seed.
    fn source(&self, world: &str, first: &Source, seed: u64) -> Result<Source, RunError> {
        if seed == self.options.seed || !world.starts_with("gen:") {
            return Ok(first.clone());
        }
        let mut options = self.options.clone();
        options.seed = seed;
        Source::open(world, &options)
    }

    /// The runs in one world with one seed.
    fn jobs<'a>(
        &'a self,
        world: &'a str,
        source: &Source,
        seed: u64,
    ) -> impl Iterator<Item = Job<'a>> {
        self.schedules.iter().flat_map(move |schedule| {
            self.robots.iter().flat_map(move |&robots| {
                let job = move |policy| Job {
                    world,
                    source: source.clone(),
                    seed,
                    schedule,
                    robots,
                    policy,
                };
                self.policies.iter().map(job)
            })
        })
    }
}

impl Job<'_> {
    fn run(self) -> Result<SweepRow, RunError> {
        let start = self.source.world().map(|world| world.name(world.start()));
        let outcome = Exploration::new(self.source)
            .robots(self.robots)
            .policy(self.policy.clone())
            .schedule(self.schedule.clone())
            .seed(self.seed)
            .runtime(Runtime::Direct)
            .without_names()
            .run()?;
        let root =
            start.unwrap_or_else(|| outcome.mission.map().label(treescout_protocol::NodeId::ROOT));
        Ok(SweepRow {
            world: self.world.to_owned(),
            root: root.to_string(),
            schedule: self.schedule.name().to_owned(),
            seed: self.seed,
            summary: outcome.summary,
        })
    }
}
