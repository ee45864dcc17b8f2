//! Robots that cannot share a place.
//!
//! A robot holds its place, and while it moves, the edge and both ends. An order leaves only when
//! those are free, and nothing but a report or an operator frees them. So no two robots meet,
//! however they are delayed.
//!
//! Explorers are interchangeable, so those that would have to pass each other exchange jobs. That
//! never lengthens the robots' ways to their markers in sum, which is why the policy's bound holds.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use treescout_protocol::{ExitId, Name, NodeId, RobotId};

use super::yielding::Probe;
use super::{Hop, Router};
use crate::Event;
use crate::map::End;
use crate::site::{Site, Spot};
use crate::team::{Phase, Presence, Robot, Team};

/// For simulated robots, which have no sensors: given the name of a place and the label or number
/// of one of its exits, the name of the place where that leads.
///
/// A real robot sees a team mate at the far end of an unknown exit, and answers that it is blocked
/// for now. With a lookout, the mission gives that answer for it. No policy sees the name.
pub type Lookout = Arc<dyn Fn(&Name, &Name) -> Option<Name> + Send + Sync>;

#[derive(Clone, Default)]
pub(crate) struct Traffic {
    /// By node.
    holds: Vec<Hold>,
    /// The unreached places that robots are on their way to.
    expected: BTreeMap<Name, RobotId>,
    /// What is held by robots whose numbers have passed to others.
    wrecks: Vec<(RobotId, Spot)>,
    pub(super) probe: Option<Probe>,
    pub(crate) lookout: Option<Lookout>,
}

#[derive(Clone, Copy)]
struct Hold {
    robots: u32,
    /// The robot that took it last, which saves looking for the holder.
    latest: RobotId,
}

/// Whether an order may leave.
pub(super) enum Clearance {
    Go,
    Wait,
    /// Something has changed, so the robot may want something else now.
    AskAgain,
}

impl Traffic {
    pub(crate) fn hold(&mut self, spot: &Spot, robot: RobotId) {
        match spot {
            Spot::Node(node) => {
                if self.holds.len() <= node.index() {
                    self.holds.resize(node.index() + 1, Hold { robots: 0, latest: robot });
                }
                let hold = &mut self.holds[node.index()];
                *hold = Hold { robots: hold.robots + 1, latest: robot };
            }
            Spot::Unreached(name) => drop(self.expected.insert(name.clone(), robot)),
        }
    }

    pub(crate) fn release(&mut self, spot: &Spot) {
        match spot {
            Spot::Node(node) => self.holds[node.index()].robots -= 1,
            Spot::Unreached(name) => drop(self.expected.remove(name)),
        }
    }

    /// Frees what `robot` reserved for its move.
    #[inline]
    pub(crate) fn release_way(&mut self, robot: &mut Robot) {
        robot.reserved.drain(..).for_each(|spot| self.release(&spot));
    }

    /// Leaves what `robot` holds in the way, although its number is about to pass to another.
    pub(crate) fn abandon(&mut self, id: RobotId, robot: &mut Robot) {
        let held = robot.reserved.drain(..).chain([Spot::Node(robot.place)]);
        self.wrecks.extend(held.map(|spot| (id, spot)));
    }

    pub(crate) fn has_wreck_at(&self, spot: &Spot) -> bool {
        self.wrecks.iter().any(|wreck| wreck.1 == *spot)
    }

    /// Frees what earlier robots with this number hold, and returns whether they held anything.
    pub(crate) fn remove_wrecks(&mut self, id: RobotId) -> bool {
        let removed: Vec<_> = self.wrecks.extract_if(.., |wreck| wreck.0 == id).collect();
        removed.iter().for_each(|wreck| self.release(&wreck.1));
        !removed.is_empty()
    }

    #[inline]
    fn count(&self, node: NodeId) -> u32 {
        self.holds.get(node.index()).map_or(0, |hold| hold.robots)
    }

    /// Whether one more robot fits. A dock holds as many as started there.
    #[inline]
    pub(super) fn has_room(&self, site: &Site, spot: &Spot) -> bool {
        match spot {
            Spot::Node(node) => {
                let robots = self.count(*node);
                robots == 0 || site.docks.get(node).is_some_and(|&room| robots < room)
            }
            Spot::Unreached(name) => !self.expected.contains_key(name),
        }
    }

    /// What a robot must hold to take `exit` of `place`: the node at its end, and for a pending one
    /// also the place beyond, if the exit declares it or the lookout knows it.
    pub(crate) fn needs(&self, site: &Site, place: NodeId, exit: ExitId) -> [Option<Spot>; 2] {
        let map = &site.map;
        let node = match map.end(place, exit) {
            End::Pending(node) => Some(node),
            End::Tree(far, _) | End::Link(far) => return [Some(Spot::Node(far)), None],
            End::Dangling | End::Shut => None,
        };
        let seen = || self.lookout.as_ref()?(map.name(place)?, &map.exit_label(place, exit));
        let name = map.declared(place, exit).cloned().or_else(seen);
        let beyond = name.map(|name| map.find(&name).map_or(Spot::Unreached(name), Spot::Node));
        [node.map(Spot::Node), beyond.filter(|spot| *spot != Spot::Node(place))]
    }

