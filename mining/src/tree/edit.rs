//! Changes to the tree. The games check the rules before they call these.

use super::descent::{Branch, settle};
use super::{GameTree, LeafId, Node, NodeId, Pool, Revision};
use crate::{Length, Potential};

impl GameTree {
    /// One leaf, at the root, with the whole team on it.
    pub(crate) fn new(team: u32) -> Self {
        let mut tree = Self {
            team,
            potential: Potential::new(team),
            top: None,
            nodes: Vec::new(),
            heaps: Vec::new(),
            leaf_ids: Pool::default(),
            fork_ids: Pool::default(),
            revision: Revision::default(),
        };
        let root = LeafId(tree.leaf_ids.take()).into();
        tree.put(root, Node { miners: team, ..Node::default() });
        tree.top = Some(root);
        tree
    }

    pub(crate) fn grow(&mut self, leaf: LeafId, by: Length) {
        self.lengthen(leaf.into(), by);
        self.reshaped(leaf.into());
    }

    /// Moves one miner, and returns how far.
    pub(crate) fn shift(&mut self, from: LeafId, to: LeafId) -> Length {
        let mut ends = [from.into(), to.into()];
        let mut distance = Length::ZERO;
        while let Some(lower) = self.lower(ends) {
            let id = ends[lower];
            let node = &mut self.nodes[id.index()];
            node.miners = node.miners + 2 * lower as u32 - 1;
            distance += node.length;
            self.reprice(id);
            ends[lower] = self.parent(id);
        }
        self.reprice_upwards(ends[0]);
        distance
    }

    /// Replaces `leaf` by a fork with `count` children, and lists them in `children`. The miners
    /// are split evenly, and the first children take the odd ones.
    pub(crate) fn fork(
        &mut self,
        leaf: LeafId,
        count: u32,
        length: Length,
        children: &mut Vec<LeafId>,
    ) {
        let old = self.release(leaf.into());
        let fork = NodeId::fork(self.fork_ids.take());
        self.put(fork, old);
        self.link(fork);
        let number = fork.number() as usize;
        if self.heaps.len() <= number {
            self.heaps.push(Vec::new());
        }
        self.heaps[number].clear();
        for slot in 0..count {
            let leaf = LeafId(self.leaf_ids.take());
            let miners = old.miners / count + u32::from(slot < old.miners % count);
            let depth = old.depth + length;
            self.put(leaf.into(), Node { length, depth, parent: Some(fork), miners, slot });
            self.attach(leaf.into(), fork);
            children.push(leaf);
        }
        self.reshaped(fork);
    }

    /// Removes a leaf that is empty or the last, and merges its parent away if one child is left.
    pub(crate) fn remove(&mut self, leaf: LeafId) {
        let Some(parent) = self.node(leaf.into()).parent else {
            self.release(leaf.into());
            self.top = None;
            return;
        };
        self.detach(leaf.into(), parent);
        self.release(leaf.into());
        if let [Branch { child, .. }] = *self.heap(parent) {
            let (upper, lower) = (self.release(parent), *self.node(child));
            let length = upper.length + lower.length;
            self.put(child, Node { length, depth: lower.depth, ..upper });
            self.link(child);
            self.reshaped(child);
        } else {
            self.reshaped(parent);
        }
    }

    pub(super) fn lengthen(&mut self, leaf: NodeId, by: Length) {
        let node = &mut self.nodes[leaf.index()];
        node.length += by;
        node.depth += by;
    }

    /// Adds `child` to the heap of `parent`.
    fn attach(&mut self, child: NodeId, parent: NodeId) {
        let branch = self.branch(child);
        let heap = &mut self.heaps[parent.number() as usize];
        let slot = heap.len();
        heap.push(branch);
        settle(heap, &mut self.nodes, slot, branch);
    }

    /// Takes `child` out of the heap of `parent`.
    fn detach(&mut self, child: NodeId, parent: NodeId) {
        let slot = self.node(child).slot as usize;
        let heap = &mut self.heaps[parent.number() as usize];
        heap.swap_remove(slot);
        if let Some(&moved) = heap.get(slot) {
            settle(heap, &mut self.nodes, slot, moved);
        }
    }

    pub(super) fn reshaped(&mut self, at: NodeId) {
        self.revision = Revision { number: self.revision.number + 1, at: Some(at) };
        self.reprice_upwards(at);
    }

    fn put(&mut self, id: NodeId, node: Node) {
        if self.nodes.len() <= id.index() {
            self.nodes.resize(id.index() + 1, Node::default());
        }
        self.nodes[id.index()] = node;
    }

    fn release(&mut self, id: NodeId) -> Node {
        let pool = if id.as_leaf().is_some() { &mut self.leaf_ids } else { &mut self.fork_ids };
        pool.give_back(id.number());
        std::mem::take(&mut self.nodes[id.index()])
    }

    /// Tells the parent of `id` that `id` has taken another node's place.
    fn link(&mut self, id: NodeId) {
        let Node { parent, slot, .. } = *self.node(id);
        match parent {
            Some(parent) => self.heaps[parent.number() as usize][slot as usize].child = id,
            None => self.top = Some(id),
        }
    }

    #[inline]
    pub(super) fn branch(&self, child: NodeId) -> Branch {
        let node = self.node(child);
        let price = node.length.ticks() * u128::from(self.potential.down(node.miners));
        Branch { descent: self.descent_from(child).plus(price), child }
    }

    /// Brings the parent's entry for `id` up to date, and returns the parent if its cheapest
    /// descent changed.
    fn reprice(&mut self, id: NodeId) -> Option<NodeId> {
        let Node { parent, slot, .. } = *self.node(id);
        let parent = parent?;
        let branch = self.branch(id);
        let heap = &mut self.heaps[parent.number() as usize];
        let cheapest = heap[0].descent;
        settle(heap, &mut self.nodes, slot as usize, branch);
        (heap[0].descent != cheapest).then_some(parent)
    }

    fn reprice_upwards(&mut self, mut id: NodeId) {
        while let Some(parent) = self.reprice(id) {
            id = parent;
        }
    }
}
