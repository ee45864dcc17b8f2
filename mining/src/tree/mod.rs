//! The state of a game: a simple weighted tree with miners on its leaves.

mod bounces;
mod descent;
mod edit;
mod ids;

use std::hash::{Hash, Hasher};

use descent::{Branch, Descent, cheapest_except};
pub use ids::LeafId;
pub(crate) use ids::NodeId;
use ids::Pool;

use crate::{Length, Potential};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Node {
    /// Of the edge above.
    pub(crate) length: Length,
    /// From the root to this node.
    depth: Length,
    pub(crate) parent: Option<NodeId>,
    /// On the leaves below. Zero in an unused node.
    pub(crate) miners: u32,
    /// Where this node is in its parent's heap.
    slot: u32,
}

/// Counts the changes to the tree's shape and lengths, so that a player can keep a cache.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Revision {
    pub(crate) number: u64,
    /// The latest change touched only this node, its children and its ancestors.
    pub(crate) at: Option<NodeId>,
}

/// The best move of one miner out of a leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slack {
    /// The distance walked plus the change in [`Potential`], in ticks. The move pays for itself
    /// when this is zero or less.
    pub ticks: i128,
    /// Where the miner would go.
    pub to: LeafId,
}

/// A weighted tree with miners on its leaves, as a [`Player`](crate::Player) sees it.
///
/// Every inner node has two children or more, so there are fewer than `2k` nodes. The topmost
/// node hangs from the root by an edge that starts at length zero.
///
/// Methods that take a leaf may panic or give nonsense unless the tree
/// [`contains`](Self::contains) it.
#[derive(Clone, Debug)]
pub struct GameTree {
    team: u32,
    potential: Potential,
    top: Option<NodeId>,
    nodes: Vec<Node>,
    /// For each fork, its children, cheapest descent first.
    heaps: Vec<Vec<Branch>>,
    leaf_ids: Pool,
    fork_ids: Pool,
    revision: Revision,
}

impl GameTree {
    /// The number of miners, `k`.
    pub fn team(&self) -> u32 {
        self.team
    }

    /// The paper's potential for this team.
    pub fn potential(&self) -> Potential {
        self.potential
    }

    /// Whether `leaf` is a leaf of the tree now.
    pub fn contains(&self, leaf: LeafId) -> bool {
        leaf.0 < self.leaf_ids.issued() && self.miners(leaf) > 0
    }

