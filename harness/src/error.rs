//! Why an exploration could not start.

use std::io;
use std::path::PathBuf;

use treescout_agent::EnvironmentError;
use treescout_coordinator::{JournalError, SetupError};
use treescout_protocol::link::LinkError;
use treescout_protocol::parameters::ParameterError;
use treescout_sim_env::WorldError;

/// Why an exploration could not start. Once it has started, its
/// [`Summary`](treescout_coordinator::Summary) says how it ended.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The world could not be opened.
    #[error(transparent)]
    World(#[from] WorldError),
    /// The team or the policy is impossible.
    #[error(transparent)]
    Setup(#[from] SetupError),
    /// A robot's environment could not be made.
    #[error(transparent)]
    Environment(#[from] EnvironmentError),
    /// A setting is unknown, out of range, or at odds with another.
    #[error("{0}")]
    Setting(String),
    /// A file could not be created.
    #[error("cannot write {}: {cause}", path.display())]
    Unwritable {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
    /// The journal cannot be used, and has been left as it was.
    #[error("cannot use the journal {}: {cause}; {}", path.display(), cause.advice())]
    Journal {
        /// Its file.
        path: PathBuf,
        /// What is wrong.
        cause: JournalError,
    },
    /// The network could not be set up.
    #[error(transparent)]
    Link(#[from] LinkError),
    /// The operating system refused the threads, sockets or processes that the runtime needs.
    #[error("cannot start the runtime: {0}")]
    Runtime(io::Error),
}

impl From<ParameterError> for RunError {
    fn from(error: ParameterError) -> Self {
        Self::Setting(error.to_string())
    }
}

impl From<treescout_floor::SetupError> for RunError {
    fn from(error: treescout_floor::SetupError) -> Self {
        Self::Setting(error.to_string())
    }
}

impl From<treescout_sim_floor::FloorError> for RunError {
    fn from(error: treescout_sim_floor::FloorError) -> Self {
        Self::Setting(error.to_string())
    }
}
