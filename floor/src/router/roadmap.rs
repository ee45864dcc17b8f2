//! Shortest ways on the roadmap of regions. They are a little longer than the routes that robots
//! drive, and hundreds of times cheaper to find.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use treescout_grid::Cell;

use crate::site::{RegionId, Site};

/// A search that settles one region at a time. Its memory is kept from one search to the next, so
/// a short search is cheap however large the map is.
#[derive(Default)]
pub(crate) struct Search {
    visits: Vec<Visit>,
    number: u32,
    /// Costs are never negative, so their bits sort as they do.
    queue: BinaryHeap<Reverse<u64>>,
    aim: Option<Cell>,
}

#[derive(Clone, Copy)]
struct Visit {
    number: u32,
    cost: f32,
    from: RegionId,
    is_settled: bool,
}

impl Search {
    /// Begins at an open cell. With an `aim`, regions towards it are settled first.
    pub(crate) fn begin(&mut self, site: &Site, start: Cell, aim: Option<Cell>) {
        self.begin_in(site, []);
        self.aim = aim;
        let Some(first) = site.region_at(start) else { return };
        self.reach(site, first, start.distance(site.region(first).middle), first);
        let middle = site.region(first).middle;
        for &(next, cost) in &site.region(first).links {
            // Straight there, not by the middle of the first region.
            let there = site.region(next).middle;
            let toll = (cost - middle.distance(there)).max(0.0);
            self.reach(site, next, start.distance(there) + toll, first);
        }
    }

    /// Begins in all of these regions at once.
    pub(crate) fn begin_in(&mut self, site: &Site, regions: impl IntoIterator<Item = RegionId>) {
        let unvisited = Visit { number: 0, cost: 0.0, from: RegionId(0), is_settled: false };
        self.visits.resize(site.region_limit(), unvisited);
        self.number += 1;
        self.queue.clear();
        self.aim = None;
        regions.into_iter().for_each(|id| self.reach(site, id, 0.0, id));
    }

    /// Settles the nearest region that is left, and returns it with its cost in cells.
    #[inline]
    pub(crate) fn settle(&mut self, site: &Site) -> Option<(RegionId, f32)> {
        loop {
            let id = RegionId(self.queue.pop()?.0 as u32);
            let visit = &mut self.visits[id.0 as usize];
            if !std::mem::replace(&mut visit.is_settled, true) {
                let cost = visit.cost;
                for &(next, step) in &site.region(id).links {
                    self.reach(site, next, cost + step, id);
                }
                return Some((id, cost));
            }
        }
    }

    #[inline]
    fn reach(&mut self, site: &Site, id: RegionId, cost: f32, from: RegionId) {
        let visit = &mut self.visits[id.0 as usize];
        if visit.number != self.number || (cost < visit.cost && !visit.is_settled) {
            *visit = Visit { number: self.number, cost, from, is_settled: false };
            let ahead = self.aim.map_or(0.0, |aim| site.region(id).middle.distance(aim));
            self.queue.push(Reverse(u64::from((cost + ahead).to_bits()) << 32 | u64::from(id.0)));
        }
    }

    pub(crate) fn has_settled(&self, id: RegionId) -> bool {
        let visit = self.visits.get(id.0 as usize);
        visit.is_some_and(|visit| visit.number == self.number && visit.is_settled)
    }

    /// The cost of the way from `start`, where the search began, to a cell of a settled region.
    pub(crate) fn cost_to(&self, site: &Site, start: Cell, id: RegionId, cell: Cell) -> f32 {
        let visit = self.visits[id.0 as usize];
        let before = self.visits[visit.from.0 as usize];
        let last = if before.from == visit.from { start } else { site.region(visit.from).middle };
        // Straight to the cell, not by the middle of its region.
        visit.cost - last.distance(site.region(id).middle) + last.distance(cell)
    }

    /// The regions of the shortest way between two open cells, from the last to the first, and its
    /// cost in cells.
    pub(crate) fn way(
        &mut self,
        site: &Site,
        from: Cell,
        to: Cell,
    ) -> Option<(Vec<RegionId>, f32)> {
        let last = site.region_at(to)?;
        self.begin(site, from, Some(to));
        while self.settle(site)?.0 != last {}
        let before = |&id: &RegionId| Some(self.visits[id.0 as usize].from).filter(|&at| at != id);
        let regions = std::iter::successors(Some(last), before).collect();
        Some((regions, self.cost_to(site, from, last, to)))
    }
}
