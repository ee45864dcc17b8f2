//! The paper's player without the bouncing.

use crate::{
    ContinuousGame, GameError, GameTree, LeafId, Player, Potential, PotentialPlayer, audit,
};

/// The argmin of [`PotentialPlayer`], taken once per event instead of at every instant, and
/// subject to every leaf keeping a miner.
///
/// New edges get their full length at once, so no miner ever bounces. The bound of `1200 k² D`
/// carries over by an argument that is this project's own, not the paper's.
#[derive(Clone, Debug, Default, Hash)]
#[non_exhaustive]
pub struct LazyPlayer;

impl LazyPlayer {
    /// The player, which keeps no state.
    pub fn new() -> Self {
        Self
    }
}

impl Player for LazyPlayer {
    fn name(&self) -> &str {
        "potential-lazy"
    }

    fn bound(&self, miners: u32, depth: u64) -> Option<u128> {
        Some(Potential::bound(miners, depth))
    }

    fn evacuate(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId> {
        PotentialPlayer.evacuate(tree, leaf)
    }

    fn rebalance(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId> {
        PotentialPlayer.rebalance(tree, leaf)
    }

    fn audit(&self, game: &ContinuousGame) -> Result<(), GameError> {
        audit::stable(&game.tree().snapshot(), 2)
    }
}
