//! The schedule search, and the failures that it makes small.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use treescout::coordinator::{Ending, Fault, Map, Policy, Step, Turn};
use treescout::harness::Script;
use treescout::harness::check::{Check, Failure, Violation};
use treescout::protocol::{NodeId, RobotId};
use treescout::sim_env::{Format, WorldBuilder};
use treescout::{Exploration, PolicySpec, Runtime, Summary, World};

use crate::support::{Scratch, json, refusal, run, stdout, world};

#[path = "../cli/examples/own_policy.rs"]
mod own_policy;

/// A sound policy, in which every robot walks to the oldest dangling edge, with one fault planted.
#[derive(Clone)]
struct Planted {
    bug: Bug,
    /// By robot, the node at which it saw a dangling edge on its way in.
    hopes: [Option<NodeId>; 8],
    /// A total, and so not in the hash.
    steps: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Bug {
    None,
    /// A robot will not enter a node that has another robot on it, and backs off.
    Livelock,
    /// Everybody stops once the root's edges are taken and a robot has reached a deep dead end.
    EarlyFinish,
    /// A robot takes the edge that it saw on its way in, even if another has taken it since.
    ClaimedTwice,
    /// Only robot 0 walks back up, although any robot is said to finish alone.
    Stranded,
    Bound(u64),
    /// An invariant on a total.
    StepLimit(u64),
}

impl Hash for Planted {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.hopes.hash(state);
    }
}

impl Policy for Planted {
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault> {
        let (map, here, robot) = (turn.map(), turn.position(), turn.robot().index());
        self.steps += 1;
        let is_deep_end = |node| map.depth(node) >= 2 && map.exits(node) == 1;
        match self.bug {
            Bug::StepLimit(limit) if self.steps > limit => {
                return Err(Fault::new("too many steps"));
            }
            Bug::EarlyFinish
                if map.dangling(NodeId::ROOT) == 0 && map.places().any(is_deep_end) =>
            {
                return Ok(Step::Wait);
            }
            _ => {}
        }
        if self.hopes[robot].take() == Some(here) || map.dangling(here) > 0 {
            return Ok(Step::Explore);
        }
        let Some(goal) = map.places().find(|&node| map.dangling(node) > 0) else {
            return Ok(Step::Wait);
        };
        let mut way = std::iter::successors(Some(goal), |&node| map.parent(node));
        let down = way.find(|&node| map.parent(node) == Some(here));
        let next = match (self.bug, down) {
            (Bug::Livelock, Some(child)) if turn.positions().contains(&child) => map.parent(here),
            (Bug::Stranded, None) if robot != 0 => None,
            _ => down.or(map.parent(here)),
        };
        self.hopes[robot] = next.filter(|&next| self.bug == Bug::ClaimedTwice && next == goal);
        Ok(next.map_or(Step::Wait, Step::To))
    }

    fn move_bound(&self, _: &Map) -> Option<u64> {
        if let Bug::Bound(bound) = self.bug { Some(bound) } else { None }
    }

    fn any_robot_finishes(&self) -> bool {
        matches!(self.bug, Bug::None | Bug::Stranded)
    }
}

fn planted(bug: Bug) -> PolicySpec {
    PolicySpec::new("planted", move |_| Planted { bug, hopes: [None; 8], steps: 0 })
}

/// Runs a world and a script after saving them as text and reading them back.
fn replay(policy: PolicySpec, robots: u32, world: &World, script: &Script) -> Summary {
    let (scratch, mut text) = (Scratch::new(), Vec::new());
    world.write(Format::EdgeList, &mut text).unwrap();
    let world = crate::support::world(&scratch.file("world.csv", text));
    let script: Script = script.to_string().parse().unwrap();
    let run = Exploration::new(world).robots(robots).policy(policy).schedule(script.into());
    run.runtime(Runtime::Direct).audit(true).run().unwrap().summary
}

