//! From the coordinator to a robot.

use serde::{Deserialize, Serialize};

use crate::{ExitId, Life, NodeId, RobotId};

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
    /// Everything is explored and the robot is home.
    Finish,
}
