//! The work around one robot, and how well the others have it covered.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use treescout_protocol::{Length, NodeId};

use super::distances::Distances;
use crate::policy::passages::Passages;
use crate::policy::unfinished::{Unfinished, is_open};
use crate::{Map, NodeKind};

/// A search ends after this many nodes, and this many more for each that came before the nearest
/// work. That keeps the cost of a move from growing with the map.
const HORIZON: usize = 256;
const HORIZON_PER_NODE: usize = 8;

/// The moves that any piece of work costs beyond the way there: its edge, out and back, and a little.
const OVERHEAD: f64 = 2.5;

/// Each usual edge of a route adds this part to its cost. One that leads towards the root adds more,
/// since depth that is given up may have to be walked again, and shallow work can wait for the way
/// home.
const TOLL: f64 = 1.0 / 6.0;
const HOMEWARD_TOLL: f64 = 4.0 / 6.0;

/// How far a robot's attention reaches, as a part of the mean distance to the work.
const REACH: f64 = 0.2;

/// How many times faster attention fades towards the root than away from it.
const HOMEWARD_FADE: f64 = 3.0;

/// The crowding of work that nobody attends to, where 1 is an even spread of the team.
const LEAST_CROWDING: f64 = 0.15;

/// Keeps the attention of a robot that is far from all work finite.
const LEAST_IN_VIEW: f64 = 1e-100;

/// The tree of shortest routes from a robot, as far as it looks. Only its buffers outlast a search.
#[derive(Clone, Debug, Default)]
pub(super) struct Surroundings {
    /// In the order of their distance, so each comes after the one before it on its route.
    spots: Vec<Spot>,
    /// For each node, its place in `spots` if it has one, and otherwise anything.
    indices: Vec<u32>,
    /// The distance, the place in `spots` of the node before, and the node.
    queue: BinaryHeap<Reverse<(Length, u32, NodeId)>>,
}

#[derive(Clone, Copy, Debug)]
struct Spot {
    node: NodeId,
    before: usize,
    distance: f64,
    /// The factor that the edges of the route there put on its cost.
    toll: f64,
    /// The length and direction of the edge from `before`.
    length: f64,
    is_homeward: bool,
    /// The dangling edges here. A pending node counts as one.
    work: f64,
    /// What is left of a robot's attention over the edge from `before`, and the other way.
    fade: [f64; 2],
    /// The work that a robot here would attend to.
    in_view: f64,
    /// How many robots attend to each piece of work here.
    cover: f64,
}

impl Surroundings {
    /// Looks around from `start`, and returns how many nodes it has reached.
    pub(super) fn search(
        &mut self,
        map: &Map,
        unfinished: &Unfinished,
        passages: &Passages,
        distances: &Distances,
        start: NodeId,
    ) -> usize {
        self.indices.resize(map.node_count(), 0);
        self.spots.clear();
        self.queue.clear();
        self.queue.push(Reverse((Length::ZERO, 0, start)));
        let mut horizon = usize::MAX;
        while self.spots.len() < horizon
            && let Some(Reverse((distance, before, node))) = self.queue.pop()
        {
            if self.index(node).is_some() {
                continue;
            }
            let index = self.spots.len();
            let work = if is_open(map, node) { map.dangling(node).max(1).into() } else { 0.0 };
            if work > 0.0 {
                horizon = horizon.min(HORIZON + HORIZON_PER_NODE * index);
            }
            let mut spot = Spot {
                node,
                before: before as usize,
                distance: distance.get(),
                toll: 1.0,
                length: 0.0,
                is_homeward: false,
                work,
                fade: [0.0; 2],
                in_view: work,
                cover: 0.0,
            };
            if let Some(before) = self.spots.get(spot.before) {
                spot.length = spot.distance - before.distance;
                spot.is_homeward =
                    map.kind(node) == NodeKind::Place && distances.is_homeward(before.node, node);
                let toll = if spot.is_homeward { HOMEWARD_TOLL } else { TOLL };
                spot.toll = before.toll * (1.0 + toll * spot.length);
            }
            self.indices[node.index()] = index as u32;
            self.spots.push(spot);
            passages.around(map, unfinished, node, |far| {
                if self.index(far).is_none() {
                    let length = Length::new(distances.edge(map, node, far)).unwrap_or(Length::ONE);
                    self.queue.push(Reverse((distance + length, index as u32, far)));
                }
            });
        }
        self.spots.len()
    }

    /// Replaces `route` with the way to the cheapest work, goal first. `others` are the nodes that
    /// the other robots are at or bound for.
    pub(super) fn choose(
        &mut self,
        map: &Map,
        others: impl Iterator<Item = NodeId>,
        route: &mut Vec<NodeId>,
    ) {
        let work: f64 = self.spots.iter().map(|spot| spot.work).sum();
        let far: f64 = self.spots.iter().map(|spot| spot.work * spot.distance).sum();
        let robots = 1.0 + self.attend(map, others, REACH * (far / work + OVERHEAD));
        let cost = |spot: &Spot| {
            let crowding = spot.cover * work / robots + LEAST_CROWDING;
            crowding * crowding * spot.toll * (spot.distance + OVERHEAD)
        };
        let open = self.spots.iter().enumerate().filter(|(_, spot)| spot.work > 0.0);
        let costs = open.map(|(index, spot)| (index, cost(spot)));
        let mut index = costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0);
        route.clear();
        while index > 0 {
            route.push(self.spots[index].node);
            index = self.spots[index].before;
        }
    }

    /// Shares out one unit of attention from each of `robots` over the work, most to the nearest,
    /// and returns how many of them are within the search.
    fn attend(&mut self, map: &Map, robots: impl Iterator<Item = NodeId>, reach: f64) -> f64 {
        for spot in &mut self.spots {
            let [out, home] = [1.0, HOMEWARD_FADE].map(|rate| reach / (reach + rate * spot.length));
            spot.fade = if spot.is_homeward { [home, out] } else { [out, home] };
        }
        self.spread(|spot| &mut spot.in_view, [1, 0]);
        let mut count = 0.0;
        for node in robots {
            if let Some(index) = self.index(node).or_else(|| self.index(map.parent(node)?)) {
                let spot = &mut self.spots[index];
                spot.cover += 1.0 / spot.in_view.max(LEAST_IN_VIEW);
                count += 1.0;
            }
        }
        self.spread(|spot| &mut spot.cover, [0, 1]);
        count
    }

    /// Replaces each spot's `value` with the sum of all spots' values, each faded along the tree's
    /// path between the two. `out` and `back` say which of an edge's fades applies in each direction.
    fn spread(&mut self, value: impl Fn(&mut Spot) -> &mut f64, [out, back]: [usize; 2]) {
        for index in (1..self.spots.len()).rev() {
            let Spot { before, fade, .. } = self.spots[index];
            let below = *value(&mut self.spots[index]);
            *value(&mut self.spots[before]) += below * fade[back];
        }
        for index in 1..self.spots.len() {
            let Spot { before, fade, .. } = self.spots[index];
            let all = *value(&mut self.spots[before]);
            let own = value(&mut self.spots[index]);
            *own += (all - *own * fade[back]) * fade[out];
        }
    }

    #[inline]
    fn index(&self, node: NodeId) -> Option<usize> {
        let index = self.indices[node.index()] as usize;
        self.spots.get(index).is_some_and(|spot| spot.node == node).then_some(index)
    }
}
