//! What an exploration leaves behind.

use std::collections::HashSet;

use treescout_coordinator::{Dispatcher, Ending, Map, Mission, Summary};
use treescout_protocol::NodeId;
use treescout_sim_env::{Frame, World, WorldBuilder, WorldError};

/// The results of an exploration, and the map that it made.
#[non_exhaustive]
pub struct Outcome {
    /// How it ended, and its totals.
    pub summary: Summary,
    /// The mission as it stood at the end.
    pub mission: Mission,
    frame: Frame,
}

impl Outcome {
    /// Ends the mission of `dispatcher`, as `ending` unless it is over by itself. Pass the hidden
    /// `world` if there is one, which saves rebuilding it for the lower bound.
    pub(crate) fn conclude(dispatcher: Dispatcher, ending: Ending, world: Option<&World>) -> Self {
        let mut summary = dispatcher.summary(ending);
        if summary.rounds.is_some() {
            summary.lower_bound = lower_bound(&summary, dispatcher.mission().map(), world);
        }
        let mission = dispatcher.finish(&mut summary);
        Self { summary, mission, frame: world.map(World::frame).unwrap_or_default() }
    }

    /// The discovered map as a world, which can be written to a file or explored again. It fails
    /// if no robot ever reported.
    pub fn discovered(&self) -> Result<World, WorldError> {
        to_world(self.mission.map(), self.frame)
    }
}

/// The bound on rounds, unless the robots did not keep to its terms: that every one of them comes
/// home, and that every passage is an edge, which can be walked both ways.
fn lower_bound(summary: &Summary, map: &Map, world: Option<&World>) -> Option<u64> {
    let is_anyone_out = summary.left_out.iter().any(|robot| robot.place.is_some());
    if is_anyone_out || has_one_way_passage(map) {
        return None;
    }
    Some(match world.filter(|_| summary.is_complete() && summary.blocked.is_empty()) {
        Some(world) => world.lower_bound(summary.robots),
        None => to_world(map, Frame::default()).ok()?.lower_bound(summary.robots),
    })
}

/// Whether an exit leads to a place from which the way back is blocked.
fn has_one_way_passage(map: &Map) -> bool {
    let blocked: HashSet<_> = map.blocked().iter().map(|&(place, _)| place).collect();
    let ways_back: HashSet<_> =
        blocked.iter().flat_map(|&to| map.neighbours(to).map(move |from| (to, from))).collect();
    let is_one_way = |from, to| blocked.contains(&to) && !ways_back.contains(&(to, from));
    !blocked.is_empty()
        && map.places().any(|from| map.neighbours(from).any(|to| is_one_way(from, to)))
}

fn to_world(map: &Map, frame: Frame) -> Result<World, WorldError> {
    let mut builder = WorldBuilder::new();
    builder.set_frame(frame);
    let mut ids = vec![None; map.node_count()];
    for node in map.places() {
        let id = builder.place(&map.label(node));
        ids[node.index()] = Some(id);
        if let Some(position) = map.coordinates(node) {
            builder.locate(id, position);
        }
    }
    for (a, b) in map.edges() {
        if let (Some(a), Some(b)) = (ids[a.index()], ids[b.index()]) {
            builder.edge(a, b);
        }
    }
    builder.build(ids[NodeId::ROOT.index()].unwrap_or(treescout_sim_env::PlaceId(0)))
}
