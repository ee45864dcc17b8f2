//! What has befallen single exits, and what operators have commanded.

use std::collections::HashSet;

use serde::Serialize;
use treescout_coordinator::Summary;
use treescout_protocol::{Name, RobotId};

use super::drawn_map::{DrawnMap, PlaceIndex};
use crate::caption::shorten;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum MarkKind {
    Blocked,
    GivenUp,
    Hindered,
    SeenLate,
}

impl MarkKind {
    /// Whether the exit is taken to be impassable from then on.
    pub(super) fn is_barrier(self) -> bool {
        matches!(self, Self::Blocked | Self::GivenUp)
    }
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Mark {
    pub(super) tick: u64,
    pub(super) place: PlaceIndex,
    pub(super) exit: String,
    pub(super) kind: MarkKind,
    /// Who was hindered.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) robot: Option<RobotId>,
    /// Whether this barrier no longer stood when the mission ended.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) is_lifted: bool,
}

/// An operator's command, in the words of the trace.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Command {
    pub(super) tick: u64,
    pub(super) command: String,
    pub(super) robot: Option<RobotId>,
    pub(super) between: Option<[String; 2]>,
}

impl DrawnMap {
    /// Lifts the barriers that `summary` does not list, and returns whether there were any. A move
    /// in a trace does not name its exit, so only the summary tells which were passed after all.
    pub(super) fn lift_barriers(&mut self, summary: &Summary) -> bool {
        let key = |place: &Name, exit: &Name| Some((self.find(place)?.index(), shorten(exit)));
        let listed = summary.blocked.iter().chain(&summary.given_up);
        let standing: HashSet<_> = listed.filter_map(|door| key(&door.place, &door.exit)).collect();
        for mark in self.marks.iter_mut().filter(|mark| mark.kind.is_barrier()) {
            mark.is_lifted = !standing.contains(&(mark.place.index(), mark.exit.clone()));
        }
        self.marks.iter().any(|mark| mark.is_lifted)
    }
}
