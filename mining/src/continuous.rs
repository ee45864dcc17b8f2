//! The continuous tree-mining game (CTM).

use std::hash::{Hash, Hasher};

use crate::pending::Pending;
use crate::{Check, GameError, GameTree, LeafId, Length, MAX_DEPTH, MAX_MINERS, Player};

/// One miner's walk from one leaf to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Move {
    /// The leaf that it left.
    pub from: LeafId,
    /// The leaf that it joined.
    pub to: LeafId,
}

/// The continuous tree-mining game. The caller is the adversary, and the game is the referee.
///
/// ```
/// use treescout_mining::{ContinuousGame, Length, PotentialPlayer};
///
/// let mut game = ContinuousGame::new(4, Box::new(PotentialPlayer::new()))?.with_audit(true);
/// let left = game.fork(game.root(), 2)?[0];
/// // The player takes a miner away, and the one that stays blocks the leaf.
/// assert!(game.elongate(left, Length::ONE)? < Length::ONE);
/// assert_eq!(game.tree().miners(left), 1);
/// # Ok::<(), treescout_mining::GameError>(())
/// ```
///
/// The hash covers what decides the future: the tree and the player, but not the cost.
#[derive(Clone, Debug)]
pub struct ContinuousGame {
    tree: GameTree,
    player: Box<dyn Player>,
    cost: Length,
    audited: bool,
    moves: Vec<Move>,
    children: Vec<LeafId>,
}

impl ContinuousGame {
    /// A game with `miners` miners, 1 to [`MAX_MINERS`], on one leaf at the root.
    pub fn new(miners: u32, player: Box<dyn Player>) -> Result<Self, GameError> {
        if !(1..=MAX_MINERS).contains(&miners) {
            return Err(GameError::Miners(miners));
        }
        Ok(Self {
            tree: GameTree::new(miners),
            player,
            cost: Length::ZERO,
            audited: false,
            moves: Vec::new(),
            children: Vec::new(),
        })
    }

    /// Whether to check the player's [invariants](Player::audit) and its
    /// [bound](Player::bound) after every event, which takes time in proportion to the number of
    /// leaves. The rules are enforced either way.
    #[must_use]
    pub fn with_audit(mut self, audited: bool) -> Self {
        self.audited = audited;
        self
    }

    /// The first leaf.
    pub fn root(&self) -> LeafId {
        LeafId::new(0)
    }

    /// The tree and the miners on it.
    pub fn tree(&self) -> &GameTree {
        &self.tree
    }

    /// The player.
    pub fn player(&self) -> &dyn Player {
        &*self.player
    }

    /// The distance that the miners have walked, down growing edges and between leaves.
    pub fn cost(&self) -> Length {
        self.cost
    }

    /// The player's bound at the depth of the highest leaf, rounded up to a whole edge. `None` if
    /// the player has none or the game is over.
    pub fn bound(&self) -> Option<u128> {
        let depth = self.tree.least_depth().ceil() as u64;
        self.player.bound(self.tree.team(), depth).filter(|_| !self.is_over())
    }

    /// Whether the last leaf has been deleted.
    pub fn is_over(&self) -> bool {
        self.tree.top().is_none()
    }

    /// The player's moves during the latest event, in order.
    pub fn moves(&self) -> &[Move] {
        &self.moves
    }

    /// Lengthens the edge above `leaf` by `length`, or until one miner is left on it, and
    /// returns by how much it grew. Every miner on the leaf pays for the growth.
    pub fn elongate(&mut self, leaf: LeafId, length: Length) -> Result<Length, GameError> {
        if self.miners(leaf)? < 2 {
            return Err(GameError::Blocked(leaf));
        }
        self.require_room(leaf, length)?;
        self.moves.clear();
        let mut left = length;
        while left > Length::ZERO && self.tree.miners(leaf) > 1 {
            let stop = self.player.interrupt(&self.tree, leaf, left).filter(|stop| stop.0 <= left);
            let step = stop.map_or(left, |(after, _)| after);
            self.cost += step.times(self.tree.miners(leaf));
            self.tree.grow(leaf, step);
            left -= step;
            if let Some((_, to)) = stop {
                self.send(leaf, to)?;
            }
            while self.rebalance(leaf)? {}
            self.audit()?;
        }
        Ok(length - left)
    }

