//! The robot's side of treescout.
//!
//! Implement [`Environment`] to connect a robot, real or simulated. An [`Agent`] turns the
//! coordinator's orders into calls to it, and what it sees into reports.

mod environment;
mod machine;

pub use async_trait::async_trait;
pub use environment::{Environment, EnvironmentError, Passage};
pub use machine::{Action, Agent};
