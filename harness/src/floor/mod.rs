//! Missions on floors: occupancy grids that robots discover with range sensors.
//!
//! Start at [`Exploration`]. It runs in the same runtimes, with the same journal, as one on a graph.

mod exploration;
mod map_out;
mod scorer;
pub mod simulation;
mod source;
mod sweep;
pub mod trace;
mod verify;

pub use exploration::{Exploration, Outcome};
pub use map_out::RosMap;
pub use source::{Settings, Source, parse_troubles};
pub use sweep::{Sweep, SweepRow};
pub use treescout_floor::Summary;
pub use verify::{Verification, verify};
