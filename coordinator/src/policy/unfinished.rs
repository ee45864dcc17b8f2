//! The part of the known tree that still holds work.

use treescout_protocol::NodeId;

use crate::{Change, Map, NodeKind};

/// The root is nobody's child, so in a list of children it can stand for "none".
const NONE: NodeId = NodeId::ROOT;

/// The nodes that have a dangling edge or a pending node at or below them.
///
/// Each node keeps its unfinished children in a ring, so nothing here depends on its degree. A
/// node is finished once, which makes every update take constant amortised time.
#[derive(Clone, Debug, Hash)]
pub(super) struct Unfinished {
    nodes: Vec<Ring>,
    finished_edges: u64,
}

#[derive(Clone, Copy, Debug, Hash)]
struct Ring {
    first_child: NodeId,
    /// Its siblings. A finished node has none, not even itself.
    next: NodeId,
    previous: NodeId,
}

impl Ring {
    const EMPTY: Self = Self { first_child: NONE, next: NONE, previous: NONE };
}

impl Unfinished {
    /// Every node of `map`. Those that are finished drop out as their changes are observed.
    pub(super) fn new(map: &Map) -> Self {
        let mut unfinished = Self { nodes: vec![Ring::EMPTY], finished_edges: 0 };
        for node in (1..map.node_count() as u32).map(NodeId) {
            unfinished.claim(map.parent(node).unwrap_or(NodeId::ROOT), node);
        }
        unfinished
    }

    /// Whether work is left at or below `node`. It always is at the root, while a policy is asked.
    #[inline]
    pub(super) fn contains(&self, node: NodeId) -> bool {
        node == NodeId::ROOT || self.nodes[node.index()].next != NONE
    }

    /// The unfinished children of `node`.
    #[inline]
    pub(super) fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let first = self.nodes[node.index()].first_child;
        std::iter::successors((first != NONE).then_some(first), move |child| {
            Some(self.nodes[child.index()].next).filter(|&next| next != first)
        })
    }

    /// How many edges have no work left below them.
    #[inline]
    pub(super) fn finished_edges(&self) -> u64 {
        self.finished_edges
    }

    /// Whether `child` is the only unfinished child of its parent.
    #[inline]
    pub(super) fn is_only_child(&self, child: NodeId) -> bool {
        self.nodes[child.index()].next == child
    }

    /// Makes the unfinished `child` the first of [`Unfinished::children`] of `parent`.
    #[inline]
    pub(super) fn rotate_to(&mut self, parent: NodeId, child: NodeId) {
        self.nodes[parent.index()].first_child = child;
    }

    /// Makes the unfinished `child` the last of [`Unfinished::children`] of `parent`.
    #[inline]
    pub(super) fn rotate_past(&mut self, parent: NodeId, child: NodeId) {
        self.nodes[parent.index()].first_child = self.nodes[child.index()].next;
    }

    /// Adds the new node `child` below `parent`. Nodes come in the order of their numbers.
    #[inline]
    pub(super) fn claim(&mut self, parent: NodeId, child: NodeId) {
        let first = self.nodes[parent.index()].first_child;
        let (next, previous) = if first == NONE {
            self.nodes[parent.index()].first_child = child;
            (child, child)
        } else {
            let last = std::mem::replace(&mut self.nodes[first.index()].previous, child);
            self.nodes[last.index()].next = child;
            (first, last)
        };
        self.nodes.push(Ring { first_child: NONE, next, previous });
    }

    /// Drops the nodes that `change` has finished.
    #[inline]
    pub(super) fn observe(&mut self, map: &Map, change: Change) {
        let (Change::Surveyed(mut node)
        | Change::Closed(mut node)
        | Change::Linked { from: mut node, .. }) = change
        else {
            return;
        };
        while let Some(parent) = map.parent(node)
            && self.contains(node)
            && self.nodes[node.index()].first_child == NONE
            && !is_open(map, node)
        {
            self.unlink(parent, node);
            self.finished_edges += 1;
            node = parent;
        }
    }

    #[inline]
    fn unlink(&mut self, parent: NodeId, child: NodeId) {
        let Ring { next, previous, .. } = self.nodes[child.index()];
        self.nodes[previous.index()].next = next;
        self.nodes[next.index()].previous = previous;
        let first = &mut self.nodes[parent.index()].first_child;
        if *first == child {
            *first = if next == child { NONE } else { next };
        }
        let ring = &mut self.nodes[child.index()];
        (ring.next, ring.previous) = (NONE, NONE);
    }
}

/// Whether a robot that goes to `node` finds work there. A pending node counts, because the robot
/// that claimed it may never report.
#[inline]
pub(super) fn is_open(map: &Map, node: NodeId) -> bool {
    map.dangling(node) > 0 || map.kind(node) == NodeKind::Pending
}
