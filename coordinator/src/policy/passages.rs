//! The known edges that can lead to work.

use treescout_protocol::NodeId;

use super::unfinished::Unfinished;
use crate::{Change, Map};

/// Keeps a search out of dead ends, which are finished subtrees that no loop passes through.
#[derive(Clone, Debug, Default)]
pub(super) struct Passages {
    /// Whether a link starts at or below each node. Nodes newer than the latest link are missing.
    on_loop: Vec<bool>,
}

impl Passages {
    pub(super) fn observe(&mut self, map: &Map, change: Change) {
        let Change::Linked { from, .. } = change else { return };
        self.on_loop.resize(map.node_count(), false);
        let mut above = Some(from);
        while let Some(node) = above.filter(|node| !self.on_loop[node.index()]) {
            self.on_loop[node.index()] = true;
            above = map.parent(node);
        }
    }

    /// Calls `visit` with each neighbour of `node` that is not the way into a dead end.
    #[inline]
    pub(super) fn around(
        &self,
        map: &Map,
        unfinished: &Unfinished,
        node: NodeId,
        visit: impl FnMut(NodeId),
    ) {
        if self.is_on_loop(node) {
            let leads_on = |&far: &NodeId| self.is_on_loop(far) || unfinished.contains(far);
            map.neighbours(node).filter(leads_on).for_each(visit);
        } else {
            unfinished.children(node).chain(map.parent(node)).for_each(visit);
        }
    }

    /// Whether `node` lies in a dead end.
    #[inline]
    pub(super) fn is_dead_end(&self, unfinished: &Unfinished, node: NodeId) -> bool {
        !self.is_on_loop(node) && !unfinished.contains(node)
    }

    #[inline]
    fn is_on_loop(&self, node: NodeId) -> bool {
        self.on_loop.get(node.index()) == Some(&true)
    }
}
