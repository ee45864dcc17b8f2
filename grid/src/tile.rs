//! What is known of the cells of one tile.

use serde::{Deserialize, Serialize};

use crate::Bits;

/// What is known of a cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Occupancy {
    /// Nobody has seen it.
    #[default]
    Unknown,
    /// It is empty.
    Free,
    /// Something is there.
    Solid,
}

/// What is known of 16 by 16 cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Tile {
    /// The cells that are empty.
    pub free: Bits,
    /// The cells where something is. None of them is free.
    pub solid: Bits,
}

impl Tile {
    /// The cells that have been seen.
    #[inline]
    pub fn known(&self) -> Bits {
        self.free | self.solid
    }

    /// What is known of one cell.
    #[inline]
    pub fn get(&self, at: (usize, usize)) -> Occupancy {
        match (self.solid.has(at), self.free.has(at)) {
            (true, _) => Occupancy::Solid,
            (false, true) => Occupancy::Free,
            (false, false) => Occupancy::Unknown,
        }
    }

    /// Changes one cell.
    #[inline]
    pub fn set(&mut self, at: (usize, usize), occupancy: Occupancy) {
        self.free.set(at, occupancy == Occupancy::Free);
        self.solid.set(at, occupancy == Occupancy::Solid);
    }

    /// The cells in which the two tiles differ.
    #[inline]
    pub fn differences(&self, other: &Self) -> Bits {
        (self.free ^ other.free) | (self.solid ^ other.solid)
    }

    /// This tile, with `cells` taken from `other`.
    #[inline]
    #[must_use]
    pub fn with(&self, cells: Bits, other: &Self) -> Self {
        let mix = |ours: Bits, theirs: Bits| ours & !cells | theirs & cells;
        Self { free: mix(self.free, other.free), solid: mix(self.solid, other.solid) }
    }
}
