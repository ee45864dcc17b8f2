//! Pages that replay, follow and plot treescout's missions.
//!
//! A [`Recorder`] watches a mission or reads its trace, and writes one page that works offline.
//! With the default feature `watch`, a `Watch` serves the same page while the mission runs.
//! [`write_plots`] draws a sweep.
//!
//! ```
//! use treescout_harness::Exploration;
//! use treescout_sim_env::World;
//! use treescout_viewer::{Caption, Recorder};
//!
//! let world = World::open("gen:maze,n=100", &Default::default())?;
//! let recorder = Recorder::new(Caption::new(4, "potential").in_world("a small maze"));
//! Exploration::new(world).robots(4).observe(recorder.clone()).run()?;
//! let mut page = Vec::new();
//! recorder.write_page(&mut page)?;
//! assert!(page.starts_with(b"<!doctype html>"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod caption;
mod floor;
#[cfg(feature = "watch")]
mod inquiries;
mod page;
mod plots;
mod recorder;
mod recording;
#[cfg(feature = "watch")]
mod watch;

pub use caption::Caption;
pub use floor::FloorRecorder;
pub use plots::{write_floor_plots, write_plots};
pub use recorder::Recorder;
#[cfg(feature = "watch")]
pub use watch::Watch;
