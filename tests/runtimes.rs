//! Whole explorations through the library, in the runtimes that need no second process.

use std::sync::Arc;

use proptest::prelude::*;
use treescout::agent::{Environment, EnvironmentError, Passage, async_trait};
use treescout::coordinator::{Ending, Mission, Schedule};
use treescout::protocol::{ExitId, Place, RobotId};
use treescout::sim_env::Walker;
use treescout::{Exploration, PolicySpec, Runtime, ScheduleSpec, Source};

use crate::site::{Rover, Site};
use crate::support::{explore, seeded, world};

const RUNTIMES: [Runtime; 2] = [Runtime::Direct, Runtime::Tasks];

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_runtimes_agree_on_the_right_map_of_a_site_with_loops_and_blocked_exits(
        site in Site::arbitrary(false),
        robots in 1..9u32,
        policy in prop::sample::select(PolicySpec::built_in()),
        schedule in prop::sample::select(vec!["round-robin", "random", "free"]),
        seed: u64,
    ) {
        let site = Arc::new(site);
        let [direct, tasks] = RUNTIMES.map(|runtime| {
            let site = site.clone();
            let exploration = Exploration::new(Source::from_fn(move |_| Ok(Rover::new(&site))));
            let exploration = exploration.robots(robots).policy(policy.clone()).runtime(runtime);
            exploration.schedule(schedule.parse().unwrap()).seed(seed).audit(true).run().unwrap().summary
        });
        for summary in [&direct, &tasks] {
            prop_assert!(summary.is_complete() && summary.left_out.is_empty(), "{summary:?}");
            let counts = (summary.nodes as usize, summary.edges as usize, summary.blocked.len());
            prop_assert_eq!(counts, site.counts());
            prop_assert!(summary.rounds >= summary.lower_bound);
        }
        prop_assert!(schedule == "free" || direct == tasks);
    }
}

/// A simulated robot that breaks down in the middle of a move.
struct Fragile {
    walker: Walker,
    moves_left: u32,
    panics: bool,
}

#[async_trait]
impl Environment for Fragile {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        Ok(self.walker.survey())
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        assert!(self.moves_left > 0 || !self.panics, "this environment panics on purpose");
        self.moves_left =
            self.moves_left.checked_sub(1).ok_or(EnvironmentError::new("flat battery"))?;
        Ok(self.walker.step(exit))
    }
}

/// Four robots on a tree of 300 nodes, each of which breaks down after its number of `moves`.
fn fragile_team(moves: [u32; 4], panics: bool) -> Exploration {
    let world = Arc::new(world("gen:uniform,n=300"));
    let source = Source::from_fn(move |robot: RobotId| {
        Ok(Fragile { walker: Walker::new(world.clone()), moves_left: moves[robot.index()], panics })
    });
    Exploration::new(source).robots(4).audit(true)
}

#[test]
fn a_failing_environment_costs_its_own_robot_only() {
    for (runtime, schedule) in RUNTIMES.iter().flat_map(|r| [(r, "round-robin"), (r, "free")]) {
        let team = fragile_team([0, 7, u32::MAX, 9], false).runtime(runtime.clone());
        let summary = team.schedule(schedule.parse().unwrap()).run().unwrap().summary;
        assert_eq!((summary.status, summary.nodes), (Ending::Complete, 300));
        // Running freely, the sound robot may finish before the others have had their moves.
        let lost: Vec<_> =
            summary.left_out.iter().map(|robot| (robot.robot.0, &*robot.reason)).collect();
        let expected = [0, 1, 3].map(|robot| (robot, "flat battery"));
        assert!(
            lost == expected || schedule == "free" && lost.iter().all(|l| expected.contains(l))
        );
    }
}

#[test]
fn a_panicking_environment_costs_its_own_task_only() {
    let summary = fragile_team([5, u32::MAX, u32::MAX, u32::MAX], true).run().unwrap().summary;
    assert_eq!((summary.status, summary.nodes, summary.left_out.len()), (Ending::Complete, 300, 1));
}

#[test]
fn losing_every_robot_ends_the_run_with_the_map_so_far() {
    for runtime in RUNTIMES {
        let outcome = fragile_team([3; 4], false).runtime(runtime).run().unwrap();
        assert_eq!((outcome.summary.status, outcome.summary.moves), (Ending::RobotsLost, 12));
        assert_eq!(outcome.discovered().unwrap().nodes() as u64, outcome.summary.nodes);
    }
}

#[test]
fn a_policy_that_needs_a_lost_robot_stalls_and_does_not_hang() {
    for schedule in ["round-robin", "free"] {
        let team = fragile_team([3, 999, 999, 999], false).policy("dfs".parse().unwrap());
        let team = team.runtime(Runtime::Direct).schedule(schedule.parse().unwrap());
        assert_eq!(team.run().unwrap().summary.status, Ending::Stalled, "{schedule}");
    }
}

/// Names only robot 0, without saying that the others have stopped.
struct Forgetful;

impl Schedule for Forgetful {
    fn next_turn(&mut self, _: &Mission, turn: &mut Vec<RobotId>) {
        turn.push(RobotId(0));
    }
}

#[test]
fn a_schedule_that_forgets_a_robot_stalls_and_does_not_hang() {
    let schedule = ScheduleSpec::new("forgetful", |_, _| Forgetful);
    let outcome = explore(world("gen:path,n=5"), 2, "potential").schedule(schedule).run().unwrap();
    assert_eq!((outcome.summary.status, outcome.summary.nodes), (Ending::Stalled, 5));
}

#[test]
fn the_square_root_variant_is_the_smaller_team() {
    let summary = |robots, policy| {
        let summary = explore(world("gen:uniform,n=500"), robots, policy).run().unwrap().summary;
        (summary.rounds, summary.moves, summary.move_bound)
    };
    assert_eq!(summary(24, "potential-sqrt"), summary(4, "potential"));
    assert_eq!(summary(24, "dfs").0, Some(998));
}
