//! The coordinator's side of treescout.
//!
//! Four layers, none of which reads a clock or opens a socket:
//!
//! - The [`Map`] holds what the robots have reported. This crate cannot see the hidden world.
//! - The [`Mission`] takes in reports and, each time a robot is granted a move, asks its
//!   [`Policy`] for an order.
//! - The [`Dispatcher`] decides when moves are granted, at once or by a [`Schedule`], and knows
//!   who is still connected and when the mission is over.
//! - The [`Session`] puts a dispatcher behind connections that may fail, with a [`Journal`].
//!
//! [`serve`] runs a session on a real network.

mod dispatcher;
mod error;
mod event;
mod journal;
mod map;
mod mission;
mod policy;
mod schedule;
mod session;
mod summary;

pub use dispatcher::{Dispatcher, Entry, Rejected, Status};
pub use error::{Fault, Rejection, SetupError};
pub use event::{Event, Observer};
pub use journal::{Disk, Journal, JournalError};
pub use map::{Change, MAX_EXITS, MAX_NODES, Map, NodeKind};
pub use mission::{MAX_ROBOTS, Mission, Receipt};
pub use policy::{Policy, PolicySpec, Setup, Step, Turn};
pub use schedule::Schedule;
pub use session::{Output, Session, SessionOptions, serve};
pub use summary::{BlockedExit, Ending, LeftOut, Summary};
