//! The coordinator's side of treescout.
//!
//! Three layers, none of which reads a clock or opens a socket:
//!
//! - The [`Mission`] takes in reports and keeps the [`Map`]. Each time a robot is granted a move,
//!   its [`Policy`] picks the goal, and its router turns that into an order. This crate cannot see
//!   the hidden world.
//! - The [`Dispatcher`] decides when moves are granted: at once, by a [`Schedule`], or by a
//!   simulated clock.
//! - The [`Session`] puts a dispatcher behind connections that may fail, with a [`Journal`].
//!
//! [`serve`] runs a session on a real network.

mod dispatcher;
mod error;
mod event;
mod journal;
mod map;
mod mission;
mod overview;
mod planner;
mod policy;
mod router;
mod schedule;
mod session;
mod site;
mod summary;
mod team;

pub use dispatcher::{Dispatcher, Entry, Rejected, Status};
pub use error::{Fault, InstructionError, Rejection, SetupError};
pub use event::{Event, Observer};
pub use journal::{Disk, Journal, JournalError};
pub use map::{Change, MAX_EXITS, MAX_NODES, Map, NodeKind};
pub use mission::{MAX_ROBOTS, Mission, Receipt};
pub use overview::{Chart, Overview, RobotOverview};
pub use policy::{Policy, PolicySpec, Setup, Step, Turn};
pub use router::Lookout;
pub use schedule::Schedule;
pub use session::{Dispatch, Output, Session, SessionOptions, Standing, refuse_report, serve};
pub use summary::{BlockedExit, CutOff, Ending, LeftOut, RobotSummary, Summary};
