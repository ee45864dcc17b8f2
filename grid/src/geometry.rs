//! Points in metres, cells, and the frame that relates them.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::SIDE;

/// The side of a mission's grid, in cells. The first robot starts near its middle.
pub const SPAN: i32 = 16_384;

/// A position in metres. It is written as `[x, y]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f64; 2]", into = "[f64; 2]")]
pub struct Point {
    /// To the right.
    pub x: f64,
    /// Upwards.
    pub y: f64,
}

impl Point {
    /// The point at `x`, `y`.
    #[inline]
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The length of the straight line to `other`.
    #[inline]
    pub fn distance(self, other: Self) -> f64 {
        let (x, y) = (self.x - other.x, self.y - other.y);
        // Unlike `hypot`, a square root is the same on every machine.
        (x * x + y * y).sqrt()
    }

    /// The point that lies `share` of the way to `other`.
    #[inline]
    pub fn towards(self, other: Self, share: f64) -> Self {
        Self::new(self.x + (other.x - self.x) * share, self.y + (other.y - self.y) * share)
    }

    /// The point with both numbers [`rounded`].
    #[must_use]
    pub fn rounded(self) -> Self {
        Self::new(rounded(self.x), rounded(self.y))
    }

    /// Whether both numbers are finite.
    pub fn is_finite(self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }

    /// The length of the way from here along `corners`.
    pub fn length_along(self, corners: &[Self]) -> f64 {
        corners.iter().fold((self, 0.0), |(at, sum), &to| (to, sum + at.distance(to))).1
    }
}

impl From<[f64; 2]> for Point {
    fn from([x, y]: [f64; 2]) -> Self {
        Self { x, y }
    }
}

impl From<Point> for [f64; 2] {
    fn from(point: Point) -> Self {
        [point.x, point.y]
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2},{:.2}", self.x, self.y)
    }
}

/// A cell's column and row in a [`Frame`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    /// To the right.
    pub x: i32,
    /// Upwards.
    pub y: i32,
}

impl Cell {
    /// The cell at `x`, `y`.
    #[inline]
    pub const fn new(x: i32, y: i32) -> Self {
        Self { x, y }
    }

    /// The cell so many columns and rows from this one.
    #[inline]
    pub const fn offset(self, x: i32, y: i32) -> Self {
        Self::new(self.x + x, self.y + y)
    }

    /// Its tile.
    #[inline]
    pub const fn tile(self) -> TileKey {
        TileKey { x: self.x.div_euclid(SIDE as i32), y: self.y.div_euclid(SIDE as i32) }
    }

    /// Its column and row within its tile.
    #[inline]
    pub const fn within(self) -> (usize, usize) {
        (self.x as usize % SIDE, self.y as usize % SIDE)
    }

    /// The length of the straight line to `other`, in cells.
    #[inline]
    pub fn distance(self, other: Self) -> f32 {
        let (x, y) = ((self.x - other.x) as f32, (self.y - other.y) as f32);
        (x * x + y * y).sqrt()
    }
}

/// A tile's column and row in a [`Frame`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TileKey {
    /// To the right.
    pub x: i32,
    /// Upwards.
    pub y: i32,
}

impl TileKey {
    /// The cell at this column and row of the tile.
    #[inline]
    pub const fn cell(self, (x, y): (usize, usize)) -> Cell {
        Cell::new(self.x * SIDE as i32 + x as i32, self.y * SIDE as i32 + y as i32)
    }

    /// The tile so many columns and rows from this one.
    #[inline]
    pub const fn offset(self, x: i32, y: i32) -> Self {
        Self { x: self.x + x, y: self.y + y }
    }

    /// Whether the tile lies within the [`SPAN`] of a mission's grid.
    #[inline]
    pub fn is_in_span(self) -> bool {
        let span = 0..SPAN / SIDE as i32;
        span.contains(&self.x) && span.contains(&self.y)
    }

    /// The tiles of the rectangle with these two at its corners, row by row.
    pub fn up_to(self, last: Self) -> impl Iterator<Item = Self> {
        (self.y..=last.y).flat_map(move |y| (self.x..=last.x).map(move |x| Self { x, y }))
    }
}

/// Square cells laid over the plane, along its axes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    /// The lower left corner of cell 0, 0.
    pub origin: Point,
    /// The side of a cell in metres.
    pub cell: f64,
}

impl Frame {
    /// The cell that holds `point`. For a point absurdly far away it is a cell far outside the
    /// [`SPAN`], with which arithmetic is still safe.
    #[inline]
    pub fn cell_at(&self, point: Point) -> Cell {
        let at = self.in_cells(point);
        Cell::new(floor(at.x), floor(at.y))
    }

    /// `point`, measured in cells from the origin.
    #[inline]
    pub fn in_cells(&self, point: Point) -> Point {
        Point::new((point.x - self.origin.x) / self.cell, (point.y - self.origin.y) / self.cell)
    }

    /// The middle of `cell`.
    #[inline]
    pub fn centre(&self, cell: Cell) -> Point {
        let along = |index: i32| (f64::from(index) + 0.5) * self.cell;
        Point::new(self.origin.x + along(cell.x), self.origin.y + along(cell.y))
    }

    /// The lower left corner of `cell`.
    pub fn corner(&self, cell: Cell) -> Point {
        let along = |index: i32| f64::from(index) * self.cell;
        Point::new(self.origin.x + along(cell.x), self.origin.y + along(cell.y))
    }
}

/// Rounds down, without the call that `f64::floor` costs on older processors.
#[inline]
pub(crate) fn floor(value: f64) -> i32 {
    let whole = value.clamp(-1e8, 1e8) as i32;
    whole - i32::from(f64::from(whole) > value)
}

/// `value` to four places, which for metres is a tenth of a millimetre. Results are given so.
pub fn rounded(value: f64) -> f64 {
    (value * 1e4).round() / 1e4 + 0.0
}
