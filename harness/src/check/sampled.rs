//! Some schedules, for a world that has too many.
//!
//! The first runs each follow a built-in schedule. Half of the later ones climb: they follow the
//! worst run so far to a random point, and go on from there under another schedule.

use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use treescout_protocol::RobotId;
use treescout_sim_env::World;

use super::play::{Play, Witness};
use super::{Search, Settings, Worst};
use crate::{RunError, ScheduleSpec, workers};

/// The runs that start from the same worst run. It is fixed so that cores make no difference.
const BATCH: u64 = 8;

pub(super) fn search(
    settings: &Settings,
    world: &Arc<World>,
    samples: u64,
    threads: usize,
) -> Result<Search, RunError> {
    let mut states = 0;
    let mut result = Ok(Worst { moves: 0, turns: Vec::new() });
    for first in (0..samples).step_by(BATCH as usize) {
        let Ok(Worst { turns: worst, .. }) = &result else { break };
        let worst = worst.clone();
        let run = |number| sample(settings, world, number, &worst);
        workers::in_order(threads, first..samples.min(first + BATCH), run, |run| {
            let (turns, run) = run?;
            states += turns;
            match (&result, &run) {
                (Err(_), _) => {}
                (Ok(worst), Ok(run)) if run.moves < worst.moves => {}
                _ => result = run,
            }
            Ok::<_, RunError>(())
        })?;
    }
    Ok(Search { states, is_exhaustive: false, result })
}

/// Run `number`: the states that it went through, and how it ended.
fn sample(
    settings: &Settings,
    world: &Arc<World>,
    number: u64,
    worst: &[RobotId],
) -> Result<(u64, Result<Worst, Witness>), RunError> {
    let mut rng = ChaCha8Rng::seed_from_u64(settings.seed);
    rng.set_stream(number);
    let mut play = Play::new(settings.start(world)?);
    let may_stop = play.state.mission.any_robot_finishes();
    let name = schedule(if number < BATCH { number } else { rng.random() }, may_stop, &mut rng);
    let mut schedule = name.parse::<ScheduleSpec>()?.build(settings.robots, rng.random())?;

    let kept = if number % 2 == 1 { rng.random_range(0..=worst.len() as u64) } else { 0 };
    let mut outcome = play.follow(worst[..kept as usize].iter().copied());
    let mut turn = Vec::new();
    if play.state.has_bodies() {
        // The built-in schedules know only whole moves. Here each robot has a pace of its own.
        let often = |robot| std::iter::repeat_n(robot, 1 << rng.random_range(0..5u32));
        let lots: Vec<_> = play.state.mission.robots().flat_map(often).collect();
        let draw = || lots[rng.random_range(0..lots.len() as u32) as usize];
        outcome = outcome.and_then(|()| play.follow(std::iter::repeat_with(draw)));
    }
    while let Some(schedule) = &mut schedule
        && outcome.is_ok()
        && !play.state.is_over()
    {
        schedule.next_turn(&play.state.mission, &mut turn);
        outcome = play.follow(turn.drain(..));
    }
    Ok((play.turns.len() as u64 + 1, outcome.and_then(|()| play.finish())))
}

/// One of the built-in schedules, with parameters of every order of magnitude.
fn schedule(choice: u64, may_stop: bool, rng: &mut ChaCha8Rng) -> String {
    let scale = 1u32 << rng.random_range(1..=10u32);
    match choice % 8 {
        0 => "round-robin".to_owned(),
        1 => "freeze".to_owned(),
        2 => "furthest".to_owned(),
        3 => "random".to_owned(),
        4 => format!("speeds,ratio={scale}"),
        5 => format!("starve,every={scale}"),
        6 if may_stop => format!("stop,within={scale}"),
        _ => format!("bursts,length={scale}"),
    }
}
