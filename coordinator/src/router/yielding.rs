//! Right of way under traffic, for the two things that an exchange of jobs cannot settle.
//!
//! A robot that is called home must get there itself, so those in its way step aside, or go home
//! ahead of it. And an unknown exit that stays blocked may have a team mate at its far end, which
//! nobody can tell. So it gets a *probe*: others leave the places where that end could be, and only
//! then is it tried again. The first to leave are those that are blocked too, and then everyone.
//!
//! Both end, because a job steps aside only so often and then goes home, and robots on their way
//! home only ever trade docks.

use std::collections::BTreeSet;

use treescout_protocol::{NodeId, RobotId};

use super::traffic::Clearance;
use super::{Hop, Router, Wish};
use crate::map::End;
use crate::site::{Door, Spot};
use crate::team::{Marker, Phase, Robot, Yielding};

/// One step aside out of the way, and one off a dock that is itself in the way.
const MAX_SIDESTEPS: u8 = 2;

/// A try at an unknown exit, for which the rest of the team makes way.
#[derive(Clone, Copy, Debug, Hash)]
pub(crate) struct Probe {
    marker: Marker,
    /// The pending node at the exit's end.
    node: NodeId,
    /// Only robots that stand at a blocked unknown exit themselves make way. The others work on.
    is_narrow: bool,
}

