//! How much of a floor has been seen.

use std::sync::Arc;

use treescout_grid::{Cell, Point};

use crate::Floor;

/// Counts the cells that have been seen, of those that a robot can reach and stand on.
#[derive(Clone, Debug)]
pub struct Coverage {
    floor: Arc<Floor>,
    is_unseen: Vec<bool>,
    total: usize,
    seen: usize,
    time_to_90: Option<f64>,
    time_to_99: Option<f64>,
}

impl Coverage {
    /// Nothing is seen yet of what robots of this radius can reach from `starts`. Only the points
    /// that `counts` are reached or passed, as with a fence.
    pub fn new(
        floor: Arc<Floor>,
        radius: f64,
        starts: &[Point],
        counts: impl Fn(Point) -> bool,
    ) -> Self {
        let mut room = floor.room(radius, counts);
        let (mut is_unseen, mut total) = (vec![false; room.len()], 0);
        for start in starts.iter().filter_map(|&start| floor.index(floor.frame().cell_at(start))) {
            floor.flood(&mut room, start, |index| {
                is_unseen[index] = true;
                total += 1;
            });
        }
        Self { floor, is_unseen, total, seen: 0, time_to_90: None, time_to_99: None }
    }

    /// Counts a cell of the floor as seen at `time`. Times must not fall.
    #[inline]
    pub fn see(&mut self, cell: Cell, time: f64) {
        if self.floor.index(cell).is_some_and(|index| std::mem::take(&mut self.is_unseen[index])) {
            self.seen += 1;
            for (mark, percent) in [(&mut self.time_to_90, 90), (&mut self.time_to_99, 99)] {
                if self.seen * 100 >= self.total * percent {
                    mark.get_or_insert(time);
                }
            }
        }
    }

    /// The floor.
    pub fn floor(&self) -> &Arc<Floor> {
        &self.floor
    }

    /// The area that counts, in square metres.
    pub fn area(&self) -> f64 {
        self.total as f64 * self.floor.frame().cell * self.floor.frame().cell
    }

    /// The share of it that has been seen.
    pub fn share(&self) -> f64 {
        self.seen as f64 / self.total.max(1) as f64
    }

    /// When 90% had been seen.
    pub fn time_to_90(&self) -> Option<f64> {
        self.time_to_90
    }

    /// When 99% had been seen.
    pub fn time_to_99(&self) -> Option<f64> {
        self.time_to_99
    }
}
