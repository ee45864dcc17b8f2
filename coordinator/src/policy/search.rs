//! Breadth-first search for work, over every known passage.

use std::hash::{Hash, Hasher};

use treescout_protocol::NodeId;

use super::unfinished::{Unfinished, is_open};
use crate::{Change, Map};

/// Finds open nodes in the order of their distance. It never enters a dead end, which is a
/// finished subtree that no loop passes through.
#[derive(Clone, Debug, Default)]
pub(super) struct Search {
    marks: Vec<Marks>,
    /// The nodes that the latest search reached.
    queue: Vec<Reached>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Marks {
    /// Whether a link starts at or below the node.
    on_loop: bool,
    is_queued: bool,
}

#[derive(Clone, Copy, Debug)]
struct Reached {
    node: NodeId,
    /// The place in the queue of the node before it.
    from: u32,
    distance: u32,
}

impl Search {
    pub(super) fn observe(&mut self, map: &Map, change: Change) {
        let Change::Linked { from, .. } = change else { return };
        self.marks.resize(map.node_count(), Marks::default());
        let mut above = Some(from);
        while let Some(node) = above.filter(|node| !self.marks[node.index()].on_loop) {
            self.marks[node.index()].on_loop = true;
            above = map.parent(node);
        }
    }

    /// Replaces `route` with the way from `start` to the cheapest open node, last node first, and
    /// returns how many nodes were reached. `cost` is given a node and its distance, and must not
    /// be less than the distance.
    pub(super) fn run(
        &mut self,
        map: &Map,
        unfinished: &Unfinished,
        start: NodeId,
        cost: impl Fn(NodeId, u32) -> f64,
        route: &mut Vec<NodeId>,
    ) -> usize {
        self.marks.resize(map.node_count(), Marks::default());
        self.queue.drain(..).for_each(|old| self.marks[old.node.index()].is_queued = false);
        self.enqueue(Reached { node: start, from: 0, distance: 0 });
        let (mut index, mut best, mut least) = (0, 0, f64::INFINITY);
        while let Some(&Reached { node, distance, .. }) = self.queue.get(index)
            && f64::from(distance) < least
        {
            if is_open(map, node) {
                let cost = cost(node, distance);
                if cost < least {
                    (best, least) = (index, cost);
                }
            }
            let next = |node| Reached { node, from: index as u32, distance: distance + 1 };
            if self.marks[node.index()].on_loop {
                for far in map.neighbours(node) {
                    if self.marks[far.index()].on_loop || unfinished.contains(far) {
                        self.enqueue(next(far));
                    }
                }
            } else {
                let around = unfinished.children(node).chain(map.parent(node));
                around.for_each(|far| self.enqueue(next(far)));
            }
            index += 1;
        }
        route.clear();
        while best > 0 {
            route.push(self.queue[best].node);
            best = self.queue[best].from as usize;
        }
        self.queue.len()
    }

    #[inline]
    fn enqueue(&mut self, reached: Reached) {
        if !std::mem::replace(&mut self.marks[reached.node.index()].is_queued, true) {
            self.queue.push(reached);
        }
    }
}

/// The marks follow from the map, and the queue has no say in the next search.
impl Hash for Search {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
