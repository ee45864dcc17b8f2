//! A rectangle of a robot's own map.

use crate::{Cell, Frame, Occupancy, Point, Tile, TileKey};

/// The most cells that a map may have.
pub const MAX_CELLS: usize = 64_000_000;

/// The finest and the coarsest cells that a map may have, in metres.
const RESOLUTIONS: std::ops::RangeInclusive<f64> = 0.005..=2.0;

/// A rectangle of a map, laid out as ROS lays out an `OccupancyGrid`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Patch {
    /// The side of a cell in metres.
    pub resolution: f64,
    /// The outer corner of the first cell.
    pub origin: Point,
    /// The angle of the rows in radians.
    pub yaw: f64,
    /// The length of a row.
    pub width: usize,
    /// Row after row from the origin, so y rises.
    pub cells: Vec<Occupancy>,
    /// Whether this is the whole map, so that everything outside it is unknown.
    pub whole: bool,
}

/// Why a [`Patch`] cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PatchError {
    /// The cells are too small or too large.
    #[error("a map's resolution must be from 0.005 to 2 metres, not {0}")]
    Resolution(f64),
    /// The origin is not a finite number.
    #[error("a map's origin must be finite")]
    Origin,
    /// The last row is incomplete.
    #[error("{cells} cells do not make rows of {width}")]
    Ragged {
        /// How many cells there are.
        cells: usize,
        /// The length of a row.
        width: usize,
    },
    /// The map is past [`MAX_CELLS`].
    #[error("the map is over the limit of {MAX_CELLS} cells")]
    TooLarge,
    /// The map reaches outside the mission's grid.
    #[error(
        "the map has cells near {at}, over the limit of {limit:.0} m from where the first robot \
         started: check the robot's frame, or give a larger --cell"
    )]
    TooFar {
        /// Where.
        at: Point,
        /// How far the grid reaches, in metres.
        limit: f64,
    },
}

impl Patch {
    /// A part of a map whose rows run along the x axis.
    pub fn new(resolution: f64, origin: Point, width: usize, cells: Vec<Occupancy>) -> Self {
        Self { resolution, origin, yaw: 0.0, width, cells, whole: false }
    }

    /// The smallest rectangle that holds every known cell of `tiles`, if there is one.
    pub fn of_tiles(frame: Frame, tiles: &[(TileKey, Tile)]) -> Option<Self> {
        let tiles = tiles.iter().filter(|(key, _)| key.is_in_span());
        let known = tiles.flat_map(|(key, tile)| {
            tile.known().cells().map(move |at| (key.cell(at), tile.get(at)))
        });
        let (low, high) =
            known.clone().map(|(cell, _)| (cell, cell)).reduce(|(low, high), (cell, _)| {
                let low = Cell::new(low.x.min(cell.x), low.y.min(cell.y));
                (low, Cell::new(high.x.max(cell.x), high.y.max(cell.y)))
            })?;
        let width = (high.x - low.x + 1) as usize;
        let mut cells = vec![Occupancy::Unknown; width * (high.y - low.y + 1) as usize];
        for (cell, occupancy) in known {
            cells[(cell.y - low.y) as usize * width + (cell.x - low.x) as usize] = occupancy;
        }
        Some(Self { whole: true, ..Self::new(frame.cell, frame.corner(low), width, cells) })
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.cells.len().checked_div(self.width).unwrap_or(0)
    }

    /// Checks the numbers against each other and against the limits.
    pub fn check(&self) -> Result<(), PatchError> {
        if !RESOLUTIONS.contains(&self.resolution) {
            Err(PatchError::Resolution(self.resolution))
        } else if !self.origin.is_finite() || !self.yaw.is_finite() {
            Err(PatchError::Origin)
        } else if self.cells.len() > MAX_CELLS {
            Err(PatchError::TooLarge)
        } else if self.height() * self.width != self.cells.len() {
            Err(PatchError::Ragged { cells: self.cells.len(), width: self.width })
        } else {
            Ok(())
        }
    }
}
