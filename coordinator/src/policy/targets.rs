//! The reduction from exploration to the discrete tree-mining game.
//!
//! The game's leaves are the robots' targets. Everything above a target is mined, so it has no
//! dangling edge, and only robots with that target are at or below it. A robot that finds its
//! target exhausted mines it, which plays one step of the game.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};

use treescout_mining::{DiscreteGame, LeafId, Player};
use treescout_protocol::NodeId;

use crate::{Fault, Map, SetupError};

/// The miners' targets and their ways there.
#[derive(Clone)]
pub(super) struct Targets {
    game: DiscreteGame,
    /// By [`LeafId`].
    leaves: Vec<Leaf>,
    miners: Vec<Miner>,
    tally: Tally,
    audit: bool,
    /// Buffers, kept so that a step allocates nothing.
    owners: Vec<u32>,
    spares: Vec<u32>,
    path: Vec<NodeId>,
}

#[derive(Clone, Debug, Hash)]
struct Leaf {
    node: NodeId,
    miners: Vec<u32>,
}

#[derive(Clone, Debug, Hash)]
struct Miner {
    leaf: LeafId,
    /// The tree's path from the miner's node to its target, both included. After a retargeting it
    /// still ends at the old target until the miner next moves, so a stopped robot costs nothing.
    route: VecDeque<NodeId>,
}

/// The terms of moves ≤ 2 · (fresh edges) + S.
#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    moves: i64,
    fresh_edges: i64,
    retarget_distance: i64,
}

impl Targets {
    pub(super) fn new(
        miners: u32,
        player: Box<dyn Player>,
        audit: bool,
    ) -> Result<Self, SetupError> {
        let game = DiscreteGame::new(miners, player)
            .map_err(|error| SetupError::Policy(error.to_string()))?
            .with_audit(audit);
        let root = game.root();
        let mut leaves = Vec::new();
        open_leaf(&mut leaves, root, NodeId::ROOT).miners.extend(0..miners);
        let miner = Miner { leaf: root, route: VecDeque::from([NodeId::ROOT]) };
        Ok(Self {
            game,
            leaves,
            miners: vec![miner; miners as usize],
            tally: Tally::default(),
            audit,
            owners: Vec::new(),
            spares: Vec::new(),
            path: Vec::new(),
        })
    }

    pub(super) fn miners(&self) -> usize {
        self.miners.len()
    }

    #[inline]
    pub(super) fn target(&self, miner: usize) -> NodeId {
        self.leaves[self.miners[miner].leaf.index()].node
    }

    /// S: the distance from old to new target for each retargeted miner, and −1 for each owner.
    pub(super) fn retarget_distance(&self) -> i64 {
        self.tally.retarget_distance
    }

    /// The player's bound on its cost, and so on S, in a tree of this depth.
    pub(super) fn overhead_bound(&self, depth: u32) -> Option<u64> {
        let bound = self.game.player().bound(self.miners.len() as u32, depth.into())?;
        Some(u64::try_from(bound).unwrap_or(u64::MAX))
    }

    /// Moves `miner` down an edge that no miner has taken, to `child`.
    #[inline]
    pub(super) fn take_fresh_edge(&mut self, miner: usize, child: NodeId) {
        self.miners[miner].route.push_front(child);
        self.tally.moves += 1;
        self.tally.fresh_edges += 1;
    }

    /// Moves `miner`, which has no fresh edge at hand, one step towards its target, after mining
    /// the target if it stands on it. Returns where it steps to, or `None` once the game is over.
    #[inline]
    pub(super) fn step_towards_target(
        &mut self,
        map: &Map,
        miner: usize,
        retargeted: impl FnMut(usize, NodeId),
    ) -> Result<Option<NodeId>, Fault> {
        if self.miners[miner].route.front() == Some(&self.target(miner)) && !self.game.is_over() {
            self.mine(map, self.miners[miner].leaf, retargeted)?;
        }
        let target = self.target(miner);
        let route = &mut self.miners[miner].route;
        if let Some(&end) = route.back().filter(|&&end| end != target) {
            map.tree_path(end, target, &mut self.path);
            self.path.drain(..).rev().for_each(|node| extend_route(route, node));
        }
        let Some(&next) = route.get(1) else { return Ok(None) };
        route.pop_front();
        self.tally.moves += 1;
        if self.audit {
            self.tally.check_moves()?;
        }
        Ok(Some(next))
    }

