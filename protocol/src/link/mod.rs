//! The links that carry messages: a [`Link`] at each agent, and a [`Hub`] at the coordinator.
//!
//! A link promises little. It may lose, repeat or reorder messages, and sending never waits. The
//! state machines at both ends make up for that, so a new transport only has to move bytes.

mod address;
mod frames;
mod operator;
mod tcp;
#[cfg(feature = "zenoh")]
mod zenoh;

use std::task::{Context, Poll};
use std::{fmt, io};

pub use address::{Address, Zenoh};
pub use frames::FrameReader;
pub use operator::{ControlError, ask};

use crate::codec::CodecError;
use crate::{ToAgent, ToCoordinator};

/// One connection to a [`Hub`]. A number is never used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConnectionId(pub u64);

impl fmt::Display for ConnectionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// What happens on a connection that brings messages of type `M`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event<M> {
    /// The connection is ready for messages.
    Opened,
    /// A message came.
    Message(M),
    /// A part of a long message came, so the other end is alive.
    Progress,
    /// Something came that is not a message.
    Garbage(CodecError),
    /// The connection has ended or could not be made, for this reason.
    Closed(String),
}

impl<M> From<Result<M, CodecError>> for Event<M> {
    fn from(decoded: Result<M, CodecError>) -> Self {
        decoded.map_or_else(Self::Garbage, Self::Message)
    }
}

/// An agent's end: at most one connection at a time.
pub trait Link: Send {
    /// Drops the current connection, whose events are never seen again, and starts to make a new
    /// one. [`Event::Opened`] or [`Event::Closed`] follows.
    fn dial(&mut self);

    /// Sends a message if there is a connection. It fails only if the message is too large.
    fn send(&mut self, message: &ToCoordinator) -> Result<(), CodecError>;

    /// Makes progress with sending, and gives the next event.
    fn poll_event(&mut self, context: &mut Context<'_>) -> Poll<Event<ToAgent>>;
}

/// The coordinator's end: any number of connections.
pub trait Hub: Send {
    /// The address that agents connect to. If port 0 was asked for, this holds the port chosen.
    fn address(&self) -> &Address;

    /// Sends a message if the connection is still there.
    fn send(&mut self, connection: ConnectionId, message: &ToAgent);

    /// Raises the connection's size limit from [`SMALL_FRAME`](crate::codec::SMALL_FRAME) to
    /// [`MAX_FRAME`](crate::codec::MAX_FRAME).
    fn trust(&mut self, connection: ConnectionId);

    /// Ends a connection, after what has been sent on it.
    fn close(&mut self, connection: ConnectionId);

    /// Gives the next event. Each connection's first is [`Event::Opened`].
    fn poll_event(
        &mut self,
        context: &mut Context<'_>,
    ) -> Poll<(ConnectionId, Event<ToCoordinator>)>;
}

/// Why a link or a hub could not be set up.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LinkError {
    /// The text is not an address.
    #[error("{0:?} is not an address: write HOST:PORT, or zenoh:tcp/HOST:PORT")]
    Address(String),
    /// The address is for Zenoh, which was not compiled in.
    #[error("this build has no Zenoh: install treescout with `--features zenoh`")]
    NoZenoh,
    /// Zenoh refused its settings, or could not start.
    #[error("Zenoh: {0}")]
    Zenoh(String),
    /// Other machines could reach the coordinator, and it has no token.
    #[error("{0} reaches beyond this machine, so the fleet needs a shared token")]
    TokenNeeded(String),
    /// The address could not be listened on.
    #[error("cannot listen on {address}: {cause}")]
    Listen {
        /// The address.
        address: String,
        /// What the operating system said.
        cause: io::Error,
    },
}

/// How many events may wait for the coordinator before its connections stop being read.
const BACKLOG: usize = 4096;
