//! A mission as a page needs it, made from the lines of its trace and held to a fixed size.

mod drawn_map;
mod excerpt;
mod marks;
mod targets;
#[cfg(test)]
mod tests;
mod timeline;

use std::collections::BTreeSet;

use treescout_coordinator::Summary;
use treescout_harness::trace::{Line, Move, Note};
use treescout_protocol::{NodeId, RobotId};

use drawn_map::{DrawnMap, Location, PlaceIndex};
pub(crate) use excerpt::Cursor;
#[cfg(feature = "watch")]
pub(crate) use excerpt::Excerpt;
use marks::{Command, Mark, MarkKind};
use targets::Targets;
use timeline::{Fact, State, Timeline};

use crate::Caption;
use crate::caption::shorten;

/// The largest whole number that JavaScript holds exactly.
const LAST_TICK: u64 = (1 << 53) - 1;

/// How many claims that fresh starts have left open a trace may have at once.
const MOST_LEFT_OPEN: u64 = 1 << 20;

/// The most of each thing that a recording holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    places: usize,
    /// Ends of loops.
    links: usize,
    /// Barriers, other marks and commands, each.
    marks: usize,
    robots: usize,
    /// Changes to robots, and tallies.
    history: usize,
}

impl Limits {
    pub(crate) const PAGE: Self =
        Self { places: 250_000, links: 600_000, marks: 20_000, robots: 4096, history: 1_000_000 };
}

/// Why a line cannot follow the lines before it.
pub(crate) type Flaw = String;

pub(crate) struct Recording {
    caption: Caption,
    limits: Limits,
    drawn_map: DrawnMap,
    timeline: Timeline,
    targets: Targets,
    commands: Vec<Command>,
    /// The robots that are waiting for another.
    waiting: BTreeSet<RobotId>,
    /// The robot that the latest line has started for the first time.
    starting: Option<RobotId>,
    /// From which tick the targets are not those of one mining game, and why.
    game_break: Option<(u64, &'static str)>,
    has_traffic: bool,
    /// How many nodes have turned out to be places, loops or blocked exits.
    settled: u64,
    has_rounds: bool,
    /// Grows whenever what is recorded is rewritten. In between, it is only added to.
    edition: u64,
    stage: Stage,
}

enum Stage {
    Running,
    Ended(Box<Summary>),
    /// With the notice that says why.
    CutShort(String),
}

impl Recording {
    pub(crate) fn new(caption: Caption, limits: Limits) -> Self {
        let robots = limits.robots.min(caption.robots as usize);
        Self {
            caption,
            limits,
            drawn_map: DrawnMap::new(limits),
            timeline: Timeline::new(robots, limits.history),
            targets: Targets::new(robots),
            commands: Vec::new(),
            waiting: BTreeSet::new(),
            starting: None,
            game_break: None,
            has_traffic: false,
            settled: 0,
            has_rounds: false,
            edition: 1,
            stage: Stage::Running,
        }
    }

    /// How many robots, from robot 0 up, are shown.
    pub(crate) fn robots(&self) -> usize {
        self.timeline.robots
    }

    pub(crate) fn add(&mut self, line: Line) -> Result<(), Flaw> {
        match line {
            _ if self.is_over() => return Err("the trace goes on after its end".to_owned()),
            Line::Move(step) => self.add_move(&step)?,
            Line::Note(note) => self.add_note(note)?,
            _ => {}
        }
        if self.drawn_map.is_full() {
            self.thin_map();
        }
        if self.timeline.is_full() {
            self.timeline.thin();
            self.edition += 1;
        }
        Ok(())
    }

    /// Ends the recording under `notice`, unless it has ended already.
    pub(crate) fn cut_short(&mut self, notice: &str) {
        if !self.is_over() {
            self.conclude(Stage::CutShort(notice.to_owned()));
        }
    }

    fn is_over(&self) -> bool {
        !matches!(self.stage, Stage::Running)
    }

    /// In what ways the page falls short of the mission.
    pub(crate) fn notices(&self) -> Vec<String> {
        let mut notices = Vec::new();
        if let Stage::CutShort(notice) = &self.stage {
            notices.push(notice.clone());
        }
        if self.drawn_map.is_thinned() {
            let grain = self.drawn_map.reached.div_ceil(self.drawn_map.places.len() as u64);
            notices.push(format!("The map is thinned out: about one node in {grain} is drawn."));
        }
        if self.drawn_map.is_crowded {
            notices.push("There are too many loops or blocked exits to draw them all.".into());
        }
        if self.drawn_map.lesser_marks.max(self.commands.len() + 1) > self.limits.marks {
            notices.push("There are too many hindrances or commands to show them all.".into());
        }
        if let stride @ 2.. = self.timeline.stride {
            let unit = self.unit();
            notices
                .push(format!("The run is thinned out: robots are shown every {stride} {unit}s."));
        }
        if self.robots() < self.caption.robots as usize {
            notices.push(format!(
                "The team is thinned out: robots 0 to {} are shown.",
                self.robots() - 1
            ));
        }
        notices
    }

