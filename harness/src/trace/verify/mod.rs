//! Checking a trace against its world.
//!
//! This knows the world's edges and the lines of the trace, and nothing of policies or of the
//! coordinator's map, so a mistake there cannot hide here too.

mod collisions;
mod commands;
mod pace;
mod reported;
mod robots;
mod totals;

use std::collections::{HashMap, HashSet};
use std::fmt::{self, Debug};

use serde::Serialize;
use treescout_protocol::{ExitId, Length, Name, NodeId, RobotId, Seconds};
use treescout_sim_env::{PlaceId, World};

use super::{Header, Line, Move, Note, Reader, TraceError};
use collisions::{Occupancy, Timing};
use commands::Commands;
use reported::Reported;
use robots::Robot;

/// What [`verify_with`] is to assume of a trace, beyond what the trace says itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// Look for collisions, even if the mission had no traffic.
    pub traffic: bool,
    /// Allow places that no robot saw a way to, even if nothing shows that exits were overlooked.
    pub overlooked: bool,
}

/// What [`verify`] found. The counts are its own, up to the first flaw.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// The places visited.
    pub nodes: u64,
    /// The edges walked until the last of them was reached.
    pub moves: u64,
    /// The edges walked after that.
    pub return_moves: u64,
    /// The round of the last move, if moves have rounds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rounds: Option<u64>,
    /// The length of all the edges walked.
    pub distance: Length,
    /// When the last move ended, if moves have times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Seconds>,
    /// The places of the world that were missed, because every exit to them was overlooked or blocked.
    pub unseen: u64,
    /// Whether collisions were looked for.
    pub traffic: bool,
    /// The first thing that is wrong, if any is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flaw: Option<Flaw>,
}

/// Why a trace is not that of a complete exploration of the world.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Flaw {
    /// The line where it shows, from 1.
    pub line: u64,
    /// What is wrong.
    pub reason: String,
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.reason)
    }
}

/// Checks that `trace` is a complete exploration of `world`, with the totals that it states.
///
/// A damaged line is a [`Flaw`]. The only error is a file that cannot be read.
pub fn verify(world: &World, trace: Reader) -> Result<Verification, TraceError> {
    verify_with(world, trace, &VerifyOptions::default())
}

/// Like [`verify`], with `options`.
pub fn verify_with(
    world: &World,
    mut trace: Reader,
    options: &VerifyOptions,
) -> Result<Verification, TraceError> {
    let mut walk = Walk::new(world, trace.header().clone(), options);
    walk.line = trace.line_number();
    let verdict = loop {
        let Some(next) = trace.next() else {
            break require(walk.has_ended, || "the trace is cut short: it has no end line".into());
        };
        let previous = std::mem::replace(&mut walk.line, trace.line_number());
        match next.map(|next| walk.follow(&next, previous)) {
            Ok(Ok(())) => {}
            Ok(Err(reason)) | Err(TraceError::Malformed { reason, .. }) => break Err(reason),
            Err(error) => return Err(error),
        }
    };
    let flaw = verdict.err().map(|reason| Flaw { line: walk.line, reason });
    Ok(Verification { flaw, ..walk.counts })
}

type LineNumber = u64;

/// Two places, the lower number first.
type Edge = (PlaceId, PlaceId);

fn edge(a: PlaceId, b: PlaceId) -> Edge {
    (a.min(b), a.max(b))
}

/// The robots, as the trace has moved them so far.
struct Walk<'a> {
    world: &'a World,
    header: Header,
    line: LineNumber,
    places: HashMap<Name, PlaceId>,
    visited: Vec<bool>,
    docks: HashSet<PlaceId>,
    robots: Vec<Robot>,
    /// The robot of a `start` or `restart` line, until the next line says where it stands.
    starting: Option<RobotId>,
    counts: Verification,
    reported: Reported,
    commands: Commands,
    /// Empty unless collisions are looked for.
    occupancies: Vec<Occupancy>,
    latest_place: Discovery,
    latest_mover: Option<RobotId>,
    /// Whether something has happened that lets a robot report out of turn, or shuts its way home.
    is_obstructed: bool,
    has_blocked_exits: bool,
    has_lengths: bool,
    may_overlook: bool,
    has_ended: bool,
}

/// When a new place was reached.
#[derive(Default)]
struct Discovery {
    round: u64,
    time: Seconds,
    /// Otherwise it may have been later: a robot that starts in mid-mission does not say when.
    is_exact: bool,
}

