//! How long edges are, and how far each place is from the root.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use treescout_protocol::{Length, NodeId};

use crate::{Change, Map, NodeKind};

/// The shortest known distances from the root.
///
/// Lengths are given in *usual edges*, the mean of the lengths seen, so the unit of length has no say in
/// the moves. An edge of unknown length counts as one.
#[derive(Clone, Debug, Hash)]
pub(super) struct Distances {
    /// Only the entries of places mean anything.
    from_root: Vec<Length>,
    /// The sum and the number of the lengths seen.
    total: Length,
    measured: u32,
}

impl Distances {
    /// The distances along the tree of `map`. Links count as their changes are observed.
    #[cold]
    pub(super) fn new(map: &Map) -> Self {
        let mut distances =
            Self { from_root: vec![Length::ZERO], total: Length::ZERO, measured: 0 };
        map.places().for_each(|place| distances.add(map, place));
        distances
    }

    pub(super) fn observe(&mut self, map: &Map, change: Change) {
        match change {
            Change::Surveyed(place) => self.add(map, place),
            Change::Linked { from, to } => {
                self.shorten(map, from, to);
                self.shorten(map, to, from);
            }
            Change::Closed(_) | Change::Blocked { .. } => {}
        }
    }

    /// The length of the edge from `from` to `to`.
    #[inline]
    pub(super) fn edge(&self, map: &Map, from: NodeId, to: NodeId) -> f64 {
        known_length(map, from, to).map_or(1.0, |length| length.get() / self.usual().get())
    }

    /// Whether the place `to` is nearer to the root than the place `from`.
    #[inline]
    pub(super) fn is_homeward(&self, from: NodeId, to: NodeId) -> bool {
        self.from_root[to.index()] < self.from_root[from.index()]
    }

    /// How much further from the root the place `node` is than its `ancestor`.
    #[inline]
    pub(super) fn climb(&self, node: NodeId, ancestor: NodeId) -> f64 {
        let [below, above] = [node, ancestor].map(|node| self.from_root[node.index()].get());
        (below - above) / self.usual().get()
    }

    fn usual(&self) -> Length {
        let mean = Length::new(self.total.get() / f64::from(self.measured));
        mean.filter(|&mean| mean > Length::ZERO).unwrap_or(Length::ONE)
    }

    fn add(&mut self, map: &Map, place: NodeId) {
        self.from_root.resize(map.node_count(), Length::ZERO);
        let Some(parent) = map.parent(place) else { return };
        let length = known_length(map, parent, place);
        if let Some(length) = length {
            self.total += length;
            self.measured += 1;
        }
        self.from_root[place.index()] =
            self.from_root[parent.index()] + length.unwrap_or(self.usual());
    }

    /// Passes on what the edge from `near` to `far` saves, by Dijkstra's search.
    fn shorten(&mut self, map: &Map, near: NodeId, far: NodeId) {
        self.from_root.resize(map.node_count(), Length::ZERO);
        let mut queue = BinaryHeap::new();
        queue.extend(self.improve(map, near, far));
        while let Some(Reverse((distance, near))) = queue.pop() {
            if distance == self.from_root[near.index()] {
                queue.extend(map.neighbours(near).filter_map(|far| self.improve(map, near, far)));
            }
        }
    }

    fn improve(
        &mut self,
        map: &Map,
        near: NodeId,
        far: NodeId,
    ) -> Option<Reverse<(Length, NodeId)>> {
        let length = known_length(map, near, far).unwrap_or(self.usual());
        let distance = self.from_root[near.index()] + length;
        (map.kind(far) == NodeKind::Place && distance < self.from_root[far.index()]).then(|| {
            self.from_root[far.index()] = distance;
            Reverse((distance, far))
        })
    }
}

#[inline]
fn known_length(map: &Map, from: NodeId, to: NodeId) -> Option<Length> {
    map.has_lengths().then(|| map.length_between(from, to))?
}
