//! Occupancy grids in tiles.
//!
//! A [`Frame`] lays square [`Cell`]s over the plane. They are grouped in [`Tile`]s of 16 by 16, so
//! that a map can grow in any direction, and a change costs only the tiles that it touches.
//!
//! A robot's own map comes in [`Patch`]es, at any resolution and angle. A [`Resampler`] turns them
//! into the tiles that changed in the team's frame.

mod bits;
mod geometry;
mod patch;
mod resample;
mod tile;

pub use bits::{Bits, SIDE};
pub use geometry::{Cell, Frame, Point, SPAN, TileKey, rounded};
pub use patch::{MAX_CELLS, Patch, PatchError};
pub use resample::Resampler;
pub use tile::{Occupancy, Tile};