    /// What a tick is.
    fn unit(&self) -> &'static str {
        if self.has_rounds { "round" } else { "move" }
    }

    fn add_move(&mut self, step: &Move) -> Result<(), Flaw> {
        self.check_robot(step.robot)?;
        let spot = self.drawn_map.find(&step.to);
        if spot.is_none() && !self.drawn_map.is_thinned() {
            return Err(format!("no earlier line describes the place {:?}", shorten(&step.to)));
        }
        let tick = step.round.unwrap_or(self.timeline.now.tick + 1);
        if tick > LAST_TICK {
            return Err(format!("round {tick} is out of range"));
        }
        self.has_rounds |= step.round.is_some();
        self.timeline.count_move(tick, step.arrive);
        self.date();
        // On a place that was merged away, the robot is shown where it was last seen.
        if let Some(spot) = spot {
            self.timeline.note(step.robot, Fact::Position(spot, step.depart));
        }
        Ok(())
    }

    fn add_note(&mut self, note: Note) -> Result<(), Flaw> {
        let starting = self.starting.take();
        match note {
            Note::Place { node, parent, name, exits, at } => {
                let parent = parent.map(|parent| self.place(parent)).transpose()?;
                if parent.is_none() {
                    self.check_root(node)?;
                }
                self.settle(node)?;
                let spot = self.drawn_map.add_place(parent, &name, exits, at);
                self.locate(node, Location::At(spot));
            }
            Note::Closed { node, parent } => {
                let location = Location::Beyond(self.place(parent)?);
                self.settle(node)?;
                self.locate(node, location);
            }
            Note::Link { node, other } => {
                self.drawn_map.add_link(self.place(node)?, self.place(other)?)
            }
            Note::Blocked { node, exit } => self.mark(MarkKind::Blocked, node, &exit, None)?,
            Note::GivenUp { node, exit } => self.mark(MarkKind::GivenUp, node, &exit, None)?,
            Note::SeenLate { node, exit } => self.mark(MarkKind::SeenLate, node, &exit, None)?,
            Note::Hindered { robot, node, exit } => {
                self.check_robot(robot)?;
                self.mark(MarkKind::Hindered, node, &exit, Some(robot))?;
            }
            Note::Target { robot, node } => {
                self.check_robot(robot)?;
                self.check_node(node)?;
                self.place(NodeId::ROOT)?;
                self.targets.set(robot, node, &mut self.drawn_map, &mut self.timeline);
            }
            Note::Start { robot } => {
                self.start(robot)?;
                self.starting = Some(robot);
            }
            Note::Restart { robot } => {
                self.start(robot)?;
                self.timeline.note(robot, Fact::Docking(false));
            }
            Note::At { robot, node } => {
                let spot = self.place(node)?;
                self.tell(robot, Fact::Start(spot))?;
                if starting == Some(robot) {
                    self.drawn_map.add_dock(self.timeline.now.tick, spot);
                    self.break_game("a robot started from another dock");
                }
            }
            Note::AskHome { robot } => {
                self.tell(robot, Fact::Docking(true))?;
                self.break_game("a robot asked to be led home");
            }
            Note::Dock { robot } => self.tell(robot, Fact::Docking(false))?,
            Note::Control { command, robot, between } => {
                let between = between.map(|names| names.map(|name| shorten(&name)));
                let (tick, command) = (self.timeline.now.tick, shorten(&command));
                self.add_command(Command { tick, command, robot, between })?;
            }
            Note::FreshStart => {
                self.targets.fresh_starts += 1;
                self.break_game("the policy started afresh");
                for robot in std::mem::take(&mut self.waiting) {
                    self.timeline.note(robot, Fact::WaitsFor(None));
                }
            }
            Note::Depart { .. } => self.has_traffic = true,
            Note::Wait { robot, on } => self.set_waiting(robot, on)?,
            Note::Rejoin { robot } => self.set_state(robot, State::Active)?,
            Note::Lost { robot } => self.set_state(robot, State::Lost)?,
            Note::Finish { robot } => self.set_state(robot, State::Home)?,
            Note::End { summary } => {
                self.has_rounds |= summary.rounds.is_some();
                self.edition += u64::from(self.drawn_map.lift_barriers(&summary));
                self.conclude(Stage::Ended(summary));
            }
            _ => {}
        }
        Ok(())
    }

