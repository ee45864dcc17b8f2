//! Many explorations, on all cores.

use std::num::NonZeroUsize;
use std::thread;

use crossbeam_channel::{Sender, bounded, unbounded};
use serde::Serialize;
use treescout_coordinator::{PolicySpec, Summary};
use treescout_sim_env::WorldOptions;

use crate::{Exploration, RunError, Runtime, ScheduleSpec, Source};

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
        let workers = thread::available_parallelism().map_or(1, NonZeroUsize::get);
        thread::scope(|scope| {
            // The bound keeps only a few generated worlds in memory at a time.
            let (jobs, queue) = bounded::<(usize, Job<'_>)>(workers);
            let (results, done) = unbounded();
            for _ in 0..workers {
                let (queue, results) = (queue.clone(), results.clone());
                scope.spawn(move || {
                    queue.iter().try_for_each(|(at, job)| results.send((at, job.run())).ok())
                });
            }
            drop((queue, results));
            let planner = scope.spawn(move || self.plan(sources, &jobs));
            for (at, row) in done {
                rows.push((at, row?));
                progress(rows.len());
            }
            planner.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })?;
        rows.sort_unstable_by_key(|row| row.0);
        Ok(rows.into_iter().map(|row| row.1).collect())
    }

    /// Sends out the jobs, numbered, until they run out or the workers stop.
    fn plan<'a>(
        &'a self,
        sources: Vec<Source>,
        jobs: &Sender<(usize, Job<'a>)>,
    ) -> Result<(), RunError> {
        let mut numbers = 0..;
        for (world, mut source) in self.worlds.iter().zip(sources) {
            for seed in (0..self.seeds).map(|offset| self.options.seed.wrapping_add(offset)) {
                if seed != self.options.seed && world.starts_with("gen:") {
                    let mut options = self.options.clone();
                    options.seed = seed;
                    source = Source::open(world, &options)?;
                }
                for schedule in &self.schedules {
                    for &robots in &self.robots {
                        for (policy, number) in self.policies.iter().zip(&mut numbers) {
                            let job = Job {
                                world,
                                source: source.clone(),
                                seed,
                                schedule,
                                robots,
                                policy,
                            };
                            if jobs.send((number, job)).is_err() {
                                return Ok(());
                            }
                        }
                    }
                }
            }
        }
        Ok(())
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
