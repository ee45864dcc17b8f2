//! How the mission takes in a report.

use treescout_protocol::{NodeId, Order, Place, Report, RobotId, Sighting};

use super::{Mission, Phase, Receipt};
use crate::map::Arrival;
use crate::{Change, Event, Rejection};

impl Mission {
    /// Takes in a report. A repeated or refused one changes nothing.
    ///
    /// A [`Sighting::Start`] with a new life replaces the robot: the newcomer is led from the root
    /// to where its predecessor was sent, and carries on from there. Whether the predecessor is
    /// really gone is for the caller to know.
    #[inline(always)]
    pub fn handle_report(&mut self, report: &Report) -> Result<Receipt, Rejection> {
        let id = report.robot;
        let Some(robot) = self.robots.get(id.index()) else {
            let last = RobotId(self.robots.len() as u32 - 1);
            return Err(Rejection::NoSuchRobot { robot: id, last });
        };
        if robot.phase == Phase::NeverSeen || robot.life != report.life {
            return match &report.sighting {
                Sighting::Start(root) if report.seq == 0 => self.start(report, root),
                _ => Err(Rejection::Superseded),
            };
        }
        if report.seq <= robot.seq {
            return Ok(Receipt::Repeated(match robot.phase {
                Phase::Answered(command) if report.seq == robot.seq => {
                    Some(Order::new(id, robot.life, robot.seq, command))
                }
                _ => None,
            }));
        }
        let unsolicited = Rejection::Unsolicited { seq: report.seq };
        let Some(exit) = self.exit_under_way(id).filter(|_| report.seq == robot.seq + 1) else {
            return Err(unsolicited);
        };
        let from = robot.body;
        let arrival = match &report.sighting {
            &Sighting::Surveyed { back, ref place } => {
                Some(Arrival { back, name: place.name.as_ref(), survey: Some(place) })
            }
            &Sighting::Arrived { back, ref name } => {
                Some(Arrival { back, name: name.as_ref(), survey: None })
            }
            Sighting::Blocked => None,
            _ => return Err(unsolicited),
        };
        if let Some(arrival) = arrival {
            let to = self.map.arrive(from, exit, arrival, &mut self.changes)?;
            self.totals.moves += 1;
            self.robots[id.index()].body = to;
            self.announce_changes();
            self.emit(Event::Moved { robot: id, from, to });
        } else {
            self.map.block(from, exit, &mut self.changes)?;
            self.announce_changes();
        }
        let robot = &mut self.robots[id.index()];
        robot.seq = report.seq;
        robot.phase = Phase::Asking;
        Ok(Receipt::Accepted)
    }

    /// Whether `report` has been taken in before.
    pub(crate) fn has_seen(&self, report: &Report) -> bool {
        self.life(report.robot) == Some(report.life)
            && report.seq <= self.robots[report.robot.index()].seq
    }

    #[cold]
    fn start(&mut self, report: &Report, root: &Place) -> Result<Receipt, Rejection> {
        self.map.start(root, &mut self.changes)?;
        self.announce_changes();
        let robot = &mut self.robots[report.robot.index()];
        let first = robot.phase == Phase::NeverSeen;
        robot.life = report.life;
        robot.seq = 0;
        robot.phase = Phase::Asking;
        robot.body = NodeId::ROOT;
        robot.detour.clear();
        self.totals.restarts += u64::from(!first);
        self.emit(if first {
            Event::Started(report.robot)
        } else {
            Event::Restarted(report.robot)
        });
        Ok(Receipt::Accepted)
    }

    #[inline(always)]
    fn announce_changes(&mut self) {
        for index in 0..self.changes.len() {
            let change = self.changes[index];
            if let Change::Surveyed(_) = change {
                self.totals.moves_to_latest_place = self.totals.moves;
            }
            self.totals.steps_to_latest_change = self.totals.steps;
            self.policy.observe(&self.map, change);
            self.emit(Event::Mapped(change));
        }
        self.changes.clear();
    }
}
