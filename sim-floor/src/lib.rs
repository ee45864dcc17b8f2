//! Hidden floors, and simulated robots that discover them.
//!
//! A [`Floor`] is a grid of free and solid cells, read from a map or drawn by a [`Building`]. A
//! [`SimRobot`] is a disc that drives over it with a range sensor, and builds a map of its own.
//! [`Troubles`] make it misbehave as real robots do. [`Coverage`] scores a mission.

mod building;
mod coverage;
mod floor;
mod robot;
mod sensor;
mod troubles;

pub use building::Building;
pub use coverage::Coverage;
pub use floor::{Body, Floor, FloorError};
pub use robot::SimRobot;
pub use sensor::Sensor;
pub use troubles::Troubles;
