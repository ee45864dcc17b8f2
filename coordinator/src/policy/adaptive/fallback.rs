//! `potential-lazy`, started afresh on what a heuristic has left.

use treescout_mining::LazyPlayer;
use treescout_protocol::{NodeId, RobotId};

use crate::policy::targets::Targets;
use crate::policy::unfinished::Unfinished;
use crate::{Fault, Step, Turn};

/// Each robot walks to the root by itself and joins the game there. To the game, one that has not
/// arrived is a miner that has not been granted a move, so nobody waits for it.
///
/// The tree that the game explores is made of the edges that were unfinished when the guard
/// stepped in, and of all that hangs below them.
#[derive(Clone, Hash)]
pub(super) struct Fallback {
    targets: Targets,
    has_joined: Vec<bool>,
}

impl Fallback {
    #[cold]
    pub(super) fn new(robots: u32, audit: bool) -> Result<Self, Fault> {
        let targets = Targets::new(robots, Box::new(LazyPlayer::new()), audit)
            .map_err(|error| Fault::new(error.to_string()))?;
        Ok(Self { targets, has_joined: vec![false; robots as usize] })
    }

    /// `unwalked` holds the old edges that no robot has walked since it joined.
    pub(super) fn next_step(
        &mut self,
        turn: &mut Turn<'_>,
        unwalked: &mut Unfinished,
    ) -> Result<Step, Fault> {
        let (map, at, miner) = (turn.map(), turn.position(), turn.robot().index());
        if !self.has_joined[miner] {
            turn.set_target(turn.robot(), self.targets.target(miner));
            if let Some(parent) = map.parent(at) {
                return Ok(Step::To(parent));
            }
            self.has_joined[miner] = true;
        }
        if let Some(child) = unwalked.take_child(at) {
            self.targets.take_fresh_edge(miner, child);
            return Ok(Step::To(child));
        }
        if map.dangling(at) > 0 {
            self.targets.take_fresh_edge(miner, NodeId(map.node_count() as u32));
            return Ok(Step::Explore);
        }
        let next = self.targets.step_towards_target(map, miner, |miner, target| {
            turn.set_target(RobotId(miner as u32), target);
        })?;
        Ok(next.map_or(Step::Wait, Step::To))
    }
}
