//! Traces of missions on floors: a [`Header`], and then one [`Line`] for each event.

use std::fmt::Write as _;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use treescout_floor::{Event, MAX_ROBOTS, Mission, Observer};
use treescout_grid::{Bits, Frame, Point, Tile, TileKey, rounded};
use treescout_protocol::{Instruction, RobotId};

use super::{Settings, Source, Summary};
use crate::RunError;
use crate::trace::{Lines, TraceError, TraceFile};

pub(crate) const FORMAT: &str = "treescout-floor-trace";
const VERSION: u32 = 1;

/// The first line of a trace: its format, its version and the settings of the run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Header {
    format: String,
    version: u32,
    /// The floor as the command line named it. A coordinator is never told.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub world: Option<String>,
    /// The size of the team.
    pub robots: u32,
    /// The policy's name.
    pub policy: String,
    /// The settings that open the floor as the run did.
    pub settings: Settings,
}

impl Header {
    pub(super) fn new(mission: &Mission, source: Option<&Source>) -> Self {
        let of_fleet = || Settings { mission: mission.options().clone(), ..Settings::default() };
        Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            world: source.and_then(|source| source.spec.clone()),
            robots: mission.robots().len() as u32,
            policy: mission.policy().to_owned(),
            settings: source.map_or_else(of_fleet, |source| source.settings.clone()),
        }
    }
}

/// A line of a trace after the first. Times are the mission's seconds, and positions are metres.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields' names say it all")]
pub enum Line {
    /// The cells of the team's map. It comes before any `Map`.
    Grid(Frame),
    /// A new life of a robot began here.
    Start { robot: RobotId, time: f64, at: Point },
    /// A robot was here. It came from its last pose in a straight line, at an even speed.
    Pose { robot: RobotId, time: f64, at: Point },
    /// These tiles of the team's map changed.
    Map { time: f64, tiles: Vec<TileLine> },
    /// The frontiers among which the policy chose.
    Frontiers { time: f64, at: Vec<Point> },
    /// A robot was given a route, or was stopped if that is empty.
    Route { robot: RobotId, time: f64, route: Vec<Point> },
    /// A robot's navigator did not get it to the goal `at`.
    Failed { robot: RobotId, time: f64, at: Point },
    /// A robot was told to finish.
    Finished { robot: RobotId, time: f64 },
    /// A robot was lost.
    Lost { robot: RobotId, time: f64 },
    /// A lost robot came back.
    Rejoined { robot: RobotId, time: f64 },
    /// An operator gave an instruction.
    Instruction { time: f64, instruction: Instruction },
    /// The mission ended.
    End { summary: Box<Summary> },
    /// An event that a later release added.
    #[serde(other)]
    Other,
}

/// A tile, written as its column, its row, and 128 hexadecimal digits: four for each row of its
/// free cells from the bottom up, and then the same for its solid cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "(i32, i32, String)", into = "(i32, i32, String)")]
pub struct TileLine(pub TileKey, pub Tile);

impl From<TileLine> for (i32, i32, String) {
    fn from(TileLine(key, tile): TileLine) -> Self {
        let mut digits = String::with_capacity(128);
        for row in tile.free.0.iter().chain(&tile.solid.0) {
            let _ = write!(digits, "{row:04x}");
        }
        (key.x, key.y, digits)
    }
}

impl TryFrom<(i32, i32, String)> for TileLine {
    type Error = &'static str;

    fn try_from((x, y, digits): (i32, i32, String)) -> Result<Self, Self::Error> {
        let row =
            |index: usize| u16::from_str_radix(digits.get(4 * index..4 * index + 4)?, 16).ok();
        let bits = |first: usize| {
            let rows: Option<Vec<_>> = (first..first + 16).map(row).collect();
            rows?.try_into().ok().map(Bits).filter(|_| digits.len() == 128)
        };
        let (free, solid) = bits(0).zip(bits(16)).ok_or("a tile needs 128 hexadecimal digits")?;
        let key = Some(TileKey { x, y }).filter(|key| key.is_in_span());
        Ok(Self(key.ok_or("a tile is outside the grid")?, Tile { free, solid }))
    }
}

/// Turns a mission's events into lines.
#[derive(Clone, Debug, Default)]
pub struct Scribe {
    has_grid: bool,
    frontiers: Vec<Point>,
}

impl Scribe {
    /// The lines for `event`, which has just happened in `mission`.
    pub fn lines(
        &mut self,
        mission: &Mission,
        event: Event<'_>,
    ) -> impl Iterator<Item = Line> + use<> {
        let site = mission.site().filter(|_| !self.has_grid);
        self.has_grid |= site.is_some();
        site.map(|site| Line::Grid(site.frame())).into_iter().chain(self.line(mission, event))
    }

