//! A mission and its simulated robots, between two turns.

use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use treescout_agent::{Action, Agent, Passage};
use treescout_coordinator::{Fault, Mission};
use treescout_protocol::{ExitId, Life, RobotId};
use treescout_sim_env::{PlaceId, Walker, World};
use twox_hash::XxHash3_128;

use super::Violation;
use super::bodies::{Bodies, Way};

/// Every robot has reported, and is asking for a move. With bodies, it may also be on its way.
#[derive(Clone)]
pub(super) struct State<'a> {
    pub(super) mission: Mission,
    /// The edges walked while some place had not been reached.
    pub(super) moves: u64,
    world: &'a World,
    robots: Vec<(Agent, Walker)>,
    bodies: Option<Bodies>,
    /// With bodies: the exit that each robot is taking, and whether it is to look around.
    under_way: Vec<Option<(ExitId, bool)>>,
}

impl<'a> State<'a> {
    pub(super) fn start(mut mission: Mission, world: &'a Arc<World>, has_bodies: bool) -> Self {
        let walker = Walker::new(world.clone());
        let enlist = |robot| (Agent::new(robot, Life(0), walker.survey()), walker.clone());
        let robots: Vec<_> = mission.robots().map(enlist).collect();
        // A refused robot is not asking, so it shows as one that waits.
        robots.iter().for_each(|(agent, _)| drop(mission.handle_report(agent.report())));
        let bodies = has_bodies.then(|| Bodies::new(world.start(), robots.len()));
        let under_way = vec![None; if has_bodies { robots.len() } else { 0 }];
        Self { mission, moves: 0, world, robots, bodies, under_way }
    }

    /// A measure of the memory that the state can come to take, and of the time to copy it.
    pub(super) fn size(&self) -> u64 {
        (self.world.edges() + self.robots.len()) as u64 + 16
    }

    pub(super) fn has_bodies(&self) -> bool {
        self.bodies.is_some()
    }

    /// Whether all is explored. Robots with bodies can still jam, so those must be home too.
    pub(super) fn is_over(&self) -> bool {
        self.mission.is_explored()
            && (!self.has_bodies() || self.robots.iter().all(|(agent, _)| agent.is_finished()))
    }

    /// What it is called when no robot can do anything.
    pub(super) fn standstill(&self) -> Violation {
        if self.has_bodies() { Violation::Deadlock } else { Violation::Stall }
    }

    /// Gives `robot` a turn, and returns whether it did anything. A move takes a robot with a body
    /// two turns.
    pub(super) fn turn(&mut self, robot: RobotId) -> Result<bool, Violation> {
        if let Some((exit, survey)) = self.under_way.get_mut(robot.index()).and_then(Option::take) {
            return self.arrive(robot, exit, survey);
        }
        let (agent, walker) = &mut self.robots[robot.index()];
        let order = self.mission.grant(robot).map_err(Violation::Fault)?;
        match (order.and_then(|order| agent.handle_order(&order)), &mut self.bodies) {
            (Some(Action::Take { exit, survey }), None) => self.arrive(robot, exit, survey),
            (Some(Action::Take { exit, survey }), Some(bodies)) => {
                let to = self.world.neighbours(walker.position())[exit.index()];
                let is_declared = || walker.survey().exits.listed().iter().any(|e| e.to.is_some());
                bodies.depart(robot, Way { to, is_unknown: survey && !is_declared() })?;
                self.under_way[robot.index()] = Some((exit, survey));
                Ok(true)
            }
            (Some(_), Some(_)) if walker.position() != self.world.start() => {
                Err(Violation::WrongMap)
            }
            (action, Some(_)) => Ok(action.is_some()),
            _ if self.mission.any_robot_finishes() && !self.mission.is_explored() => {
                Err(Violation::Stranded(robot))
            }
            _ => Ok(false),
        }
    }

