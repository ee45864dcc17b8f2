//! How much work each part of the shared tree holds.
//!
//! A *limb* is a longest run of unfinished nodes along which a robot has nothing to choose or to
//! claim. It is named by its top node. However deep the tree is, only O(k) limbs lie above the
//! robots' shares, so weighing them all once in k moves costs a constant for each move.

use std::hash::{Hash, Hasher};

use treescout_protocol::NodeId;

use super::shares::Shares;
use crate::Map;
use crate::policy::unfinished::Unfinished;

/// Weights go stale as robots work, so none is used for more than this many rounds of k moves.
const MAX_ROUNDS: u32 = 8;

/// Each use of the weights brings their renewal this many moves nearer. So they are renewed often,
/// up to once a round, while many robots are looking for work, and seldom while all are busy.
const MOVES_PER_USE: u32 = 32;

/// The limbs as they were last weighed.
#[derive(Clone, Debug)]
pub(super) struct Limbs {
    hints: Vec<Hint>,
    /// Each limb comes after the one that it hangs from.
    limbs: Vec<Limb>,
    robots: u32,
    /// The moves until the limbs may be weighed again. Waiting for k of them keeps weighing cheap.
    until_allowed: u32,
    /// The moves until the weights count as stale. The next use renews them once both counts are 0.
    until_stale: u32,
    /// A buffer for limbs that are yet to be listed.
    path: Vec<NodeId>,
}

/// For a top, its place in the list of limbs, counted down from the largest number. For any other
/// node, itself or a node further up its limb. The two never meet, as a map holds too few nodes.
#[derive(Clone, Copy, Debug)]
struct Hint(u32);

#[derive(Clone, Copy, Debug, Hash)]
pub(super) struct Limb {
    top: NodeId,
    /// The place in the list of the limb that it hangs from.
    parent: u32,
    /// The work at and below it.
    pub(super) weight: u64,
    /// The weight of the heaviest share of that work, and where that starts.
    pub(super) heaviest: (u64, NodeId),
}

impl Limbs {
    pub(super) fn new(robots: u32) -> Self {
        let hints = vec![Hint(NodeId::ROOT.0)];
        Self {
            hints,
            limbs: Vec::new(),
            robots,
            until_allowed: 0,
            until_stale: 0,
            path: Vec::new(),
        }
    }

    /// Makes room for the new `node`.
    #[inline]
    pub(super) fn add(&mut self, node: NodeId) {
        self.hints.push(Hint(node.0));
    }

    /// Notes that a move is made.
    #[inline]
    pub(super) fn age(&mut self) {
        self.until_allowed = self.until_allowed.saturating_sub(1);
        self.until_stale = self.until_stale.saturating_sub(1);
    }

    /// Notes that a robot is about to use the weights, and renews them if they are due.
    #[inline]
    pub(super) fn consult(&mut self, map: &Map, unfinished: &Unfinished, shares: &Shares) {
        self.until_stale = self.until_stale.saturating_sub(MOVES_PER_USE);
        if self.is_due() {
            self.weigh(map, unfinished, shares);
            self.until_allowed = self.robots;
            self.until_stale = (MAX_ROUNDS * self.robots).saturating_sub(MOVES_PER_USE);
        }
    }

    /// The limb that starts at `top`, if it was there at the latest weighing.
    #[inline]
    pub(super) fn get(&self, top: NodeId) -> Option<&Limb> {
        self.index(top).map(|index| &self.limbs[index])
    }

    /// The top of the limb of the unfinished `node`. No ancestor but its parent may have a dangling
    /// edge, so that none can gain a child: limbs then only ever merge, and hints stay true.
    #[inline]
    pub(super) fn top(&mut self, map: &Map, unfinished: &Unfinished, mut node: NodeId) -> NodeId {
        while let Some(next) = self.above(map, unfinished, node) {
            let Some(after) = self.above(map, unfinished, next) else { return next };
            self.hints[node.index()] = Hint(after.0);
            node = after;
        }
        node
    }

    /// A node further up the limb of `node`, unless that is its top.
    #[inline]
    fn above(&self, map: &Map, unfinished: &Unfinished, node: NodeId) -> Option<NodeId> {
        let Hint(hint) = self.hints[node.index()];
        if hint < node.0 {
            return Some(NodeId(hint));
        }
        if !unfinished.is_only_child(node) {
            return None;
        }
        map.parent(node).filter(|&parent| map.dangling(parent) == 0)
    }

    #[inline]
    fn is_due(&self) -> bool {
        self.until_allowed == 0 && self.until_stale == 0
    }

    #[inline]
    fn index(&self, top: NodeId) -> Option<usize> {
        let index = (u32::MAX - self.hints[top.index()].0) as usize;
        self.limbs.get(index).is_some_and(|limb| limb.top == top).then_some(index)
    }

    fn list(&mut self, top: NodeId, parent: usize) -> usize {
        let index = self.limbs.len();
        self.hints[top.index()] = Hint(u32::MAX - index as u32);
        self.limbs.push(Limb { top, parent: parent as u32, weight: 0, heaviest: (0, top) });
        index
    }

    #[inline(never)]
    fn weigh(&mut self, map: &Map, unfinished: &Unfinished, shares: &Shares) {
        let parent = |node| map.parent(node).unwrap_or(NodeId::ROOT);
        self.limbs.clear();
        self.list(NodeId::ROOT, 0);
        for (start, weight) in shares.weights() {
            let start = if unfinished.contains(start) { start } else { parent(start) };
            let mut top = self.top(map, unfinished, start);
            let mut index = loop {
                if let Some(index) = self.index(top) {
                    break index;
                }
                self.path.push(top);
                top = self.top(map, unfinished, parent(top));
            };
            while let Some(top) = self.path.pop() {
                index = self.list(top, index);
            }
            self.limbs[index].add(weight, (weight, start));
        }
        for index in (1..self.limbs.len()).rev() {
            let Limb { parent, weight, heaviest, .. } = self.limbs[index];
            self.limbs[parent as usize].add(weight, heaviest);
        }
    }
}

impl Limb {
    fn add(&mut self, weight: u64, heaviest: (u64, NodeId)) {
        self.weight += weight;
        self.heaviest = self.heaviest.max(heaviest);
    }
}

/// Hints only save time, and weights that are due are never used again.
impl Hash for Limbs {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (!self.is_due()).then_some((self.until_allowed, self.until_stale, &self.limbs)).hash(state);
    }
}
