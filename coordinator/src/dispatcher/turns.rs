//! Granting moves by a schedule, whatever order the reports come in.

use std::collections::VecDeque;

use treescout_protocol::{Report, RobotId, Sighting};

use super::{Dispatcher, Pacing};
use crate::team::Presence;
use crate::{Event, Mission, Schedule};

/// How many turns a schedule may give away, per robot, before it counts as stalled although some
/// robot that it never names could move.
const PATIENCE: u64 = 1 << 20;

pub(super) struct Turns {
    pub(super) schedule: Box<dyn Schedule>,
    /// The robots of this turn whose reports are due, in the order in which they take effect.
    due: VecDeque<RobotId>,
    players: Vec<Player>,
    /// The robots to be granted next. Between turns, those that go again.
    next: Vec<RobotId>,
    /// Turns in a row in which nothing happened.
    idle_turns: u64,
    /// No robot below this number was taking part when last looked at.
    first_playing: u32,
    pub(super) is_over: bool,
    pub(super) rounds: Rounds,
}

/// Where one robot stands in the turns.
#[derive(Default)]
struct Player {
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
    /// The robot that moved last.
    mover: Option<RobotId>,
}

impl Turns {
    pub(super) fn new(schedule: Box<dyn Schedule>, mission: &Mission) -> Self {
        Self {
            schedule,
            due: mission.robots().collect(),
            players: mission
                .robots()
                .map(|_| Player { is_due: true, ..Player::default() })
                .collect(),
            next: Vec::new(),
            idle_turns: 0,
            first_playing: 0,
            is_over: false,
            rounds: Rounds::default(),
        }
    }

    /// Stops waiting for anyone, so that reports take effect as they come.
    pub(super) fn suspend(&mut self) {
        self.due.clear();
        self.next.clear();
        self.players.fill_with(Player::default);
    }

    /// Begins a turn in which every robot that owes a report is due.
    pub(super) fn restart(&mut self, mission: &mut Mission) {
        self.suspend();
        (self.idle_turns, self.is_over) = (0, false);
        for (id, _) in mission.team.iter().filter(|(_, robot)| robot.owes_report()) {
            self.expect(id);
        }
        if mission.team.robots.iter().any(|robot| robot.exit_under_way().is_some()) {
            self.begin_round(mission);
        }
    }

    /// While the turns are suspended, begins a round whenever the robots' numbers start over.
    pub(super) fn infer_round(&mut self, report: &Report, mission: &mut Mission) {
        let is_move =
            matches!(report.sighting, Sighting::Surveyed { .. } | Sighting::Arrived { .. });
        let has_had_turn = self.rounds.latest_move == self.rounds.current
            && self.rounds.mover.is_none_or(|mover| mover >= report.robot);
        if is_move && has_had_turn {
            self.begin_round(mission);
        }
    }

    fn begin_round(&mut self, mission: &mut Mission) {
        if self.schedule.is_synchronous() {
            self.rounds.current += 1;
            mission.team.emit(Event::Round(self.rounds.current));
        }
    }

    /// Whether a report of `robot` must wait for others.
    #[inline]
    pub(super) fn is_early(&self, robot: RobotId) -> bool {
        self.due.front() != Some(&robot)
            && self.players.get(robot.index()).is_some_and(|p| p.is_due)
    }

    pub(super) fn hold(&mut self, report: &Report) {
        self.players[report.robot.index()].early = Some(Box::new(report.clone()));
    }

    /// Drops the report that is held for `robot`.
    pub(super) fn discard(&mut self, robot: RobotId) {
        self.players[robot.index()].early = None;
    }

    /// Notes that a report of `robot` has taken effect.
    #[inline]
    pub(super) fn settle(
        &mut self,
        robot: RobotId,
        has_moved: bool,
        goes_again: bool,
        mission: &Mission,
    ) {
        if self.due.front() == Some(&robot) {
            self.pass_on();
            mission.prefetch(|ahead| self.due.get(ahead).copied());
            if goes_again {
                self.next.push(robot);
            }
        }
        let rounds = &mut self.rounds;
        if has_moved {
            (rounds.latest_move, rounds.mover) = (rounds.current, Some(robot));
        }
        if rounds.places != mission.map().place_count() {
            rounds.places = mission.map().place_count();
            rounds.latest_place = rounds.current;
        }
    }

    /// Notes what came of a grant: no order, or one that does or does not call for a report.
    #[inline]
    pub(super) fn note_grant(
        &mut self,
        robot: RobotId,
        expects_report: Option<bool>,
        mission: &Mission,
    ) {
        let Some(player) = self.players.get_mut(robot.index()) else { return };
        let Some(expects_report) = expects_report else {
            player.passed_at = Some(mission.epoch());
            return;
        };
        self.idle_turns = 0;
        if expects_report {
            self.expect(robot);
        }
    }

    #[inline]
    fn expect(&mut self, robot: RobotId) {
        self.players[robot.index()].is_due = true;
        self.due.push_back(robot);
    }

    #[inline]
    fn pass_on(&mut self) {
        if let Some(robot) = self.due.pop_front() {
            self.players[robot.index()].is_due = false;
        }
    }

    /// Whether nobody is left to move, or everybody left has passed since anything last happened.
    #[inline]
    fn is_stuck(&mut self, mission: &Mission) -> bool {
        let playing =
            |robot: RobotId| mission.team[robot].is_playing() && !self.schedule.has_stopped(robot);
        let team = self.players.len() as u32;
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
                    .all(|robot| self.players[robot.index()].passed_at == Some(mission.epoch())))
    }

    /// Tells the mission of the robots that the schedule has stopped, and returns whether that
    /// gives the others something new to try, such as a way round them.
    #[cold]
    fn report_stops(&self, mission: &mut Mission) -> bool {
        let epoch = mission.epoch();
        for robot in mission.robots().filter(|&robot| self.schedule.has_stopped(robot)) {
            mission.handle_stop(robot);
        }
        mission.epoch() != epoch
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
            if let Some(report) = turns.players[robot.index()].early.take() {
                self.apply_held(&report);
            } else if let Presence::Lost(_) | Presence::Removed = self.mission.team[robot].presence
            {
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
            turns.is_over = turns.is_stuck(&self.mission);
            if turns.is_over {
                turns.idle_turns = 0;
                return turns.report_stops(&mut self.mission);
            }
            turns.schedule.next_turn(&self.mission, &mut robots);
            turns.begin_round(&mut self.mission);
        }
        turns.idle_turns += 1;
        if self.mission.has_traffic() {
            // A robot that an exchange has freed to move should not lose its turn by its number.
            self.grant_all(&mut robots);
        } else {
            for (at, &robot) in robots.iter().enumerate() {
                self.mission.prefetch(|ahead| robots.get(at + ahead).copied());
                self.grant(robot);
            }
        }
        if let Pacing::Scheduled(turns) = &mut self.pacing {
            robots.clear();
            turns.next = robots;
        }
        true
    }
}
