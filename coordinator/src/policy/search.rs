//! Breadth-first search for work, over every known passage.

use std::hash::{Hash, Hasher};

use treescout_protocol::NodeId;

use super::passages::Passages;
use super::unfinished::{Unfinished, is_open};
use crate::{Change, Map};

/// Finds open nodes in the order of their distance. It never enters a dead end.
#[derive(Clone, Debug, Default)]
pub(super) struct Search {
    passages: Passages,
    is_queued: Vec<bool>,
    /// The nodes that the latest search reached.
    queue: Vec<Reached>,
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
        self.passages.observe(map, change);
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
        self.is_queued.resize(map.node_count(), false);
        self.queue.drain(..).for_each(|old| self.is_queued[old.node.index()] = false);
        self.is_queued[start.index()] = true;
        self.queue.push(Reached { node: start, from: 0, distance: 0 });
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
            self.passages.around(map, unfinished, node, |far| {
                if !std::mem::replace(&mut self.is_queued[far.index()], true) {
                    self.queue.push(Reached {
                        node: far,
                        from: index as u32,
                        distance: distance + 1,
                    });
                }
            });
            index += 1;
        }
        route.clear();
        while best > 0 {
            route.push(self.queue[best].node);
            best = self.queue[best].from as usize;
        }
        self.queue.len()
    }
}

/// The passages follow from the map, and the queue has no say in the next search.
impl Hash for Search {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
