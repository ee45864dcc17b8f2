//! Many missions on floors, on all cores.

use serde::Serialize;
use treescout_floor::PolicySpec;

use super::{Exploration, Settings, Source, Summary};
use crate::workers::{cores, in_order};
use crate::{RunError, Runtime};

/// Every combination of some floors, seeds, team sizes and policies.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sweep {
    /// The simulated floors, as [`Source::open`] takes them.
    pub worlds: Vec<String>,
    /// Their settings, with the first seed.
    pub settings: Settings,
    /// How many seeds to try.
    pub seeds: u64,
    /// The team sizes.
    pub robots: Vec<u32>,
    /// The policies.
    pub policies: Vec<PolicySpec>,
}

/// One mission of a [`Sweep`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepRow {
    /// The floor.
    pub world: String,
    /// The seed.
    pub seed: u64,
    /// How it went.
    #[serde(flatten)]
    pub summary: Summary,
}

impl Sweep {
    /// How many missions that makes.
    pub fn runs(&self) -> usize {
        (self.worlds.len() * self.robots.len() * self.policies.len())
            .saturating_mul(self.seeds as usize)
    }

    /// Runs them all, and tells `progress` how many are done. The rows go by floor, then seed, then
    /// team size, then policy.
    pub fn run(&self, mut progress: impl FnMut(usize)) -> Result<Vec<SweepRow>, RunError> {
        let open = |world: &str, offset: u64| {
            let mut settings = self.settings.clone();
            settings.reading.seed = settings.reading.seed.wrapping_add(offset);
            let source = Source::open(world, &settings)?;
            let refusal = || RunError::Setting("only simulated floors can be compared".to_owned());
            source.floor().ok_or_else(refusal)?;
            Ok::<_, RunError>(source)
        };
        // A mistake in the last name is found before the first floor is explored.
        self.worlds.iter().try_for_each(|world| open(world, 0).map(drop))?;
        let teams = || {
            self.robots
                .iter()
                .flat_map(|&robots| self.policies.iter().map(move |policy| (robots, policy)))
        };
        let floors =
            self.worlds.iter().flat_map(|world| (0..self.seeds).map(move |offset| (world, offset)));
        let jobs = floors.flat_map(|floor| teams().map(move |team| (floor, team)));
        let explore =
            |((world, offset), (robots, policy)): ((&String, u64), (u32, &PolicySpec))| {
                let source = open(world, offset)?;
                let seed = source.settings.reading.seed;
                let exploration = Exploration::new(source).robots(robots).policy(policy.clone());
                let summary = exploration.runtime(Runtime::Direct).run()?.summary;
                Ok(SweepRow { world: world.clone(), seed, summary })
            };
        let mut rows = Vec::new();
        in_order(cores(), jobs, explore, |row: Result<_, RunError>| {
            rows.push(row?);
            progress(rows.len());
            Ok::<_, RunError>(())
        })?;
        Ok(rows)
    }
}

impl SweepRow {
    /// The mean time to 99% of `rows`, unless one of them is incomplete or never got that far.
    pub fn mean_time<'a>(rows: impl IntoIterator<Item = &'a Self>) -> Option<f64> {
        let time = |row: &Self| row.summary.time_to_99.filter(|_| row.summary.is_complete());
        let times: Vec<_> = rows.into_iter().map(time).collect::<Option<_>>()?;
        (!times.is_empty()).then(|| times.iter().sum::<f64>() / times.len() as f64)
    }
}