    /// Gives `leaf` 2 to `x − 1` children, and returns them. The player chooses the length of
    /// their edges, and every miner on the leaf pays for it.
    pub fn fork(&mut self, leaf: LeafId, children: u32) -> Result<&[LeafId], GameError> {
        let miners = self.require_miners(leaf, children)?;
        if children < 2 {
            return Err(GameError::TooFewChildren(children));
        }
        self.require_room(leaf, Length::ONE)?;
        let length = self.player.fork_length(&self.tree, leaf, children);
        Check::ForkLength.require((Length::TICK..=Length::ONE).contains(&length), || {
            format!("it chose δ = {length} for leaf {leaf}")
        })?;
        // One tick on an edge of length δ shifts the fractional optimum by about 2k ticks / δ.
        let is_nested = self.tree.leaf_count() > 1 && self.tree.length(leaf) < Length::ONE;
        if is_nested && length < Length::TICK.times(4096).times(self.tree.team()) {
            return Err(GameError::TooFine(leaf));
        }
        self.moves.clear();
        self.children.clear();
        self.tree.fork(leaf, children, length, &mut self.children);
        self.cost += length.times(miners);
        // The split dealt the miners round the children, so the fullest is the last one served.
        for dealt in (0..miners).rev() {
            if !self.rebalance(self.children[(dealt % children) as usize])? {
                break;
            }
        }
        self.audit()?;
        Ok(&self.children)
    }

    /// Deletes `leaf`, whose miners must go elsewhere, and merges its parent away if one child
    /// is left. Deleting the last leaf ends the game.
    pub fn delete(&mut self, leaf: LeafId) -> Result<(), GameError> {
        let miners = self.miners(leaf)?;
        self.moves.clear();
        if self.tree.leaf_count() > 1 {
            for _ in 0..miners {
                let to = self.player.evacuate(&self.tree, leaf);
                self.send(leaf, to.unwrap_or(leaf))?;
            }
        }
        self.tree.remove(leaf);
        for index in 0..self.moves.len() {
            while self.rebalance(self.moves[index].to)? {}
        }
        self.audit()
    }

    /// Plays a [run of bounces](GameTree::play_bounces) from `leaf`, if that is the same as playing each bounce
    /// as an event. Returns the leaf that is next to grow.
    pub(crate) fn play_bounces(&mut self, leaf: LeafId, pending: &mut Pending) -> Option<LeafId> {
        if self.audited || !self.player.interrupts_at_zero_slack() {
            return Some(leaf);
        }
        let (cost, next) = self.tree.play_bounces(leaf, pending);
        self.cost += cost;
        next
    }

    pub(crate) fn is_audited(&self) -> bool {
        self.audited
    }

    /// The miners on `leaf`, if they outnumber `children`.
    pub(crate) fn require_miners(&self, leaf: LeafId, children: u32) -> Result<u32, GameError> {
        match self.miners(leaf)? {
            miners if miners > children => Ok(miners),
            miners => Err(GameError::TooManyChildren { leaf, miners, children }),
        }
    }

    fn miners(&self, leaf: LeafId) -> Result<u32, GameError> {
        if self.tree.contains(leaf) {
            Ok(self.tree.miners(leaf))
        } else {
            Err(GameError::NoSuchLeaf(leaf))
        }
    }

    pub(crate) fn require_room(&self, leaf: LeafId, length: Length) -> Result<(), GameError> {
        if self.tree.depth(leaf) + length > Length::from_edges(MAX_DEPTH) {
            return Err(GameError::TooDeep);
        }
        Ok(())
    }

    /// Lets the player move one spare miner off `leaf`, and says whether it did.
    fn rebalance(&mut self, leaf: LeafId) -> Result<bool, GameError> {
        if self.tree.miners(leaf) < 2 {
            return Ok(false);
        }
        let Some(to) = self.player.rebalance(&self.tree, leaf) else { return Ok(false) };
        self.send(leaf, to).map(|()| true)
    }

    pub(crate) fn send(&mut self, from: LeafId, to: LeafId) -> Result<(), GameError> {
        Check::Destination.require(to != from && self.tree.contains(to), || {
            format!("it sent a miner from leaf {from} to {to}")
        })?;
        self.cost += self.tree.shift(from, to);
        self.moves.push(Move { from, to });
        Ok(())
    }

    fn audit(&self) -> Result<(), GameError> {
        if !self.audited {
            return Ok(());
        }
        self.player.audit(self)?;
        let Some(bound) = self.bound() else { return Ok(()) };
        Check::Bound.require(self.cost.ceil() <= bound, || {
            format!("the cost is {} and the bound is {bound}", self.cost)
        })
    }
}

impl Hash for ContinuousGame {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.tree.hash(state);
        self.player.hash(state);
    }
}
