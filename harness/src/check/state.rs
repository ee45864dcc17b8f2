//! A mission and its simulated robots, between two turns.

use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use treescout_agent::{Action, Agent};
use treescout_coordinator::{Fault, Mission};
use treescout_protocol::{Life, RobotId};
use treescout_sim_env::{PlaceId, Walker, World};
use twox_hash::XxHash3_128;

use super::Violation;

/// Every robot has reported, and is asking for a move.
#[derive(Clone)]
pub(super) struct State<'a> {
    pub(super) mission: Mission,
    /// The edges walked while some place had not been reached.
    pub(super) moves: u64,
    world: &'a World,
    robots: Vec<(Agent, Walker)>,
}

impl<'a> State<'a> {
    pub(super) fn start(mut mission: Mission, world: &'a Arc<World>) -> Self {
        let walker = Walker::new(world.clone());
        let enlist = |robot| (Agent::new(robot, Life(0), walker.survey()), walker.clone());
        let robots: Vec<_> = mission.robots().map(enlist).collect();
        // A refused robot is not asking, so it shows as one that waits.
        robots.iter().for_each(|(agent, _)| drop(mission.handle_report(agent.report())));
        Self { mission, moves: 0, world, robots }
    }

    /// A measure of the memory that the state can come to take, and of the time to copy it.
    pub(super) fn size(&self) -> u64 {
        (self.world.edges() + self.robots.len()) as u64 + 16
    }

    pub(super) fn is_explored(&self) -> bool {
        self.mission.map().is_explored()
    }

    /// Gives `robot` a turn, and returns whether it moved.
    pub(super) fn turn(&mut self, robot: RobotId) -> Result<bool, Violation> {
        let (agent, walker) = &mut self.robots[robot.index()];
        let order = self.mission.grant(robot).map_err(Violation::Fault)?;
        let Some(Action::Take { exit, survey }) =
            order.and_then(|order| agent.handle_order(&order))
        else {
            let is_stranded = self.mission.any_robot_finishes() && !self.is_explored();
            return if is_stranded { Err(Violation::Stranded(robot)) } else { Ok(false) };
        };
        self.moves += u64::from(self.mission.map().place_count() < self.world.nodes());
        let passage = walker.step(exit);
        let report = agent.handle_passage(passage, survey.then(|| walker.survey()));
        match self.mission.handle_report(report) {
            Ok(_) => Ok(true),
            Err(rejection) => Err(Violation::Fault(Fault::new(rejection.to_string()))),
        }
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
        let mut state = State::start(mission, &world);
        while !state.is_explored() {
            state.turn(RobotId(0)).unwrap();
        }
        assert_eq!(state.judge(), Ok(()));
        for world in &others {
            assert_eq!(State { world, ..state.clone() }.judge(), Err(Violation::WrongMap));
        }
    }
}
