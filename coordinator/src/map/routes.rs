//! Ways through the known map.

use std::collections::VecDeque;

use treescout_protocol::{ExitId, NodeId};

use super::Map;

impl Map {
    /// The lowest node that has both `a` and `b` at or below it. It takes time in proportion to
    /// the distance between them.
    pub fn common_ancestor(&self, mut a: NodeId, mut b: NodeId) -> NodeId {
        while a != b {
            if self.depth(a) >= self.depth(b) {
                a = self.nodes[a.index()].parent;
            } else {
                b = self.nodes[b.index()].parent;
            }
        }
        a
    }

    /// How many tree edges lie between `a` and `b`.
    pub fn tree_distance(&self, a: NodeId, b: NodeId) -> u32 {
        self.depth(a) + self.depth(b) - 2 * self.depth(self.common_ancestor(a, b))
    }

    /// Replaces `path` with the nodes after `from` on the tree's path to `to`, last first, so that
    /// popping them walks it.
    pub(crate) fn tree_path(&self, from: NodeId, to: NodeId, path: &mut Vec<NodeId>) {
        let turn = self.common_ancestor(from, to);
        let below_turn = |node| {
            std::iter::successors(Some(node), |&node| self.parent(node))
                .take_while(move |&node| node != turn)
        };
        path.clear();
        path.extend(below_turn(to));
        let descent = path.len();
        path.extend(below_turn(from).filter_map(|node| self.parent(node)));
        path[descent..].reverse();
    }

    /// The exit of the place `from` that leads straight to `to`.
    #[inline]
    pub(crate) fn exit_towards(&self, from: NodeId, to: NodeId) -> Option<ExitId> {
        if self.parent(from) == Some(to) {
            self.junction(from).map(|junction| junction.back)
        } else if self.parent(to) == Some(from) {
            Some(self.nodes[to.index()].entry)
        } else {
            self.links_between(from, to).next()
        }
    }

    /// The greatest distance from the root to a place, over [`Map::edges`].
    pub fn radius(&self) -> u32 {
        let mut radius = 0;
        if self.has_loops() {
            let both_ways = self.loop_edges().flat_map(|(a, b)| [(a, b), (b, a)]);
            self.breadth_first(both_ways, |_, _, distance| radius = distance);
        } else if self.places == self.nodes.len() {
            radius = self.height;
        } else {
            radius = self.places().map(|place| self.depth(place)).max().unwrap_or(0);
        }
        radius
    }

    /// Calls `visit` for each place but the root, nearest first, with its next place on a shortest
    /// route to the root and that route's length. A route may use tree edges, and the `shortcuts`
    /// from their first place to their second.
    fn breadth_first(
        &self,
        shortcuts: impl Iterator<Item = (NodeId, NodeId)>,
        mut visit: impl FnMut(NodeId, NodeId, u32),
    ) {
        let mut inward: Vec<_> = shortcuts.map(|(far, near)| (near, far)).collect();
        inward.sort_unstable();
        let mut seen = vec![false; self.nodes.len()];
        seen[NodeId::ROOT.index()] = true;
        let mut queue = VecDeque::from([(NodeId::ROOT, 0)]);
        while let Some((near, distance)) = queue.pop_front() {
            let children = self.children(near).filter(|&child| self.junction(child).is_some());
            let links = &inward[inward.partition_point(|link| link.0 < near)..];
            let links = links.iter().take_while(|link| link.0 == near).map(|link| link.1);
            for far in children.chain(self.parent(near)).chain(links) {
                if !std::mem::replace(&mut seen[far.index()], true) {
                    visit(far, near, distance + 1);
                    queue.push_back((far, distance + 1));
                }
            }
        }
    }
}

/// The shortest known routes home, in an explored map.
#[derive(Clone, Debug, Default)]
pub(crate) struct Homing {
    /// The next place from each place. Empty in a tree, where it is the parent.
    next: Vec<NodeId>,
    /// How many exits were blocked when `next` was worked out.
    blocked: usize,
}

impl Homing {
    /// The next place on the way home from `place`; the root has none.
    pub(crate) fn next(&mut self, map: &Map, place: NodeId) -> Option<NodeId> {
        let parent = map.parent(place)?;
        if !map.has_loops() {
            return Some(parent);
        }
        if self.next.is_empty() || self.blocked != map.blocked.len() {
            self.next.resize(map.nodes.len(), NodeId::ROOT);
            self.blocked = map.blocked.len();
            let links = map.links.iter().map(|&(from, to, _)| (from, to));
            map.breadth_first(links, |far, near, _| self.next[far.index()] = near);
        }
        Some(self.next[place.index()])
    }
}
