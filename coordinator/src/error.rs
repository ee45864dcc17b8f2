//! What can go wrong: in the settings, in one robot's report, or in the mission itself.

use treescout_mining::GameError;
use treescout_protocol::{ExitId, Name, RobotId};

use crate::{MAX_EXITS, MAX_NODES, MAX_ROBOTS};

/// Settings from which no mission can be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// The team is empty or too large.
    #[error("a team has 1 to {MAX_ROBOTS} robots, not {0}")]
    TeamSize(u32),
    /// No built-in policy has this name.
    #[error("unknown policy {name:?}; the policies are {known}")]
    UnknownPolicy {
        /// The name asked for.
        name: String,
        /// The names that exist, separated by commas.
        known: String,
    },
    /// The policy cannot work with these settings.
    #[error("{0}")]
    Policy(String),
    /// A simulated clock was given no speed, or an impossible one.
    #[error("a speed is a number from 1e-9 to 1e9")]
    Speeds,
}

/// Why an operator's instruction was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InstructionError {
    /// The team has no robot with this number.
    #[error("there is no robot {robot}: this team is numbered 0 to {last}")]
    NoSuchRobot {
        /// The number given.
        robot: RobotId,
        /// The highest number in the team.
        last: RobotId,
    },
    /// These names are those of no closure and no known passage.
    #[error("no passage between {0:?} and {1:?} is closed or known")]
    NoSuchPassage(Name, Name),
    /// Only a lost robot can be removed.
    #[error("robot {0} is not lost somewhere in the site; stop its agent first")]
    NotLost(RobotId),
    /// This kind of mission has no such instruction.
    #[error("this mission has no such instruction")]
    Unknown,
}

/// Why a report was refused. A refused report changes nothing in the map.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Rejection {
    /// The team has no robot with this number.
    #[error("there is no robot {robot}: this team is numbered 0 to {last}")]
    NoSuchRobot {
        /// The number given.
        robot: RobotId,
        /// The highest number in the team.
        last: RobotId,
    },
    /// The report continues a life that the mission is not following.
    #[error("another agent has taken this robot's number, or the mission was started afresh")]
    Superseded,
    /// The report answers an order that was never given.
    #[error("report {seq} answers no order")]
    Unsolicited {
        /// The report's number.
        seq: u64,
    },
    /// The robot was asked to describe a place, and did not.
    #[error("the robot was asked to describe the place it reached, and did not")]
    MissingSurvey,
    /// The exit that the robot came in by is not among those of the place.
    #[error("the robot came in by exit {back} of a place with {exits} exits")]
    NoSuchExit {
        /// The exit that it named.
        back: ExitId,
        /// How many exits the place has.
        exits: usize,
    },
    /// The place would take the map past its limits.
    #[error(
        "a place with {0} exits is past the limits of {MAX_EXITS} exits at a place \
         and {MAX_NODES} edges in a map"
    )]
    TooLarge(usize),
    /// The report disagrees with an earlier one.
    #[error("the report contradicts the map made from earlier reports: {0}")]
    Contradiction(String),
}

/// A failure that ends the whole mission: a policy broke a rule, or an audit or an observer failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Fault(Box<str>);

impl Fault {
    /// A fault with this explanation.
    #[cold]
    pub fn new(explanation: impl Into<String>) -> Self {
        Self(explanation.into().into())
    }
}

impl From<GameError> for Fault {
    fn from(error: GameError) -> Self {
        Self::new(error.to_string())
    }
}
