//! Runs a mission for a team whose members come and go.

mod entries;
mod results;
mod turns;

use std::collections::{BTreeSet, VecDeque};

use treescout_protocol::{Command, Life, Order, Report, RobotId, Sighting};

pub use entries::Entry;
pub use results::Status;
use turns::Turns;

use crate::{Event, Fault, Mission, Observer, Receipt, Rejection, Schedule};

/// A [`Mission`], together with when its moves are granted and who is still there to make them.
///
/// Every runtime is a loop around one of these: pass in reports, joins and losses with the
/// `handle_*` methods, deliver what the `poll_*` methods return, and stop when
/// [`Dispatcher::status`] says so. Its outputs follow from its inputs alone.
///
/// Without a schedule, each report is answered at once. With one, reports that come early are held
/// back, so the moves do not depend on how fast anybody is.
pub struct Dispatcher {
    mission: Mission,
    pacing: Pacing,
    presence: Vec<Presence>,
    /// The lives that have been replaced.
    retired: BTreeSet<(RobotId, u64)>,
    orders: VecDeque<Order>,
    rejections: VecDeque<Rejected>,
    observers: Vec<Box<dyn Observer>>,
    /// A buffer for the observers' events.
    events: Vec<Event>,
    /// `None` unless a journal is kept.
    entries: Option<Vec<Entry>>,
    fault: Option<Fault>,
    /// How many robots are connected and have not been told to finish.
    active: usize,
    /// How many robots have been told to finish.
    finished: usize,
}

enum Pacing {
    /// These robots were given nothing to do, and are asked again after each report.
    Free(Vec<RobotId>),
    Scheduled(Turns),
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Presence {
    NeverJoined,
    Connected,
    Lost(Box<str>),
}

/// A report that was refused. Its sender should be told why and stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejected {
    /// The number that the sender gave.
    pub robot: RobotId,
    /// The sender's life.
    pub life: Life,
    /// What was wrong.
    pub reason: Rejection,
}

impl Dispatcher {
    /// Runs `mission`, in which nobody has reported yet, under `schedule` or freely.
    ///
    /// Under a schedule nobody moves until every robot has reported or been lost.
    pub fn new(mission: Mission, schedule: Option<Box<dyn Schedule>>) -> Self {
        let pacing = match schedule {
            Some(schedule) => Pacing::Scheduled(Turns::new(schedule, &mission)),
            None => Pacing::Free(Vec::new()),
        };
        Self {
            presence: vec![Presence::NeverJoined; mission.robots().len()],
            mission,
            pacing,
            retired: BTreeSet::new(),
            orders: VecDeque::new(),
            rejections: VecDeque::new(),
            observers: Vec::new(),
            events: Vec::new(),
            entries: None,
            fault: None,
            active: 0,
            finished: 0,
        }
    }

    /// Tells `observer` of every event from now on.
    pub fn add_observer(&mut self, observer: Box<dyn Observer>) {
        self.mission.keep_events();
        self.observers.push(observer);
    }

    /// The mission as it stands.
    #[inline]
    pub fn mission(&self) -> &Mission {
        &self.mission
    }

    /// Whether `robot` has joined and has not been lost since.
    #[inline]
    pub fn is_connected(&self, robot: RobotId) -> bool {
        matches!(self.presence.get(robot.index()), Some(Presence::Connected))
    }

    /// Whether `life` once spoke for `robot` and has been replaced.
    pub(crate) fn is_retired(&self, robot: RobotId, life: Life) -> bool {
        self.retired.contains(&(robot, life.0))
    }

    /// Takes in a report, which also shows that its robot is connected. A repeat gets the same
    /// order again. An impossible one comes out of [`Dispatcher::poll_rejection`], and its robot
    /// counts as lost.
    #[inline]
    pub fn handle_report(&mut self, report: &Report) {
        if let Pacing::Scheduled(turns) = &mut self.pacing
            && turns.is_early(report.robot)
            && !self.mission.has_seen(report)
        {
            turns.hold(report);
            return;
        }
        self.apply(report);
        self.advance();
    }

    /// Counts `robot` as connected, so the mission waits for it to come home.
    pub fn handle_join(&mut self, robot: RobotId) {
        self.join(robot);
        self.advance();
    }

    /// Counts `robot` as lost, so the mission no longer waits for it. Exploration never waits for
    /// anyone, so this may come late, wrongly or not at all without harming the map.
    pub fn handle_loss(&mut self, robot: RobotId, reason: &str) {
        self.lose(robot, reason);
        self.advance();
    }

    /// Tells the observers that `robot` has been heard from. It changes nothing.
    pub(crate) fn handle_heartbeat(&mut self, robot: RobotId) {
        self.mission.emit(Event::Heard(robot));
        self.notify();
    }

    /// The next order to deliver.
    #[inline]
    pub fn poll_order(&mut self) -> Option<Order> {
        self.orders.pop_front()
    }

    /// The next refused report.
    pub fn poll_rejection(&mut self) -> Option<Rejected> {
        self.rejections.pop_front()
    }

