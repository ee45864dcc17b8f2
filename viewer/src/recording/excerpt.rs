//! The JSON that a page reads. `page/run.js` describes it from the other side.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};
use treescout_coordinator::{CutOff, Ending, Summary};
use treescout_protocol::{Length, RobotId};

use super::drawn_map::{Link, Place, PlaceIndex};
use super::marks::{Command, Mark};
use super::timeline::{Change, Totals};
use super::{Recording, Stage};
use crate::Caption;
use crate::caption::shorten;

/// How much of a recording a page has: the edition, then the length of each list. The default is
/// nothing at all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cursor {
    edition: u64,
    lengths: [usize; 6],
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.edition)?;
        self.lengths.iter().try_for_each(|length| write!(f, "-{length}"))
    }
}

impl FromStr for Cursor {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut parts = text.split('-');
        let mut next = || parts.next().unwrap_or_default();
        let mut cursor = Self { edition: next().parse()?, ..Self::default() };
        for length in &mut cursor.lengths {
            *length = next().parse()?;
        }
        Ok(cursor)
    }
}

/// What a recording holds past some cursor.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Excerpt {
    /// Where the next excerpt starts.
    cursor: String,
    /// Whether the lists replace the page's own, or else follow them.
    is_whole: bool,
    pub(crate) is_over: bool,
    is_thinned: bool,
    caption: Caption,
    shown_robots: usize,
    miners: u32,
    game_break: Option<(u64, &'static str)>,
    has_traffic: bool,
    docks: Vec<(u64, PlaceIndex)>,
    unit: &'static str,
    stride: u64,
    now: Totals,
    notices: Vec<String>,
    results: Option<Results>,
    /// In a live page, the seconds since each robot was last heard from.
    pub(crate) silences: Option<Vec<Option<f32>>>,
    places: Vec<Place>,
    links: Vec<Link>,
    marks: Vec<Mark>,
    changes: Vec<Change>,
    tallies: Vec<Totals>,
    commands: Vec<Command>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Results {
    status: Ending,
    error: Option<String>,
    /// The numbers that `--json` prints, and the lengths of its lists. They are text, because a
    /// bound can be too large for JavaScript's numbers.
    totals: BTreeMap<String, String>,
    left_out: Vec<(RobotId, String)>,
    all_home: Option<bool>,
    /// Each robot's moves and distance.
    per_robot: Vec<(u64, Length)>,
    cut_off: Vec<CutOff>,
}

impl Recording {
    pub(crate) fn excerpt(&self, since: Cursor) -> Excerpt {
        let (drawn_map, timeline) = (&self.drawn_map, &self.timeline);
        let lengths = [
            drawn_map.dated.0,
            drawn_map.dated.1,
            drawn_map.marks.len(),
            timeline.changes.len(),
            timeline.tallies.len(),
            self.commands.len(),
        ];
        let follows = since.edition == self.edition
            && since.lengths.iter().zip(&lengths).all(|(has, length)| has <= length);
        let range = |list: usize| (if follows { since.lengths[list] } else { 0 })..lengths[list];
        // Under traffic jobs change hands, so if only some robots are miners, nothing tells which.
        let (miners, robots) = (self.caption.miners(), self.caption.robots);
        let has_game = self.robots() == robots as usize && (miners == robots || !self.has_traffic);
        Excerpt {
            cursor: Cursor { edition: self.edition, lengths }.to_string(),
            is_whole: !follows,
            is_over: self.is_over(),
            is_thinned: drawn_map.is_thinned() || drawn_map.is_crowded,
            caption: self.caption.clone(),
            shown_robots: self.robots(),
            miners: if has_game { miners } else { 0 },
            game_break: self.game_break,
            has_traffic: self.has_traffic,
            docks: drawn_map.docks.clone(),
            unit: self.unit(),
            stride: timeline.stride,
            now: timeline.now,
            notices: self.notices(),
            results: match &self.stage {
                Stage::Ended(summary) => Some(Results::of(summary, self.robots())),
                Stage::Running | Stage::CutShort(_) => None,
            },
            silences: None,
            places: drawn_map.places[range(0)].to_vec(),
            links: drawn_map.links[range(1)].to_vec(),
            marks: drawn_map.marks[range(2)].to_vec(),
            changes: timeline.changes[range(3)].to_vec(),
            tallies: timeline.tallies[range(4)].to_vec(),
            commands: self.commands[range(5)].to_vec(),
        }
    }
}

impl Results {
    fn of(summary: &Summary, robots: usize) -> Self {
        use serde_json::Value;
        let fields = serde_json::to_value(summary).unwrap_or_default();
        let totals =
            fields.as_object().into_iter().flatten().filter_map(|(key, value)| match value {
                Value::Number(number) => Some((key.clone(), number.to_string())),
                Value::Array(list) => Some((key.clone(), list.len().to_string())),
                _ => None,
            });
        let mut totals: BTreeMap<_, _> = totals.collect();
        // A trace of release 0.1.0 has none of these, and their defaults would be untrue.
        let is_detailed = !summary.per_robot.is_empty();
        if !is_detailed {
            totals.retain(|key, _| key != "distance" && key != "unexplored");
        }
        let per_robot = summary.per_robot.iter().take(robots);
        let left_out = summary.left_out.iter().take(robots);
        Self {
            status: summary.status,
            error: summary.error.as_deref().map(shorten),
            totals,
            all_home: is_detailed.then_some(summary.all_home),
            per_robot: per_robot.map(|robot| (robot.moves, robot.distance)).collect(),
            cut_off: summary.cut_off.iter().take(robots).cloned().collect(),
            left_out: left_out.map(|robot| (robot.robot, shorten(&robot.reason))).collect(),
        }
    }
}

impl Serialize for Place {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Self { tick, parent, exits, name, .. } = self;
        match self.at.filter(|at| at.iter().all(|coordinate| coordinate.is_finite())) {
            Some([x, y]) => (tick, parent, exits, name, x, y).serialize(out),
            None => (tick, parent, exits, name).serialize(out),
        }
    }
}
