//! Checking a trace against its world.
//!
//! This knows the world's edges and the lines of the trace, and nothing of policies or of the
//! coordinator's map, so a mistake there cannot hide here too.

use std::collections::HashMap;
use std::fmt::{self, Debug};

use serde::Serialize;
use treescout_coordinator::Summary;
use treescout_protocol::{Name, RobotId};
use treescout_sim_env::{PlaceId, World};

use super::repeats::Repeats;
use super::{Header, Line, Move, Note, Reader, TraceError};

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
pub fn verify(world: &World, mut trace: Reader) -> Result<Verification, TraceError> {
    let mut walk = Walk::new(world, trace.header().clone());
    let mut line = trace.line_number();
    let verdict = loop {
        let Some(next) = trace.next() else {
            break require(walk.has_ended, || "the trace is cut short: it has no end line".into());
        };
        line = trace.line_number();
        match next.map(|next| walk.follow(&next)) {
            Ok(Ok(())) => {}
            Ok(Err(reason)) | Err(TraceError::Malformed { reason, .. }) => break Err(reason),
            Err(error) => return Err(error),
        }
    };
    Ok(Verification { flaw: verdict.err().map(|reason| Flaw { line, reason }), ..walk.counts })
}

/// The robots, as the trace has moved them so far.
struct Walk<'a> {
    world: &'a World,
    header: Header,
    places: HashMap<Name, PlaceId>,
    visited: Vec<bool>,
    robots: Vec<Robot>,
    counts: Verification,
    repeats: Repeats,
    round_of_latest_place: u64,
    latest_mover: Option<RobotId>,
    /// Whether nothing has happened that lets a robot report out of turn.
    is_undisturbed: bool,
    has_ended: bool,
}

#[derive(Clone)]
struct Robot {
    at: PlaceId,
    has_started: bool,
    is_finished: bool,
    /// The round of its latest move.
    round: u64,
}

impl<'a> Walk<'a> {
    fn new(world: &'a World, header: Header) -> Self {
        let robot = Robot { at: world.start(), has_started: false, is_finished: false, round: 0 };
        let mut visited = vec![false; world.nodes()];
        visited[world.start().index()] = true;
        Self {
            world,
            places: (0..world.nodes() as u32).map(PlaceId).map(|id| (world.name(id), id)).collect(),
            visited,
            robots: vec![robot; header.robots as usize],
            counts: Verification { nodes: 1, ..Verification::default() },
            repeats: Repeats::default(),
            round_of_latest_place: 0,
            latest_mover: None,
            is_undisturbed: true,
            has_ended: false,
            header,
        }
    }

    fn follow(&mut self, line: &Line) -> Result<(), String> {
        require(!self.has_ended, || "the trace goes on after its end line".into())?;
        let home = self.world.start();
        match line {
            Line::Move(step) => self.step(step)?,
            Line::Note(Note::Place { node, parent, name, .. }) => {
                if parent.is_none() {
                    agree("the start", name, &self.world.name(home))?;
                }
                self.repeats.add_place(name, *node, *parent);
            }
            &Line::Note(Note::Link { node, other }) => self.repeats.add_link(node, other),
            &Line::Note(Note::Start { robot }) => self.robot(robot)?.has_started = true,
            &Line::Note(Note::Restart { robot }) => {
                let robot = self.robot(robot)?;
                (robot.at, robot.is_finished) = (home, false);
                self.is_undisturbed = false;
            }
            &Line::Note(Note::Finish { robot }) => {
                self.robot(robot)?.is_finished = true;
                self.require_home(robot)?;
            }
            Line::Note(Note::Lost { .. } | Note::Blocked { .. }) => self.is_undisturbed = false,
            Line::Note(Note::End { summary }) => {
                self.has_ended = true;
                self.check_completion(summary)?;
                self.check_totals(summary)?;
            }
            Line::Note(_) => {}
        }
        Ok(())
    }

    fn step(&mut self, step: &Move) -> Result<(), String> {
        let Move { robot: id, from, to, .. } = step;
        let (world, here, there) = (self.world, self.place(from)?, self.place(to)?);
        let is_self_loop = here == there && self.repeats.has_edge_to_itself(from);
        let robot = self.robot(*id)?;
        require(!robot.is_finished, || format!("robot {id} moves after it has finished"))?;
        require(robot.at == here, || {
            format!("robot {id} moves from {from:?}, but stands at {:?}", world.name(robot.at))
        })?;
        // Looking from the end with fewer exits keeps a hub from being scanned at each visit.
        let is_narrower = world.neighbours(here).len() <= world.neighbours(there).len();
        let (narrow, wide) = if is_narrower { (here, there) } else { (there, here) };
        require(is_self_loop || world.neighbours(narrow).contains(&wide), || {
            format!("robot {id} moves from {from:?} to {to:?}, which no edge joins")
        })?;
        (robot.at, robot.has_started) = (there, true);
        self.check_round(step)?;

        let counts = &mut self.counts;
        counts.return_moves += 1;
        if !std::mem::replace(&mut self.visited[there.index()], true) {
            counts.nodes += 1;
            counts.moves += std::mem::take(&mut counts.return_moves);
            self.round_of_latest_place = step.round.unwrap_or(0);
        }
        Ok(())
    }

