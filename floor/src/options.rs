//! A mission's settings.

use serde::{Deserialize, Serialize};
use treescout_grid::{Point, SIDE, rounded};

/// The largest team on a floor.
pub const MAX_ROBOTS: u32 = 256;

/// The settings of a mission on a floor. Lengths are in metres.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// The side of a cell of the team's map. It is rounded to a whole number of the first robot's
    /// own cells.
    pub cell: f64,
    /// How far routes keep from obstacles.
    pub radius: f64,
    /// How far a robot sees.
    pub sensor_range: f64,
    /// Stretches of frontier shorter than this are ignored.
    pub min_frontier: f64,
    /// The corners of a polygon that robots stay inside. With none, there is no fence.
    pub fence: Vec<Point>,
    /// How often a goal that was not reached is tried again.
    pub retries: u32,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            cell: 0.1,
            radius: 0.2,
            sensor_range: 5.0,
            min_frontier: 0.0,
            fence: Vec::new(),
            retries: 4,
        }
    }
}

/// Why a mission on a floor cannot be set up.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// A length is out of range.
    #[error("the {name} must be from {least} to {most} metres, not {value}")]
    Length {
        /// Which one.
        name: &'static str,
        /// The least that it may be.
        least: f64,
        /// The most that it may be.
        most: f64,
        /// What it is.
        value: f64,
    },
    /// The fence is no polygon.
    #[error("a fence needs 3 to 1000 corners with finite coordinates, around some area")]
    Fence,
    /// The team is empty or too large.
    #[error("a team on a floor has 1 to {MAX_ROBOTS} robots, not {0}")]
    Robots(u32),
    /// There is no such policy.
    #[error("no policy `{0}` on floors: choose adaptive, nearest, minpos or potential")]
    Policy(String),
}

impl Options {
    /// Checks each setting against its limits.
    pub fn check(&self) -> Result<(), SetupError> {
        // Rounding can make a cell a third smaller, and an obstacle must still reach no farther
        // than the next tile.
        let widest = rounded(self.cell * (SIDE - 1) as f64 * 2.0 / 3.0);
        for (name, value, least, most) in [
            ("cell", self.cell, 0.01, 1.0),
            ("radius, with cells of this size,", self.radius, 0.0, widest),
            ("sensor range", self.sensor_range, rounded(self.radius + 2.0 * self.cell), 100.0),
            ("least frontier", self.min_frontier, 0.0, 100.0),
        ] {
            if !(least..=most).contains(&value) {
                return Err(SetupError::Length { name, least, most, value });
            }
        }
        let is_polygon = (3..=1000).contains(&self.fence.len())
            && self.fence.iter().all(|corner| corner.is_finite())
            && self.sides().any(|(a, b)| {
                let c = self.fence[0];
                (a.x - c.x) * (b.y - c.y) != (b.x - c.x) * (a.y - c.y)
            });
        if self.fence.is_empty() || is_polygon { Ok(()) } else { Err(SetupError::Fence) }
    }

    /// Whether a robot whose middle is at `point` is wholly inside the fence.
    pub fn is_inside_fence(&self, point: Point) -> bool {
        self.fence.is_empty() || self.fence_clearance(point) >= self.radius
    }

    /// The distance from `point` to the fence, which is negative outside it.
    pub(crate) fn fence_clearance(&self, point: Point) -> f64 {
        let crosses = |&(a, b): &(Point, Point)| {
            (a.y > point.y) != (b.y > point.y)
                && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
        };
        let distance = self.sides().map(|(a, b)| point.distance(closest(point, a, b)));
        let distance = distance.fold(f64::INFINITY, f64::min);
        if self.sides().filter(crosses).count() % 2 == 1 { distance } else { -distance }
    }

    fn sides(&self) -> impl Iterator<Item = (Point, Point)> {
        self.fence.iter().copied().zip(self.fence.iter().copied().cycle().skip(1))
    }
}

/// The point of the line from `a` to `b` that is closest to `point`.
pub(crate) fn closest(point: Point, a: Point, b: Point) -> Point {
    let (x, y) = (b.x - a.x, b.y - a.y);
    let along = ((point.x - a.x) * x + (point.y - a.y) * y) / (x * x + y * y).max(1e-18);
    a.towards(b, along.clamp(0.0, 1.0))
}
