//! Fixed-point lengths.

use std::fmt;
use std::ops::{Add, AddAssign, Sub, SubAssign};

/// A length or a cost, as a whole number of ticks. One edge is 2⁵² ticks.
///
/// Exact fractions grow by about a hundred bits a step, and floats let a fork's length collapse
/// to zero near a tie. Ticks do neither, and give the same game on every machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Length(u128);

impl Length {
    const FRACTION_BITS: u32 = 52;

    /// No length at all.
    pub const ZERO: Self = Self(0);
    /// The shortest positive length.
    pub const TICK: Self = Self(1);
    /// One edge.
    pub const ONE: Self = Self::from_edges(1);

    /// A whole number of edges.
    pub const fn from_edges(edges: u32) -> Self {
        Self((edges as u128) << Self::FRACTION_BITS)
    }

    /// A whole number of ticks.
    pub const fn from_ticks(ticks: u128) -> Self {
        Self(ticks)
    }

    /// `edges` rounded up to a tick. Negative numbers and NaN give zero, and huge ones saturate.
    pub fn from_f64(edges: f64) -> Self {
        Self((edges * Self::ONE.0 as f64).ceil() as u128)
    }

    /// The number of ticks.
    pub const fn ticks(self) -> u128 {
        self.0
    }

    /// The number of whole edges, rounded down.
    pub const fn floor(self) -> u128 {
        self.0 >> Self::FRACTION_BITS
    }

    /// The number of whole edges, rounded up.
    pub const fn ceil(self) -> u128 {
        self.0.div_ceil(Self::ONE.0)
    }

    /// The nearest float, in edges.
    pub fn to_f64(self) -> f64 {
        self.0 as f64 / Self::ONE.0 as f64
    }

    /// What `miners` miners pay to walk this length.
    pub(crate) fn times(self, miners: u32) -> Self {
        Self(self.0 * u128::from(miners))
    }
}

/// Saturates, so that no cost can wrap round.
impl Add for Length {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

/// Stops at zero.
impl Sub for Length {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl AddAssign for Length {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Length {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_f64().fmt(f)
    }
}
