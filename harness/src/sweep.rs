//! Many explorations, on all cores.

use std::collections::BTreeSet;

use serde::Serialize;
use treescout_coordinator::{PolicySpec, Setup, Summary};
use treescout_sim_env::WorldOptions;

use crate::{Conditions, Exploration, RunError, Runtime, ScheduleSpec, Source, workers};

/// The most runs in one sweep. Their results are kept in memory.
const MAX_RUNS: u128 = 1_000_000;

/// Every combination of some worlds, seeds, schedules, team sizes and policies, with or without traffic.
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
    /// How many consecutive seeds to try. Each seeds the schedule and the conditions, and makes a
    /// generated world anew.
    pub seeds: u64,
    /// The schedules.
    pub schedules: Vec<ScheduleSpec>,
    /// The team sizes.
    pub robots: Vec<u32>,
    /// The policies.
    pub policies: Vec<PolicySpec>,
    /// Whether robots are kept apart. With both values, each run is made both ways.
    pub traffic: Vec<bool>,
    /// As [`Exploration::retries`] takes them.
    pub retries: u32,
    /// Where robots start, and what goes wrong for them. Each run's seed replaces the one here.
    pub conditions: Conditions,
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
    /// Whether robots were kept apart.
    pub traffic: bool,
    /// At how many different places they started.
    pub docks: u32,
    /// The results.
    #[serde(flatten)]
    pub summary: Summary,
}

struct Job<'a> {
    world: &'a str,
    source: Source,
    seed: u64,
    schedule: &'a ScheduleSpec,
    traffic: bool,
    retries: u32,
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
            traffic: vec![false],
            retries: Setup::DEFAULT_RETRIES,
            conditions: Conditions::default(),
        }
    }
}

impl Sweep {
    /// How many runs the sweep has. More than a million is an error.
    pub fn runs(&self) -> Result<usize, RunError> {
        let Self { worlds, schedules, traffic, robots, policies, .. } = self;
        let lists = [worlds.len(), schedules.len(), traffic.len(), robots.len(), policies.len()];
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
    /// The rows are ordered by world, seed, schedule, traffic, team size and policy, however many
    /// cores there are. Every world is opened before the first run, so a bad one wastes no time.
    pub fn run(&self, mut progress: impl FnMut(usize)) -> Result<Vec<SweepRow>, RunError> {
        let mut rows = Vec::with_capacity(self.runs()?);
        let sources = self.worlds.iter().map(|world| self.open(world, self.options.seed));
        let sources = sources.collect::<Result<Vec<_>, _>>()?;
        let jobs = self.worlds.iter().zip(sources).flat_map(|(world, first)| {
            let seeds = (0..self.seeds).map(|offset| self.options.seed.wrapping_add(offset));
            seeds.flat_map(move |seed| match self.source(world, &first, seed) {
                Ok(source) => self.jobs(world, &source, seed).into_iter().map(Ok).collect(),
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

    fn open(&self, world: &str, seed: u64) -> Result<Source, RunError> {
        let mut options = self.options.clone();
        options.seed = seed;
        Source::open_under(world, &options, Conditions { seed, ..self.conditions.clone() })
    }

    /// `world` under `seed`, given what it is under the `first` seed.
    fn source(&self, world: &str, first: &Source, seed: u64) -> Result<Source, RunError> {
        match first.simulated().filter(|_| seed != self.options.seed) {
            None => Ok(first.clone()),
            Some(_) if world.starts_with("gen:") => self.open(world, seed),
            Some(own) => first.clone().under(Conditions { seed, ..own.conditions.clone() }),
        }
    }

    /// The runs in one world with one seed.
    fn jobs<'a>(&'a self, world: &'a str, source: &Source, seed: u64) -> Vec<Job<'a>> {
        let mut jobs = Vec::new();
        for schedule in &self.schedules {
            for &traffic in &self.traffic {
                for &robots in &self.robots {
                    jobs.extend(self.policies.iter().map(|policy| Job {
                        world,
                        source: source.clone(),
                        seed,
                        schedule,
                        traffic,
                        retries: self.retries,
                        robots,
                        policy,
                    }));
                }
            }
        }
        jobs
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
            .traffic(self.traffic)
            .retries(self.retries)
            .runtime(Runtime::Direct)
            .without_names()
            .run()?;
        let root =
            start.unwrap_or_else(|| outcome.mission.map().label(treescout_protocol::NodeId::ROOT));
        let mission = &outcome.mission;
        let docks: BTreeSet<_> =
            mission.robots().filter_map(|robot| mission.origin(robot)).collect();
        Ok(SweepRow {
            world: self.world.to_owned(),
            root: root.to_string(),
            schedule: self.schedule.name().to_owned(),
            seed: self.seed,
            traffic: self.traffic,
            docks: docks.len() as u32,
            summary: outcome.summary,
        })
    }
}
