//! Second looks at gaps.
//!
//! Frontier that no robot can reach was seen through something: a railing, a slit, or a doorway in
//! which somebody stood. Only another look tells these apart. So once nothing else is left, robots
//! go to the near side of each gap.

use std::collections::BTreeMap;

use treescout_grid::Cell;

use super::setbacks::{Setbacks, Verdict};
use crate::Site;
use crate::router::Router;
use crate::site::Stretch;

/// Shorter frontier than this, in metres, is not worth a second look.
const SHORTEST: f64 = 1.0;

/// The pause after the first look at a gap, in seconds.
const FIRST_PAUSE: f64 = 10.0;

/// The most looks at one gap.
const LOOKS: u32 = 3;

/// A building with more gaps than this is simply built that way. A gap then gets all its looks only
/// if something has turned up in it. The others get one, or none if nothing has ever moved.
const FEW: usize = 3;

#[derive(Default)]
pub(super) struct Gaps {
    /// For a cell of unreachable frontier, the open cell on the near side of its gap.
    near_side: BTreeMap<Cell, Option<Cell>>,
    looks: Setbacks,
}

impl Gaps {
    /// Finds the gaps in front of those `stretches` that the router's last search, which ran to
    /// its end, did not reach. Returns whether any is new.
    pub(super) fn find(&mut self, site: &Site, router: &mut Router, stretches: &[Stretch]) -> bool {
        let reached = std::mem::take(&mut router.regions);
        let is_reached =
            |cell: Cell| site.region_at(cell).is_some_and(|id| reached.has_settled(id));
        let shortest =
            site.in_cells(if site.has_moving_things() { SHORTEST / 2.0 } else { SHORTEST });
        // One search serves all the frontier behind a gap.
        let mut found: BTreeMap<_, Option<Cell>> = BTreeMap::new();
        let mut is_news = false;
        for stretch in stretches.iter().filter(|stretch| stretch.size as f32 >= shortest) {
            if reached.has_settled(stretch.region) || self.near_side.contains_key(&stretch.cell) {
                continue;
            }
            let side = found.get(&stretch.region).copied().unwrap_or_else(|| {
                let side = router.way_in_doubt(site, stretch.cell, is_reached).map(|way| way[0]);
                router.regions.begin_in(site, [stretch.region]);
                while let Some((region, _)) = router.regions.settle(site) {
                    found.insert(region, side);
                }
                side
            });
            self.near_side.insert(stretch.cell, side);
            is_news |= side.is_some();
        }
        router.regions = reached;
        is_news
    }

    /// The near side of each gap that is owed a look, and whether that is due.
    pub(super) fn owed(&mut self, site: &Site, now: f64) -> Vec<(Cell, Verdict)> {
        self.near_side.retain(|&cell, side| {
            site.is_frontier(cell) && side.is_none_or(|side| site.is_open(side))
        });
        let mut sides: Vec<_> = self.near_side.values().flatten().copied().collect();
        sides.sort_unstable();
        sides.dedup();
        let is_few = sides.len() <= FEW;
        let judged = sides.into_iter().map(|side| {
            let looks = if is_few || has_newcomer(site, side) {
                LOOKS
            } else {
                site.has_moving_things().into()
            };
            (side, self.looks.verdict(site, side, now, looks.min(site.options().retries)))
        });
        judged.filter(|&(_, verdict)| verdict != Verdict::Never).collect()
    }

    /// Forgets the gap in front of frontier that has turned out to be within reach.
    pub(super) fn forget(&mut self, frontier: Cell) {
        self.near_side.remove(&frontier);
    }

    pub(super) fn count_look(&mut self, site: &Site, side: Cell, now: f64) {
        self.looks.add(site, side, now, FIRST_PAUSE);
    }
}

/// Whether something of some size stands near `side` on ground that once was free.
fn has_newcomer(site: &Site, side: Cell) -> bool {
    let reach = site.in_cells(site.options().radius + 0.5) as i32;
    let square = (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| side.offset(x, y)));
    let is_new = |cell: &Cell| {
        let block = site.block(cell.tile());
        block.cells.solid.has(cell.within()) && block.ever_free.has(cell.within())
    };
    site.has_moving_things() && square.filter(is_new).count() as f32 >= site.in_cells(0.3)
}
