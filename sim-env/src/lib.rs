//! Hidden worlds for treescout: generators, map readers and a simulated environment.
//!
//! A [`World`] is the ground truth that no policy may see. A [`Walker`] is one robot inside it.
//!
//! ```
//! use treescout_sim_env::{World, WorldOptions};
//!
//! let world = World::open("gen:spider,n=13,legs=3", &WorldOptions::default())?;
//! assert_eq!((world.nodes(), world.depth()), (13, 4));
//! assert_eq!(world.lower_bound(3), 8);
//! # Ok::<(), treescout_sim_env::WorldError>(())
//! ```

mod bound;
mod builder;
mod decode;
mod error;
mod escape;
mod frame;
mod gauge;
mod generate;
mod graph;
mod grid;
mod lengths;
mod limits;
mod names;
mod occupancy;
mod open;
mod options;
mod read;
mod start;
mod text;
mod troubles;
mod walker;
mod world;
mod write;

pub use builder::WorldBuilder;
pub use error::{Flaw, WorldError};
#[doc(hidden)]
pub use frame::Frame;
pub use graph::PlaceId;
pub use occupancy::{CellCounts, Occupancy, Pixel};
pub use options::{Format, WorldOptions};
pub use text::read_text;
pub use walker::Walker;
pub use world::World;
