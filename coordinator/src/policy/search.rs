//! Breadth-first search for work, over every known passage.

use std::hash::{Hash, Hasher};
use std::ops::ControlFlow;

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

/// An open node that a search has come to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Find {
    pub(super) node: NodeId,
    index: usize,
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

    /// Shows `visit` the open nodes, nearest to `start` first, until it breaks. It may also
    /// continue with a distance beyond which nothing is of interest. Returns how many nodes were
    /// reached.
    pub(super) fn run(
        &mut self,
        map: &Map,
        unfinished: &Unfinished,
        start: NodeId,
        mut visit: impl FnMut(Find) -> ControlFlow<(), u32>,
    ) -> usize {
        self.marks.resize(map.node_count(), Marks::default());
        self.queue.drain(..).for_each(|old| self.marks[old.node.index()].is_queued = false);
        self.enqueue(Reached { node: start, from: 0, distance: 0 });
        let (mut index, mut horizon) = (0, u32::MAX);
        while let Some(&Reached { node, distance, .. }) = self.queue.get(index)
            && distance <= horizon
        {
            if is_open(map, node) {
                match visit(Find { node, index }) {
                    ControlFlow::Continue(limit) => horizon = limit,
                    ControlFlow::Break(()) => break,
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
        self.queue.len()
    }

    /// Replaces `route` with the way to a `find` of the latest search, last node first.
    pub(super) fn route_to(&self, find: Find, route: &mut Vec<NodeId>) {
        route.clear();
        let mut index = find.index;
        while index > 0 {
            route.push(self.queue[index].node);
            index = self.queue[index].from as usize;
        }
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
