//! Puts treescout's parts together: a world, a team of agents, a coordinator and a schedule.
//!
//! Start at [`Exploration`].

mod adversary;
pub mod check;
mod conditions;
mod error;
mod exploration;
pub mod floor;
mod mean;
mod outcome;
mod runtime;
mod schedules;
mod shrink;
pub mod simulation;
mod source;
mod sweep;
pub mod trace;
mod workers;

pub use conditions::Conditions;
pub use error::RunError;
pub use exploration::Exploration;
pub use mean::Mean;
pub use outcome::{Outcome, write_chart};
pub use runtime::{Fleet, Runtime, run_briefed};
pub use schedules::{ScheduleSpec, Script};
pub use source::Source;
pub use sweep::{Sweep, SweepRow};
