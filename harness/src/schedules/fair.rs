//! Schedules that treat every robot alike.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use treescout_coordinator::{Mission, Schedule};
use treescout_protocol::RobotId;

/// Synchronous exploration: in each round every robot makes one move.
pub(super) struct RoundRobin;

impl Schedule for RoundRobin {
    fn next_turn(&mut self, mission: &Mission, turn: &mut Vec<RobotId>) {
        turn.extend(mission.robots());
    }

    fn is_synchronous(&self) -> bool {
        true
    }
}

/// Each move goes to a robot drawn uniformly.
pub(super) struct Random {
    robots: u32,
    rng: ChaCha8Rng,
}

impl Random {
    pub(super) fn new(robots: u32, seed: u64) -> Self {
        Self { robots, rng: ChaCha8Rng::seed_from_u64(seed) }
    }
}

impl Schedule for Random {
    fn next_turn(&mut self, _: &Mission, turn: &mut Vec<RobotId>) {
        turn.push(RobotId(self.rng.random_range(0..self.robots)));
    }
}
