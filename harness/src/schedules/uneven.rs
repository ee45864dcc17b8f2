//! Schedules that treat robots differently, without looking at the mission.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use treescout_coordinator::Mission;
use treescout_protocol::RobotId;

use super::queue::Ranking;

/// Each robot takes its own fixed time for a move. A rank is a time of day.
pub(super) struct Periods(Vec<u64>);

impl Periods {
    /// Times evenly spaced from robot 0's to `ratio` times as long for the last robot.
    pub(super) fn graded(robots: u32, ratio: u32) -> Self {
        // The unit is fine enough to tell robots apart, and coarse enough never to overflow.
        const FASTEST: u64 = 1 << 10;
        let (spread, last) = (FASTEST * u64::from(ratio - 1), u64::from(robots - 1).max(1));
        Self((0..robots).map(|robot| FASTEST + spread * u64::from(robot) / last).collect())
    }

    /// The last `starved` robots move once for `every` moves of each other robot.
    pub(super) fn starving(robots: u32, starved: u32, every: u32) -> Self {
        let period = |robot| if robot < robots - starved { 1 } else { every.into() };
        Self((0..robots).map(period).collect())
    }
}

impl Ranking for Periods {
    fn rank(&mut self, _: &Mission, robot: RobotId, now: u64) -> u64 {
        now.saturating_add(self.0[robot.index()])
    }
}

/// A robot makes a run of moves, and then goes back to a random place in the line.
pub(super) struct Bursts {
    longest: u32,
    /// The robot whose burst it is, and the moves that it has left.
    burst: Option<(RobotId, u32)>,
    rng: ChaCha8Rng,
}

impl Bursts {
    pub(super) fn new(longest: u32, seed: u64) -> Self {
        Self { longest, burst: None, rng: ChaCha8Rng::seed_from_u64(seed) }
    }
}

impl Ranking for Bursts {
    fn rank(&mut self, _: &Mission, robot: RobotId, now: u64) -> u64 {
        match self.burst {
            Some((runner, 1..)) if runner == robot => now,
            _ => after_a_while(now, &mut self.rng),
        }
    }

    fn moved(&mut self, robot: RobotId) {
        let left = match self.burst {
            Some((runner, left @ 1..)) if runner == robot => left,
            _ => self.rng.random_range(1..=self.longest),
        };
        self.burst = Some((robot, left - 1));
    }
}

/// Robots move in random order, and some stop for good.
pub(super) struct Stops {
    /// By robot, the moves that it has left, if they are counted.
    left: Vec<Option<u32>>,
    rng: ChaCha8Rng,
}

impl Stops {
    /// Each of `stopped` robots, drawn by the seed, stops after 0 to `within` moves.
    pub(super) fn random(robots: u32, stopped: u32, within: u32, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let lifetime = |robot| (robot < stopped).then(|| rng.random_range(0..=within));
        let mut left: Vec<_> = (0..robots).map(lifetime).collect();
        left.shuffle(&mut rng);
        Self { left, rng }
    }
}

impl Ranking for Stops {
    fn rank(&mut self, _: &Mission, _: RobotId, now: u64) -> u64 {
        after_a_while(now, &mut self.rng)
    }

    fn moved(&mut self, robot: RobotId) {
        if let Some(left) = &mut self.left[robot.index()] {
            *left -= 1;
        }
    }

    fn has_stopped(&self, robot: RobotId) -> bool {
        self.left.get(robot.index()) == Some(&Some(0))
    }
}

fn after_a_while(now: u64, rng: &mut ChaCha8Rng) -> u64 {
    now + rng.random_range(1..=1 << 20)
}
