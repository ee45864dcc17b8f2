//! A lower bound on time, for edges with lengths and robots with starts and speeds of their own.
//!
//! It is the greatest of three.
//!
//! 1. **The farthest place.** Some robot must go there from its own start, and on to some start.
//! 2. **The whole distance, shared perfectly.** Take all starts for one place. Every walk is then a
//!    round trip, and together they connect all places, so in each [block](super::blocks) they hold
//!    a spanning tree. Round trips cannot cross each edge of a tree just once, so they make at
//!    least one more move in each block. The distance is therefore at least that of a minimum
//!    spanning tree, plus each block's shortest edge. For a bridge that is the way back.
//! 3. **Rounds.** With one start and no lengths, some robot makes at least as many moves as the
//!    [bound on rounds](super::rounds).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use treescout_protocol::ExitId;

use super::blocks;
use crate::{PlaceId, World};

impl World {
    /// A lower bound on the time until every place is visited and every robot is back at some
    /// start, not necessarily its own, even if the team has the map. Robot i begins at `starts[i]`,
    /// and covers `speeds[i]` of length in a unit of time. The best plan may need more.
    ///
    /// A robot whose speed is not above 0 stays where it is. If there is a way to go and nobody
    /// who moves, the bound is infinite. This panics unless there is one speed for each start.
    pub fn time_lower_bound(&self, starts: &[PlaceId], speeds: &[f64]) -> f64 {
        assert_eq!(starts.len(), speeds.len(), "each robot has one start and one speed");
        let movers = || starts.iter().copied().zip(speeds).filter(|&(_, &speed)| speed > 0.0);
        let mut fastest = BTreeMap::new();
        for (start, &speed) in movers() {
            fastest.entry(start).and_modify(|most| *most = speed.max(*most)).or_insert(speed);
        }
        let mut starts = starts.to_vec();
        starts.sort_unstable();
        starts.dedup();

        let distance = self.least_distance(&starts);
        if distance == 0.0 {
            return 0.0;
        } else if fastest.is_empty() {
            return f64::INFINITY;
        }
        let shared = distance / movers().map(|(_, speed)| speed).sum::<f64>();
        let bound = shared.max(self.time_for_farthest(&starts, &fastest));
        match starts[..] {
            [start] if start == self.start() && !self.has_lengths() => {
                bound.max(self.lower_bound(movers().count() as u32) as f64 / fastest[&start])
            }
            _ => bound,
        }
    }

    /// The first bound. `fastest` has the greatest speed at each start.
    fn time_for_farthest(&self, starts: &[PlaceId], fastest: &BTreeMap<PlaceId, f64>) -> f64 {
        let to_home = self.settle(starts, |so_far, length| so_far + length);
        // Starts with the same speed can share a search.
        let mut by_speed: BTreeMap<u64, Vec<PlaceId>> = BTreeMap::new();
        for (&start, speed) in fastest {
            by_speed.entry(speed.to_bits()).or_default().push(start);
        }
        let mut soonest = vec![f64::INFINITY; self.nodes()];
        for (speed, group) in by_speed {
            let out = self.settle(&group, |so_far, length| so_far + length);
            for ((soonest, out), back) in soonest.iter_mut().zip(out).zip(&to_home) {
                *soonest = soonest.min((out + back) / f64::from_bits(speed));
            }
        }
        // A start is visited already, even if the robot that stands there never moves.
        starts.iter().for_each(|start| soonest[start.index()] = 0.0);
        soonest.into_iter().fold(0.0, f64::max)
    }

    /// The distance of the second bound.
    fn least_distance(&self, starts: &[PlaceId]) -> f64 {
        let mut distance = self.settle(starts, |_, length| length).iter().sum();
        let length = |place, exit| self.length(place, exit);
        blocks::for_each(self, starts, length, |block| distance += block.shortest);
        distance
    }

    /// Grows a forest from `roots`, always by the place of least cost, and gives each place's cost.
    /// `cost` is given that of the place that an edge leaves, and the edge's length. With their sum
    /// this is Dijkstra's search for distances. With the length alone it is Prim's, and the costs
    /// add up to the minimum spanning forest.
    fn settle(&self, roots: &[PlaceId], cost: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let mut costs = vec![f64::INFINITY; self.nodes()];
        let mut is_settled = vec![false; self.nodes()];
        roots.iter().for_each(|root| costs[root.index()] = 0.0);
        // Numbers without a minus sign are in the same order as their bits.
        let mut queue: BinaryHeap<_> = roots.iter().map(|&root| Reverse((0, root))).collect();
        while let Some(Reverse((_, here))) = queue.pop() {
            if std::mem::replace(&mut is_settled[here.index()], true) {
                continue;
            }
            for (exit, &next) in (0..).map(ExitId).zip(self.neighbours(here)) {
                let offer = cost(costs[here.index()], self.length(here, exit)).abs();
                if !is_settled[next.index()] && offer < costs[next.index()] {
                    costs[next.index()] = offer;
                    queue.push(Reverse((offer.to_bits(), next)));
                }
            }
        }
        costs
    }
}
