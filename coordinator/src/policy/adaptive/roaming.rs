//! The heuristic for worlds with loops: go to work that is near and not crowded.

use treescout_protocol::{ExitId, NodeId};

use crate::policy::trips::Trips;
use crate::policy::unfinished::Unfinished;
use crate::{Change, Map, Step, Turn};

/// How many dangling exits of a place a robot compares, and how many ways into each.
const WINDOW: usize = 8;

/// The moves that any piece of work costs beyond the way there: its edge, out and back.
const OVERHEAD: f64 = 2.0;

/// The most by which a crowd multiplies the cost of a goal. It bounds how far a search goes.
const MAX_CROWDING: u32 = 4;

/// Unlike `nearest`, a robot does not cross the map for a free edge when there is a busy front
/// close by, and does not join a crowd when a thinner one is not much further.
#[derive(Clone, Debug, Hash)]
pub(super) struct Roaming {
    trips: Trips,
}

impl Roaming {
    #[cold]
    pub(super) fn new(robots: u32, map: &Map) -> Self {
        Self { trips: Trips::new(robots, map.node_count()) }
    }

    pub(super) fn next_step(&mut self, turn: &mut Turn<'_>, unfinished: &mut Unfinished) -> Step {
        let (map, at) = (turn.map(), turn.position());
        if map.dangling(at) > 0 {
            self.trips.claim(turn);
            unfinished.claim(at, turn.new_node());
            return uncontested_exit(map, at).map_or(Step::Explore, Step::ExploreBy);
        }
        self.trips.step(turn, unfinished, |goal| {
            let too_many = (goal.rivals + 1).saturating_sub(map.dangling(goal.node));
            let crowding = (1 + too_many).min(MAX_CROWDING);
            (f64::from(goal.distance) + OVERHEAD) * f64::from(crowding) - OVERHEAD
        })
    }

    pub(super) fn observe(&mut self, map: &Map, change: Change) {
        self.trips.observe(map, change);
    }
}

/// A dangling exit of `place` whose declared destination no other robot is about to reach.
fn uncontested_exit(map: &Map, place: NodeId) -> Option<ExitId> {
    let is_free = |&exit: &ExitId| map.approaches(place, exit).take(WINDOW).all(|is_free| is_free);
    map.dangling_exits(place).take(WINDOW).find(is_free)
}
