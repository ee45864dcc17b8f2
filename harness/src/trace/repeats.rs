//! The edges that robots can find and a [`World`](treescout_sim_env::World) cannot hold: a further
//! one between two places, or one from a place to itself.
//!
//! A run counts them among its edges, and a saved map has lost them. So the verifier counts them
//! from the trace's own lines.

use std::collections::HashMap;

use treescout_protocol::{Name, NodeId};

#[derive(Default)]
pub(super) struct Repeats {
    nodes: HashMap<Name, NodeId>,
    parents: HashMap<NodeId, NodeId>,
    /// For two places, the lower number first: how many exits of each close a loop to the other.
    links: HashMap<(NodeId, NodeId), [u64; 2]>,
}

impl Repeats {
    pub(super) fn add_place(&mut self, name: &Name, node: NodeId, parent: Option<NodeId>) {
        self.nodes.insert(name.clone(), node);
        self.parents.extend(parent.map(|parent| (node, parent)));
    }

    pub(super) fn has_edge_to_itself(&self, name: &Name) -> bool {
        self.nodes.get(name).is_some_and(|&node| self.links.contains_key(&(node, node)))
    }

    pub(super) fn add_link(&mut self, from: NodeId, to: NodeId) {
        self.links.entry((from.min(to), from.max(to))).or_default()[usize::from(from > to)] += 1;
    }

    pub(super) fn count(&self) -> u64 {
        let is_parent = |a, b| self.parents.get(&b) == Some(&a);
        let repeats = |(&(a, b), &[there, back]): (&(NodeId, NodeId), &[u64; 2])| {
            if a == b {
                // Both ends of such an edge are exits of the one place.
                there.div_ceil(2)
            } else if is_parent(a, b) || is_parent(b, a) {
                there.max(back)
            } else {
                // The first is an ordinary loop, which the world has.
                there.max(back) - 1
            }
        };
        self.links.iter().map(repeats).sum()
    }
}
