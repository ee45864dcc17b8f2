//! The messages that carry reports and orders over a network, grouped by direction.
//!
//! Any of them may be lost, repeated or overtaken without harm.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{Control, Guidance, Life, Name, Order, Reply, Report, RobotId, Token};

/// The time between two heartbeats, unless the coordinator's welcome names another.
pub const DEFAULT_BEAT: Duration = Duration::from_millis(500);

/// After this many heartbeats without a word from the other end, it counts as lost.
///
/// Each end counts its own beats and not the time that has passed, so a stall of its own never
/// makes it blame the other.
pub const SILENT_BEATS: u32 = 8;

/// From an agent to the coordinator.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ToCoordinator {
    /// What the robot saw, and its request for the next order.
    Report(Report),
    /// The agent is alive.
    Heartbeat {
        /// The number of the report that it still needs an answer to.
        awaiting: Option<u64>,
    },
    /// The agent is leaving for good.
    Goodbye {
        /// What went wrong, if it leaves before its work is done.
        failure: Option<Name>,
    },
    /// An operator's query, on a connection of its own and without a hello.
    Control(Control),
    /// Where a robot on a floor is and what it has mapped, and its request for the next order.
    FloorReport(Box<crate::floor::Report>),
    // The variants below have bytes of their own. serde numbers the others by their order, so a
    // new one goes above this comment.
    /// Opens a connection, and is repeated until it is answered.
    #[serde(skip)]
    Hello(Hello),
    /// A hello in a version that this release does not speak. Only the number can be read.
    #[serde(skip)]
    OtherVersion(u16),
    /// A message of this kind, from a later release, that can safely be ignored.
    #[serde(skip)]
    Notice(u8),
}

/// An agent's claim to a robot's number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hello {
    /// The number claimed.
    pub robot: RobotId,
    /// Who claims it.
    pub life: Life,
    /// Rises with each connection of this life, so that a stale hello cannot evict a newer one.
    pub attempt: u64,
    /// The fleet's shared secret.
    pub token: Option<Token>,
    /// The version that both ends are to speak on this connection.
    #[serde(skip, default = "first_version")]
    pub version: u16,
}

fn first_version() -> u16 {
    1
}

impl Hello {
    /// The hello on connection number `attempt` of this life of `robot`, in version 1.
    pub fn new(robot: RobotId, life: Life, attempt: u64, token: Option<Token>) -> Self {
        Self { robot, life, attempt, token, version: first_version() }
    }

    /// Asks for `version` of the protocol.
    #[must_use]
    pub fn speaking(self, version: u16) -> Self {
        Self { version, ..self }
    }
}

/// From the coordinator to an agent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ToAgent {
    /// The answer to a report.
    Order(Order),
    /// The coordinator is alive.
    Heartbeat,
    /// The claim is granted, and the agent may report.
    Welcome {
        /// The time between two heartbeats, in milliseconds.
        beat_ms: u32,
    },
    /// The report with this number is awaited but never came.
    Resend(u64),
    /// The mission is complete, wherever this robot is.
    Farewell,
    /// The coordinator is closing this connection.
    Refused(Refusal),
    /// Like a heartbeat, but until the next of those the robot must not drive home by itself.
    Hold,
    /// A piece of the answer to an operator.
    Reply(Reply),
    /// The answer to a report from a floor.
    FloorOrder(crate::floor::Order),
    // The variants below have bytes of their own. serde numbers the others by their order, so a
    // new one goes above this comment.
    /// The coordinator does not speak the hello's version. This is the newest that it does speak.
    #[serde(skip)]
    OtherVersion(u16),
    /// The answer to a report, with what goes with it.
    #[serde(skip)]
    Guided(Order, Guidance),
    /// A message of this kind, from a later release, that can safely be ignored.
    #[serde(skip)]
    Notice(u8),
}

/// Why the coordinator closes a connection.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{reason}")]
#[non_exhaustive]
pub struct Refusal {
    /// What the agent can do about it.
    pub remedy: Remedy,
    /// The reason, for people.
    pub reason: Name,
}

impl Refusal {
    /// A refusal for `reason`, which is cut short and made printable.
    pub fn new(remedy: Remedy, reason: impl fmt::Display) -> Self {
        Self { remedy, reason: remark(reason) }
    }
}

/// What an agent can do after a [`Refusal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Remedy {
    /// Nothing: trying again would get the same answer.
    None,
    /// Connect again.
    Reconnect,
    /// The coordinator has no record of how the robot got where it is. Go back to the dock, and
    /// join under a new life.
    StartOver,
    /// The mission has ended with the robot still out. Go back to the dock, and stop.
    GoHome,
    /// The mission has ended with the robot at a dock. Stop.
    Stop,
}

/// `text` as one line that fits a small frame and is safe to print: control characters become
/// spaces, and a long text is cut short.
pub fn remark(text: impl fmt::Display) -> Name {
    const LONGEST: usize = 800;
    let mut line = String::new();
    for c in text.to_string().chars() {
        if line.len() >= LONGEST {
            line.push('…');
            break;
        }
        line.push(if c.is_control() { ' ' } else { c });
    }
    line.into()
}
