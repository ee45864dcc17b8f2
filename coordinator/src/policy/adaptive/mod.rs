//! A fast heuristic, under a guard that keeps the guarantee.
//!
//! While the world looks like a tree, [`Sharing`] spreads the robots over the work. From the first
//! loop on, [`Roaming`] does, by the shortest known routes. The guard counts what either wastes,
//! and past its budget hands what is left to the [`Fallback`].

mod exit_order;
mod fallback;
mod limbs;
mod roaming;
mod shares;
mod sharing;

use treescout_mining::Potential;

use super::unfinished::Unfinished;
use super::{Policy, Setup, Step, Turn};
use crate::{Change, Fault, Map};
use fallback::Fallback;
use roaming::Roaming;
use sharing::Sharing;

/// The c of the guard's budget of c·k²·D moves. It adds a twelfth to the bound of
/// `potential-lazy`, and is far more than the heuristic has been seen to need.
pub(super) const DEFAULT_BUDGET: f64 = 100.0;

/// The greatest c. It keeps c·k² within 64 bits.
pub(super) const MAX_BUDGET: f64 = 1e6;

#[derive(Clone, Hash)]
pub(super) struct Adaptive {
    robots: u32,
    audit: bool,
    /// c·k², rounded down.
    budget_per_level: u64,
    /// Once the fallback has taken over, the old edges that it has yet to walk.
    unfinished: Unfinished,
    phase: Phase,
    /// The heuristic's steps. They decide when the guard steps in, so they belong in the hash, and
    /// are set to zero once it has.
    steps: u64,
    /// How many exits have been found blocked since robots began to take shortcuts, if they have.
    obstacles: Option<u64>,
}

#[derive(Clone, Hash)]
enum Phase {
    Sharing(Sharing),
    Roaming(Roaming),
    Fallback(Box<Fallback>),
}

impl Adaptive {
    pub(super) fn new(setup: Setup, budget: f64) -> Self {
        Self {
            robots: setup.robots,
            audit: setup.audit,
            budget_per_level: (budget * f64::from(setup.robots).powi(2)) as u64,
            unfinished: Unfinished::new(),
            phase: Phase::Sharing(Sharing::new(setup.robots)),
            steps: 0,
            obstacles: None,
        }
    }

    #[inline]
    fn budget(&self, map: &Map) -> u64 {
        self.budget_per_level.saturating_mul(map.height().into())
    }

    /// A finished edge is never walked by the fallback, so it pays for two of the heuristic's steps.
    #[inline]
    fn waste(&self) -> u64 {
        self.steps.saturating_sub(2 * self.unfinished.finished_edges())
    }
}

impl Policy for Adaptive {
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault> {
        if self.waste() > self.budget(turn.map()) {
            self.phase = Phase::Fallback(Box::new(Fallback::new(self.robots, self.audit)?));
            self.steps = 0;
        }
        let step = match &mut self.phase {
            Phase::Sharing(sharing) => sharing.next_step(turn, &mut self.unfinished),
            Phase::Roaming(roaming) => roaming.next_step(turn, &mut self.unfinished),
            Phase::Fallback(fallback) => return fallback.next_step(turn, &mut self.unfinished),
        };
        self.steps += u64::from(step != Step::Wait);
        Ok(step)
    }

    fn observe(&mut self, map: &Map, change: Change) {
        if matches!(self.phase, Phase::Sharing(_)) && map.has_loops() {
            self.phase = Phase::Roaming(Roaming::new(self.robots, map));
            self.obstacles = Some(0);
        }
        if let (Some(obstacles), Change::Blocked { .. }) = (&mut self.obstacles, change) {
            *obstacles += 1;
        }
        match &mut self.phase {
            Phase::Sharing(sharing) => sharing.observe(map, change),
            Phase::Roaming(roaming) => roaming.observe(map, change),
            Phase::Fallback(_) => return,
        }
        self.unfinished.observe(map, change);
    }

    /// 2n + (c + 1200)·k²·D, a walk to the root for each robot, and for each shortcut that may
    /// have turned out blocked, a way round it for each robot.
    fn move_bound(&self, map: &Map) -> Option<u64> {
        let walks = u128::from(self.robots) * u128::from(1 + 2 * self.obstacles.unwrap_or(0));
        let bound = 2 * map.node_count() as u128
            + u128::from(self.budget(map))
            + Potential::bound(self.robots, map.height().into())
            + walks * u128::from(map.height());
        Some(u64::try_from(bound).unwrap_or(u64::MAX))
    }

    fn any_robot_finishes(&self) -> bool {
        true
    }
}
