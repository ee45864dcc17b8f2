//! What a check found.

use std::fmt;
use std::sync::Arc;

use treescout_coordinator::Fault;
use treescout_protocol::RobotId;
use treescout_sim_env::World;

use super::Worst;
use crate::Script;

/// The results of a [`Check`](super::Check).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// The worlds searched.
    pub worlds: u64,
    /// How many of them had too many states, so that only some schedules were tried.
    pub sampled_worlds: u64,
    /// The distinct states of each world that was searched in full, and every state that a sampled
    /// run went through.
    pub states: u64,
    /// The worlds with a violation. The search of a world ends at its first.
    pub violations: u64,
    /// The run with the most moves, in the worlds without a violation.
    pub worst: Option<Case>,
    /// The first violation, shrunk.
    pub failure: Option<Failure>,
}

impl Findings {
    pub(super) fn consider(&mut self, world: Arc<World>, run: &Worst) {
        if self.worst.as_ref().is_none_or(|worst| run.moves > worst.moves) {
            self.worst =
                Some(Case { world, script: Script::new(&run.turns, &[]), moves: run.moves });
        }
    }
}

/// A complete run, which an [`Exploration`](crate::Exploration) under its script repeats. Under
/// traffic it does not, since the script then names a robot twice for each move.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// Where it was.
    pub world: Arc<World>,
    /// Who moved when.
    pub script: Script,
    /// The edges walked until the last node was reached.
    pub moves: u64,
}

/// A run that goes wrong, which an audited [`Exploration`](crate::Exploration) repeats. Under
/// traffic, a check of its world does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// What goes wrong.
    pub violation: Violation,
    /// The size of the team, which may be less than was checked.
    pub robots: u32,
    /// The world.
    pub world: Arc<World>,
    /// Whether the world was rebuilt while the failure was made small. Such a world fails in the
    /// same way when it is saved and read again. Otherwise it is the one that was checked.
    pub is_rebuilt: bool,
    /// Who moves when.
    pub script: Script,
    /// Under traffic, a sentence for each turn of the script.
    pub story: Vec<String>,
}

/// A way in which a policy fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Violation {
    /// The policy broke a rule of the mission, or one of its own invariants.
    Fault(Fault),
    /// Robots move and come back to the same state, so a schedule can keep them at it for ever.
    Livelock,
    /// Something is left to explore, and every robot waits.
    Stall,
    /// This robot waits, although the policy promises that any robot finishes alone.
    Stranded(RobotId),
    /// The mission ended with a map that is not the world.
    WrongMap,
    /// The mission took more moves than the policy's own bound.
    OverBound {
        /// The moves that it took.
        moves: u64,
        /// The bound.
        bound: u64,
    },
    /// Under traffic, a robot was sent into a place or an edge that another holds.
    Collision {
        /// Who was sent.
        robot: RobotId,
        /// Who was there.
        other: RobotId,
    },
    /// Under traffic, work is left or a robot is out, and every robot waits.
    Deadlock,
}

impl Violation {
    /// One word for its kind, such as `livelock`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Fault(_) => "fault",
            Self::Livelock => "livelock",
            Self::Stall => "stall",
            Self::Stranded(_) => "stranded",
            Self::WrongMap => "wrong-map",
            Self::OverBound { .. } => "over-bound",
            Self::Collision { .. } => "collision",
            Self::Deadlock => "deadlock",
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fault(fault) => fault.fmt(f),
            Self::Livelock => {
                f.write_str("the robots can move for ever without discovering anything")
            }
            Self::Stall => f.write_str("something is left to explore, and every robot waits"),
            Self::Stranded(robot) => {
                write!(f, "robot {robot} waits, so it would not finish if the others stopped")
            }
            Self::Collision { robot, other } => {
                write!(f, "robot {robot} is sent into robot {other}")
            }
            Self::Deadlock => f.write_str("work is left or a robot is out, and every robot waits"),
            Self::WrongMap => f.write_str("the finished map is not the world"),
            Self::OverBound { moves, bound } => {
                write!(f, "it took {moves} moves, and the policy's bound is {bound}")
            }
        }
    }
}
