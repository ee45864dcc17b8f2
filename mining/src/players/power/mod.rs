//! A player that follows the optimum of a power potential.

mod shares;

use std::hash::{Hash, Hasher};

use shares::Shares;

use crate::snapshot::Snapshot;
use crate::{Analysis, ContinuousGame, GameError, GameTree, LeafId, Length, Player, audit};

/// **Experimental.** The player of Cosson and Massoulié, *Polylogarithmic Collective Tree
/// Exploration* (2026), built from a public statement of that paper's results and not from the
/// paper itself. Its bound of `8192/ln(4/3) · k ln²(2k) · D` is claimed, not verified here.
///
/// It tracks the fractional configuration `y` that minimises `Σ d_u y_u^(1+ε)`, with
/// `ε = ln(4/3)/ln(2k)`, and moves a miner off a leaf when `x − y` reaches 3/2. Its audit checks
/// `y ≥ 1/2`, `x < y + 3/2` and the claimed bound.
///
/// An event takes time in proportion to the number of children of the leaf's ancestors.
#[derive(Clone, Debug, Default)]
pub struct PowerPlayer {
    shares: Shares,
}

impl PowerPlayer {
    /// The player.
    pub fn new() -> Self {
        Self::default()
    }
}

/// All that the player keeps is a cache, which is a function of the tree.
impl Hash for PowerPlayer {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// The excess `x − y` at which a leaf gives up a miner.
const EXCESS: f64 = 1.5;

fn epsilon(team: u32) -> f64 {
    libm::log(4.0 / 3.0) / libm::log(2.0 * f64::from(team))
}

impl Player for PowerPlayer {
    fn name(&self) -> &str {
        "power"
    }

    fn bound(&self, miners: u32, depth: u64) -> Option<u128> {
        let k = f64::from(miners);
        let log = libm::log(2.0 * k);
        Some((8192.0 / libm::log(4.0 / 3.0) * k * log * log * depth as f64).ceil() as u128)
    }

    fn fork_length(&mut self, tree: &GameTree, leaf: LeafId, children: u32) -> Length {
        // Seen from above, m edges of length δ are one edge of length δ / m^ε.
        let m = f64::from(children);
        let whole = libm::pow(m, -epsilon(tree.team()));
        let fullest = f64::from(tree.miners(leaf).div_ceil(children));
        match self.shares.focus(tree, leaf).growth_until(m * (fullest - EXCESS), whole) {
            Some(growth) => Length::from_f64(growth / whole / 2.0).max(Length::TICK),
            None => Length::ONE,
        }
    }

    fn interrupt(
        &mut self,
        tree: &GameTree,
        leaf: LeafId,
        limit: Length,
    ) -> Option<(Length, LeafId)> {
        let shares = self.shares.focus(tree, leaf);
        let growth = shares.growth_until(f64::from(tree.miners(leaf)) - EXCESS, limit.to_f64())?;
        Some((Length::from_f64(growth).min(limit), shares.destination(tree)?))
    }

    fn evacuate(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId> {
        self.shares.update(tree);
        tree.cheapest_under_sibling(leaf)
    }

    fn rebalance(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId> {
        let shares = self.shares.focus(tree, leaf);
        let excess = f64::from(tree.miners(leaf)) - shares.trial(0.0).0;
        if excess >= EXCESS { shares.destination(tree) } else { None }
    }

    fn analysis(&self, tree: &GameTree) -> Analysis {
        let (snapshot, epsilon) = (tree.snapshot(), epsilon(tree.team()));
        snapshot.analysis_with(optimum(&snapshot, epsilon), |x| libm::pow(x, 1.0 + epsilon))
    }

    fn audit(&self, game: &ContinuousGame) -> Result<(), GameError> {
        audit::near_optimum(game.tree(), &self.analysis(game.tree()))
    }
}

/// The optimal mass below each edge. It is worked out afresh, and in logarithms, so that the
/// audit shares nothing with the cache that it checks.
fn optimum(tree: &Snapshot, epsilon: f64) -> Vec<f64> {
    // ln C^(−1/ε) for each edge, and the logarithm of its sum over each node's children.
    let mut own = vec![0.0; tree.edges.len()];
    let mut total = vec![f64::NEG_INFINITY; tree.edges.len()];
    for (index, edge) in tree.edges.iter().enumerate().skip(1).rev() {
        let below = if edge.leaf.is_some() { 0.0 } else { libm::exp(-epsilon * total[index]) };
        own[index] = -libm::log(edge.length + below) / epsilon;
        let (high, low) = (own[index].max(total[edge.parent]), own[index].min(total[edge.parent]));
        total[edge.parent] = high + libm::log1p(libm::exp(low - high));
    }
    let mut masses = vec![f64::from(tree.team); tree.edges.len()];
    for (index, edge) in tree.edges.iter().enumerate().skip(1) {
        masses[index] = masses[edge.parent] * libm::exp(own[index] - total[edge.parent]);
    }
    masses
}
