//! A set of the cells of one tile.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, BitXor, Not};

use serde::{Deserialize, Serialize};

/// The side of a tile, in cells.
pub const SIDE: usize = 16;

/// A set of the cells of one tile. Bit x of row y stands for the cell at x, y.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "[u64; 4]", into = "[u64; 4]")]
pub struct Bits(pub [u16; SIDE]);

impl Bits {
    /// No cell.
    pub const NONE: Self = Self([0; SIDE]);
    /// Every cell.
    pub const ALL: Self = Self([u16::MAX; SIDE]);

    /// The cells for which `holds` is true.
    #[inline]
    pub fn from_fn(mut holds: impl FnMut((usize, usize)) -> bool) -> Self {
        Self(from_fn(|y| (0..SIDE).fold(0, |row, x| row | u16::from(holds((x, y))) << x)))
    }

    /// Whether the set has this cell.
    #[inline]
    pub fn has(&self, (x, y): (usize, usize)) -> bool {
        self.0[y] >> x & 1 == 1
    }

    /// Puts a cell in, or takes it out.
    #[inline]
    pub fn set(&mut self, (x, y): (usize, usize), present: bool) {
        self.0[y] = self.0[y] & !(1 << x) | u16::from(present) << x;
    }

    /// Whether the set has any cell.
    #[inline]
    pub fn any(&self) -> bool {
        *self != Self::NONE
    }

    /// How many cells it has.
    #[inline]
    pub fn count(&self) -> u32 {
        <[u64; 4]>::from(*self).iter().map(|word| word.count_ones()).sum()
    }

    /// Its cells, row by row.
    #[inline]
    pub fn cells(self) -> impl Iterator<Item = (usize, usize)> + Clone {
        (0..SIDE).flat_map(move |y| {
            let mut row = self.0[y];
            std::iter::from_fn(move || {
                let x = (row != 0).then(|| row.trailing_zeros() as usize)?;
                row &= row - 1;
                Some((x, y))
            })
        })
    }

    /// The set, and every cell that shares a side with it.
    #[inline]
    pub fn grown(&self) -> Self {
        let mut padded = [0; SIDE + 2];
        padded[1..=SIDE].copy_from_slice(&self.0);
        Self(from_fn(|y| padded[y] | padded[y + 2] | self.0[y] | self.0[y] << 1 | self.0[y] >> 1))
    }

    /// Its parts, within each of which the cells are joined by their sides.
    pub fn parts(mut self) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let y = self.0.iter().position(|&row| row != 0)?;
            let mut part = Self::NONE;
            part.0[y] = 1 << self.0[y].trailing_zeros();
            loop {
                let larger = part.grown() & self;
                if larger == part {
                    self = self & !part;
                    return Some(part);
                }
                part = larger;
            }
        })
    }

    /// The cell of the set that is closest to the mean of its cells.
    pub fn middle(&self) -> Option<(usize, usize)> {
        let count = self.count() as usize;
        let sum = self.cells().fold((0, 0), |sum, (x, y)| (sum.0 + x, sum.1 + y));
        let off = |at: usize, sum: usize| (at * count).abs_diff(sum).pow(2);
        self.cells().min_by_key(|&(x, y)| off(x, sum.0) + off(y, sum.1))
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident) => {
        impl $trait for Bits {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|y| self.0[y].$method(other.0[y])))
            }
        }
    };
}

operator!(BitAnd, bitand);
operator!(BitOr, bitor);
operator!(BitXor, bitxor);

impl Not for Bits {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self ^ Self::ALL
    }
}

impl From<[u64; 4]> for Bits {
    #[inline]
    fn from(words: [u64; 4]) -> Self {
        Self(from_fn(|y| (words[y / 4] >> (y % 4 * SIDE)) as u16))
    }
}

impl From<Bits> for [u64; 4] {
    #[inline]
    fn from(bits: Bits) -> Self {
        from_fn(|word| (0..4).map(|row| u64::from(bits.0[word * 4 + row]) << (row * SIDE)).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_that_meet_only_at_a_corner_are_in_different_parts() {
        let bits = Bits::from_fn(|(x, y)| (x < 8) == (y < 8));
        assert_eq!(bits.parts().map(|part| part.count()).collect::<Vec<_>>(), [64, 64]);
    }

    #[test]
    fn the_middle_of_a_ring_is_on_the_ring() {
        let ring = Bits::from_fn(|(x, y)| x % 15 == 0 || y % 15 == 0);
        assert!(ring.has(ring.middle().unwrap()));
        assert_eq!(Bits::from(<[u64; 4]>::from(ring)), ring);
    }
}