    fn check_round(&mut self, &Move { robot: id, round, .. }: &Move) -> Result<(), String> {
        let is_round_robin = self.header.schedule == "round-robin";
        let (previous, latest) = (self.latest_mover.replace(id), self.counts.rounds);
        let Some(round) = round else {
            return require(latest.is_none() && !is_round_robin, || "the move has no round".into());
        };
        require(latest.is_some() || previous.is_none(), || "earlier moves have no round".into())?;
        let latest = latest.unwrap_or(1);
        require(round >= latest, || format!("the move is in round {round}, after round {latest}"))?;
        require(std::mem::replace(&mut self.robots[id.index()].round, round) < round, || {
            format!("robot {id} moves twice in round {round}")
        })?;
        let is_ordered = is_round_robin && self.is_undisturbed && round == latest;
        require(!is_ordered || previous < Some(id), || {
            format!("robot {id} moves out of turn in round {round}")
        })?;
        self.counts.rounds = Some(round);
        Ok(())
    }

    fn check_completion(&mut self, summary: &Summary) -> Result<(), String> {
        require(summary.is_complete(), || format!("the mission ended as {}", summary.status))?;
        if let Some(missed) = self.visited.iter().position(|&visited| !visited) {
            let (name, nodes) = (self.world.name(PlaceId(missed as u32)), self.world.nodes());
            let visited = self.counts.nodes;
            return Err(format!("only {visited} of {nodes} nodes are visited: {name:?} is not"));
        }
        let mut is_left_out = vec![false; self.robots.len()];
        for left in &summary.left_out {
            let (world, robot) = (self.world, self.robot(left.robot)?);
            let last = robot.has_started.then(|| world.name(robot.at));
            let [stated, last] = [&left.place, &last].map(|name| name.as_deref().unwrap_or("none"));
            agree(&format!("the last place of robot {}", left.robot), stated, last)?;
            is_left_out[left.robot.index()] = true;
        }
        require(is_left_out.contains(&false), || "no robot comes home".into())?;
        let mut returning = (0..).map(RobotId).zip(is_left_out).filter(|&(_, is_out)| !is_out);
        returning.try_for_each(|(robot, _)| self.require_home(robot))
    }

    fn check_totals(&self, summary: &Summary) -> Result<(), String> {
        let (world, counts) = (self.world, &self.counts);
        agree("robots", summary.robots, self.header.robots)?;
        agree("nodes", summary.nodes, counts.nodes)?;
        agree("moves", summary.moves, counts.moves)?;
        agree("return_moves", summary.return_moves, counts.return_moves)?;
        if summary.rounds.is_some() || counts.rounds.is_some() {
            let stated = summary.rounds.zip(summary.rounds_to_explore);
            let (rounds, to_explore) = stated.ok_or("the end line does not give the rounds")?;
            agree("rounds_to_explore", to_explore, self.round_of_latest_place)?;
            // A replacement's first report counts towards the rounds, although it is no move.
            let counted = counts.rounds.unwrap_or(0);
            agree(
                "rounds",
                if self.is_undisturbed { rounds } else { rounds.min(counted) },
                counted,
            )?;
        }
        // The world may well have edges that the robots found blocked.
        let edges = world.edges() as u64 + self.repeats.count();
        if summary.blocked.is_empty() || summary.edges >= edges {
            agree("edges", summary.edges, edges)?;
            agree("depth", summary.depth as usize, world.depth())?;
            let stated = summary.lower_bound;
            if let Some(bound) = stated.filter(|&bound| !self.is_simple_bound(bound, summary)) {
                agree("lower_bound", bound, world.lower_bound(summary.robots))?;
            }
        }
        let bound = summary.move_bound.unwrap_or(u64::MAX);
        require(counts.moves <= bound, || format!("the moves are over the move_bound of {bound}"))
    }

    /// Whether `bound` is the weaker one that release 0.1.0 gives for a map with loops.
    fn is_simple_bound(&self, bound: u64, summary: &Summary) -> bool {
        let each = (summary.nodes - 1).div_ceil(summary.robots.max(1).into());
        !self.world.is_tree() && bound == each.max(2 * u64::from(summary.depth))
    }

    fn require_home(&self, robot: RobotId) -> Result<(), String> {
        let at = self.robots[robot.index()].at;
        require(at == self.world.start(), || {
            format!("robot {robot} should be home, but stands at {:?}", self.world.name(at))
        })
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
