//! The cost of some runs, beside its lower bound.

use treescout_coordinator::Summary;

/// The means over runs that differ only in their seeds, as `treescout compare` gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mean {
    /// The rounds, or under a schedule without rounds, the moves to explore.
    pub cost: f64,
    /// The lower bound on that, which for moves is n − 1.
    pub bound: f64,
    complete: bool,
}

impl Mean {
    /// The means over `runs`, of which there should be at least one.
    pub fn of<'a>(runs: impl IntoIterator<Item = &'a Summary>) -> Self {
        let (mut cost, mut bound, mut count, mut complete) = (0.0, 0.0, 0.0, true);
        for run in runs {
            cost += run.rounds.unwrap_or(run.moves) as f64;
            bound += run.lower_bound.unwrap_or(run.nodes.saturating_sub(1)) as f64;
            count += 1.0;
            complete &= run.is_complete();
        }
        Self { cost: cost / count, bound: bound / count, complete }
    }

    /// How many times the bound the cost is, unless a run was incomplete.
    pub fn ratio(&self) -> Option<f64> {
        self.complete.then(|| if self.bound > 0.0 { self.cost / self.bound } else { 1.0 })
    }
}