    /// Gives `report` to the mission, now that its time has come.
    #[inline(always)]
    fn apply(&mut self, report: &Report) {
        if self.fault.is_some() {
            return;
        }
        let robot = report.robot;
        let exit = self.mission.exit_under_way(robot);
        let predecessor = (report.seq == 0)
            .then(|| Some((self.mission.life(robot)?, self.mission.is_finished(robot))))
            .flatten();
        match self.mission.handle_report(report) {
            Ok(Receipt::Accepted) => {
                if let Some((life, was_finished)) = predecessor {
                    self.retire(robot, life, was_finished);
                }
                self.record(|| Entry::Report { report: report.clone(), exit });
                self.connect(robot);
                match &mut self.pacing {
                    Pacing::Free(waiting) if waiting.contains(&robot) => {}
                    Pacing::Free(waiting) => waiting.push(robot),
                    Pacing::Scheduled(turns) => {
                        let blocked = matches!(report.sighting, Sighting::Blocked);
                        turns.settle(robot, blocked, &self.mission);
                    }
                }
                self.notify();
            }
            Ok(Receipt::Repeated(order)) => {
                self.orders.extend(order);
                self.join(robot);
            }
            Err(reason) => self.reject(report, reason),
        }
    }

    /// Notes that a new agent has taken over from this `life` of `robot`.
    #[cold]
    fn retire(&mut self, robot: RobotId, life: Life, was_finished: bool) {
        self.retired.insert((robot, life.0));
        if was_finished {
            self.finished -= 1;
            self.active += usize::from(self.is_connected(robot));
        }
    }

    #[cold]
    fn reject(&mut self, report: &Report, reason: Rejection) {
        let Report { robot, life, .. } = *report;
        // A straggler from an earlier life says nothing about the robot's present one.
        if self.mission.life(robot).is_none_or(|current| current == life) || report.seq == 0 {
            self.lose(robot, &reason.to_string());
        }
        self.rejections.push_back(Rejected { robot, life, reason });
    }

    fn join(&mut self, robot: RobotId) {
        if self.connect(robot) {
            self.record(|| Entry::Join(robot));
            self.notify();
        }
    }

    /// Marks `robot` as connected, and returns whether that is news.
    #[inline]
    fn connect(&mut self, robot: RobotId) -> bool {
        let Some(presence @ (Presence::NeverJoined | Presence::Lost(_))) =
            self.presence.get_mut(robot.index())
        else {
            return false;
        };
        if let Presence::Lost(_) = std::mem::replace(presence, Presence::Connected) {
            self.mission.emit(Event::Rejoined(robot));
        }
        self.active += usize::from(!self.mission.is_finished(robot));
        true
    }

    fn lose(&mut self, robot: RobotId, reason: &str) {
        let known = self.presence.get(robot.index());
        if matches!(known, None | Some(Presence::Lost(_))) || self.mission.is_finished(robot) {
            return;
        }
        self.active -= usize::from(self.is_connected(robot));
        self.presence[robot.index()] = Presence::Lost(reason.into());
        if let Pacing::Scheduled(turns) = &mut self.pacing {
            turns.discard(robot);
        }
        self.record(|| Entry::Loss(robot, reason.into()));
        self.mission.emit(Event::Lost(robot));
        self.notify();
    }

    /// Grants every move that can be granted now.
    #[inline]
    fn advance(&mut self) {
        match &mut self.pacing {
            Pacing::Scheduled(_) => self.take_turns(),
            Pacing::Free(waiting) => {
                let mut waiting = std::mem::take(waiting);
                // A waiting robot's steps, or a later robot's, may give an earlier one work.
                let mut epoch = None;
                while !waiting.is_empty() && epoch != Some(self.mission.epoch()) {
                    epoch = Some(self.mission.epoch());
                    waiting.retain(|&robot| self.grant(robot).is_none());
                }
                self.pacing = Pacing::Free(waiting);
            }
        }
    }

    /// Grants `robot` a move if it is connected and asking, and returns what it was told.
    #[inline]
    fn grant(&mut self, robot: RobotId) -> Option<Command> {
        if self.fault.is_some() || !self.is_connected(robot) {
            return None;
        }
        let order = self.mission.grant(robot).unwrap_or_else(|fault| {
            self.fault = Some(fault);
            None
        });
        self.notify();
        let order = order?;
        if order.command == Command::Finish {
            self.active -= 1;
            self.finished += 1;
        }
        self.orders.push_back(order);
        Some(order.command)
    }

    #[inline]
    fn notify(&mut self) {
        if !self.observers.is_empty() {
            self.notify_observers();
        }
    }

    fn notify_observers(&mut self) {
        self.mission.take_events(&mut self.events);
        for event in self.events.drain(..) {
            for observer in &mut self.observers {
                if let Err(error) = observer.observe(&self.mission, event) {
                    self.fault.get_or_insert_with(|| Fault::new(error.to_string()));
                }
            }
        }
    }
}
