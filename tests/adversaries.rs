//! Worlds that are decided as they are explored.

use treescout::{Exploration, Runtime, Source, Summary};

use crate::support::{Scratch, json, refusal};

const ADVERSARIES: [&str; 2] = ["adversary:crowd", "adversary:mining"];

fn explore(spec: &str, robots: u32, policy: &str) -> Summary {
    let run = Exploration::new(Source::open(spec, &Default::default()).unwrap()).robots(robots);
    let run = run.policy(policy.parse().unwrap()).runtime(Runtime::Direct);
    let summary = run.run().unwrap().summary;
    assert!(summary.is_complete(), "{spec}: {summary:?}");
    summary
}

#[test]
fn the_tree_has_exactly_the_nodes_asked_for() {
    for adversary in ADVERSARIES {
        for (nodes, robots) in [(1, 3), (2, 1), (3, 9), (100, 1), (100, 2), (333, 7)] {
            let summary = explore(&format!("{adversary},n={nodes}"), robots, "potential");
            assert_eq!((summary.nodes, summary.edges), (nodes, nodes - 1));
        }
    }
}

#[test]
fn an_adversary_is_worse_than_any_of_several_random_trees() {
    for policy in ["potential-lazy", "split"] {
        // The ratio to the lower bound shows that the tree is hard, and not merely deep.
        let costs = |spec: &str| {
            let summary = explore(&format!("{spec},n=4000"), 16, policy);
            (summary.moves, summary.rounds.unwrap() as f64 / summary.lower_bound.unwrap() as f64)
        };
        let random = [0, 1, 2].map(|seed| costs(&format!("gen:recursive,seed={seed}")));
        for adversary in ADVERSARIES {
            let (moves, ratio) = costs(adversary);
            let is_worse =
                random.iter().all(|random| moves > random.0 * 5 / 4 && ratio > random.1 * 1.25);
            assert!(is_worse, "{adversary} {policy}: {moves} and {ratio} against {random:?}");
        }
    }
}

#[test]
fn the_saved_tree_gives_the_same_moves_again() {
    let scratch = Scratch::new();
    let (map, trace) = (scratch.path("map.csv"), scratch.path("trace.jsonl"));
    for adversary in ADVERSARIES.map(|name| format!("{name},n=300")) {
        for schedule in ["round-robin", "bursts"] {
            let lines = |args: &[&str]| {
                json(
                    &[&["run", "-k", "6", "--schedule", schedule, "--trace", &trace], args]
                        .concat(),
                );
                std::fs::read_to_string(&trace).unwrap().split_once('\n').unwrap().1.to_owned()
            };
            let first = lines(&[&adversary, "--map-out", &map]);
            assert_eq!(json(&["verify", &map, &trace])["valid"], true);
            assert!(first == lines(&[&map]), "{adversary} {schedule}");
            assert!(first == lines(&[&adversary, "--runtime", "direct"]), "{adversary} {schedule}");
        }
    }
}

#[test]
fn what_needs_a_fixed_world_is_refused() {
    let (scratch, world) = (Scratch::new(), "adversary:crowd,n=20");
    let uses: [&[&str]; 4] = [
        &["run", world, "--runtime", "processes"],
        &["run", world, "--journal", &scratch.path("journal")],
        &["info", world],
        &["check", world],
    ];
    for args in uses {
        assert!(refusal(args).contains("--map-out"), "{args:?}");
    }
    assert!(refusal(&["run", "adversary:kind"]).contains("crowd, mining"));
    assert!(refusal(&["run", "adversary:crowd,n=0"]).contains("n must be"));
}
