//! The robot's side of treescout.
//!
//! Implement [`Environment`] to connect a robot, real or simulated. An [`Agent`] turns the
//! coordinator's orders into calls to it, and what it sees into reports.

mod connection;
mod contract;
mod dir;
mod driver;
mod environment;
mod exec;
pub mod floor;
mod join;
mod machine;
mod quote;
mod trail;

pub use async_trait::async_trait;
pub use connection::{Connection, Ending, Task};
pub use contract::{
    Breach, Clause, ContractNote, ContractReport, NoteKind, Stranded, check_contract,
};
pub use dir::{DirectoryRobot, DirectoryTree};
pub use environment::{Answer, Environment, EnvironmentError, Passage, Request};
pub use exec::{Adapter, AdapterError, AdapterProcess, Dialogue, replay_adapter_output};
pub use join::{JoinError, JoinOptions, join};
pub use machine::{Action, Agent};
