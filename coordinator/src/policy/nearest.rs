//! Nearest-frontier exploration, as robot stacks usually do it.

use super::trips::Trips;
use super::unfinished::Unfinished;
use super::{Policy, Step, Turn};
use crate::{Change, Fault, Map};

/// Each robot goes to the closest dangling edge that no other is heading for. If all are spoken
/// for it goes to the closest work of any kind, pending nodes included.
#[derive(Clone, Debug, Hash)]
pub(super) struct Nearest {
    unfinished: Unfinished,
    trips: Trips,
}

impl Nearest {
    pub(super) fn new(robots: u32, map: &Map) -> Self {
        Self { unfinished: Unfinished::new(map), trips: Trips::new(robots, map.node_count()) }
    }
}

impl Policy for Nearest {
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault> {
        let (map, at) = (turn.map(), turn.position());
        if map.dangling(at) > 0 {
            self.trips.claim(turn);
            self.unfinished.claim(at, turn.new_node());
            return Ok(Step::Explore);
        }
        Ok(self.trips.step(turn, &self.unfinished, |goal| {
            let is_taken = goal.rivals >= map.dangling(goal.node);
            if is_taken && goal.any_is_free { f64::MAX } else { goal.distance.into() }
        }))
    }

    fn observe(&mut self, map: &Map, change: Change) {
        self.unfinished.observe(map, change);
        self.trips.observe(map, change);
    }

    fn any_robot_finishes(&self) -> bool {
        true
    }
}
