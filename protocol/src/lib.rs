//! What treescout's robots and their coordinator say to each other.
//!
//! A robot sends a [`Report`] of what it sees and gets back an [`Order`]. Both are made of the
//! same small vocabulary: a [`Place`] has [`Exits`], numbered by [`ExitId`].
//!
//! Over a network they travel inside [`ToCoordinator`] and [`ToAgent`], which the [`codec`] turns
//! into bytes and a [`link`] carries. Use the codec in a transport of your own too: the `serde`
//! form of these types leaves out the fields that came after version 1.

pub mod codec;
mod control;
pub mod floor;
mod ids;
pub mod link;
mod measure;
mod order;
#[doc(hidden)]
pub mod parameters;
mod place;
mod report;
mod session;
mod token;
mod version;

pub use control::{Control, Instruction, Query, Reply};
pub use ids::{ExitId, Life, NodeId, RobotId};
pub use measure::{Length, Seconds};
pub use order::{Command, Guidance, Order};
pub use place::{Exit, Exits, Name, Place};
pub use report::{Report, Sighting};
pub use session::{
    DEFAULT_BEAT, Hello, Refusal, Remedy, SILENT_BEATS, ToAgent, ToCoordinator, remark,
};
pub use token::{Token, TokenError};
pub use version::Inexpressible;
