//! Shortest ways from cell to cell.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use treescout_grid::{Cell, SIDE};

use crate::site::Site;

const STEPS: [(i32, i32); 8] =
    [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)];

/// A search over cells, which takes memory only for the tiles that it enters.
#[derive(Default)]
pub(crate) struct CellSearch {
    /// For each of the site's blocks, one more than its place in `pages`, or 0.
    page_of: Vec<u32>,
    pages: Vec<Page>,
    queue: BinaryHeap<Reverse<(u32, Cell)>>,
}

struct Page {
    slot: usize,
    /// Negative once a cell is settled.
    cost: [[f32; SIDE]; SIDE],
    /// Which of the steps led to each cell.
    step: [[u8; SIDE]; SIDE],
}

impl CellSearch {
    /// The cheapest way from `start` to a cell that `is_end`, with both ends, from the last cell
    /// to the first.
    ///
    /// `weight` gives the cost of one cell's length of way through a cell, or `None` if there is
    /// no way through. `ahead` guesses the cost that is left. Ways dearer than `most` are not
    /// followed.
    pub(crate) fn find(
        &mut self,
        site: &Site,
        start: Cell,
        most: f32,
        weight: impl Fn(Cell) -> Option<f32>,
        ahead: impl Fn(Cell) -> f32,
        is_end: impl Fn(Cell) -> bool,
    ) -> Option<Vec<Cell>> {
        for page in self.pages.drain(..) {
            self.page_of[page.slot] = 0;
        }
        self.page_of.resize(site.tile_count(), 0);
        self.queue.clear();
        *self.visit(site, start).0 = 0.0;
        self.queue.push(Reverse((0, start)));
        let end = loop {
            let Reverse((_, cell)) = self.queue.pop()?;
            let cost = std::mem::replace(self.visit(site, cell).0, -1.0);
            if cost < 0.0 || cost > most {
                continue;
            }
            if is_end(cell) {
                break cell;
            }
            let mut sides = [false; 4];
            for (index, (x, y)) in STEPS.into_iter().enumerate() {
                // A step across a corner needs both of the cells beside it.
                if index >= 4 && !(sides[index - 4] && sides[(index - 3) % 4]) {
                    continue;
                }
                let next = cell.offset(x, y);
                let Some(weight) = weight(next) else { continue };
                let length = if index < 4 { 1.0 } else { std::f32::consts::SQRT_2 };
                sides[index % 4] |= index < 4;
                let (best, step) = self.visit(site, next);
                let cost = cost + length * weight;
                if cost < *best {
                    (*best, *step) = (cost, index as u8);
                    self.queue.push(Reverse(((cost + ahead(next)).to_bits(), next)));
                }
            }
        };
        let mut way = vec![end];
        while let Some(&cell) = way.last().filter(|&&cell| cell != start) {
            let (x, y) = STEPS[usize::from(*self.visit(site, cell).1)];
            way.push(cell.offset(-x, -y));
        }
        Some(way)
    }

    #[inline]
    fn visit(&mut self, site: &Site, cell: Cell) -> (&mut f32, &mut u8) {
        let slot = site.slot(cell.tile());
        if self.page_of[slot] == 0 {
            let (cost, step) = ([[f32::INFINITY; SIDE]; SIDE], [[0; SIDE]; SIDE]);
            self.pages.push(Page { slot, cost, step });
            self.page_of[slot] = self.pages.len() as u32;
        }
        let page = &mut self.pages[self.page_of[slot] as usize - 1];
        let (x, y) = cell.within();
        (&mut page.cost[y][x], &mut page.step[y][x])
    }
}
