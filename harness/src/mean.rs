//! The cost of some runs, beside its lower bound.

use treescout_coordinator::Summary;

/// The means over runs that differ only in their seeds, as `treescout compare` gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mean {
    /// The rounds, or under a schedule without rounds, the moves to explore.
    pub cost: f64,
    /// The lower bound on that, which for moves is n − 1. A run without one counts as 0.
    pub bound: f64,
    /// Whether every run was complete.
    pub complete: bool,
    has_bound: bool,
}

impl Mean {
    /// The means over `runs`, of which there should be at least one.
    pub fn of<'a>(runs: impl IntoIterator<Item = &'a Summary>) -> Self {
        let (mut cost, mut bound, mut count, mut complete) = (0.0, 0.0, 0.0, true);
        let mut has_bound = true;
        for run in runs {
            cost += run.rounds.unwrap_or(run.moves) as f64;
            let own = if run.rounds.is_some() { run.lower_bound } else { run.nodes.checked_sub(1) };
            bound += own.unwrap_or(0) as f64;
            has_bound &= own.is_some();
            count += 1.0;
            complete &= run.is_complete();
        }
        Self { cost: cost / count, bound: bound / count, complete, has_bound }
    }

    /// How many times the bound the cost is, unless a run was incomplete or has no bound.
    pub fn ratio(&self) -> Option<f64> {
        (self.complete && self.has_bound)
            .then(|| if self.bound > 0.0 { self.cost / self.bound } else { 1.0 })
    }
}