    /// The robot to deal with about the full `spot`. `Err` if all that hold it will never move.
    fn holder(&self, team: &Team, spot: &Spot, is_own_dock: bool) -> Result<RobotId, RobotId> {
        let holds = |id: RobotId| {
            let robot = &team[id];
            robot.has_started()
                && robot.presence != Presence::Removed
                && (*spot == Spot::Node(robot.place) || robot.reserved.contains(spot))
        };
        let latest = match spot {
            Spot::Node(node) => self.holds[node.index()].latest,
            Spot::Unreached(name) => self.expected[name],
        };
        let is_alone = !matches!(spot, Spot::Node(node) if self.count(*node) > 1);
        if is_alone && holds(latest) {
            return if team[latest].is_playing() { Ok(latest) } else { Err(latest) };
        }
        // One that is moving may free the place. At one's own dock, a guest must make room.
        let rank = |&id: &RobotId| {
            let robot = &team[id];
            let is_guest = is_own_dock && *spot != Spot::Node(robot.dock);
            (robot.is_playing(), robot.phase != Phase::Asking, is_guest, !robot.job.is_idle)
        };
        match team.ids().filter(|&id| holds(id)).max_by_key(rank) {
            Some(id) if team[id].is_playing() => Ok(id),
            Some(id) => Err(id),
            None => Err(self.wrecks.iter().find(|wreck| wreck.1 == *spot).map_or(latest, |w| w.0)),
        }
    }
}