fn ring(nodes: usize) -> World {
    let mut builder = WorldBuilder::new();
    let places: Vec<_> = (0..nodes).map(|node| builder.place(&format!("p{node}"))).collect();
    (0..nodes).for_each(|node| builder.edge(places[node], places[(node + 1) % nodes]));
    builder.build(places[0]).unwrap()
}

#[test]
fn planted_faults_are_found_shrunk_and_replayed() {
    let faults = [
        (Bug::Livelock, "livelock", Ending::Failed, "livelock"),
        (Bug::EarlyFinish, "stall", Ending::Stalled, ""),
        (Bug::ClaimedTwice, "fault", Ending::Failed, "none is left unclaimed"),
        (Bug::Stranded, "stranded", Ending::Stalled, ""),
    ];
    for (bug, kind, ending, error) in faults {
        let all_trees = Check::new(3).up_to(5);
        let one_world = Check::new(3).world(world("gen:recursive,n=9"));
        let sampled = Check::new(6).world(world("gen:recursive,n=60")).max_states(0);
        for check in [all_trees, one_world, sampled] {
            let findings = check.policy(planted(bug)).run().unwrap();
            assert!(findings.violations > 0, "{bug:?}");
            let Failure { violation, robots, world, script, .. } = findings.failure.unwrap();
            assert_eq!(violation.kind(), kind, "{bug:?}");
            let turns = script.opening().len() + script.repeated().len();
            assert!(world.nodes() <= 5 && robots <= 2 && turns <= 8, "{bug:?}: {world:?} {script}");
            let summary = replay(planted(bug), robots, &world, &script);
            assert_eq!(summary.status, ending, "{bug:?}: {script}");
            assert!(summary.error.unwrap_or_default().contains(error), "{bug:?}");
        }
    }
}

#[test]
fn a_bound_or_a_total_is_checked_on_the_very_worst_run() {
    let check =
        |bug| Check::new(3).policy(planted(bug)).world(world("gen:comb,n=6")).run().unwrap();
    let sound = check(Bug::None);
    assert_eq!(sound.violations, 0);
    let worst = sound.worst.unwrap().moves;
    assert_eq!(check(Bug::Bound(worst)).violations, 0);
    assert_eq!(check(Bug::StepLimit(worst)).violations, 0);
    let violation = |bug| check(bug).failure.unwrap().violation;
    assert_eq!(
        violation(Bug::Bound(worst - 1)),
        Violation::OverBound { moves: worst, bound: worst - 1 }
    );
    assert_eq!(
        violation(Bug::StepLimit(worst - 1)),
        Violation::Fault(Fault::new("too many steps"))
    );
}

#[test]
fn the_worst_case_equals_that_of_trying_every_script() {
    let world = Arc::new(World::from_parents(&[0, 1, 0, 1]).unwrap());
    let worst = Check::new(2).world(world.clone()).run().unwrap().worst.unwrap().moves;
    // A run that was longer still would show in its first `worst + 1` turns.
    let moves = (0..1u32 << (worst + 1)).map(|bits| {
        let turns: Vec<_> = (0..=worst).map(|turn| RobotId(bits >> turn & 1)).collect();
        let run = Exploration::new(world.clone()).robots(2).runtime(Runtime::Direct);
        run.schedule(Script::new(&turns, &[]).into()).run().unwrap().summary.moves
    });
    assert_eq!(moves.max(), Some(worst));
}

#[test]
fn no_built_in_policy_fails_and_each_worst_case_replays() {
    for policy in PolicySpec::built_in() {
        for (robots, nodes) in [(2, 5), (3, 4)] {
            let check = Check::new(robots).policy(policy.clone()).up_to(nodes).world(ring(4));
            let findings = check.run().unwrap();
            assert!(findings.failure.is_none(), "{policy}: {:?}", findings.failure);
            assert_eq!(findings.sampled_worlds, 0);
            let worst = findings.worst.unwrap();
            let summary = replay(policy.clone(), robots, &worst.world, &worst.script);
            assert_eq!(
                (summary.status, summary.moves),
                (Ending::Complete, worst.moves),
                "{policy}"
            );
        }
    }
}

