//! The mission's state machine: reports in, orders out.
//!
//! The mission keeps two positions for each robot. The *position* is where the policy has sent it,
//! and changes when a move is granted. The *body* is where it last reported from. An order always
//! takes the body one edge towards the position, and the policy is asked only when the two agree.
//! That one rule covers a slow robot, a robot that must come back out of a loop, a blocked exit,
//! and a replacement that starts from the root.

mod grants;
mod reports;

use std::hash::{Hash, Hasher};

use treescout_protocol::{Command, ExitId, Life, NodeId, Order, RobotId};

use crate::map::Homing;
use crate::policy::Team;
use crate::{Change, Event, Map, Policy, PolicySpec, Setup, SetupError};

/// The largest team.
pub const MAX_ROBOTS: u32 = 1_000_000;

/// One exploration, as a state machine without I/O, clock or failure detector.
///
/// Give it each report with [`Mission::handle_report`], and call [`Mission::grant`] whenever a
/// robot that is asking may move. Any order of these calls is a legal schedule.
///
/// Two missions in one world that hash alike behave alike from then on: the totals and the
/// sequence numbers are left out of the hash.
#[derive(Clone)]
pub struct Mission {
    map: Map,
    spec: PolicySpec,
    policy: Box<dyn Policy>,
    team: Team,
    robots: Vec<Robot>,
    homing: Homing,
    totals: Totals,
    /// `None` unless somebody reads them.
    events: Option<Vec<Event>>,
    /// A buffer for the changes that one report makes.
    changes: Vec<Change>,
}

#[derive(Clone, Debug)]
struct Robot {
    life: Life,
    /// The number of its last accepted report.
    seq: u64,
    phase: Phase,
    body: NodeId,
    /// The rest of the body's way to the position, last node first, when they are not adjacent.
    detour: Vec<NodeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    NeverSeen,
    Asking,
    Answered(Command),
}

#[derive(Clone, Copy, Debug, Default)]
struct Totals {
    moves: u64,
    /// `moves` when the latest new place was reported.
    moves_to_latest_place: u64,
    /// Steps that the policy has taken, including those that cost no move.
    steps: u64,
    /// `steps` when the map last changed.
    steps_to_latest_change: u64,
    restarts: u64,
}

/// What became of a report that was not refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Receipt {
    /// It was news, and the robot is now asking for a move.
    Accepted,
    /// It had been seen before and changed nothing. If its answer still stands, here it is again.
    Repeated(Option<Order>),
}

impl Mission {
    /// A mission in which no robot has reported yet.
    pub fn new(policy: &PolicySpec, setup: Setup) -> Result<Self, SetupError> {
        if !(1..=MAX_ROBOTS).contains(&setup.robots) {
            return Err(SetupError::TeamSize(setup.robots));
        }
        let robots = setup.robots as usize;
        let robot = Robot {
            life: Life(0),
            seq: 0,
            phase: Phase::NeverSeen,
            body: NodeId::ROOT,
            detour: Vec::new(),
        };
        Ok(Self {
            map: Map::new(),
            spec: policy.clone(),
            policy: policy.build(setup)?,
            team: Team::at_root(robots),
            robots: vec![robot; robots],
            homing: Homing::default(),
            totals: Totals::default(),
            events: None,
            changes: Vec::new(),
        })
    }

    /// What the robots have reported so far.
    #[inline]
    pub fn map(&self) -> &Map {
        &self.map
    }

    /// The policy's name.
    pub fn policy_name(&self) -> &str {
        self.spec.name()
    }

    /// The robots of the team, in order.
    #[inline]
    pub fn robots(&self) -> impl ExactSizeIterator<Item = RobotId> + use<> {
        (0..self.robots.len() as u32).map(RobotId)
    }

    /// The place that `robot` last reported from, if it has ever reported.
    pub fn place(&self, robot: RobotId) -> Option<NodeId> {
        let robot = self.robots.get(robot.index())?;
        (robot.phase != Phase::NeverSeen).then_some(robot.body)
    }

