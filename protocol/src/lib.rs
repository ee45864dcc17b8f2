//! What treescout's robots and their coordinator say to each other.
//!
//! A robot sends a [`Report`] of what it sees and gets back an [`Order`]. Both are made of the
//! same small vocabulary: a [`Place`] has [`Exits`], numbered by [`ExitId`].

mod ids;
mod order;
mod place;
mod report;

pub use ids::{ExitId, Life, NodeId, RobotId};
pub use order::{Command, Order};
pub use place::{Exit, Exits, Name, Place};
pub use report::{Report, Sighting};