impl<'a> Walk<'a> {
    fn new(world: &'a World, header: Header, options: &VerifyOptions) -> Self {
        let team = header.robots as usize;
        // The rounds of a mission under traffic add nothing to its `depart` lines.
        let by_moves = if header.traffic { !header.speeds.is_empty() } else { options.traffic };
        let timings = [header.traffic.then_some(Timing::Lines), by_moves.then_some(Timing::Moves)];
        let missed = header.conditions.as_ref().map_or(0.0, |conditions| conditions.missed);
        Self {
            world,
            line: 0,
            places: (0..world.nodes() as u32).map(PlaceId).map(|id| (world.name(id), id)).collect(),
            visited: vec![false; world.nodes()],
            docks: HashSet::new(),
            robots: vec![Robot::default(); team],
            starting: None,
            counts: Verification {
                traffic: header.traffic || options.traffic,
                ..Default::default()
            },
            reported: Reported::new(world.nodes()),
            commands: Commands::default(),
            occupancies: timings.into_iter().flatten().map(|by| Occupancy::new(by, team)).collect(),
            latest_place: Discovery::default(),
            latest_mover: None,
            is_obstructed: false,
            has_blocked_exits: false,
            has_lengths: false,
            may_overlook: options.overlooked || missed > 0.0,
            has_ended: false,
            header,
        }
    }

    /// Follows `line`, which comes after the line with the number `previous`.
    fn follow(&mut self, line: &Line, previous: LineNumber) -> Result<(), String> {
        require(!self.has_ended, || "the trace goes on after its end line".into())?;
        match (self.starting.take(), line) {
            (Some(id), &Line::Note(Note::At { robot, node })) if robot == id => {
                return self.start(id, self.reported.place(node)?);
            }
            (Some(id), _) => {
                let own = std::mem::replace(&mut self.line, previous);
                self.start(id, self.root())?;
                self.line = own;
            }
            (None, _) => {}
        }
        match line {
            Line::Move(step) => self.step(step),
            Line::Note(note) => self.note(note),
        }
    }

