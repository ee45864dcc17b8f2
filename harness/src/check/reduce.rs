//! Shrinking a failure: its team, then its world, then its script.

use std::sync::Arc;

use treescout_protocol::RobotId;
use treescout_sim_env::World;

use super::play::{Play, Witness};
use super::{Failure, Settings};
use crate::{Script, shrink};

/// The search of each smaller candidate is brief.
const STATES_PER_CANDIDATE: u64 = 20_000;
const SAMPLES_PER_CANDIDATE: u64 = 8;

/// The states that shrinking may visit in all, and how many more for each edge of the world.
const EFFORT: u64 = 3_000_000;
const EFFORT_PER_EDGE: u64 = 200;

struct Reducer {
    settings: Settings,
    /// Of the smallest failure so far.
    witness: Witness,
    effort_left: u64,
}

/// The smaller failure may be another kind of violation than the original.
pub(super) fn reduce(settings: &Settings, mut world: Arc<World>, witness: Witness) -> Failure {
    let settings = Settings { samples: Some(SAMPLES_PER_CANDIDATE), ..settings.clone() };
    let effort = EFFORT + EFFORT_PER_EDGE * world.edges() as u64;
    let mut reducer = Reducer { settings, witness, effort_left: effort };
    let mut is_rebuilt = false;
    // A smaller team may need a smaller world, and the other way round.
    for _ in 0..2 {
        let team = reducer.settings.robots;
        let mut smaller = [1, 2, 3, 4, 8, 16].into_iter().filter(|&robots| robots < team);
        smaller.any(|robots| reducer.fails(&world, robots));
        let robots = reducer.settings.robots;
        let fails = |candidate: &World| reducer.fails(&Arc::new(candidate.clone()), robots);
        if let Some(smaller) = shrink::world(&world, fails) {
            (world, is_rebuilt) = (Arc::new(smaller), true);
        }
    }
    reducer.effort_left = effort;
    shrink::list(turns(&reducer.witness.script), |turns| reducer.replays(&world, turns));
    let Reducer { settings, witness: Witness { violation, script }, .. } = reducer;
    let story = match settings.start(&world) {
        Ok(mut state) if settings.has_bodies => {
            turns(&script).into_iter().map(|robot| state.narrate(robot)).collect()
        }
        _ => Vec::new(),
    };
    Failure { violation, robots: settings.robots, world, is_rebuilt, script, story }
}

impl Reducer {
    /// Whether a team of `robots` fails in `world`, by the known script or any that is found.
    fn fails(&mut self, world: &Arc<World>, robots: u32) -> bool {
        if robots == self.settings.robots && self.replays(world, &turns(&self.witness.script)) {
            return true;
        }
        let max_states = STATES_PER_CANDIDATE / (1 + world.edges() as u64 / 4);
        let settings = Settings { robots, max_states: Some(max_states), ..self.settings.clone() };
        let Some(Ok(search)) = (self.effort_left > 0).then(|| settings.search(world, 1)) else {
            return false;
        };
        self.spend(search.states + if search.is_exhaustive { 0 } else { max_states });
        let Err(witness) = search.result else { return false };
        (self.settings, self.witness) = (settings, witness);
        true
    }

    /// Whether `turns` run into a violation in `world`.
    fn replays(&mut self, world: &Arc<World>, turns: &[RobotId]) -> bool {
        let Some(Ok(start)) = (self.effort_left > 0).then(|| self.settings.start(world)) else {
            return false;
        };
        self.spend(turns.len() as u64);
        let mut play = Play::new(start);
        let outcome = play.follow(turns.iter().copied()).and_then(|()| play.finish());
        outcome.map_err(|witness| self.witness = witness).is_err()
    }

    fn spend(&mut self, states: u64) {
        self.effort_left = self.effort_left.saturating_sub(states);
    }
}

fn turns(script: &Script) -> Vec<RobotId> {
    [script.opening(), script.repeated()].concat()
}
