//! What an exploration leaves behind.

use std::collections::HashSet;
use std::io::{self, Write};

use treescout_coordinator::{Chart, Dispatcher, Ending, Map, Mission, Summary};
use treescout_protocol::{Name, NodeId, Seconds};
use treescout_sim_env::{Format, Frame, PlaceId, World, WorldBuilder, WorldError};

use crate::conditions::Simulated;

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
    /// world if there is one, which saves rebuilding it for the bounds, and the clock's `speeds`.
    pub(crate) fn conclude(
        dispatcher: Dispatcher,
        ending: Ending,
        simulated: Option<&Simulated>,
        speeds: &[f64],
    ) -> Self {
        let mut summary = dispatcher.summary(ending);
        let mission = dispatcher.mission();
        // The bounds are for a team that comes home, by passages that can be walked both ways.
        if summary.all_home && !has_one_way_passage(mission.map(), &summary) {
            let is_whole = |simulated: &&Simulated| {
                summary.nodes == simulated.world.nodes() as u64
                    && summary.edges == simulated.world.edges() as u64
            };
            let whole = simulated.filter(is_whole);
            summary.lower_bound = summary.rounds.and_then(|_| lower_bound(mission, whole));
            summary.time_lower_bound =
                summary.time.and_then(|_| time_bound(mission, whole, speeds));
        }
        if let Some(simulated) = simulated.filter(|_| mission.map().name(NodeId::ROOT).is_none()) {
            restore_names(&mut summary, mission.map(), &simulated.world);
        }
        let mission = dispatcher.finish(&mut summary);
        Self { summary, mission, frame: simulated.map(|s| s.world.frame()).unwrap_or_default() }
    }

    /// The discovered map as a world, which can be explored again: the part that can be reached
    /// from the root. It fails if no robot ever reported.
    pub fn discovered(&self) -> Result<World, WorldError> {
        builder(&self.mission.map().chart(), self.frame).build(PlaceId(0))
    }

    /// Writes the whole discovered map, even if it has parts that never met.
    pub fn write_map(&self, format: Format, out: impl Write) -> io::Result<()> {
        builder(&self.mission.map().chart(), self.frame).write(PlaceId(0), format, out)
    }
}

/// Writes a map that was fetched from a running mission.
pub fn write_chart(chart: &Chart, format: Format, out: impl Write) -> io::Result<()> {
    builder(chart, Frame::default()).write(PlaceId(0), format, out)
}

/// The bound on rounds, which is for a team with one dock. `whole` is the world, if the map is it.
fn lower_bound(mission: &Mission, whole: Option<&Simulated>) -> Option<u64> {
    if mission.robots().filter_map(|robot| mission.origin(robot)).any(|dock| dock != NodeId::ROOT) {
        return None;
    }
    let robots = mission.robots().len() as u32;
    Some(match whole.filter(|simulated| simulated.has_one_start()) {
        Some(simulated) => simulated.world.lower_bound(robots),
        None => to_world(mission.map())?.lower_bound(robots),
    })
}

fn time_bound(mission: &Mission, whole: Option<&Simulated>, speeds: &[f64]) -> Option<Seconds> {
    let robots = || mission.robots().filter(|&robot| mission.origin(robot).is_some());
    let speeds: Vec<_> = robots().map(|robot| speeds[robot.index() % speeds.len()]).collect();
    let bound = if let Some(simulated) = whole {
        let starts: Vec<_> = robots().map(|robot| simulated.start(robot)).collect();
        simulated.world.time_lower_bound(&starts, &speeds)
    } else {
        let (map, world) = (mission.map(), to_world(mission.map())?);
        let start = |robot| world.find(&map.label(mission.origin(robot)?));
        world.time_lower_bound(&robots().map(start).collect::<Option<Vec<_>>>()?, &speeds)
    };
    Seconds::new(bound)
}

/// Whether an exit leads to a place from which the way back is blocked.
fn has_one_way_passage(map: &Map, summary: &Summary) -> bool {
    let blocked: HashSet<_> = map.blocked().iter().map(|&(place, _)| place).collect();
    let ways_back: HashSet<_> =
        blocked.iter().flat_map(|&to| map.neighbours(to).map(move |from| (to, from))).collect();
    let is_one_way = |from, to| blocked.contains(&to) && !ways_back.contains(&(to, from));
    // The summary also lists the edges that closed after they had been walked.
    summary.blocked.len() > map.blocked().len()
        || (!blocked.is_empty()
            && map.places().any(|from| map.neighbours(from).any(|to| is_one_way(from, to))))
}

/// Puts the world's names into the summary of a run whose robots left names out.
fn restore_names(summary: &mut Summary, map: &Map, world: &World) {
    let find = |name: &Name| {
        let node = NodeId(name.strip_prefix('#')?.parse().ok()?);
        let upwards: Vec<_> = std::iter::successors(Some(node), |&node| map.parent(node)).collect();
        upwards.windows(2).rev().try_fold(world.start(), |place, pair| {
            let label = map.exit_label(pair[1], map.exit_towards(pair[1], pair[0])?);
            world.neighbours(place).get(label.parse::<usize>().ok()?).copied()
        })
    };
    let Summary { blocked, given_up, left_out, per_robot, .. } = summary;
    let exits = blocked.iter_mut().chain(given_up).map(|exit| &mut exit.place);
    let robots = left_out.iter_mut().filter_map(|robot| robot.place.as_mut());
    let robots = robots.chain(per_robot.iter_mut().filter_map(|robot| robot.place.as_mut()));
    for name in exits.chain(robots) {
        if let Some(place) = find(name) {
            *name = world.name(place);
        }
    }
}

fn to_world(map: &Map) -> Option<World> {
    builder(&map.chart(), Frame::default()).build(PlaceId(0)).ok()
}

/// Where some edges have lengths, the others get the 1 that routes took them for.
fn builder(chart: &Chart, frame: Frame) -> WorldBuilder {
    let mut builder = WorldBuilder::new();
    builder.set_frame(frame);
    let mut add = |(name, position): &(Name, Option<[f64; 2]>)| {
        let id = builder.place(name);
        position.iter().for_each(|&position| builder.locate(id, position));
        id
    };
    let ids: Vec<_> = chart.places.iter().map(&mut add).collect();
    let has_lengths = chart.edges.iter().any(|edge| edge.2.is_some());
    for &(a, b, length) in &chart.edges {
        let (Some(&a), Some(&b)) = (ids.get(a as usize), ids.get(b as usize)) else { continue };
        match length {
            None if !has_lengths => builder.edge(a, b),
            length => builder.edge_of_length(a, b, length.map_or(1.0, |length| length.get())),
        }
    }
    builder
}