    /// Where the policy has said that `robot` is bound: the root, until it says otherwise.
    pub fn target(&self, robot: RobotId) -> NodeId {
        self.team.targets.get(robot.index()).copied().unwrap_or(NodeId::ROOT)
    }

    /// Whether `robot` has reported and has not been answered.
    #[inline]
    pub fn is_asking(&self, robot: RobotId) -> bool {
        self.phase(robot) == Phase::Asking
    }

    /// Whether `robot` has been told to finish.
    #[inline]
    pub fn is_finished(&self, robot: RobotId) -> bool {
        self.phase(robot) == Phase::Answered(Command::Finish)
    }

    /// The exit that `robot` has been told to take and has not reported on.
    #[inline]
    pub fn exit_under_way(&self, robot: RobotId) -> Option<ExitId> {
        match self.phase(robot) {
            Phase::Answered(Command::Move { exit, .. }) => Some(exit),
            _ => None,
        }
    }

    /// The edges walked until the last place was reached, or so far if some is left to explore.
    pub fn moves(&self) -> u64 {
        if self.map.is_explored() { self.totals.moves_to_latest_place } else { self.totals.moves }
    }

    /// The edges walked since the last place was reached.
    pub fn return_moves(&self) -> u64 {
        self.totals.moves - self.moves()
    }

    /// The policy's bound on [`Mission::moves`] for the map so far, if it has one. Each
    /// replacement adds one walk from the root.
    pub fn move_bound(&self) -> Option<u64> {
        let catching_up = self.totals.restarts * u64::from(self.map.height());
        Some(self.policy.move_bound(&self.map)?.saturating_add(catching_up))
    }

    /// Whether the policy promises that any one robot finishes alone, whenever the others stop.
    pub fn any_robot_finishes(&self) -> bool {
        self.policy.any_robot_finishes()
    }

    /// The distance S over which the policy has moved targets, if it has any.
    pub fn retarget_distance(&self) -> Option<i64> {
        self.policy.retarget_distance()
    }

    /// The life of `robot` that the mission is following.
    pub fn life(&self, robot: RobotId) -> Option<Life> {
        self.place(robot).map(|_| self.robots[robot.index()].life)
    }

    /// A count that grows whenever anything happens that could give a waiting robot work.
    #[inline]
    pub(crate) fn epoch(&self) -> u64 {
        self.totals.steps + self.totals.moves + self.map.blocked().len() as u64
    }

    /// Has the processor fetch the part of the map around the robots that come up next. `ahead`
    /// gives the robot that is so many places down the queue. A small team's part stays in the
    /// cache, and its queue is too short for this to do anything.
    #[inline]
    pub(crate) fn prefetch(&self, ahead: impl Fn(usize) -> Option<RobotId>) {
        let body = |places| Some(self.robots.get(ahead(places)?.index())?.body);
        if let Some(later) = body(16)
            && let Some(sooner) = body(8)
        {
            self.map.prefetch(sooner, later);
        }
    }

    /// Starts keeping events for [`Mission::take_events`].
    pub(crate) fn keep_events(&mut self) {
        self.events.get_or_insert_default();
    }

    /// Swaps the events kept so far with the empty `events`.
    pub(crate) fn take_events(&mut self, events: &mut Vec<Event>) {
        if let Some(kept) = &mut self.events {
            std::mem::swap(kept, events);
        }
    }

    #[inline]
    pub(crate) fn emit(&mut self, event: Event) {
        if let Some(events) = &mut self.events {
            events.push(event);
        }
    }

    #[inline]
    fn phase(&self, robot: RobotId) -> Phase {
        self.robots.get(robot.index()).map_or(Phase::NeverSeen, |robot| robot.phase)
    }
}

impl Hash for Mission {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.map, &self.policy, &self.team).hash(state);
        self.robots.iter().for_each(|robot| (robot.phase, robot.body, &robot.detour).hash(state));
    }
}
