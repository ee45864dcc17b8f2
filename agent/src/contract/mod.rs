//! The contract of an [`Environment`](crate::Environment): its clauses, the record that holds a
//! robot to them, and the suite that drives robots around to try them.

mod notes;
mod record;
mod routes;
mod suite;
#[cfg(test)]
mod tests;
mod tour;

use std::fmt;

pub use notes::{ContractNote, NoteKind};
pub use suite::{ContractReport, Stranded, check_contract};

/// One promise that an [`Environment`](crate::Environment) makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Clause {
    /// Every request gets a well-formed answer.
    Answers,
    /// Unless places have names, every robot starts at the same one.
    SameStart,
    /// A place always shows the same name, and the same exits unless labels tell them apart.
    StablePlace,
    /// An exit always leads to the same place, when it is not blocked.
    StableExit,
    /// The `back` exit leads to where the robot came from.
    WayBack,
    /// An exit that declares its destination leads there.
    Destination,
    /// A blocked move leaves the robot where it was.
    BlockedStays,
    /// On a floor, the robot's pose and its map fit each other.
    MapFits,
    /// On a floor, the robot drives to its latest goal, and answers on the way.
    Drives,
    /// On a floor, a robot without a goal stands still.
    Stops,
}

impl fmt::Display for Clause {
    /// States the rule.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Answers => "Every request gets one well-formed answer, in time.",
            Self::SameStart => "Unless places have names, every robot starts at the same one.",
            Self::StablePlace => {
                "A place shows the same name to every robot on every visit, no two places share a \
                 name, and an exit keeps its id."
            }
            Self::StableExit => "An exit always leads to the same place, when it is not blocked.",
            Self::WayBack => {
                "`back` is the exit that the robot came in by: taking it undoes the move."
            }
            Self::Destination => "An exit that declares where it leads does lead there.",
            Self::BlockedStays => "A blocked move leaves the robot where it was.",
            Self::MapFits => "The robot stands on free ground in its own map.",
            Self::Drives => "The robot drives to its latest goal, and answers on the way.",
            Self::Stops => "A robot without a goal stands still, and says `idle`.",
        })
    }
}

/// A broken promise.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, thiserror::Error)]
#[error("{detail}")]
#[non_exhaustive]
pub struct Breach {
    /// Which promise.
    pub clause: Clause,
    /// What happened, and where.
    pub detail: String,
}

impl Breach {
    pub(crate) fn new(clause: Clause, detail: String) -> Self {
        Self { clause, detail }
    }
}
