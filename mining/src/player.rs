//! The trait behind which every player stands.

use dyn_clone::DynClone;
use dyn_hash::DynHash;

use crate::{Analysis, ContinuousGame, GameError, GameTree, LeafId, Length};

/// A strategy for the continuous game, and through it for the discrete one.
///
/// The game asks, the player answers, and the game checks each answer against the rules, moves
/// the miners and keeps the score. A player that derives `Clone` and `Hash` needs no more than
/// [`name`](Self::name) and [`evacuate`](Self::evacuate). Players that will answer alike should
/// hash alike, since a search over schedules merges states by their hash.
///
/// ```
/// use treescout_mining::{DiscreteGame, GameTree, LeafId, Player};
///
/// /// Moves only when forced to, and then to the nearest leaf.
/// #[derive(Clone, Hash)]
/// struct Nearest;
///
/// impl Player for Nearest {
///     fn name(&self) -> &str {
///         "nearest"
///     }
///
///     fn evacuate(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId> {
///         tree.leaves().filter(|&to| to != leaf).min_by_key(|&to| tree.distance(leaf, to))
///     }
/// }
///
/// let mut game = DiscreteGame::new(4, Box::new(Nearest))?;
/// let first = game.mine(game.root(), 2)?.children()[0];
/// assert_eq!(game.mine(first, 0)?.arrivals().len(), 1);
/// # Ok::<(), treescout_mining::GameError>(())
/// ```
pub trait Player: DynClone + DynHash + Send {
    /// A short name, for reports.
    fn name(&self) -> &str;

    /// `f(k, D)`: the most that `miners` miners pay until all are deeper than `depth`, or `None`
    /// if the player promises nothing.
    fn bound(&self, _miners: u32, _depth: u64) -> Option<u128> {
        None
    }

    /// `leaf` is about to be forked, and its miners split evenly over `children` children. How
    /// long are their edges? The answer, δ, must be in (0, 1].
    fn fork_length(&mut self, _tree: &GameTree, _leaf: LeafId, _children: u32) -> Length {
        Length::ONE
    }

    /// `leaf`, which holds two miners or more, is about to grow by `limit`. After how much of
    /// that does one miner leave it, and for where? `None`, or a length above `limit`, lets it
    /// grow all the way.
    fn interrupt(
        &mut self,
        _tree: &GameTree,
        _leaf: LeafId,
        _limit: Length,
    ) -> Option<(Length, LeafId)> {
        None
    }

    /// `leaf` is being deleted, and is not the last. Where does its next miner go? `None` is
    /// against the rules.
    fn evacuate(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId>;

    /// Does a miner leave `leaf` now, and for where?
    ///
    /// This is asked until the answer is `None` or one miner is left: of a leaf that has just
    /// grown, of whichever child of a fork is the fullest, and of each leaf that took in miners
    /// from a deletion.
    fn rebalance(&mut self, _tree: &GameTree, _leaf: LeafId) -> Option<LeafId> {
        None
    }

    /// Whether [`interrupt`](Self::interrupt) always answers as the paper's player does. If so,
    /// the discrete game may work out a run of bounces without asking, many times faster.
    ///
    /// Answer `true` only from a player that hands `interrupt` to a
    /// [`PotentialPlayer`](crate::PotentialPlayer) unchanged. With the audit on, it is always asked.
    fn interrupts_at_zero_slack(&self) -> bool {
        false
    }

    /// The fractional optimum and the potential by which this player is analysed.
    fn analysis(&self, tree: &GameTree) -> Analysis {
        tree.analysis()
    }

    /// The player's own invariants. An audited game calls this after every event.
    fn audit(&self, _game: &ContinuousGame) -> Result<(), GameError> {
        Ok(())
    }
}

dyn_clone::clone_trait_object!(Player);
dyn_hash::hash_trait_object!(Player);

impl std::fmt::Debug for dyn Player {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}
