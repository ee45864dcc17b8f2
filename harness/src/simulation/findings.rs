//! What a simulation finds.

use std::sync::Arc;

use serde::Serialize;
use treescout_sim_env::World;

/// The results of a [`Simulation`](super::Simulation).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// How many seeds were tried, a failing one included.
    pub seeds: u64,
    /// What happened in all of them together.
    pub tally: Tally,
    /// The first seed that failed.
    pub failure: Option<Failure>,
}

/// How often each thing happened.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// Edges walked.
    pub moves: u64,
    /// Messages sent.
    pub messages: u64,
    /// Messages lost.
    pub lost: u64,
    /// Messages delivered twice.
    pub repeated: u64,
    /// Messages held up long enough to be overtaken.
    pub delayed: u64,
    /// Robots cut off in one direction or both.
    pub partitions: u64,
    /// Agents frozen for a while.
    pub freezes: u64,
    /// Agents that crashed or failed.
    pub crashes: u64,
    /// Agents started under a number that had been used.
    pub newcomers: u64,
    /// Restarts of the coordinator.
    pub restarts: u64,
    /// Restarts that found the journal's tail torn.
    pub torn_tails: u64,
    /// Times that the policy could not go on until a dead robot was replaced. That is no violation,
    /// since some policies need a particular robot.
    pub stalls: u64,
    /// Tries that something other than a team mate blocked.
    pub obstacles: u64,
    /// Exits overlooked on a visit.
    pub overlooked: u64,
    /// Times that a robot docked to charge.
    pub dockings: u64,
    /// Agents started again where their robots stood.
    pub restarts_in_place: u64,
    /// Operators' instructions that were acknowledged.
    pub instructions: u64,
    /// Missions resumed after ending as obstructed or recalled.
    pub resumes: u64,
    /// Restarts of the coordinator under another policy.
    pub policy_changes: u64,
}

/// A mission that went wrong.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// As it was found.
    pub found: Case,
    /// The smallest case found with the same kind of violation. Its world can be saved as a file.
    pub smallest: Option<Case>,
}

/// All it takes to see a violation again, besides the simulation's settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// The world.
    pub world: Arc<World>,
    /// The size of the team.
    pub robots: u32,
    /// The seed of the faults.
    pub seed: u64,
    /// What goes wrong.
    pub violation: Violation,
}

/// What must never happen, whatever fails.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Violation {
    /// The coordinator counted a move that no robot made, or a robot made one without an order.
    #[error("{0}")]
    AppliedTwice(String),
    /// A restart lost a report that had been answered, or changed an answer.
    #[error("{0}")]
    Forgotten(String),
    /// The map is not the world, or a robot is not where the coordinator believes.
    #[error("{0}")]
    WrongMap(String),
    /// An honest agent was turned away for good, though no other had claimed its number.
    #[error("{0}")]
    Refused(String),
    /// The mission failed, as when the policy's audit does, or its journal could not be resumed.
    #[error("{0}")]
    Failed(String),
    /// The mission never ends.
    #[error("no robot moved for ten minutes, and the mission did not end")]
    Stuck,
    /// The policy or the framework panicked.
    #[error("something panicked")]
    Panic,
    /// A robot was sent into a place or an edge that the coordinator knew another to hold.
    #[error("{0}")]
    Collision(String),
    /// A robot was sent off against a pause or a closure that had been acknowledged.
    #[error("{0}")]
    Disobeyed(String),
    /// The summary says something that is not so, or hides an exit that was reported.
    #[error("{0}")]
    Untrue(String),
    /// The mission ended short of what its robots could have done.
    #[error("{0}")]
    GaveUp(String),
    /// The robots go on and on without ending the mission.
    #[error("the robots keep trying, and the mission does not end")]
    Livelock,
    /// The mission took more moves than its own bound.
    #[error("it took {moves} moves, and its bound is {bound}")]
    OverBound {
        /// The moves that it took.
        moves: u64,
        /// The bound.
        bound: u64,
    },
}

impl Violation {
    /// A short name for this kind of violation.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::AppliedTwice(_) => "applied-twice",
            Self::Forgotten(_) => "forgotten",
            Self::WrongMap(_) => "wrong-map",
            Self::Refused(_) => "refused",
            Self::Failed(_) => "failed",
            Self::Stuck => "stuck",
            Self::Panic => "panic",
            Self::Collision(_) => "collision",
            Self::Disobeyed(_) => "disobeyed",
            Self::Untrue(_) => "untrue",
            Self::GaveUp(_) => "gave-up",
            Self::Livelock => "livelock",
            Self::OverBound { .. } => "over-bound",
        }
    }
}
