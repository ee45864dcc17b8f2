//! From the coordinator to a robot.

use serde::{Deserialize, Serialize};

use crate::{ExitId, Length, Life, Name, NodeId, RobotId};

/// The answer to a [`Report`](crate::Report).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Order {
    /// Who it is for.
    pub robot: RobotId,
    /// Which of the agents that have used this number.
    pub life: Life,
    /// The number of the report that it answers.
    pub seq: u64,
    /// What to do.
    pub command: Command,
}

impl Order {
    /// The answer to report number `seq` of this life of `robot`.
    #[inline]
    pub fn new(robot: RobotId, life: Life, seq: u64, command: Command) -> Self {
        Self { robot, life, seq, command }
    }
}

/// What a robot is told to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Command {
    /// Take one exit, then report.
    Move {
        /// The exit to take.
        exit: ExitId,
        /// Whether to describe the place at the other end in full.
        survey: bool,
        /// The node that the robot is bound for. It is there for logs and displays: the exit alone
        /// says what to do.
        target: NodeId,
    },
    /// The robot is home, and its work is done.
    Finish,
    /// The robot asked to be led home, and is there. It reports once it is ready again.
    Dock,
}

/// What goes with an [`Order`], for a robot in the field.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Guidance {
    /// The label of the exit to take, if the robot overlooked it when it last described its place.
    /// The order's exit is then [`ExitId::UNSEEN`].
    pub label: Option<Name>,
    /// The length of the shortest known route home from where the robot stands, if there is one.
    pub home: Option<Length>,
    /// Whether the robot stands at its dock.
    pub at_dock: bool,
    /// How long to wait before setting out, in milliseconds, because the exit was just blocked.
    pub pause_ms: u32,
}