    fn arrive(&mut self, robot: RobotId, exit: ExitId, survey: bool) -> Result<bool, Violation> {
        let (agent, walker) = &mut self.robots[robot.index()];
        let report = if self.bodies.as_mut().is_none_or(|bodies| bodies.arrive(robot)) {
            self.moves += u64::from(self.mission.map().place_count() < self.world.nodes());
            let passage = walker.step(exit);
            agent.handle_passage(passage, survey.then(|| walker.survey()))
        } else {
            agent.handle_passage(Passage::BlockedNow, None)
        };
        match self.mission.handle_report(report) {
            Ok(_) => Ok(true),
            Err(rejection) => Err(Violation::Fault(Fault::new(rejection.to_string()))),
        }
    }

    /// Gives a robot with a body its turn, and says what it did.
    pub(super) fn narrate(&mut self, robot: RobotId) -> String {
        let way = |state: &Self| state.bodies.as_ref().and_then(|bodies| bodies.way(robot));
        let (before, outcome) = (way(self), self.turn(robot));
        let place = self.robots[robot.index()].1.position();
        let (here, name) = (self.world.name(place), |way: Way| self.world.name(way.to));
        let deed = match (outcome, before, way(self)) {
            (Err(violation), ..) => format!("has its turn at {here}: {violation}"),
            (_, Some(way), _) if way.to == place => format!("arrives at {here}"),
            (_, Some(way), _) => format!("finds {} taken, and turns back to {here}", name(way)),
            (_, _, Some(way)) => format!("sets out from {here} to {}", name(way)),
            _ if self.mission.is_finished(robot) => "has finished".to_owned(),
            _ => match self.mission.overview().per_robot[robot.index()].waiting_for {
                Some(other) => format!("waits at {here} for robot {other}"),
                None => format!("waits at {here}"),
            },
        };
        format!("robot {robot} {deed}")
    }

    /// Whether an explored mission has the right map, within the policy's bound.
    pub(super) fn judge(&self) -> Result<(), Violation> {
        let (map, world) = (self.mission.map(), self.world);
        let mut unseen: HashSet<_> = (0..world.nodes() as u32)
            .map(PlaceId)
            .flat_map(|a| world.neighbours(a).iter().map(move |&b| (world.name(a), world.name(b))))
            .collect();
        let mut both_ways = map.edges().flat_map(|(a, b)| [(a, b), (b, a)]);
        let is_real = both_ways.all(|(a, b)| unseen.remove(&(map.label(a), map.label(b))));
        if !is_real || !unseen.is_empty() || map.place_count() != world.nodes() {
            return Err(Violation::WrongMap);
        }
        match (self.moves, self.mission.move_bound()) {
            (moves, Some(bound)) if moves > bound => Err(Violation::OverBound { moves, bound }),
            _ => Ok(()),
        }
    }
}

/// Makes 128-bit hashes, which are wide enough to stand for the states themselves.
#[derive(Default)]
pub(super) struct Fingerprinter(Vec<u8>);

impl Fingerprinter {
    pub(super) fn of(&mut self, value: impl Hash) -> u128 {
        self.0.clear();
        value.hash(self);
        XxHash3_128::oneshot(&self.0)
    }
}

impl Hasher for Fingerprinter {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        XxHash3_128::oneshot(&self.0) as u64
    }
}

#[cfg(test)]
mod tests {
    use treescout_coordinator::Setup;

    use super::*;

    /// No policy can spoil the map, so the test swaps the world.
    #[test]
    fn a_map_that_is_not_the_world_is_caught() {
        let [world, others @ ..] = [&[0, 0, 1][..], &[0, 0, 2], &[0, 0], &[0, 0, 1, 1]]
            .map(|parents| Arc::new(World::from_parents(parents).unwrap()));
        let mission = Mission::new(&Default::default(), Setup::new(1)).unwrap();
        let mut state = State::start(mission, &world, false);
        while !state.is_over() {
            state.turn(RobotId(0)).unwrap();
        }
        assert_eq!(state.judge(), Ok(()));
        for world in &others {
            assert_eq!(State { world, ..state.clone() }.judge(), Err(Violation::WrongMap));
        }
    }
}
