//! The distances between frontiers. Most frontiers stay where they are from one plan to the next,
//! so only the new ones are measured, and the few that were measured longest ago.

use std::collections::BTreeMap;

use treescout_grid::Cell;

use super::{ByRegion, Target};
use crate::Site;
use crate::router::Search;

/// How many regions one search settles, and all the searches of one update.
const REACH: usize = 2_500;
const BUDGET: usize = 60_000;

/// How many old frontiers are measured again in each update, to learn of short cuts.
const REFRESHED: usize = 2;

/// How much longer than the straight line a way that was not measured is taken to be.
const DETOUR: f32 = 1.4;

#[derive(Default)]
pub(super) struct Table {
    /// Each frontier's cell, and the update in which it was last measured, or 0.
    rows: Vec<(Cell, u64)>,
    metres: Vec<f32>,
    updates: u64,
}

impl Table {
    #[inline]
    pub(super) fn between(&self, one: usize, other: usize) -> f64 {
        self.metres[one * self.rows.len() + other].into()
    }

    pub(super) fn update(&mut self, site: &Site, search: &mut Search, targets: &[Target]) {
        let (count, cell) = (targets.len(), site.frame().cell as f32);
        let known: BTreeMap<_, _> = self.rows.iter().zip(0..).map(|(row, i)| (row.0, i)).collect();
        let old: Vec<Option<usize>> =
            targets.iter().map(|to| known.get(&to.cell).copied()).collect();
        let mut metres = Vec::with_capacity(count * count);
        for (from, &row) in targets.iter().zip(&old) {
            metres.extend(targets.iter().zip(&old).map(|(to, &column)| match (row, column) {
                (Some(row), Some(column)) => self.metres[row * self.rows.len() + column],
                _ => from.cell.distance(to.cell) * DETOUR * cell,
            }));
        }
        let measured = |row: &Option<usize>| row.map_or(0, |row| self.rows[row].1);
        self.rows = targets.iter().zip(&old).map(|(to, row)| (to.cell, measured(row))).collect();
        self.metres = metres;
        self.updates += 1;

        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|&index| self.rows[index].1);
        order.truncate(self.rows.iter().filter(|row| row.1 == 0).count() + REFRESHED);
        let (by_region, mut spent) = (ByRegion::new(targets), 0);
        for from in order {
            if spent < BUDGET {
                spent += self.measure(site, search, targets, &by_region, from);
            }
        }
    }

    /// Measures from one frontier to the others, and returns how many regions that took.
    fn measure(
        &mut self,
        site: &Site,
        search: &mut Search,
        targets: &[Target],
        by_region: &ByRegion,
        from: usize,
    ) -> usize {
        let (start, count) = (targets[from].cell, targets.len());
        let (mut settled, mut found, mut radius) = (0, 0, 0.0);
        search.begin(site, start, None);
        while settled < REACH
            && found < count
            && let Some((region, cost)) = search.settle(site)
        {
            (settled, radius) = (settled + 1, cost);
            found += by_region.targets_in(region).count();
        }
        for (to, target) in targets.iter().enumerate() {
            let cell = site.frame().cell as f32;
            let metres = if search.has_settled(target.region) {
                search.cost_to(site, start, target.region, target.cell) * cell
            } else {
                self.metres[from * count + to].max(radius * cell)
            };
            (self.metres[from * count + to], self.metres[to * count + from]) = (metres, metres);
        }
        self.rows[from].1 = self.updates;
        settled
    }
}
