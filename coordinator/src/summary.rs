//! The results of a mission.

use std::fmt;

use serde::{Deserialize, Serialize};
use treescout_protocol::{Length, Name, NodeId, RobotId, Seconds};

use crate::site::{Bans, Door, Spot};
use crate::{Map, Mission};

/// How a mission ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ending {
    /// Everything is explored, and every robot that is still taking part is home.
    Complete,
    /// Every robot was lost or stopped.
    RobotsLost,
    /// The policy had nothing to do for the robots that could still move.
    Stalled,
    /// The time allowed ran out.
    TimedOut,
    /// It was asked to stop.
    Interrupted,
    /// A policy broke a rule, an audit failed, or a record could not be written.
    Failed,
    /// An operator brought the team home with work left. It can be resumed.
    Recalled,
    /// Work is left that no robot could get to, or a robot has no open way home. It can be resumed.
    Obstructed,
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Complete => "complete",
            Self::RobotsLost => "robots-lost",
            Self::Stalled => "stalled",
            Self::TimedOut => "timed-out",
            Self::Interrupted => "interrupted",
            Self::Failed => "failed",
            Self::Recalled => "recalled",
            Self::Obstructed => "obstructed",
        })
    }
}

/// The results of a mission, complete or not. As JSON it is what `--json` prints.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// How it ended.
    pub status: Ending,
    /// What went wrong, when the status is [`Ending::Failed`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// The policy's name.
    pub policy: String,
    /// The size of the team.
    pub robots: u32,
    /// The places reached.
    pub nodes: u64,
    /// The passable edges found between them.
    pub edges: u64,
    /// The greatest distance from the root in the discovered map.
    pub depth: u32,
    /// The depth of the tree that the map was unfolded into: D in the guarantee. With loops it can
    /// be far more than `depth`.
    pub tree_depth: u32,
    /// The edges walked until the last node was reached.
    pub moves: u64,
    /// The edges walked after that.
    pub return_moves: u64,
    /// Under a synchronous schedule, the rounds until every robot was home.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rounds: Option<u64>,
    /// Under a synchronous schedule, the round in which the last node was reached.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rounds_to_explore: Option<u64>,
    /// A lower bound on the rounds of any team on the discovered map, even one that knew it. There
    /// is none if a robot was left out, or a passage is one-way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<u64>,
    /// For a policy with targets, the distance S over which it moved them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retarget_distance: Option<i64>,
    /// The most `moves` that the policy can need on this map, under any schedule.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub move_bound: Option<u64>,
    /// The exits found blocked.
    pub blocked: Vec<BlockedExit>,
    /// The robots that did not finish at home.
    pub left_out: Vec<LeftOut>,
    /// Whether every robot that joined is at a dock.
    #[serde(default)]
    pub all_home: bool,
    /// How many known exits were never followed up. Those blocked for good do not count.
    #[serde(default)]
    pub unexplored: u64,
    /// The unexplored exits that robots stopped trying.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub given_up: Vec<BlockedExit>,
    /// Under traffic, what robots that will not move have cut off.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cut_off: Vec<CutOff>,
    /// How often the policy started afresh on what was left.
    #[serde(default)]
    pub fresh_starts: u64,
    /// The length of all the edges walked, the way home included.
    #[serde(default)]
    pub distance: Length,
    /// Under a simulated clock, the seconds until every robot was home.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Seconds>,
    /// Under a simulated clock, the seconds until the last place was reached.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_to_explore: Option<Seconds>,
    /// A lower bound on `time` for any algorithm, even one that knew the map.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_lower_bound: Option<Seconds>,
    /// Each robot's share.
    #[serde(default)]
    pub per_robot: Vec<RobotSummary>,
}

/// What one robot did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RobotSummary {
    /// The robot.
    pub robot: RobotId,
    /// The edges that it walked, the way home included.
    pub moves: u64,
    /// Their length.
    pub distance: Length,
    /// The last place that it reported from; `None` if it never reported.
    pub place: Option<Name>,
}

/// What lies behind a robot that stands in the way and will not move.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CutOff {
    /// The robot in the way.
    pub robot: RobotId,
    /// The known places that no open route from a dock leads to, its own included.
    pub places: u64,
    /// The unexplored exits at those places, or blocked by the robot itself.
    pub unexplored: u64,
    /// The other robots that stand there.
    pub robots: Vec<RobotId>,
}

