//! Where to draw the robots' targets. A trace says where a node lies only once it has been reached.

use treescout_protocol::{NodeId, RobotId};

use super::drawn_map::{DrawnMap, Location};
use super::timeline::{Fact, Timeline};

pub(super) struct Targets {
    /// For each robot that is followed: its target, and how many fresh starts came before it.
    latest: Vec<(NodeId, u64)>,
    pub(super) fresh_starts: u64,
}

impl Targets {
    pub(super) fn new(robots: usize) -> Self {
        Self { latest: vec![(NodeId::ROOT, 0); robots], fresh_starts: 0 }
    }

    pub(super) fn set(
        &mut self,
        robot: RobotId,
        node: NodeId,
        map: &mut DrawnMap,
        timeline: &mut Timeline,
    ) {
        let Some(latest) = self.latest.get_mut(robot.index()) else { return };
        let (old, fresh_starts) = std::mem::replace(latest, (node, self.fresh_starts));
        // The first to be given an unseen target is its owner, whose old target lies just above,
        // unless the policy has started afresh since.
        let above = map.location(old).and_then(Location::spot);
        let guess = above.filter(|_| fresh_starts == self.fresh_starts).map(Location::Beyond);
        let location = map.location(node).or(guess).unwrap_or(Location::Unknown);
        map.set_location(node, location);
        timeline.note(robot, fact(node, location));
    }

    /// Records where `node` is, and corrects the robots that were bound for it unseen.
    pub(super) fn locate(
        &self,
        node: NodeId,
        location: Location,
        map: &mut DrawnMap,
        timeline: &mut Timeline,
    ) {
        if map.location(node).is_some() {
            for (robot, _) in (0..).zip(&self.latest).filter(|(_, latest)| latest.0 == node) {
                timeline.note(RobotId(robot), fact(node, location));
            }
        }
        map.set_location(node, location);
    }
}

fn fact(node: NodeId, location: Location) -> Fact {
    match location {
        Location::At(spot) => Fact::Target(spot, None),
        Location::Beyond(spot) => Fact::Target(spot, Some(node)),
        Location::Unknown => Fact::UnknownTarget,
    }
}