    /// The leaves, by increasing id.
    pub fn leaves(&self) -> impl Iterator<Item = LeafId> + '_ {
        (0..self.leaf_ids.issued()).map(LeafId).filter(|&leaf| self.contains(leaf))
    }

    /// The number of leaves.
    pub fn leaf_count(&self) -> usize {
        self.leaf_ids.in_use()
    }

    /// The miners on `leaf`, `x`.
    pub fn miners(&self, leaf: LeafId) -> u32 {
        self.node(leaf.into()).miners
    }

    /// The length of the edge above `leaf`.
    pub fn length(&self, leaf: LeafId) -> Length {
        self.node(leaf.into()).length
    }

    /// The distance from the root to `leaf`.
    pub fn depth(&self, leaf: LeafId) -> Length {
        self.node(leaf.into()).depth
    }

    /// The depth of the highest leaf, the `D` of the bound. Zero once the game is over.
    pub fn least_depth(&self) -> Length {
        self.leaves().map(|leaf| self.depth(leaf)).min().unwrap_or_default()
    }

    /// The edges from `leaf` up to the root, each as its length and the miners below it.
    pub fn path(&self, leaf: LeafId) -> impl Iterator<Item = (Length, u32)> + '_ {
        self.ancestors(leaf.into()).map(|id| (self.node(id).length, self.node(id).miners))
    }

    /// The distance between two leaves.
    pub fn distance(&self, from: LeafId, to: LeafId) -> Length {
        let mut ends = [from.into(), to.into()];
        let mut distance = Length::ZERO;
        while let Some(lower) = self.lower(ends) {
            distance += self.node(ends[lower]).length;
            ends[lower] = self.parent(ends[lower]);
        }
        distance
    }

    /// The best move of one miner out of `leaf`, or `None` if there is no other leaf. This takes
    /// one walk to the root, however many children the nodes have.
    pub fn least_slack(&self, leaf: LeafId) -> Option<Slack> {
        self.least_slack_from(leaf.into())
    }

    fn least_slack_from(&self, id: NodeId) -> Option<Slack> {
        let mut best = Slack { ticks: i128::MAX, to: LeafId(0) };
        let mut gained = 0;
        let mut node = self.node(id);
        while let Some(parent) = node.parent {
            gained += node.length.ticks() * u128::from(self.potential.up(node.miners));
            let descent = cheapest_except(self.heap(parent), node.slot);
            let ticks = descent.price() as i128 - gained as i128;
            if ticks < best.ticks {
                best = Slack { ticks, to: descent.leaf() };
            }
            node = self.node(parent);
        }
        (best.ticks < i128::MAX).then_some(best)
    }

    pub(crate) fn top(&self) -> Option<NodeId> {
        self.top
    }

    pub(crate) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    pub(crate) fn revision(&self) -> Revision {
        self.revision
    }

    /// More than the index of any node.
    pub(crate) fn capacity(&self) -> usize {
        self.nodes.len()
    }

    /// The leaf under a sibling of `leaf` to which the descent is cheapest.
    pub(crate) fn cheapest_under_sibling(&self, leaf: LeafId) -> Option<LeafId> {
        let node = self.node(leaf.into());
        Some(cheapest_except(self.heap(node.parent?), node.slot).leaf())
    }

    /// The leaf under `id` to which the descent is cheapest. This tells siblings apart in a way
    /// that does not depend on the game's history.
    pub(crate) fn cheapest_under(&self, id: NodeId) -> LeafId {
        self.descent_from(id).leaf()
    }

    /// Every node, after its parent, with the place of that parent in the list.
    pub(crate) fn breadth_first(&self) -> Vec<(NodeId, usize)> {
        let mut order: Vec<_> = self.top.map(|top| (top, 0)).into_iter().collect();
        let mut next = 0;
        while let Some(&(id, _)) = order.get(next) {
            order.extend(self.children(id).map(|child| (child, next)));
            next += 1;
        }
        order
    }

    /// In an order that depends on the game's history.
    pub(crate) fn children(&self, id: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let heap = if id.as_leaf().is_some() { &[] } else { self.heap(id) };
        heap.iter().map(|branch| branch.child)
    }

    /// From `id` itself to the topmost node.
    pub(crate) fn ancestors(&self, id: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(Some(id), |&id| self.node(id).parent)
    }

    fn descent_from(&self, id: NodeId) -> Descent {
        id.as_leaf().map_or_else(|| self.heap(id)[0].descent, Descent::ending_on)
    }

    fn heap(&self, fork: NodeId) -> &[Branch] {
        &self.heaps[fork.number() as usize]
    }

    fn parent(&self, id: NodeId) -> NodeId {
        self.node(id).parent.expect("the lower of two nodes is not the topmost")
    }

    /// Which of two nodes must climb for them to meet, or `None` if they have met.
    fn lower(&self, [a, b]: [NodeId; 2]) -> Option<usize> {
        (a != b).then(|| usize::from(self.node(a).depth < self.node(b).depth))
    }
}

/// Covers the shape, the lengths, the miners and the ids of the leaves, and nothing that depends
/// on how the tree came about.
impl Hash for GameTree {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // A fork is known by the first leaf from which it is reached, and its depth.
        let mut reached_from = vec![None; self.nodes.len()];
        self.leaf_count().hash(state);
        for leaf in self.leaves() {
            (leaf, self.miners(leaf)).hash(state);
            for id in self.ancestors(leaf.into()) {
                let earlier = reached_from[id.index()];
                (self.node(id).depth, earlier).hash(state);
                if earlier.is_some() {
                    break;
                }
                reached_from[id.index()] = Some(leaf);
            }
        }
    }
}