impl Router<'_> {
    /// What the yielding robot `id` does for one that has right of way, or `None` if it may get on with its job.
    #[cold]
    pub(super) fn make_way(&mut self, id: RobotId) -> Option<Wish> {
        let is_probing = self.probe().is_some();
        if !is_probing && !self.team.robots.iter().any(|robot| self.is_on_way_home(robot)) {
            let job = &mut self.team[id].job;
            (job.yielding, job.sidesteps, job.is_idle) = (Yielding::No, 0, false);
            return None;
        }
        let Robot { place, dock, job, .. } = &self.team[id];
        let is_wanted = self.must_be_clear(*place);
        let must_leave = match job.yielding {
            Yielding::Pushed => true,
            Yielding::Homeward => is_wanted && place == dock,
            _ if is_wanted => true,
            _ => return Some(Wish::Stay),
        };
        if must_leave && let Some(hop) = self.sidestep(id) {
            let job = &mut self.team[id].job;
            (job.yielding, job.sidesteps) = (Yielding::Parked, job.sidesteps + 1);
            job.runs_ahead |= std::mem::take(&mut job.is_homing);
            return Some(Wish::Withdraw(hop));
        }
        if self.team[id].job.yielding == Yielding::Cornered {
            return Some(Wish::Stay);
        }
        self.team[id].job.yielding = Yielding::Homeward;
        Some(self.hop_home(id).map_or(Wish::Stay, Wish::Withdraw))
    }

    /// Settles a meeting in which either robot has or gives right of way. `None` if it is one for
    /// an exchange, or for waiting.
    pub(super) fn claim_right_of_way(&mut self, id: RobotId, other: RobotId) -> Option<Clearance> {
        let is_idle = self.has_nowhere_to_go(other);
        if !self.is_homeward(id) {
            if is_idle && self.is_bound_home(&self.team[other]) {
                return Some(self.go_round(id, other, Spot::Node(self.team[other].place)));
            }
            if !(is_idle && self.is_prober(id)) {
                return None;
            } else if self.team[other].job.yielding == Yielding::Homeward {
                // Or it would ask for its dock back at once, and the two would swap for ever.
                self.team[other].job.yielding = Yielding::Cornered;
            }
            return Some(self.swap_with_prober(id, other));
        } else if self.is_homeward(other) {
            return None;
        } else if self.is_prober(other) && !self.is_bound_home(&self.team[id]) {
            return Some(self.swap_with_prober(id, other));
        } else if self.is_prober(other) {
            self.traffic.as_mut()?.probe = None;
        }
        if std::mem::replace(&mut self.team[other].job.yielding, Yielding::Pushed)
            != Yielding::Pushed
        {
            self.unsettle(&[other]);
        }
        Some(Clearance::Wait)
    }

    /// The docks go with the jobs here, or a robot sent home might be sent straight back.
    fn swap_with_prober(&mut self, id: RobotId, other: RobotId) -> Clearance {
        self.exchange_jobs(&[id, other]);
        self.rotate_docks(&[id, other]);
        self.unsettle(&[id, other]);
        for robot in [id, other] {
            self.team[robot].job.runs_ahead = true;
        }
        Clearance::AskAgain
    }

    /// Whether the robot itself must go home, so that it can give its job to no other.
    fn is_bound_home(&self, robot: &Robot) -> bool {
        let has_no_work = robot.job.marker.is_none() && robot.job.yielding == Yielding::No;
        has_no_work || self.is_called_home(robot)
    }

    fn is_on_way_home(&self, robot: &Robot) -> bool {
        robot.is_playing()
            && robot.has_started()
            && self.is_bound_home(robot)
            && !robot.job.is_idle
            && robot.place != robot.dock
    }

    pub(super) fn is_homeward(&self, id: RobotId) -> bool {
        self.is_bound_home(&self.team[id]) || self.team[id].job.yielding == Yielding::Homeward
    }

    /// Whether `id` stayed at its latest grant, and has not been called home since.
    pub(super) fn has_nowhere_to_go(&self, id: RobotId) -> bool {
        self.team[id].job.is_idle && (self.team[id].job.is_homing || !self.is_homeward(id))
    }

    pub(super) fn is_making_way(&self, id: RobotId) -> bool {
        self.is_bound_home(&self.team[id]) || self.team[id].job.yielding != Yielding::No
    }

    /// A free known place next to `id` that nobody with right of way wants.
    fn sidestep(&mut self, id: RobotId) -> Option<Hop> {
        if self.team[id].job.sidesteps >= MAX_SIDESTEPS {
            return None;
        }
        let mut wanted = BTreeSet::new();
        for other in self.team.ids().filter(|&other| other != id) {
            if self.team[other].is_playing() && self.is_homeward(other) {
                let Robot { place, dock, limits, .. } = &self.team[other];
                let after =
                    |&place: &NodeId| self.homing.after(self.site, place, *dock, &limits.bans);
                wanted.extend(std::iter::successors(Some(*place), after));
            }
        }
        let (traffic, robot) = (self.traffic.as_deref()?, &self.team[id]);
        self.site.map.exit_ids(robot.place).find_map(|exit| {
            let next = self.site.map.end(robot.place, exit).place()?;
            let cost = self.site.cost((robot.place, exit), &robot.limits.bans)?;
            let is_wanted = wanted.contains(&next) || self.must_be_clear(next);
            let is_good =
                !cost.is_doubtful() && !is_wanted && traffic.has_room(self.site, &Spot::Node(next));
            is_good.then_some(Hop { exit, next })
        })
    }

    /// Whether an unknown exit could lead to `place`, and find no room there.
    fn is_suspect(&self, place: NodeId) -> bool {
        let has_room_for_all = self.site.docks.len() == 1 && self.site.docks.contains_key(&place);
        // Robots stay at docks for long, so one that has overlooked an exit there would never move.
        let may_hide_exit = self.site.is_renumbered() && self.site.docks.contains_key(&place);
        !has_room_for_all && (may_hide_exit || self.site.unexplored_at(place).next().is_some())
    }

    fn has_blocked_exit(&self, place: NodeId) -> bool {
        self.site.unexplored_at(place).any(|exit| self.site.failures((place, exit)) > 0)
    }

    /// Whether a probe is on, and needs `place` empty.
    fn must_be_clear(&self, place: NodeId) -> bool {
        let probe = self.traffic.as_ref().and_then(|traffic| traffic.probe);
        probe.is_some_and(|probe| {
            self.is_suspect(place) && (!probe.is_narrow || self.has_blocked_exit(place))
        })
    }

    /// The probe, if one is on. It is over once its exit is settled, or its robot cannot go on.
    fn probe(&mut self) -> Option<Probe> {
        let probe = self.traffic.as_ref()?.probe?;
        let can_go_on = |robot: &Robot| {
            robot.job.marker == Some(probe.marker)
                && robot.is_playing()
                && !self.is_bound_home(robot)
        };
        if !self.is_pending(probe.node) || !self.team.robots.iter().any(can_go_on) {
            self.traffic.as_mut()?.probe = None;
            self.team.nudges += 1;
            return None;
        }
        Some(probe)
    }

    fn is_prober(&mut self, id: RobotId) -> bool {
        self.probe().is_some_and(|probe| Some(probe.marker) == self.team[id].job.marker)
    }

    /// Whether `id` is the prober, and some robot has yet to get out of the way.
    #[inline]
    pub(super) fn must_wait_to_probe(&mut self, id: RobotId) -> bool {
        let Some(probe) = self.probe().filter(|p| Some(p.marker) == self.team[id].job.marker)
        else {
            return false;
        };
        let is_leaving = |robot: &Robot| {
            robot.is_playing()
                && robot.has_started()
                && !(robot.phase == Phase::Asking && robot.job.is_idle)
                && (!probe.is_narrow
                    || robot.job.yielding != Yielding::No && self.must_be_clear(robot.place))
        };
        self.team.iter().any(|(other, robot)| other != id && is_leaving(robot))
    }

    /// Whether what blocks `door` may be a team mate at its unknown far end.
    pub(super) fn could_be_team_mate(&self, id: RobotId, (place, exit): Door) -> bool {
        let could_be_there = |(other, robot): (RobotId, &Robot)| {
            other != id
                && robot.is_playing()
                && robot.has_started()
                && (robot.exit_under_way().is_some() || self.is_suspect(robot.place))
        };
        self.traffic.is_some()
            && matches!(self.site.map.end(place, exit), End::Pending(_))
            && self.site.map.declared(place, exit).is_none()
            && self.team.iter().any(could_be_there)
    }

    /// Starts or widens a probe of `door` unless another is on, and returns whether this failed try is
    /// not to count. A first failure is simply waited out, and one within a wide probe is the best
    /// try there is.
    pub(super) fn arrange_probe(&mut self, id: RobotId, door: Door) -> bool {
        let End::Pending(node) = self.site.map.end(door.0, door.1) else { return false };
        if self.site.failures(door) == 0 {
            return false;
        }
        match self.probe() {
            Some(probe) if self.is_prober(id) => {
                if probe.is_narrow {
                    self.start_probe(id, Probe { is_narrow: false, ..probe });
                }
                return probe.is_narrow;
            }
            Some(_) if self.team[id].job.yielding == Yielding::No => self.park(&[id]),
            Some(_) => {}
            None => {
                let marker = self.team[id].job.marker.filter(|&marker| {
                    !self.planner.is_stopped() && self.planner.goal(self.site, marker) == Some(node)
                });
                if let Some(marker) = marker.filter(|_| !self.is_making_way(id)) {
                    let is_blocked = |(other, robot): (RobotId, &Robot)| {
                        other != id && robot.has_started() && self.has_blocked_exit(robot.place)
                    };
                    let is_narrow = self.team.iter().any(is_blocked);
                    self.start_probe(id, Probe { marker, node, is_narrow });
                }
            }
        }
        true
    }

    fn start_probe(&mut self, id: RobotId, probe: Probe) {
        self.traffic.iter_mut().for_each(|traffic| traffic.probe = Some(probe));
        let yields = |&other: &RobotId| {
            let robot = &self.team[other];
            other != id
                && (!probe.is_narrow || robot.has_started() && self.must_be_clear(robot.place))
        };
        let others: Vec<_> = self.team.ids().filter(yields).collect();
        self.park(&others);
    }

    fn park(&mut self, robots: &[RobotId]) {
        for &robot in robots {
            let job = &mut self.team[robot].job;
            (job.yielding, job.sidesteps) = (Yielding::Parked, 0);
        }
        self.unsettle(robots);
    }
}
