//! Depth-first search by a single robot: the baseline that a team should beat.

use treescout_protocol::RobotId;

use super::{Policy, Step, Turn};
use crate::{Fault, Map};

/// The first robot to ask walks every edge twice, and the others stay at the root.
#[derive(Clone, Debug, Default, Hash)]
pub(super) struct DepthFirst {
    walker: Option<RobotId>,
}

impl Policy for DepthFirst {
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault> {
        let (map, at) = (turn.map(), turn.position());
        Ok(if *self.walker.get_or_insert(turn.robot()) != turn.robot() {
            Step::Wait
        } else if map.dangling(at) > 0 {
            Step::Explore
        } else {
            map.parent(at).map_or(Step::Wait, Step::To)
        })
    }

    fn move_bound(&self, map: &Map) -> Option<u64> {
        Some(2 * (map.node_count() as u64 - 1))
    }
}
