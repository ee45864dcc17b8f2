//! The results of a mission.

use std::fmt;

use serde::{Deserialize, Serialize};
use treescout_protocol::{Name, RobotId};

use crate::Mission;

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
        let blocked = map.blocked().iter().map(|&(place, exit)| BlockedExit {
            place: map.label(place),
            exit: map.exit_label(place, exit),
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
            retarget_distance: mission.retarget_distance(),
            move_bound: mission.move_bound(),
            blocked: blocked.collect(),
            left_out: Vec::new(),
        }
    }
}