    fn line(&mut self, mission: &Mission, event: Event<'_>) -> Option<Line> {
        let time = rounded(mission.time());
        Some(match event {
            Event::Started { robot, time, at } => {
                Line::Start { robot, time: rounded(time), at: at.rounded() }
            }
            // Rounding could put a robot that passes the corner of a cell on its other side.
            Event::Pose { robot, time, at } => Line::Pose { robot, time, at },
            Event::Mapped(keys) => {
                let site = mission.site()?;
                Line::Map {
                    time,
                    tiles: keys.iter().map(|&key| TileLine(key, site.tile(key))).collect(),
                }
            }
            Event::Planned => {
                let at: Vec<_> =
                    mission.frontiers().iter().map(|frontier| frontier.at.rounded()).collect();
                (std::mem::replace(&mut self.frontiers, at.clone()) != at)
                    .then_some(Line::Frontiers { time, at })?
            }
            Event::Routed(robot, route) => Line::Route {
                robot,
                time,
                route: route.iter().copied().map(Point::rounded).collect(),
            },
            Event::Failed(robot, at) => Line::Failed { robot, time, at: at.rounded() },
            Event::Finished(robot) => Line::Finished { robot, time },
            Event::Lost(robot) => Line::Lost { robot, time },
            Event::Rejoined(robot) => Line::Rejoined { robot, time },
            Event::Instructed(instruction) => {
                Line::Instruction { time, instruction: instruction.clone() }
            }
            _ => return None,
        })
    }
}

impl Line {
    /// The robot that the line is about, if it is about one.
    pub fn robot(&self) -> Option<RobotId> {
        match *self {
            Self::Start { robot, .. }
            | Self::Pose { robot, .. }
            | Self::Route { robot, .. }
            | Self::Failed { robot, .. }
            | Self::Finished { robot, .. }
            | Self::Lost { robot, .. }
            | Self::Rejoined { robot, .. } => Some(robot),
            _ => None,
        }
    }
}

/// An [`Observer`] that writes a trace to a file.
pub(super) struct Writer(TraceFile<Header>, Scribe);

impl Writer {
    pub(super) fn create(path: &Path, header: &Header) -> Result<Self, RunError> {
        Ok(Self(TraceFile::create(path, header)?, Scribe::default()))
    }
}

impl Observer for Writer {
    fn observe(&mut self, mission: &Mission, event: Event<'_>) -> io::Result<()> {
        self.1.lines(mission, event).try_for_each(|line| self.0.write(&line))
    }

    fn flush(&mut self, _: &Mission) -> io::Result<()> {
        self.0.flush()
    }

    fn finish(&mut self, summary: &Summary) -> io::Result<()> {
        self.0.write(&Line::End { summary: Box::new(summary.clone()) })?;
        self.0.flush()
    }
}

/// The lines of a floor's trace, read as [`crate::trace::Reader`] reads those of a graph's.
pub struct Reader {
    lines: Lines,
    header: Header,
}

impl Reader {
    /// Opens a trace and reads its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, TraceError> {
        let mut lines = Lines::open(path.as_ref())?;
        let header: Header = lines.header(FORMAT)?;
        let reason = match (&*header.format, header.version) {
            (FORMAT, 1..=VERSION) if (1..=MAX_ROBOTS).contains(&header.robots) => {
                return Ok(Self { lines, header });
            }
            (FORMAT, 1..=VERSION) => format!("\"robots\" must be 1 to {MAX_ROBOTS}"),
            (FORMAT, version) => {
                format!("this is a version {version} trace, and this release reads up to {VERSION}")
            }
            _ => format!(
                "this is not the trace of a floor: the line should be JSON with \"format\":\"{FORMAT}\""
            ),
        };
        Err(lines.malformed(reason))
    }

    /// Whether the file's first line says that it is the trace of a floor. A pipe is left unread.
    pub fn recognises(path: impl AsRef<Path>) -> bool {
        if !path.as_ref().is_file() {
            return false;
        }
        let first = Lines::open(path.as_ref())
            .and_then(|mut lines| lines.header::<serde_json::Value>(FORMAT));
        first.is_ok_and(|first| first["format"] == FORMAT)
    }

    /// The first line.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The number, from 1, of the line read last.
    pub fn line_number(&self) -> u64 {
        self.lines.number()
    }
}

impl Iterator for Reader {
    type Item = Result<Line, TraceError>;

    fn next(&mut self) -> Option<Self::Item> {
        let line = self.lines.next_with(Lines::parse::<Line>).transpose()?;
        Some(line.and_then(
            |line| match line.robot().filter(|robot| robot.0 >= self.header.robots) {
                Some(robot) => Err(self.lines.malformed(format!("the team has no robot {robot}"))),
                None => Ok(line),
            },
        ))
    }
}