#[test]
#[cfg_attr(debug_assertions, ignore = "takes a minute without optimisation")]
fn the_potential_policies_hold_on_every_tree_of_seven_nodes() {
    for policy in ["potential", "potential-lazy"] {
        let report = json(&["check", "-k", "3", "--up-to", "7", "--policy", policy]);
        assert_eq!((&report["violations"], &report["worlds"]), (&0.into(), &197.into()));
        assert_eq!(report["exhaustive"], true);
    }
}

#[test]
fn the_printed_command_replays_the_worst_case() {
    let scratch = Scratch::new();
    let saved = scratch.path("it's worst");
    let searches: [&[&str]; 4] = [
        &["--up-to", "5"],
        &["gen:comb,n=8"],
        &["gen:cave,n=12", "--seed", "2", "--max-states", "0", "--samples", "20"],
        &["gen:recursive,n=200", "--max-states", "50", "--samples", "20"],
    ];
    for search in searches {
        let args = [&["check", "-k", "3", "--save", &saved], search].concat();
        let report = json(&args);
        assert_eq!(report, json(&args));
        assert_eq!(report["exhaustive"], !search.contains(&"--samples"));
        let words = shell_words::split(report["replay"].as_str().unwrap()).unwrap();
        let words: Vec<_> = words[1..].iter().map(String::as_str).collect();
        assert_eq!(json(&words)["moves"], report["worst_moves"], "{search:?}");
    }
}

#[test]
fn a_sampled_search_says_so_and_beats_round_robin() {
    let args = ["check", "gen:recursive,n=100", "-k", "4", "--max-states", "9", "--samples", "40"];
    assert!(stdout(&run(&args)).contains("only random and greedy schedules"));
    let round_robin = json(&["run", "gen:recursive,n=100", "-k", "4"]);
    assert!(json(&args)["worst_moves"].as_u64() > round_robin["moves"].as_u64());
}

#[test]
fn under_traffic_no_schedule_brings_a_collision_or_a_deadlock() {
    for policy in ["potential", "adaptive"] {
        for size in [&["-k", "2", "--up-to", "4"][..], &["-k", "3", "--up-to", "3", "--loops"]] {
            let report = json(&[&["check", "--traffic", "--policy", policy], size].concat());
            assert_eq!((&report["violations"], &report["exhaustive"]), (&0.into(), &true.into()));
        }
    }
    let sampled = Check::new(5).traffic(true).world(world("gen:maze,n=30,loops=4")).max_states(0);
    let findings = sampled.samples(8).run().unwrap();
    assert!(findings.failure.is_none(), "{:?}", findings.failure);
}

#[test]
fn a_deadlock_is_caught_shrunk_and_told() {
    let sampled = Check::new(4).world(world("gen:recursive,n=40")).max_states(0);
    for check in [Check::new(2).up_to(5), sampled] {
        let findings = check.traffic(true).policy(planted(Bug::EarlyFinish)).run().unwrap();
        let Failure { violation, world, story, .. } = findings.failure.unwrap();
        assert_eq!(violation, Violation::Deadlock);
        assert!(world.nodes() <= 5 && story.last().unwrap().contains("waits at"), "{story:?}");
    }
}

#[test]
fn bad_usage_is_refused() {
    let scratch = Scratch::new();
    let file = scratch.file("mine.csv", "a,b\n");
    assert!(refusal(&["check", "-k", "2"]).contains("--up-to"));
    assert!(refusal(&["check", "--up-to", "40"]).contains("16"));
    assert!(refusal(&["check", "--up-to", "8", "--loops"]).contains("up to 7"));
    assert!(refusal(&["check", &file, "--save", &scratch.path("mine")]).contains("overwritten"));
}
