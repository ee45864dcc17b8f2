//! What an exploration leaves behind.

use treescout_coordinator::{Dispatcher, Ending, Map, Mission, Summary};
use treescout_protocol::NodeId;
use treescout_sim_env::{World, WorldBuilder, WorldError};

/// The results of an exploration, and the map that it made.
#[non_exhaustive]
pub struct Outcome {
    /// How it ended, and its totals.
    pub summary: Summary,
    /// The mission as it stood at the end.
    pub mission: Mission,
}

impl Outcome {
    /// Ends the mission of `dispatcher`, as `ending` unless it is over by itself. Pass the hidden
    /// `world` if there is one, which saves rebuilding it for the lower bound.
    pub(crate) fn conclude(dispatcher: Dispatcher, ending: Ending, world: Option<&World>) -> Self {
        let mut summary = dispatcher.summary(ending);
        if summary.rounds.is_some() {
            let bound = |world: &World| world.lower_bound(summary.robots);
            summary.lower_bound = match world.filter(|_| summary.is_complete()) {
                Some(world) => Some(bound(world)),
                None => to_world(dispatcher.mission().map()).ok().as_ref().map(bound),
            };
        }
        let mission = dispatcher.finish(&mut summary);
        Self { summary, mission }
    }

    /// The discovered map as a world, which can be written to a file or explored again. It fails
    /// if no robot ever reported.
    pub fn discovered(&self) -> Result<World, WorldError> {
        to_world(self.mission.map())
    }
}

fn to_world(map: &Map) -> Result<World, WorldError> {
    let mut builder = WorldBuilder::new();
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
