//! Paths and distances in the map's tree.

use std::collections::VecDeque;

use treescout_protocol::NodeId;

use super::Map;

impl Map {
    /// The lowest node that has both `a` and `b` at or below it. It takes time in proportion to
    /// the distance between them. Where they hang from different docks, it is the first's dock.
    pub fn common_ancestor(&self, mut a: NodeId, mut b: NodeId) -> NodeId {
        while a != b {
            match (self.depth(a), self.depth(b)) {
                (0, 0) => break,
                (one, other) if one >= other => a = self.nodes[a.index()].parent,
                _ => b = self.nodes[b.index()].parent,
            }
        }
        a
    }

    /// How many tree edges lie between `a` and `b`.
    pub fn tree_distance(&self, a: NodeId, b: NodeId) -> u32 {
        self.depth(a) + self.depth(b) - 2 * self.depth(self.common_ancestor(a, b))
    }

    /// `node`, then each node above it.
    pub(crate) fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.parent(node))
    }

    /// Replaces `path` with the nodes after `from` on the tree's path to `to`, last first, so that
    /// popping them walks it.
    pub(crate) fn tree_path(&self, from: NodeId, to: NodeId, path: &mut Vec<NodeId>) {
        let turn = self.common_ancestor(from, to);
        let below_turn = |node| self.ancestors(node).take_while(move |&node| node != turn);
        path.clear();
        path.extend(below_turn(to));
        let descent = path.len();
        path.extend(below_turn(from).filter_map(|node| self.parent(node)));
        path[descent..].reverse();
    }

    /// The greatest number of [`Map::edges`] between the root and a place.
    pub fn radius(&self) -> u32 {
        if !self.has_loops() && self.places == self.nodes.len() {
            return self.height;
        } else if !self.has_loops() {
            return self.places().map(|place| self.depth(place)).max().unwrap_or(0);
        }
        let mut links: Vec<_> = self.loop_edges().flat_map(|(a, b)| [(a, b), (b, a)]).collect();
        links.sort_unstable();
        let mut seen = vec![false; self.nodes.len()];
        seen[NodeId::ROOT.index()] = true;
        let (mut queue, mut radius) = (VecDeque::from([(NodeId::ROOT, 0)]), 0);
        while let Some((near, distance)) = queue.pop_front() {
            radius = distance;
            let links = &links[links.partition_point(|link| link.0 < near)..];
            let links = links.iter().take_while(|link| link.0 == near).map(|link| link.1);
            for far in self.tree_neighbours(near).chain(links) {
                if !std::mem::replace(&mut seen[far.index()], true) {
                    queue.push_back((far, distance + 1));
                }
            }
        }
        radius
    }

    /// The places that a tree edge joins to `place`: its children, then its parent.
    pub(crate) fn tree_neighbours(&self, place: NodeId) -> impl Iterator<Item = NodeId> {
        let children = self.children(place).filter(|&child| self.junction(child).is_some());
        children.chain(self.parent(place))
    }
}