    /// Plays one step of the game at `mined`, and gives its miners their new targets.
    #[inline(never)]
    fn mine(
        &mut self,
        map: &Map,
        mined: LeafId,
        mut retargeted: impl FnMut(usize, NodeId),
    ) -> Result<(), Fault> {
        let leaf = &mut self.leaves[mined.index()];
        let old = leaf.node;
        self.owners.clear();
        self.spares.clear();
        // The game says how many go where, not who. Going by number keeps the choice independent
        // of the order in which they came.
        leaf.miners.sort_unstable();
        for miner in leaf.miners.drain(..) {
            let is_owner = branch(map, &self.miners[miner as usize].route, old).is_some();
            if is_owner { &mut self.owners } else { &mut self.spares }.push(miner);
        }

        let outcome = self.game.mine(mined, self.owners.len() as u32)?;
        for (&owner, &child) in self.owners.iter().zip(outcome.children()) {
            let miner = &mut self.miners[owner as usize];
            miner.route.pop_back();
            miner.leaf = child;
            let node = miner.route[miner.route.len() - 1];
            open_leaf(&mut self.leaves, child, node).miners.push(owner);
            self.tally.retarget_distance -= 1;
            retargeted(owner as usize, node);
        }
        let mut spares = self.spares.iter();
        for &(destination, count) in outcome.arrivals() {
            let leaf = &mut self.leaves[destination.index()];
            let distance = i64::from(map.tree_distance(old, leaf.node));
            for &spare in spares.by_ref().take(count as usize) {
                self.miners[spare as usize].leaf = destination;
                leaf.miners.push(spare);
                self.tally.retarget_distance += distance;
                retargeted(spare as usize, leaf.node);
            }
        }
        if self.audit {
            self.tally.check_cost(self.game.cost())?;
        }
        Ok(())
    }
}

impl Tally {
    fn check_moves(self) -> Result<(), Fault> {
        let Self { moves, fresh_edges, retarget_distance } = self;
        if moves > 2 * fresh_edges + retarget_distance {
            return Err(Fault::new(format!(
                "audit failed: {moves} moves are more than twice the {fresh_edges} edges crossed \
                 plus the retarget distance {retarget_distance}"
            )));
        }
        Ok(())
    }

    fn check_cost(self, cost: i64) -> Result<(), Fault> {
        let distance = self.retarget_distance;
        if distance > cost {
            return Err(Fault::new(format!(
                "audit failed: the retarget distance {distance} is more than the game's cost {cost}"
            )));
        }
        Ok(())
    }
}

/// The tally and the buffers have no say in later moves, so they are left out.
impl Hash for Targets {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.game, &self.miners).hash(state);
        self.leaves.iter().filter(|leaf| !leaf.miners.is_empty()).for_each(|leaf| leaf.hash(state));
    }
}

/// Makes `id`, which has no miners, the leaf at `node`.
fn open_leaf(leaves: &mut Vec<Leaf>, id: LeafId, node: NodeId) -> &mut Leaf {
    if leaves.len() <= id.index() {
        leaves.resize(id.index() + 1, Leaf { node, miners: Vec::new() });
    }
    let leaf = &mut leaves[id.index()];
    leaf.node = node;
    leaf
}

/// The child of `target` through which `route` comes up to it, if it comes from below.
fn branch(map: &Map, route: &VecDeque<NodeId>, target: NodeId) -> Option<NodeId> {
    let before = route[route.len().checked_sub(2)?];
    (route.back() == Some(&target) && map.parent(before) == Some(target)).then_some(before)
}

/// Moves the end of `route` to the adjacent `node`, shortening the route if it came that way.
fn extend_route(route: &mut VecDeque<NodeId>, node: NodeId) {
    if route.len() >= 2 && route[route.len() - 2] == node {
        route.pop_back();
    } else {
        route.push_back(node);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_audit_catches_one_move_too_many() {
        let tight = Tally { moves: 9, fresh_edges: 3, retarget_distance: 3 };
        assert_eq!(tight.check_moves(), Ok(()));
        let fault = Tally { moves: 10, ..tight }.check_moves().unwrap_err();
        assert!(fault.to_string().contains("10 moves"), "{fault}");
    }

    #[test]
    fn the_audit_catches_retargeting_that_the_game_did_not_pay_for() {
        let tally = Tally { retarget_distance: 5, ..Tally::default() };
        assert_eq!(tally.check_cost(5), Ok(()));
        assert!(tally.check_cost(4).is_err());
    }
}
