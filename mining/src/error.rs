//! What can go wrong in a game.

use std::fmt;

use crate::{LeafId, MAX_DEPTH, MAX_MINERS};

/// A move against the rules, or a failed check.
///
/// An illegal move of the adversary leaves the game as it was. After [`GameError::Broken`] the
/// game is in the middle of an event, and is good only for inspection.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GameError {
    /// The team is empty or too large.
    #[error("a game takes 1 to {MAX_MINERS} miners, not {0}")]
    Miners(u32),
    /// The adversary named a leaf that the tree does not have.
    #[error("the tree has no leaf {0}")]
    NoSuchLeaf(LeafId),
    /// The adversary tried to elongate a leaf that its lone miner blocks.
    #[error("leaf {0} holds one miner, and only a leaf with two or more can be elongated")]
    Blocked(LeafId),
    /// The adversary gave a leaf as many children as miners, or more.
    #[error("leaf {leaf} holds {miners} miner(s), too few for {children} child(ren)")]
    TooManyChildren {
        /// The leaf.
        leaf: LeafId,
        /// Its miners.
        miners: u32,
        /// The children asked for.
        children: u32,
    },
    /// The adversary forked a leaf into fewer than two children.
    #[error("a fork makes two children or more, not {0}")]
    TooFewChildren(u32),
    /// The adversary made a move of the continuous game in the discrete one, or the reverse.
    #[error(
        "this move belongs to the other game: mine is discrete, fork and elongate are continuous"
    )]
    OtherGame,
    /// The adversary went past [`MAX_DEPTH`].
    #[error("the tree would be deeper than {MAX_DEPTH}")]
    TooDeep,
    /// The adversary forked forks, each shorter than the last, until rounding would decide the
    /// game. Elongating the leaf first cures it. The discrete game never comes to this.
    #[error("the edge above leaf {0} is too short to fork within the precision of lengths")]
    TooFine(LeafId),
    /// The player broke a rule, or failed the audit.
    #[error("the player failed the check \"{check}\": {detail}")]
    Broken {
        /// What should have held.
        check: Check,
        /// The figures that show that it did not.
        detail: String,
    },
}

impl GameError {
    /// The check that the player failed, if that is what happened.
    pub fn check(&self) -> Option<Check> {
        match self {
            Self::Broken { check, .. } => Some(*check),
            _ => None,
        }
    }
}

/// Something that must hold of a player.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Check {
    /// Rule: a miner moves to another leaf of the tree.
    Destination,
    /// Rule: a fork's length δ is in (0, 1].
    ForkLength,
    /// Rule: every leaf keeps a miner.
    Occupied,
    /// Rule of the discrete game: no leaf but the mined one loses a miner.
    OnlyMinedLeafLoses,
    /// Audit of the discrete game: a leaf that is short of its length holds one miner.
    UnfinishedLeafIsLone,
    /// Audit: no move of one miner lowers the potential by as much as it costs.
    Stable,
    /// Audit: `y ≥ 1/2` on every leaf.
    OptimumAtLeastHalf,
    /// Audit: `x < y + 3/2` on every leaf.
    NearOptimum,
    /// Audit: `Cost + Ψ(x) ≤ 48 Ψ(y)`.
    PotentialInequality,
    /// Audit: the cost is within [`Player::bound`](crate::Player::bound).
    Bound,
}

impl Check {
    /// Fails with this check and `detail`, unless `holds`.
    pub fn require(self, holds: bool, detail: impl FnOnce() -> String) -> Result<(), GameError> {
        if holds { Ok(()) } else { Err(GameError::Broken { check: self, detail: detail() }) }
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Destination => "a miner moves to another leaf",
            Self::ForkLength => "0 < δ ≤ 1",
            Self::Occupied => "every leaf keeps a miner",
            Self::OnlyMinedLeafLoses => "only the mined leaf loses miners",
            Self::UnfinishedLeafIsLone => "an unfinished leaf holds one miner",
            Self::Stable => "the configuration is stable",
            Self::OptimumAtLeastHalf => "y ≥ 1/2",
            Self::NearOptimum => "x < y + 3/2",
            Self::PotentialInequality => "Cost + Ψ(x) ≤ 48 Ψ(y)",
            Self::Bound => "Cost ≤ f(k, D)",
        })
    }
}