    /// Counts `node` as no longer pending.
    fn settle(&mut self, node: NodeId) -> Result<(), Flaw> {
        self.check_node(node)?;
        self.settled += 1;
        match self.drawn_map.location(node) {
            Some(Location::At(_)) => Err(format!("node {node} is described twice")),
            _ => Ok(()),
        }
    }

    fn locate(&mut self, node: NodeId, location: Location) {
        self.targets.locate(node, location, &mut self.drawn_map, &mut self.timeline);
    }

    fn mark(
        &mut self,
        kind: MarkKind,
        node: NodeId,
        exit: &str,
        robot: Option<RobotId>,
    ) -> Result<(), Flaw> {
        let (tick, place, exit) = (self.timeline.now.tick, self.place(node)?, shorten(exit));
        self.drawn_map.add_mark(Mark { tick, place, exit, kind, robot, is_lifted: false });
        Ok(())
    }

    fn add_command(&mut self, command: Command) -> Result<(), Flaw> {
        command.robot.map_or(Ok(()), |robot| self.check_robot(robot))?;
        if command.command == "recall" {
            self.break_game("an operator gave a recall");
        }
        if self.commands.len() < self.limits.marks {
            self.commands.push(command);
        }
        Ok(())
    }

    fn break_game(&mut self, reason: &'static str) {
        self.game_break.get_or_insert((self.timeline.now.tick, reason));
    }

    fn start(&mut self, robot: RobotId) -> Result<(), Flaw> {
        let root = self.place(NodeId::ROOT)?;
        self.set_state(robot, State::Active)?;
        self.timeline.note(robot, Fact::Start(root));
        self.date();
        Ok(())
    }

    /// A change of state ends a wait, and the trace has no line for that.
    fn set_state(&mut self, robot: RobotId, state: State) -> Result<(), Flaw> {
        self.set_waiting(robot, None)?;
        self.tell(robot, Fact::State(state))
    }

    fn set_waiting(&mut self, robot: RobotId, on: Option<RobotId>) -> Result<(), Flaw> {
        if let Some(other) = on {
            self.check_robot(other)?;
            self.has_traffic = true;
            self.waiting.insert(robot);
        } else if !self.waiting.remove(&robot) {
            return self.check_robot(robot);
        }
        self.tell(robot, Fact::WaitsFor(on))
    }

    fn tell(&mut self, robot: RobotId, fact: Fact) -> Result<(), Flaw> {
        self.check_robot(robot)?;
        self.timeline.note(robot, fact);
        Ok(())
    }

    fn place(&self, node: NodeId) -> Result<PlaceIndex, Flaw> {
        match self.drawn_map.location(node) {
            Some(Location::At(spot)) => Ok(spot),
            _ => Err(format!("no earlier line describes node {node}")),
        }
    }

    fn check_robot(&self, robot: RobotId) -> Result<(), Flaw> {
        match self.caption.robots {
            robots if robot.0 < robots => Ok(()),
            robots => Err(format!("a team of {robots} has no robot {robot}")),
        }
    }

    /// The first root is node 0. Thinning keeps every root, so it needs them to be few.
    fn check_root(&self, node: NodeId) -> Result<(), Flaw> {
        if node != NodeId::ROOT {
            self.place(NodeId::ROOT)?;
        }
        match self.drawn_map.roots {
            roots if roots < self.limits.places / 4 => Ok(()),
            roots => Err(format!("a page cannot show more than {roots} separate starts")),
        }
    }

    /// Nodes are numbered as they are claimed, and a robot has one claim open at a time.
    fn check_node(&self, node: NodeId) -> Result<(), Flaw> {
        let left_open = if self.targets.fresh_starts > 0 { MOST_LEFT_OPEN } else { 0 };
        if u64::from(node.0) > self.settled + u64::from(self.caption.robots) + left_open {
            return Err(format!("node {node} comes before the nodes with lower numbers"));
        }
        Ok(())
    }

    /// Puts what has been discovered since the last move into the current tick.
    fn date(&mut self) {
        self.drawn_map.date(self.timeline.now.tick);
        self.timeline.now.nodes = self.drawn_map.reached;
    }

    fn thin_map(&mut self) {
        self.date();
        self.timeline.relocate(&self.drawn_map.thin());
        self.edition += 1;
    }

    /// Ends the recording. If its start was thinned out, its end is too, so that it looks even.
    fn conclude(&mut self, stage: Stage) {
        self.date();
        if self.drawn_map.is_thinned() {
            self.thin_map();
        }
        if self.timeline.stride > 1 {
            self.timeline.coalesce();
            self.edition += 1;
        }
        self.stage = stage;
    }
}
