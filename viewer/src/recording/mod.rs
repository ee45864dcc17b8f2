//! A mission as a page needs it, made from the lines of its trace and held to a fixed size.

mod drawn_map;
mod excerpt;
#[cfg(test)]
mod tests;
mod timeline;

use treescout_coordinator::Summary;
use treescout_harness::trace::{Line, Move, Note};
use treescout_protocol::{NodeId, RobotId};

use drawn_map::{DrawnMap, Location, PlaceIndex};
pub(crate) use excerpt::{Cursor, Excerpt};
use timeline::{Fact, State, Timeline};

use crate::Caption;
use crate::caption::shorten;

/// The largest whole number that JavaScript holds exactly.
const LAST_TICK: u64 = (1 << 53) - 1;

/// The most of each thing that a recording holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    places: usize,
    /// Ends of loops.
    links: usize,
    blocks: usize,
    robots: usize,
    /// Changes to robots, and tallies.
    history: usize,
}

impl Limits {
    pub(crate) const PAGE: Self =
        Self { places: 250_000, links: 600_000, blocks: 20_000, robots: 4096, history: 1_000_000 };
}

/// Why a line cannot follow the lines before it.
pub(crate) type Flaw = String;

pub(crate) struct Recording {
    caption: Caption,
    drawn_map: DrawnMap,
    timeline: Timeline,
    /// The target of each robot that is followed.
    targets: Vec<NodeId>,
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
            drawn_map: DrawnMap::new(limits),
            timeline: Timeline::new(robots, limits.history),
            targets: vec![NodeId::ROOT; robots],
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
        self.timeline.count_move(tick);
        self.date();
        // On a place that was merged away, the robot is shown where it was last seen.
        if let Some(spot) = spot {
            self.timeline.note(step.robot, Fact::Position(spot));
        }
        Ok(())
    }

    fn add_note(&mut self, note: Note) -> Result<(), Flaw> {
        match note {
            Note::Place { node, parent, name, exits, at } => {
                let parent = match parent {
                    Some(parent) => self.place(parent)?,
                    None if node == NodeId::ROOT => PlaceIndex::ROOT,
                    None => return Err(format!("node {node} has no parent")),
                };
                let was_target = self.settle(node)?;
                let spot = self.drawn_map.add_place(parent, &name, exits, at);
                self.locate(node, Location::At(spot), was_target);
            }
            Note::Closed { node, parent } => {
                let location = Location::Beyond(self.place(parent)?);
                let was_target = self.settle(node)?;
                self.locate(node, location, was_target);
            }
            Note::Link { node, other } => {
                self.drawn_map.add_link(self.place(node)?, self.place(other)?)
            }
            Note::Blocked { node, exit } => {
                self.drawn_map.add_block(self.timeline.now.tick, self.place(node)?, &exit);
            }
            Note::Target { robot, node } => self.retarget(robot, node)?,
            Note::Start { robot } | Note::Restart { robot } => {
                let root = self.place(NodeId::ROOT)?;
                self.set_state(robot, State::Active)?;
                self.timeline.note(robot, Fact::Position(root));
                self.date();
            }
            Note::Rejoin { robot } => self.set_state(robot, State::Active)?,
            Note::Lost { robot } => self.set_state(robot, State::Lost)?,
            Note::Finish { robot } => self.set_state(robot, State::Home)?,
            Note::End { summary } => {
                self.has_rounds |= summary.rounds.is_some();
                self.conclude(Stage::Ended(summary));
            }
            _ => {}
        }
        Ok(())
    }

    /// Counts `node` as no longer pending, and returns whether it has been a target.
    fn settle(&mut self, node: NodeId) -> Result<bool, Flaw> {
        self.check_node(node)?;
        self.settled += 1;
        match self.drawn_map.location(node) {
            Some(Location::At(_)) => Err(format!("node {node} is described twice")),
            location => Ok(location.is_some()),
        }
    }

    /// Records where `node` is, and corrects the robots that were bound for it unseen.
    fn locate(&mut self, node: NodeId, location: Location, was_target: bool) {
        self.drawn_map.set_location(node, location);
        if was_target {
            for (robot, _) in (0..).zip(&self.targets).filter(|&(_, &target)| target == node) {
                self.timeline.note(RobotId(robot), target_fact(node, location));
            }
        }
    }

    fn retarget(&mut self, robot: RobotId, node: NodeId) -> Result<(), Flaw> {
        self.check_robot(robot)?;
        self.check_node(node)?;
        self.place(NodeId::ROOT)?;
        let Some(target) = self.targets.get_mut(robot.index()) else { return Ok(()) };
        // The first to be given an unseen target is its owner, whose old target lies just above.
        let location = match (self.drawn_map.location(node), self.drawn_map.location(*target)) {
            (Some(location), _) => location,
            (None, Some(Location::At(above) | Location::Beyond(above))) => Location::Beyond(above),
            (None, None) => Location::Beyond(PlaceIndex::ROOT),
        };
        *target = node;
        self.drawn_map.set_location(node, location);
        self.timeline.note(robot, target_fact(node, location));
        Ok(())
    }

    fn set_state(&mut self, robot: RobotId, state: State) -> Result<(), Flaw> {
        self.check_robot(robot)?;
        self.timeline.note(robot, Fact::State(state));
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

    /// Nodes are numbered as they are claimed, and a robot has one claim open at a time.
    fn check_node(&self, node: NodeId) -> Result<(), Flaw> {
        if u64::from(node.0) > self.settled + u64::from(self.caption.robots) {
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

fn target_fact(node: NodeId, location: Location) -> Fact {
    match location {
        Location::At(spot) => Fact::Target(spot, None),
        Location::Beyond(spot) => Fact::Target(spot, Some(node)),
    }
}
