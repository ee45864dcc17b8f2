//! Where goals have come to nothing, and when to try there again.

use std::collections::BTreeMap;

use treescout_grid::Cell;

use crate::Site;

/// Goals within one square of this side, in metres, count as the same goal.
const SQUARE: f64 = 0.8;

/// The longest pause before another try, in seconds.
const LONGEST_PAUSE: f64 = 60.0;

/// Counts tries by place, since a frontier changes its shape from one moment to the next.
#[derive(Default)]
pub(crate) struct Setbacks(BTreeMap<Cell, (u32, f64)>);

/// Whether to try at a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    Now,
    Later,
    Never,
}

impl Setbacks {
    /// Counts one more try at `cell`. The pause after it doubles each time.
    pub(crate) fn add(&mut self, site: &Site, cell: Cell, now: f64, first_pause: f64) {
        let (tries, not_before) = self.0.entry(square(site, cell)).or_default();
        *not_before = now + pause(first_pause, *tries);
        *tries += 1;
    }

    pub(crate) fn verdict(&self, site: &Site, cell: Cell, now: f64, most_tries: u32) -> Verdict {
        match self.0.get(&square(site, cell)).copied().unwrap_or_default() {
            (tries, _) if tries >= most_tries => Verdict::Never,
            (_, not_before) if now < not_before => Verdict::Later,
            _ => Verdict::Now,
        }
    }
}

/// The pause after so many earlier tries.
pub(crate) fn pause(first: f64, earlier: u32) -> f64 {
    (first * f64::from(1 << earlier.min(16))).min(LONGEST_PAUSE)
}

fn square(site: &Site, cell: Cell) -> Cell {
    let side = (site.in_cells(SQUARE).round() as i32).max(1);
    Cell::new(cell.x / side, cell.y / side)
}