impl Router<'_> {
    /// Reserves the way for `hop` if it is free, and otherwise does what will make it so.
    #[inline(never)]
    pub(super) fn clear_way(&mut self, id: RobotId, hop: Hop) -> Clearance {
        let door @ (place, exit) = (self.team[id].place, hop.exit);
        let is_pending = self.is_pending(hop.next);
        if is_pending && let Some(known) = self.site.map.destination(place, exit) {
            // Crossing would only confirm what the exit declares, and needs the far end empty.
            self.site.trust(door, known);
            self.announce();
            return Clearance::AskAgain;
        } else if is_pending && self.must_wait_to_probe(id) {
            self.set_waiting(id, None);
            return Clearance::Wait;
        }
        let Some(traffic) = self.traffic.as_deref_mut() else { return Clearance::Go };
        self.team[id].wants = hop.next;
        let needed = traffic.needs(self.site, place, exit);
        for (index, spot) in needed.iter().enumerate() {
            let Some(spot) = spot else { continue };
            let holder = if !traffic.has_room(self.site, spot) {
                traffic.holder(self.team, spot, *spot == Spot::Node(self.team[id].dock))
            } else if let Some(holder) = edge_holder(traffic, self.site, self.team, place, spot) {
                holder
            } else {
                continue;
            };
            let is_unforeseen = index == 1 && self.site.map.declared(place, exit).is_none();
            return match holder {
                Ok(other) if self.team[other].phase != Phase::Asking => self.wait_for(id, other),
                _ if is_unforeseen => {
                    self.set_waiting(id, None);
                    self.hinder(id, door, false);
                    Clearance::Wait
                }
                Ok(other) => self.meet(id, other),
                Err(other) => self.go_round(id, other, spot.clone()),
            };
        }
        for spot in needed.into_iter().flatten() {
            traffic.hold(&spot, id);
            self.team[id].reserved.push(spot);
        }
        self.set_waiting(id, None);
        Clearance::Go
    }

    /// Decides between `id` and the `other` robot, which stands in its way and has no order.
    fn meet(&mut self, id: RobotId, other: RobotId) -> Clearance {
        self.set_waiting(id, Some(other));
        if let Some(clearance) = self.claim_right_of_way(id, other) {
            return clearance;
        }
        let ring =
            if self.has_nowhere_to_go(other) { Some(vec![id, other]) } else { self.ring(id) };
        let Some(ring) = ring else { return Clearance::Wait };
        if ring.iter().all(|&robot| self.is_homeward(robot)) {
            return self.trade_docks(&ring);
        } else if ring.iter().any(|&robot| self.is_making_way(robot)) {
            return Clearance::Wait;
        }
        let crew = |robot: RobotId| self.team[robot].job.marker.map(|marker| marker.crew);
        if ring.iter().all(|&robot| crew(robot) == crew(id)) {
            self.exchange_jobs(&ring);
        } else if let Some(&last) =
            ring.iter().max_by_key(|&&r| (self.team[r].job.is_idle, crew(r)))
        {
            // A robot cannot take a job from another crew, whose work it may not be able to reach.
            self.team[last].limits.sent_home_at = Some(self.site.discoveries);
            self.unsettle(&[last]);
        }
        Clearance::AskAgain
    }

    /// The robots from `id` on, if each waits for the next and the last for `id`.
    fn ring(&self, id: RobotId) -> Option<Vec<RobotId>> {
        let next = |&robot: &RobotId| {
            self.team[robot].waits_for.filter(|&next| {
                let (wants, next) = (self.team[robot].wants, &self.team[next]);
                next.place == wants && next.phase == Phase::Asking && next.is_playing()
            })
        };
        let chain = || std::iter::successors(Some(id), next);
        let size =
            1 + chain().skip(1).take(self.team.robots.len()).position(|robot| robot == id)?;
        Some(chain().take(size).collect())
    }

    /// Gives each robot's job to the next in `ring`, which stands one edge further along its way.
    /// If the last has nowhere to go, its job goes one edge back, to the first.
    pub(super) fn exchange_jobs(&mut self, ring: &[RobotId]) {
        let mut job = std::mem::take(&mut self.team[ring[ring.len() - 1]].job);
        for &robot in ring {
            job.credit = if job.is_idle { job.credit + 1 } else { job.credit.saturating_sub(1) };
            job = std::mem::replace(&mut self.team[robot].job, job);
            self.planner.hand_over(robot, self.team);
            self.set_waiting(robot, None);
        }
        self.team.nudges += 1;
    }

    /// Like [`Router::exchange_jobs`], for robots on their way home: any dock will do.
    fn trade_docks(&mut self, ring: &[RobotId]) -> Clearance {
        let (first, last) = (ring[0], ring[ring.len() - 1]);
        // Routes under different bans could lead against each other for ever, even to one dock.
        let bans = ring.iter().flat_map(|&robot| self.team[robot].limits.bans.iter().copied());
        let bans: crate::site::Bans = bans.collect();
        ring.iter().for_each(|&robot| self.team[robot].limits.bans.clone_from(&bans));
        let (dock, place) = (self.team[first].dock, self.team[last].place);
        if self.has_nowhere_to_go(last)
            && (self.team[last].dock == dock
                || place != dock && self.homing.after(self.site, place, dock, &bans).is_none())
        {
            return self.go_round(first, last, Spot::Node(place));
        }
        self.rotate_docks(ring);
        self.unsettle(ring);
        Clearance::AskAgain
    }

    /// Gives each robot's dock to the next in `ring`.
    pub(super) fn rotate_docks(&mut self, ring: &[RobotId]) {
        let mut dock = self.team[ring[ring.len() - 1]].dock;
        for &robot in ring {
            dock = std::mem::replace(&mut self.team[robot].dock, dock);
            self.site.clear_obstacles(robot);
        }
        self.announce();
    }

    /// Makes `spot` an obstacle, since the `other` robot holds it and will not move.
    pub(super) fn go_round(&mut self, id: RobotId, other: RobotId, spot: Spot) -> Clearance {
        if spot == Spot::Node(self.team[id].dock) {
            // Its own dock is spare, then.
            self.rotate_docks(&[id, other]);
        }
        self.site.obstruct(spot, other);
        self.unsettle(&[id]);
        Clearance::AskAgain
    }

    /// Has these robots decide afresh at their next grants.
    pub(super) fn unsettle(&mut self, robots: &[RobotId]) {
        for &robot in robots {
            self.team[robot].job.is_idle = false;
            self.set_waiting(robot, None);
        }
        self.team.nudges += 1;
    }

    fn wait_for(&mut self, id: RobotId, other: RobotId) -> Clearance {
        self.set_waiting(id, Some(other));
        Clearance::Wait
    }

    /// Records whom `id` is waiting for.
    #[inline]
    pub(super) fn set_waiting(&mut self, id: RobotId, other: Option<RobotId>) {
        if std::mem::replace(&mut self.team[id].waits_for, other) != other {
            self.team.emit(Event::Waiting { robot: id, on: other });
        }
    }

    /// Whether a robot at its dock may stop for good. Among several docks it could be in the way,
    /// so it stays ready to trade until everyone is home.
    pub(super) fn may_finish(&self) -> bool {
        let is_home = |robot: &Robot| robot.place == robot.dock && robot.exit_under_way().is_none();
        self.traffic.is_none()
            || self.site.docks.len() <= 1
            || self.team.robots.iter().all(|robot| !robot.is_playing() || is_home(robot))
    }
}

/// The robot on the edge between `place` and `spot`, where both are docks with room for several.
/// Anywhere else, holding the ends is enough to hold the edge.
fn edge_holder(
    traffic: &Traffic,
    site: &Site,
    team: &Team,
    place: NodeId,
    spot: &Spot,
) -> Option<Result<RobotId, RobotId>> {
    let &Spot::Node(far) = spot else { return None };
    if traffic.count(far) == 0 || traffic.count(place) <= 1 || !site.docks.contains_key(&place) {
        return None;
    }
    let is_between =
        |robot: &Robot, a, b| robot.place == a && robot.reserved.contains(&Spot::Node(b));
    let (id, robot) =
        team.iter().find(|(_, r)| is_between(r, place, far) || is_between(r, far, place))?;
    Some(if robot.is_playing() { Ok(id) } else { Err(id) })
}

/// The holds follow from the robots and the wrecks.
impl Hash for Traffic {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.wrecks, &self.probe).hash(state);
    }
}
