//! The locally greedy policy with targets: take a dangling edge if there is one, and otherwise
//! walk towards the target that the mining game has given you.

use treescout_mining::Player;
use treescout_protocol::RobotId;

use super::targets::Targets;
use super::{Policy, Setup, Step, Turn};
use crate::{Fault, Map, SetupError};

#[derive(Clone, Hash)]
pub(super) struct LocallyGreedy {
    targets: Targets,
    roles: Roles,
}

/// Which robot plays which of the game's miners.
#[derive(Clone, Debug, Hash)]
enum Roles {
    /// Robot i is miner i.
    Everyone,
    /// The game has fewer miners than the team has robots. The first robots to ask become miners,
    /// so that one that never joins holds nobody up, and the rest stay at the root.
    FirstComers { miner_of: Vec<Option<u32>>, robots: Vec<RobotId> },
}

impl LocallyGreedy {
    /// The policy in which `miners` of the team's robots play against `player`.
    pub(super) fn new(
        setup: Setup,
        miners: u32,
        player: Box<dyn Player>,
    ) -> Result<Self, SetupError> {
        let roles = if miners == setup.robots {
            Roles::Everyone
        } else {
            Roles::FirstComers { miner_of: vec![None; setup.robots as usize], robots: Vec::new() }
        };
        Ok(Self { targets: Targets::new(miners, player, setup.audit)?, roles })
    }

    /// The miner that the robot whose turn it is plays, enlisting it if there is room.
    #[inline]
    fn miner(&mut self, turn: &mut Turn<'_>) -> Option<usize> {
        let robot = turn.robot();
        let Roles::FirstComers { miner_of, robots } = &mut self.roles else {
            return Some(robot.index());
        };
        if miner_of[robot.index()].is_none() && robots.len() < self.targets.miners() {
            turn.set_target(robot, self.targets.target(robots.len()));
            miner_of[robot.index()] = Some(robots.len() as u32);
            robots.push(robot);
        }
        miner_of[robot.index()].map(|miner| miner as usize)
    }
}

impl Roles {
    fn robot(&self, miner: usize) -> Option<RobotId> {
        match self {
            Self::Everyone => Some(RobotId(miner as u32)),
            Self::FirstComers { robots, .. } => robots.get(miner).copied(),
        }
    }
}

impl Policy for LocallyGreedy {
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault> {
        let Some(miner) = self.miner(turn) else { return Ok(Step::Wait) };
        let map = turn.map();
        if map.dangling(turn.position()) > 0 {
            self.targets.take_fresh_edge(miner, turn.new_node());
            return Ok(Step::Explore);
        }
        let next = self.targets.step_towards_target(map, miner, |miner, target| {
            if let Some(robot) = self.roles.robot(miner) {
                turn.set_target(robot, target);
            }
        })?;
        Ok(next.map_or(Step::Wait, Step::To))
    }

    fn move_bound(&self, map: &Map) -> Option<u64> {
        let overhead = self.targets.overhead_bound(map.height())?;
        Some(overhead.saturating_add(2 * map.node_count() as u64))
    }

    fn any_robot_finishes(&self) -> bool {
        matches!(self.roles, Roles::Everyone)
    }

    fn retarget_distance(&self) -> Option<i64> {
        Some(self.targets.retarget_distance())
    }
}
