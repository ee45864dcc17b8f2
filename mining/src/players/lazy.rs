//! The paper's player without the bouncing.

use crate::snapshot::Snapshot;
use crate::{
    Analysis, Check, ContinuousGame, GameError, GameTree, LeafId, Length, Player, Potential,
    PotentialPlayer, audit,
};

/// The argmin of [`PotentialPlayer`], taken once per event instead of at every instant, and
/// subject to every leaf keeping a miner.
///
/// New edges get their full length at once, so no miner ever bounces. The bound of `1200 k² D`
/// carries over by an argument that is this project's own, not the paper's.
///
/// A lone miner may stand on a longer edge than the paper's player would have allowed. So this
/// player's [analysis](Player::analysis) and audit are of the tree in which such edges are cut
/// back until `y = 1/2`. The audit fails if that takes more than the whole edge. The argument for
/// the bound cuts by another rule, but `Cost + Ψ(x) ≤ 48 Ψ(y)` on any cut tree implies the bound.
#[derive(Clone, Debug, Default, Hash)]
#[non_exhaustive]
pub struct LazyPlayer;

impl LazyPlayer {
    /// The player, which keeps no state.
    pub fn new() -> Self {
        Self
    }
}

/// The analysis on the tree whose lone miners' edges are cut back, and the first leaf, if any,
/// for which there was not enough to cut.
fn cut_back(mut snapshot: Snapshot) -> (Analysis, Option<LeafId>) {
    let optimum = snapshot.optimum(|edge| if edge.miners == 1 { 0.5 } else { 0.0 });
    let slope = Potential::new(snapshot.team).slope(0.5);
    let mut starved = None;
    for (edge, flow) in snapshot.edges.iter_mut().zip(&optimum) {
        if edge.leaf.is_some() && edge.miners == 1 {
            edge.length += flow.marginal / slope;
            starved = starved.or(edge.leaf.filter(|_| edge.length < 0.0));
        }
    }
    (snapshot.analysis(&optimum), starved)
}

impl Player for LazyPlayer {
    fn name(&self) -> &str {
        "potential-lazy"
    }

    fn bound(&self, miners: u32, depth: u64) -> Option<u128> {
        Some(Potential::bound(miners, depth))
    }

    /// Looks once per whole edge, so that a long elongation counts as a series of steps.
    fn interrupt(
        &mut self,
        tree: &GameTree,
        leaf: LeafId,
        limit: Length,
    ) -> Option<(Length, LeafId)> {
        if limit <= Length::ONE {
            return None;
        }
        let (after, to) = PotentialPlayer.interrupt(tree, leaf, limit)?;
        Some((Length::from_edges(after.ceil().try_into().ok()?), to))
    }

    fn evacuate(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId> {
        PotentialPlayer.evacuate(tree, leaf)
    }

    fn rebalance(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId> {
        PotentialPlayer.rebalance(tree, leaf)
    }

    fn analysis(&self, tree: &GameTree) -> Analysis {
        cut_back(tree.snapshot()).0
    }

    fn audit(&self, game: &ContinuousGame) -> Result<(), GameError> {
        let snapshot = game.tree().snapshot();
        audit::stable(&snapshot, 2)?;
        let (analysis, starved) = cut_back(snapshot);
        audit::near_optimum(game.tree(), &analysis)?;
        starved.map_or(Ok(()), |leaf| {
            Check::OptimumAtLeastHalf
                .require(false, || format!("leaf {leaf} has y < 1/2 however short its edge"))
        })?;
        audit::potential_inequality(game.cost(), &analysis)
    }
}
