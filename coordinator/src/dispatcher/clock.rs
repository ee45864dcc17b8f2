//! Granting moves by a simulated clock, whatever order the reports come in.
//!
//! An edge's length may be known only once a robot has crossed it. So robots move at once, in real
//! time, and their reports are held. When all are in, the clock jumps to the earliest arrival.

use std::collections::BTreeMap;

use treescout_protocol::{Length, Report, RobotId, Seconds, Sighting};

use super::{Dispatcher, Pacing};
use crate::{Mission, SetupError};

/// The slowest and the fastest speed, which keep every time finite.
const SPEEDS: std::ops::RangeInclusive<f64> = 1e-9..=1e9;

pub(super) struct Clock {
    speeds: Vec<f64>,
    /// For each robot, what the clock is waiting for.
    awaited: Vec<Awaited>,
    /// How many reports have yet to come.
    missing: usize,
    held: BTreeMap<(Seconds, RobotId), Report>,
    /// When the latest move ended, and when the latest new place was reached.
    pub(super) latest_move: Seconds,
    pub(super) latest_place: Seconds,
    places: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Awaited {
    Nothing,
    Report,
    /// The report is held until this time.
    Arrival(Seconds),
}

impl Clock {
    pub(super) fn new(speeds: &[f64], mission: &mut Mission) -> Result<Self, SetupError> {
        if speeds.is_empty() || !speeds.iter().all(|speed| SPEEDS.contains(speed)) {
            return Err(SetupError::Speeds);
        }
        mission.team.now = Some(Seconds::ZERO);
        let mut clock = Self {
            speeds: speeds.to_vec(),
            awaited: vec![Awaited::Nothing; mission.robots().len()],
            missing: 0,
            held: BTreeMap::new(),
            latest_move: Seconds::ZERO,
            latest_place: Seconds::ZERO,
            places: 0,
        };
        clock.restart(mission);
        Ok(clock)
    }

    /// Waits for every robot that owes a report.
    pub(super) fn restart(&mut self, mission: &Mission) {
        for (id, robot) in mission.team.iter() {
            self.discard(id);
            if robot.owes_report() {
                self.expect(id);
            }
        }
    }

    /// Whether the clock is waiting for any robot.
    pub(super) fn is_running(&self) -> bool {
        self.missing > 0 || !self.held.is_empty()
    }

    pub(super) fn is_due(&self, robot: RobotId) -> bool {
        self.awaited.get(robot.index()).is_some_and(|&awaited| awaited != Awaited::Nothing)
    }

    pub(super) fn expect(&mut self, robot: RobotId) {
        self.awaited[robot.index()] = Awaited::Report;
        self.missing += 1;
    }

    pub(super) fn hold(&mut self, report: &Report, mission: &Mission) {
        let arrival = self.arrival(report, mission);
        self.discard(report.robot);
        self.awaited[report.robot.index()] = Awaited::Arrival(arrival);
        self.held.insert((arrival, report.robot), report.clone());
    }

    /// Stops waiting for `robot`.
    pub(super) fn discard(&mut self, robot: RobotId) {
        match std::mem::replace(&mut self.awaited[robot.index()], Awaited::Nothing) {
            Awaited::Nothing => {}
            Awaited::Report => self.missing -= 1,
            Awaited::Arrival(time) => drop(self.held.remove(&(time, robot))),
        }
    }

    /// When `report` takes effect. A try that fails takes only the pause before it.
    pub(super) fn arrival(&self, report: &Report, mission: &Mission) -> Seconds {
        let (robot, now) = (&mission.team[report.robot], mission.time().unwrap_or_default());
        let length = match (&report.sighting, robot.exit_under_way()) {
            (Sighting::Surveyed { .. } | Sighting::Arrived { .. }, Some(exit)) => {
                report.length.or(mission.map().length(robot.place, exit)).unwrap_or(Length::ONE)
            }
            _ => Length::ZERO,
        };
        let speed = self.speeds[report.robot.index() % self.speeds.len()];
        let travel = Seconds::new((length.get() / speed).min(f64::MAX)).unwrap_or_default();
        (robot.departure + travel).max(now)
    }

    /// Notes that a report of `robot` has taken effect.
    pub(super) fn settle(&mut self, robot: RobotId, has_moved: bool, mission: &Mission) {
        self.discard(robot);
        let now = mission.time().unwrap_or_default();
        if has_moved {
            self.latest_move = now;
        }
        if std::mem::replace(&mut self.places, mission.map().place_count()) != self.places {
            self.latest_place = now;
        }
    }
}

impl Dispatcher {
    /// Grants moves and applies reports in the order of their times, until a report is missing.
    pub(super) fn run_clock(&mut self) {
        while let Pacing::Timed(clock) = &mut self.pacing
            && clock.missing == 0
            && self.fault.is_none()
        {
            let now = self.mission.time().unwrap_or_default();
            let next = clock.held.keys().next().copied();
            if let Some((time, robot)) = next.filter(|&(time, _)| time <= now) {
                let report = clock.held.remove(&(time, robot));
                clock.discard(robot);
                report.iter().for_each(|report| self.apply(report));
                continue;
            }
            self.grant_waiting();
            match (&self.pacing, next) {
                (Pacing::Timed(clock), Some((time, _))) if clock.missing == 0 => {
                    self.mission.team.now = Some(time);
                }
                _ => return,
            }
        }
    }
}
