//! Scoring a mission on a simulated floor.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use treescout_floor::{Event, Mission, Observer, Summary};
use treescout_grid::rounded;
use treescout_sim_floor::Coverage;

/// Counts a cell of a simulated floor as seen once the team's map shows it as free. The robots may
/// be in other processes, so their reports are all that there is to go by.
#[derive(Clone)]
pub(super) struct Scorer(Arc<Mutex<Coverage>>);

impl Scorer {
    pub(super) fn new(coverage: Coverage) -> Self {
        Self(Arc::new(Mutex::new(coverage)))
    }

    /// Fills in the figures of `summary` that only the hidden floor can give.
    pub(super) fn complete(&self, summary: &mut Summary) {
        let coverage = self.coverage();
        summary.area = Some(rounded(coverage.area()));
        summary.coverage = Some(rounded(coverage.share()));
        summary.time_to_90 = coverage.time_to_90().map(rounded);
        summary.time_to_99 = coverage.time_to_99().map(rounded);
    }

    fn coverage(&self) -> MutexGuard<'_, Coverage> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Scorer {
    fn observe(&mut self, mission: &Mission, event: Event<'_>) -> io::Result<()> {
        let (Event::Mapped(keys), Some(site)) = (event, mission.site()) else { return Ok(()) };
        let mut coverage = self.coverage();
        let frame = coverage.floor().frame();
        for &key in keys {
            for at in site.tile(key).free.cells() {
                coverage.see(frame.cell_at(site.frame().centre(key.cell(at))), mission.time());
            }
        }
        Ok(())
    }
}