impl CutOff {
    /// One for each robot that others have run into, and that cuts anything off.
    fn all(mission: &Mission) -> Vec<Self> {
        let (site, map) = (&mission.site, mission.map());
        let mut spots = std::collections::BTreeMap::<_, Vec<_>>::new();
        site.obstacles().for_each(|(spot, robot)| spots.entry(robot).or_default().push(spot));
        let mut is_counted = vec![false; if spots.is_empty() { 0 } else { map.node_count() }];
        let docks = site.docks.keys().filter(|_| !spots.is_empty());
        for place in docks.flat_map(|&dock| site.search(dock, &Bans::new(), None).places) {
            is_counted[place.index()] = true;
        }
        let behind = |(robot, spots): (RobotId, Vec<&Spot>)| {
            let node = |spot: &&Spot| if let Spot::Node(node) = spot { Some(*node) } else { None };
            let mut open: Vec<NodeId> = spots.iter().filter_map(node).collect();
            let unreached = (spots.len() - open.len()) as u64;
            let mut cut = Self { robot, places: 0, unexplored: unreached, robots: Vec::new() };
            while let Some(node) = open.pop() {
                if std::mem::replace(&mut is_counted[node.index()], true) {
                    continue;
                }
                let is_place = map.kind(node) == crate::NodeKind::Place;
                cut.places += u64::from(is_place);
                cut.unexplored += u64::from(map.kind(node) == crate::NodeKind::Pending);
                cut.unexplored += site.unexplored_at(node).count() as u64;
                let is_here =
                    |&other: &RobotId| other != robot && mission.place(other) == Some(node);
                cut.robots.extend(mission.robots().filter(is_here));
                open.extend(map.exit_ids(node).filter_map(|exit| map.end(node, exit).place()));
            }
            cut.robots.sort_unstable();
            cut
        };
        let matters = |cut: &Self| cut.unexplored > 0 || !cut.robots.is_empty();
        spots.into_iter().map(behind).filter(matters).collect()
    }
}

/// An exit that could not be passed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BlockedExit {
    /// The place that has the exit.
    pub place: Name,
    /// The exit's label, or its number.
    pub exit: Name,
}

impl BlockedExit {
    pub(crate) fn of(map: &Map, (place, exit): Door) -> Self {
        Self { place: map.label(place), exit: map.exit_label(place, exit) }
    }
}

/// A robot that did not finish at home.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LeftOut {
    /// The robot.
    pub robot: RobotId,
    /// The last place that it reported from; `None` if it never reported.
    pub place: Option<Name>,
    /// Why it was left out.
    pub reason: String,
}

impl Summary {
    /// Whether the mission ended as [`Ending::Complete`].
    pub fn is_complete(&self) -> bool {
        self.status == Ending::Complete
    }

    /// What `mission` itself knows; the dispatcher adds the rest.
    pub(crate) fn of(mission: &Mission, status: Ending) -> Self {
        let map = mission.map();
        let blocked = map.blocked().iter().copied().chain(mission.site.closed_edges());
        let per_robot = mission.team.iter().map(|(id, robot)| RobotSummary {
            robot: id,
            moves: robot.moves,
            distance: robot.distance,
            place: mission.place(id).map(|place| map.label(place)),
        });
        Self {
            status,
            error: None,
            policy: mission.policy_name().to_owned(),
            robots: mission.robots().len() as u32,
            nodes: map.place_count() as u64,
            edges: map.edge_count() as u64,
            depth: map.radius(),
            tree_depth: map.height(),
            moves: mission.moves(),
            return_moves: mission.return_moves(),
            rounds: None,
            rounds_to_explore: None,
            lower_bound: None,
            // Owners count −1 at once, and the journeys that outweigh that come later.
            retarget_distance: mission.retarget_distance().map(|distance| distance.max(0)),
            move_bound: mission.move_bound(),
            blocked: blocked.map(|door| BlockedExit::of(map, door)).collect(),
            left_out: Vec::new(),
            all_home: mission.is_everyone_home(),
            unexplored: mission.site.unexplored() as u64,
            given_up: mission.site.given_up().map(|door| BlockedExit::of(map, door)).collect(),
            cut_off: CutOff::all(mission),
            fresh_starts: mission.planner.fresh_starts,
            distance: mission
                .robots()
                .fold(Length::ZERO, |sum, robot| sum + mission.distance(robot)),
            time: None,
            time_to_explore: None,
            time_lower_bound: None,
            per_robot: per_robot.collect(),
        }
    }
}