    fn note(&mut self, note: &Note) -> Result<(), String> {
        let line = self.line;
        match *note {
            Note::Place { node, parent, ref name, exits, .. } => {
                let parent = parent.map(|parent| self.reported.place(parent)).transpose()?;
                self.reported.add_place((node, self.place(name)?), parent, exits, line);
            }
            Note::Link { node, other } => {
                self.reported.add_link(
                    self.reported.place(node)?,
                    self.reported.place(other)?,
                    line,
                );
            }
            Note::SeenLate { node, .. } => {
                self.reported.add_exit(self.reported.place(node)?);
                self.may_overlook = true;
            }
            Note::Blocked { .. } => (self.is_obstructed, self.has_blocked_exits) = (true, true),
            Note::Hindered { robot: id, node, .. } => {
                let place = self.reported.place(node)?;
                let robot = self.standing(id, place, "is hindered at")?;
                (robot.reported, robot.departed) = (line, None);
                self.is_obstructed = true;
            }
            Note::Start { robot: id } => {
                require(self.robot(id)?.at.is_none(), || format!("robot {id} starts twice"))?;
                self.starting = Some(id);
            }
            Note::Restart { robot: id } => {
                self.robot(id)?;
                (self.starting, self.is_obstructed) = (Some(id), true);
            }
            Note::At { robot, .. } => {
                return Err(format!("robot {robot} is put somewhere, and has not just started"));
            }
            Note::Lost { robot: id } => {
                let robot = self.robot(id)?;
                (robot.is_lost, robot.was_ever_lost) = (true, true);
                self.is_obstructed = true;
            }
            Note::Rejoin { robot } => self.robot(robot)?.is_lost = false,
            Note::Depart { robot } => {
                self.robot(robot)?.departed = Some(line);
                self.check_pause(robot, &(line..=line))?;
            }
            Note::AskHome { robot } => self.robot(robot)?.wants_to_dock = true,
            Note::Dock { robot } => self.dock(robot)?,
            Note::Finish { robot } => {
                self.robot(robot)?.is_finished = true;
                self.require_home(robot)?;
            }
            Note::Control { ref command, robot, ref between } => {
                self.is_obstructed |= between.is_some();
                self.command(command, robot, between.as_ref())?;
            }
            Note::FreshStart => self.allow_for_resuming(),
            Note::End { ref summary } => {
                self.has_ended = true;
                self.check_end(summary)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn step(&mut self, step: &Move) -> Result<(), String> {
        let (&Move { robot: id, ref from, ref to, .. }, line) = (step, self.line);
        let (here, there) = (self.place(from)?, self.place(to)?);
        let robot = self.standing(id, here, "moves from")?;
        require(!robot.is_finished, || format!("robot {id} moves after it has finished"))?;
        require(!robot.is_removed, || format!("robot {id} moves after it was removed"))?;
        let (reported, departed) =
            (std::mem::replace(&mut robot.reported, line), robot.departed.take());
        let ordered = departed.map_or(reported..=line, |departed| departed..=departed);
        let (exit, ends) = (self.exit(here, there), edge(here, there));
        require(
            exit.is_some() || (here == there && self.reported.edges_between(ends) > 0),
            || format!("robot {id} moves from {from:?} to {to:?}, which no edge joins"),
        )?;
        require(departed.is_some() || !self.header.traffic, || {
            format!("robot {id} moves under traffic without a `depart` line")
        })?;
        self.check_round(step)?;
        let length = self.check_length(step, exit)?;
        self.check_times(step, length)?;
        self.check_commands(id, ends, !self.visited[there.index()], &ordered)?;
        self.check_collisions(step, [here, there], *ordered.start())?;

        let robot = &mut self.robots[id.index()];
        robot.at = Some(there);
        robot.moves += 1;
        robot.distance += length;
        self.counts.distance += length;
        self.counts.return_moves += 1;
        self.visit(there, true);
        Ok(())
    }

    /// Counts `place` if it is new. It `is_exact` if that happens as the latest move ends.
    fn visit(&mut self, place: PlaceId, is_exact: bool) {
        if !std::mem::replace(&mut self.visited[place.index()], true) {
            let counts = &mut self.counts;
            counts.nodes += 1;
            counts.moves += std::mem::take(&mut counts.return_moves);
            let (round, time) = (counts.rounds.unwrap_or(0), counts.time.unwrap_or_default());
            self.latest_place = Discovery { round, time, is_exact };
        }
    }

    /// The robot `id`, which by what it `does` must be at `place`. One that has not been heard of
    /// is taken to have started at the root.
    fn standing(&mut self, id: RobotId, place: PlaceId, does: &str) -> Result<&mut Robot, String> {
        let (world, root) = (self.world, self.root());
        if self.robot(id)?.at.is_none() {
            self.start(id, root)?;
        }
        let robot = self.robot(id)?;
        let at = robot.at.unwrap_or(root);
        require(at == place, || {
            format!("robot {id} {does} {:?}, but stands at {:?}", world.name(place), world.name(at))
        })?;
        Ok(robot)
    }

    /// The first place that was reported.
    fn root(&self) -> PlaceId {
        self.reported.place(NodeId::ROOT).unwrap_or(self.world.start())
    }

    /// An exit of either place that leads to the other.
    fn exit(&self, a: PlaceId, b: PlaceId) -> Option<(PlaceId, ExitId)> {
        // Looking from the end with fewer exits keeps a hub from being scanned at each visit.
        let is_narrower = self.world.neighbours(a).len() <= self.world.neighbours(b).len();
        let (narrow, wide) = if is_narrower { (a, b) } else { (b, a) };
        let exit = self.world.neighbours(narrow).iter().position(|&next| next == wide)?;
        Some((narrow, ExitId(exit as u32)))
    }

    fn robot(&mut self, robot: RobotId) -> Result<&mut Robot, String> {
        let team = self.robots.len();
        self.robots
            .get_mut(robot.index())
            .ok_or_else(|| format!("a team of {team} has no robot {robot}"))
    }

    fn place(&self, name: &Name) -> Result<PlaceId, String> {
        self.places.get(name).copied().ok_or_else(|| format!("the world has no node {name:?}"))
    }
}

fn require(holds: bool, reason: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(reason()) }
}

fn agree<T: PartialEq + Debug>(what: &str, stated: T, found: T) -> Result<(), String> {
    require(stated == found, || {
        format!("the trace gives {what} as {stated:?}, and it is {found:?}")
    })
}

/// Whether two numbers differ by no more than sums in another order do.
fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * a.min(b)
}

fn agree_closely(what: &str, stated: f64, found: f64) -> Result<(), String> {
    if is_close(stated, found) { Ok(()) } else { agree(what, stated, found) }
}
