//! The paper's player.

use crate::{ContinuousGame, GameError, GameTree, LeafId, Length, Player, Potential, audit};

/// The paper's player: at every instant it holds the configuration that minimises the
/// [`Potential`] plus the cost of getting there. It pays at most `1200 k² D`.
///
/// The argmin takes no search, because one miner moves at a time, along the path of
/// [least slack](GameTree::least_slack). In the discrete game a spare miner bounces between
/// unfinished leaves, each bounce gaining about `1/(10k)` in length, so large teams are better
/// served by [`LazyPlayer`](crate::LazyPlayer).
#[derive(Clone, Debug, Default, Hash)]
#[non_exhaustive]
pub struct PotentialPlayer;

impl PotentialPlayer {
    /// The player, which keeps no state.
    pub fn new() -> Self {
        Self
    }
}

/// The shortest edge that a fork of `leaf` should make.
///
/// Near a tie, stability asks for edges of a few ticks, on which rounding by one tick would
/// decide the game. Edges of this length treat the near tie as a tie, which moves a miner, and
/// shift the fractional optimum by about a thousandth of a miner.
fn shortest_fork(tree: &GameTree, leaf: LeafId) -> Length {
    let scale = tree.length(leaf).min(Length::ONE).ticks();
    Length::from_ticks(scale / (4096 * u128::from(tree.team()))).max(Length::TICK)
}

impl Player for PotentialPlayer {
    fn name(&self) -> &str {
        "potential"
    }

    fn bound(&self, miners: u32, depth: u64) -> Option<u128> {
        Some(Potential::bound(miners, depth))
    }

    fn fork_length(&mut self, tree: &GameTree, leaf: LeafId, children: u32) -> Length {
        let Some(slack) = tree.least_slack(leaf) else { return Length::ONE };
        let rate = tree.potential().up(tree.miners(leaf).div_ceil(children));
        let room = slack.ticks.max(0) as u128 / u128::from(rate);
        if room > Length::ONE.ticks() {
            return Length::ONE;
        }
        Length::from_ticks(room / 2).max(shortest_fork(tree, leaf))
    }

    fn interrupt(&mut self, tree: &GameTree, leaf: LeafId, _: Length) -> Option<(Length, LeafId)> {
        let slack = tree.least_slack(leaf)?;
        let rate = tree.potential().up(tree.miners(leaf));
        Some((Length::from_ticks((slack.ticks.max(0) as u128).div_ceil(rate.into())), slack.to))
    }

    fn evacuate(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId> {
        tree.least_slack(leaf).map(|slack| slack.to)
    }

    fn rebalance(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId> {
        tree.least_slack(leaf).filter(|slack| slack.ticks <= 0).map(|slack| slack.to)
    }

    fn interrupts_at_zero_slack(&self) -> bool {
        true
    }

    fn audit(&self, game: &ContinuousGame) -> Result<(), GameError> {
        let snapshot = game.tree().snapshot();
        let analysis = snapshot.analysis(&snapshot.optimum(|_| 0.0));
        audit::near_optimum(game.tree(), &analysis)?;
        audit::stable(&snapshot, 1)?;
        audit::potential_inequality(game.cost(), &analysis)
    }
}
