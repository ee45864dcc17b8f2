//! The trait through which a robot senses and moves.

use std::error::Error;

use async_trait::async_trait;
use treescout_protocol::{ExitId, Name, Place};

/// One robot's body and senses. It starts at the root, the same place for every robot.
///
/// The contract:
///
/// - A place shows the same name and the same exits, in the same order, to every robot on every
///   visit. Two places never share a name.
/// - An exit always leads to the same place, or is always blocked.
/// - The `back` exit of an arrival leads to where the robot came from, and each passage joins
///   the same two exits in both directions.
///
/// [`check_contract`](crate::check_contract) tries an implementation against it.
///
/// Several robots may be at one place or on one edge at once. Keeping them from colliding is the
/// environment's job. A call may take as long as it likes: no other robot waits for it.
#[async_trait]
pub trait Environment: Send {
    /// Describes the place where the robot stands. It is called at the start, and after a move
    /// only if the coordinator does not know the place yet.
    async fn look(&mut self) -> Result<Place, EnvironmentError>;

    /// Takes an exit of the current place, and returns once the robot has arrived or has given up.
    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError>;

    /// Called once when the robot's part in the mission is over.
    async fn close(&mut self) {}
}

#[async_trait]
impl<E: Environment + ?Sized> Environment for Box<E> {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        (**self).look().await
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        (**self).take(exit).await
    }

    async fn close(&mut self) {
        (**self).close().await;
    }
}

/// What came of taking an exit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Passage {
    /// The robot is at the other end.
    Arrived {
        /// The exit of the new place that it came in by.
        back: ExitId,
        /// The new place's name, as [`Environment::look`] would give it.
        name: Option<Name>,
    },
    /// The exit cannot be passed. The robot is where it was.
    Blocked,
}

/// A failure that ends one robot's part in the mission. The other robots carry on.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct EnvironmentError(Box<dyn Error + Send + Sync>);

impl EnvironmentError {
    /// Wraps any error, or a message.
    pub fn new(cause: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self(cause.into())
    }

    /// The wrapped error, if it is an `E`.
    pub fn downcast_ref<E: Error + 'static>(&self) -> Option<&E> {
        self.0.downcast_ref()
    }
}
