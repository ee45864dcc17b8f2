//! The cost of some runs, beside its lower bound.

use treescout_coordinator::Summary;
use treescout_protocol::Seconds;

use crate::SweepRow;

/// The means over runs that differ only in their seeds, as `treescout compare` gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mean {
    /// The seconds under `timed`, the rounds under a schedule with rounds, or the moves to explore.
    pub cost: f64,
    /// The lower bound on that, which for moves is n less the docks. A run without one counts as 0.
    pub bound: f64,
    /// The distance that all robots walked, the way home included.
    pub distance: f64,
    /// Whether every run was complete.
    pub complete: bool,
    has_bound: bool,
}

impl Mean {
    /// The means over `runs` from one dock, of which there should be at least one.
    pub fn of<'a>(runs: impl IntoIterator<Item = &'a Summary>) -> Self {
        Self::over(runs.into_iter().map(|run| (run, 1)))
    }

    /// The means over `rows`, of which there should be at least one.
    pub fn of_rows<'a>(rows: impl IntoIterator<Item = &'a SweepRow>) -> Self {
        Self::over(rows.into_iter().map(|row| (&row.summary, row.docks)))
    }

    /// `runs` come with their numbers of docks.
    fn over<'a>(runs: impl Iterator<Item = (&'a Summary, u32)>) -> Self {
        let (mut cost, mut bound, mut distance, mut count) = (0.0, 0.0, 0.0, 0.0);
        let (mut complete, mut has_bound) = (true, true);
        for (run, docks) in runs {
            let (own, own_bound) = match (run.time, run.rounds) {
                (Some(time), _) => (time.get(), run.time_lower_bound.map(Seconds::get)),
                (_, Some(rounds)) => (rounds as f64, run.lower_bound.map(|bound| bound as f64)),
                _ => (run.moves as f64, run.nodes.checked_sub(docks.into()).map(|n| n as f64)),
            };
            cost += own;
            bound += own_bound.unwrap_or(0.0);
            distance += run.distance.get();
            has_bound &= own_bound.is_some();
            count += 1.0;
            complete &= run.is_complete();
        }
        let [cost, bound, distance] = [cost, bound, distance].map(|sum| sum / count);
        Self { cost, bound, distance, complete, has_bound }
    }

    /// How many times the bound the cost is, unless a run was incomplete or has no bound.
    pub fn ratio(&self) -> Option<f64> {
        (self.complete && self.has_bound)
            .then(|| if self.bound > 0.0 { self.cost / self.bound } else { 1.0 })
    }
}
