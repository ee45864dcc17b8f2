//! The discrete tree-mining game (TM), played by emulating the continuous one.

use std::hash::{Hash, Hasher};

use crate::pending::Pending;
use crate::{Check, ContinuousGame, GameError, GameTree, LeafId, Length, Player};

/// What one step of the discrete game did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    children: Vec<LeafId>,
    arrivals: Vec<(LeafId, u32)>,
}

impl Outcome {
    /// The `c` new leaves, each of which keeps one miner, its owner. One of them may have the id
    /// of the mined leaf.
    pub fn children(&self) -> &[LeafId] {
        &self.children
    }

    /// Where the `x − c` other miners go: each leaf that gains any, by increasing id, with its
    /// net gain. New leaves may be among them. Empty when the last leaf was deleted.
    pub fn arrivals(&self) -> &[(LeafId, u32)] {
        &self.arrivals
    }
}

/// The discrete tree-mining game. The caller is the adversary.
///
/// At each step the adversary mines a leaf with `x` miners and gives it `c < x` children, one
/// edge further down. Each child keeps one miner, and the player places the others. The paper
/// has `c = x − 1` throughout, but exploration produces every `c`.
///
/// The player really plays the continuous game, in which an edge grows only while it holds two
/// miners. So a lone miner's leaf may fall short of its whole length, and is owed the
/// [`rest`](Self::rest) when a second miner comes.
///
/// The hash covers what decides the future, which the cost and the latest outcome do not.
#[derive(Clone, Debug)]
pub struct DiscreteGame {
    game: ContinuousGame,
    pending: Pending,
    outcome: Outcome,
}

impl DiscreteGame {
    /// A game with `miners` miners, 1 to [`MAX_MINERS`](crate::MAX_MINERS), on one leaf at the
    /// root. Its tree may grow to [`MAX_DEPTH`](crate::MAX_DEPTH).
    pub fn new(miners: u32, player: Box<dyn Player>) -> Result<Self, GameError> {
        let game = ContinuousGame::new(miners, player)?;
        Ok(Self { game, pending: Pending::new(), outcome: Outcome::default() })
    }

    /// Whether [`mine`](Self::mine) applies every [`Check`] at every event of the continuous
    /// game. The rules are enforced either way.
    #[must_use]
    pub fn with_audit(mut self, audited: bool) -> Self {
        self.game = self.game.with_audit(audited);
        self
    }

    /// The first leaf.
    pub fn root(&self) -> LeafId {
        self.game.root()
    }

    /// The continuous game underneath.
    pub fn continuous(&self) -> &ContinuousGame {
        &self.game
    }

    /// The tree and the miners on it.
    pub fn tree(&self) -> &GameTree {
        self.game.tree()
    }

    /// The player.
    pub fn player(&self) -> &dyn Player {
        self.game.player()
    }

    /// By how much `leaf` falls short of its depth in the discrete game: one edge at most.
    pub fn rest(&self, leaf: LeafId) -> Length {
        self.pending.rest(leaf)
    }

    /// Whether the last leaf has been deleted.
    pub fn is_over(&self) -> bool {
        self.game.is_over()
    }

    /// The cost of the continuous game in whole edges, rounded down.
    ///
    /// After every step `S ≤ cost()`, where `S` adds the distance from the mined leaf to its new
    /// leaf for each miner that is not an owner, and −1 for each owner.
    pub fn cost(&self) -> i64 {
        self.game.cost().floor().try_into().unwrap_or(i64::MAX)
    }

    /// Mines `leaf`, which holds `x` miners, and gives it 0 to `x − 1` children.
    pub fn mine(&mut self, leaf: LeafId, children: u32) -> Result<&Outcome, GameError> {
        self.game.require_miners(leaf, children)?;
        if children > 0 {
            self.game.require_room(leaf, Length::ONE)?;
        }
        self.replace(leaf, children)?;
        while let Some(leaf) = self.pending.next_to_grow(self.game.tree()) {
            let Some(leaf) = self.game.play_bounces(leaf, &mut self.pending) else { break };
            let growth = self.game.elongate(leaf, self.pending.rest(leaf))?;
            self.pending.note_growth(leaf, growth);
            self.note_moves();
        }
        self.list_arrivals()?;
        if self.game.is_audited() {
            self.audit()?;
        }
        Ok(&self.outcome)
    }

    /// Deletes, renames or forks `leaf`, and notes what its children are owed.
    fn replace(&mut self, leaf: LeafId, children: u32) -> Result<(), GameError> {
        self.outcome.children.clear();
        let mut rest = Length::ONE;
        match children {
            0 => self.game.delete(leaf)?,
            1 => self.outcome.children.push(leaf),
            _ => {
                self.outcome.children.extend(self.game.fork(leaf, children)?);
                rest -= self.game.tree().length(self.outcome.children[0]);
            }
        }
        self.outcome.children.iter().for_each(|&child| self.pending.open(child, rest));
        if children != 1 {
            self.note_moves();
        }
        Ok(())
    }

    fn note_moves(&mut self) {
        self.game.moves().iter().for_each(|&step| self.pending.note_move(step));
    }

    fn list_arrivals(&mut self) -> Result<(), GameError> {
        let tree = self.game.tree();
        let Outcome { children, arrivals } = &mut self.outcome;
        arrivals.clear();
        for &child in children.iter() {
            self.pending.forget_gain(child);
            arrivals.push((child, tree.miners(child) - 1));
        }
        for (leaf, gain) in self.pending.take_gains().filter(|&(leaf, _)| tree.contains(leaf)) {
            Check::OnlyMinedLeafLoses
                .require(gain >= 0, || format!("leaf {leaf} lost {}", -gain))?;
            arrivals.push((leaf, gain as u32));
        }
        arrivals.retain(|&(_, gain)| gain > 0);
        arrivals.sort_unstable();
        Ok(())
    }

    fn audit(&self) -> Result<(), GameError> {
        let tree = self.tree();
        let occupied = tree.leaves().count();
        Check::Occupied.require(occupied == tree.leaf_count(), || {
            format!("{occupied} of {} leaves hold miners", tree.leaf_count())
        })?;
        tree.leaves().try_for_each(|leaf| {
            let (miners, rest) = (tree.miners(leaf), self.rest(leaf));
            Check::UnfinishedLeafIsLone.require(miners == 1 || rest == Length::ZERO, || {
                format!("leaf {leaf} holds {miners} miners and is {rest} short")
            })
        })
    }
}

impl Hash for DiscreteGame {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.game.hash(state);
        self.tree().leaves().for_each(|leaf| self.rest(leaf).hash(state));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::LazyPlayer;

    /// No player can break these two checks, so the tests reach into the game.
    fn forked() -> (DiscreteGame, LeafId, LeafId) {
        let mut game = DiscreteGame::new(3, Box::new(LazyPlayer::new())).unwrap();
        let children = game.mine(game.root(), 2).unwrap().children();
        let (pair, lone) = (children[0], children[1]);
        assert_eq!(game.audit(), Ok(()));
        (game, pair, lone)
    }

    #[test]
    fn audit_catches_two_miners_on_an_unfinished_leaf() {
        let (mut game, pair, _) = forked();
        game.pending.open(pair, Length::TICK);
        assert_eq!(game.audit().unwrap_err().check(), Some(Check::UnfinishedLeafIsLone));
    }

    #[test]
    fn audit_catches_an_empty_leaf() {
        let (mut game, pair, lone) = forked();
        game.game.send(lone, pair).unwrap();
        assert_eq!(game.audit().unwrap_err().check(), Some(Check::Occupied));
    }
}
