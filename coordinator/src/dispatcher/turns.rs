//! Granting moves by a schedule, whatever order the reports come in.

use std::collections::VecDeque;

use treescout_protocol::{Command, Report, RobotId};

use super::{Dispatcher, Pacing, Presence};
use crate::{Event, Mission, Schedule};

/// How many turns a schedule may give away, per robot, before it counts as stalled although some
/// robot that it never names could move.
const PATIENCE: u64 = 1 << 20;

pub(super) struct Turns {
    pub(super) schedule: Box<dyn Schedule>,
    /// The robots of this turn whose reports are due, in the order in which they take effect.
    due: VecDeque<RobotId>,
    seats: Vec<Seat>,
    /// The robots to be granted next. Between turns, those that found their exit blocked: that
    /// costs no travel, so they go again.
    next: Vec<RobotId>,
    /// Turns in a row in which nothing happened.
    idle_turns: u64,
    /// No robot below this number was taking part when last looked at.
    first_playing: u32,
    pub(super) is_over: bool,
    pub(super) rounds: Rounds,
}

#[derive(Default)]
struct Seat {
    is_due: bool,
    early: Option<Box<Report>>,
    /// The mission's epoch when the robot last let a turn pass.
    passed_at: Option<u64>,
}

#[derive(Default)]
pub(super) struct Rounds {
    current: u64,
    pub(super) latest_move: u64,
    pub(super) latest_place: u64,
    places: usize,
}

impl Turns {
    pub(super) fn new(schedule: Box<dyn Schedule>, mission: &Mission) -> Self {
        Self {
            schedule,
            due: mission.robots().collect(),
            seats: mission.robots().map(|_| Seat { is_due: true, ..Seat::default() }).collect(),
            next: Vec::new(),
            idle_turns: 0,
            first_playing: 0,
            is_over: false,
            rounds: Rounds::default(),
        }
    }

    /// Whether a report of `robot` must wait for others.
    #[inline]
    pub(super) fn is_early(&self, robot: RobotId) -> bool {
        self.due.front() != Some(&robot) && self.seats.get(robot.index()).is_some_and(|s| s.is_due)
    }

    pub(super) fn hold(&mut self, report: &Report) {
        self.seats[report.robot.index()].early = Some(Box::new(report.clone()));
    }

    /// Drops what is held for a lost robot, which would bring it back to life. If the robot does
    /// come back, it repeats its report.
    pub(super) fn discard(&mut self, robot: RobotId) {
        self.seats[robot.index()].early = None;
    }

    /// Notes that a report of `robot` has taken effect.
    #[inline]
    pub(super) fn settle(&mut self, robot: RobotId, blocked: bool, mission: &Mission) {
        if self.due.front() == Some(&robot) {
            self.pass_on();
            mission.prefetch(|ahead| self.due.get(ahead).copied());
            if blocked {
                self.next.push(robot);
            }
        }
        let rounds = &mut self.rounds;
        if !blocked {
            rounds.latest_move = rounds.current;
        }
        if rounds.places != mission.map().place_count() {
            rounds.places = mission.map().place_count();
            rounds.latest_place = rounds.current;
        }
    }

    #[inline]
    fn pass_on(&mut self) {
        if let Some(robot) = self.due.pop_front() {
            self.seats[robot.index()].is_due = false;
        }
    }
}

impl Dispatcher {
    /// Applies the reports whose time has come and starts new turns, until a report is missing or
    /// nobody can move.
    #[inline]
    pub(super) fn take_turns(&mut self) {
        while let Pacing::Scheduled(turns) = &mut self.pacing
            && self.fault.is_none()
        {
            let Some(&robot) = turns.due.front() else {
                if !self.start_turn() {
                    return;
                }
                continue;
            };
            if let Some(report) = turns.seats[robot.index()].early.take() {
                self.apply_held(&report);
            } else if let Presence::Lost(_) = self.presence[robot.index()] {
                turns.pass_on();
            } else {
                return;
            }
        }
    }

    /// Keeps a second copy of `apply` out of the loop that every report passes through.
    #[inline(never)]
    fn apply_held(&mut self, report: &Report) {
        self.apply(report);
    }

    /// Grants the next turn's moves. Returns `false` if there can be no next turn.
    fn start_turn(&mut self) -> bool {
        let Pacing::Scheduled(turns) = &mut self.pacing else { return false };
        let mut robots = std::mem::take(&mut turns.next);
        if robots.is_empty() {
            turns.is_over = turns.is_stuck(&self.mission, &self.presence);
            if turns.is_over {
                turns.idle_turns = 0;
                return false;
            }
            turns.schedule.next_turn(&self.mission, &mut robots);
            if turns.schedule.is_synchronous() {
                turns.rounds.current += 1;
                self.mission.emit(Event::Round(turns.rounds.current));
            }
        }
        turns.idle_turns += 1;
        for (at, &robot) in robots.iter().enumerate() {
            self.mission.prefetch(|ahead| robots.get(at + ahead).copied());
            let command = self.grant(robot);
            let Pacing::Scheduled(turns) = &mut self.pacing else { return false };
            turns.note_grant(robot, command, &self.mission);
        }
        if let Pacing::Scheduled(turns) = &mut self.pacing {
            robots.clear();
            turns.next = robots;
        }
        true
    }
}

impl Turns {
    #[inline]
    fn note_grant(&mut self, robot: RobotId, command: Option<Command>, mission: &Mission) {
        let Some(seat) = self.seats.get_mut(robot.index()) else { return };
        match command {
            Some(Command::Move { .. }) => {
                seat.is_due = true;
                self.due.push_back(robot);
                self.idle_turns = 0;
            }
            Some(_) => self.idle_turns = 0,
            None => seat.passed_at = Some(mission.epoch()),
        }
    }

    /// Whether nobody is left to move, or everybody left has passed since anything last happened.
    #[inline]
    fn is_stuck(&mut self, mission: &Mission, presence: &[Presence]) -> bool {
        let playing = |robot: RobotId| {
            presence[robot.index()] == Presence::Connected
                && !mission.is_finished(robot)
                && !self.schedule.has_stopped(robot)
        };
        let team = self.seats.len() as u32;
        let mut candidates = (self.first_playing..team).chain(0..self.first_playing).map(RobotId);
        let Some(first) = candidates.find(|&robot| playing(robot)) else { return true };
        self.first_playing = first.0;
        // Looking at everybody once in k idle turns keeps the cost of a turn constant.
        self.idle_turns > 0
            && self.idle_turns.is_multiple_of(team.into())
            && (self.idle_turns >= PATIENCE * u64::from(team)
                || mission
                    .robots()
                    .filter(|&robot| playing(robot))
                    .all(|robot| self.seats[robot.index()].passed_at == Some(mission.epoch())))
    }
}
