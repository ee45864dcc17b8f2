//! `treescout run`, as a user or a script sees it.

use std::fs;

use serde_json::Value;

use crate::support::*;

#[test]
fn the_plain_report_gives_the_world_the_rounds_the_moves_and_the_guarantee() {
    let output = run(&["run", "gen:spider,n=13,legs=3", "-k", "3"]);
    let expected = "\
World      13 nodes, 12 edges, depth 4
Team       3 robots, policy potential
Rounds     8, 1.00 times the lower bound of 8; one robot takes 24
Moves      12 to explore, 12 to come home
Guarantee  at most 43,226 moves to explore, under any schedule
Status     complete
";
    assert_eq!(stdout(&output), expected);
    assert_eq!((output.status.code(), &*stderr(&output)), (Some(0), ""));
}

#[test]
fn the_json_report_has_the_keys_that_scripts_rely_on() {
    let report = json(&["run", "gen:path,n=6", "-k", "1"]);
    let expected = serde_json::json!({
        "status": "complete", "policy": "potential", "robots": 1,
        "nodes": 6, "edges": 5, "depth": 5, "tree_depth": 5,
        "moves": 5, "return_moves": 5, "rounds": 10, "rounds_to_explore": 5, "lower_bound": 10,
        "retarget_distance": 0, "move_bound": 6012, "blocked": [], "left_out": [],
        "all_home": true, "unexplored": 0, "fresh_starts": 0, "distance": 10.0,
        "per_robot": [{"robot": 0, "moves": 10, "distance": 10.0, "place": "0"}],
    });
    assert_eq!(report, expected);
    let report = json(&["run", "gen:path,n=6", "--schedule", "random", "--policy", "dfs"]);
    for key in ["rounds", "rounds_to_explore", "lower_bound", "retarget_distance"] {
        assert_eq!(report.get(key), None, "{key}");
    }
}

#[test]
fn direct_and_tasks_write_the_same_bytes_every_time() {
    let scratch = Scratch::new();
    for schedule in ["round-robin", "random"] {
        let record = |runtime: &str, seed: &str| {
            let trace = scratch.path("trace.jsonl");
            let world = "gen:uniform,n=400,seed=1";
            let options = ["--schedule", schedule, "--runtime", runtime, "--seed", seed];
            let report =
                json(&[&["run", world, "-k", "5", "--trace", &trace], &options[..]].concat());
            assert_eq!(report, json(&[&["run", world, "-k", "5"], &options[..]].concat()));
            (fs::read_to_string(trace).unwrap(), report)
        };
        let first = record("tasks", "3");
        assert!(first == record("tasks", "3") && first == record("direct", "3"), "{schedule}");
        assert_eq!(first.1 == record("direct", "4").1, schedule == "round-robin");
    }
}

#[test]
fn a_trace_has_a_header_and_a_line_for_every_move() {
    let scratch = Scratch::new();
    let trace = scratch.file("trace.jsonl", "an older and much longer file\n".repeat(10_000));
    let report = json(&["run", "gen:comb,n=60", "-k", "3", "--trace", &trace]);
    let text = fs::read_to_string(trace).unwrap();
    let lines: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((&lines[0]["format"], &lines[0]["version"]), (&"treescout-trace".into(), &1.into()));
    let moves: Vec<_> = lines.iter().filter(|line| line.get("from").is_some()).collect();
    let total = report["moves"].as_u64().unwrap() + report["return_moves"].as_u64().unwrap();
    assert_eq!(moves.len() as u64, total);
    assert_eq!(
        (&moves[0]["round"], &moves[moves.len() - 1]["round"]),
        (&1.into(), &report["rounds"])
    );
    assert_eq!(lines[lines.len() - 1]["summary"], report);
}

#[test]
fn the_smallest_world_and_the_smallest_and_largest_teams_work() {
    let report = json(&["run", "gen:path,n=1"]);
    for key in ["edges", "depth", "moves", "return_moves", "rounds", "lower_bound"] {
        assert_eq!(report[key], 0, "{key}");
    }
    assert_eq!(json(&["run", "gen:recursive,n=500", "-k", "1", "--audit"])["rounds"], 998);
    assert_eq!(json(&["run", "gen:recursive,n=10", "-k", "2000"])["nodes"], 10);
}

#[test]
fn a_path_a_million_deep_and_a_star_with_a_million_children_work() {
    let report = json(&["run", "gen:path,n=1000001", "-k", "2", "--runtime", "direct"]);
    assert_eq!((&report["depth"], &report["lower_bound"]), (&1_000_000.into(), &2_000_000.into()));
    let report = json(&["run", "gen:star,n=1000001", "--runtime", "direct"]);
    assert_eq!((&report["nodes"], &report["rounds"]), (&1_000_001.into(), &250_000.into()));
}

#[test]
fn a_large_team_is_pointed_to_the_lazy_policy() {
    let advice =
        |robots, policy| stderr(&run(&["run", "gen:star,n=5", "-k", robots, "--policy", policy]));
    assert!(advice("257", "potential").contains("potential-lazy is much faster"));
    assert_eq!(advice("256", "potential") + &advice("257", "potential-lazy"), "");
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let scratch = Scratch::new();
    let (missing, empty) = (scratch.path("missing.nwk"), scratch.file("empty.nwk", ""));
    let malformed = scratch.file("open.nwk", "((a,b),\n(c,d);");
    let nowhere = scratch.path("no/such/folder.csv");
    for (args, cause) in [
        (vec!["gen:path,n=3", "-k", "0"], "1 to 1000000 robots"),
        (vec!["gen:path,n=3", "--policy", "best"], "potential-lazy"),
        (vec!["gen:path,n=3", "--schedule", "fair"], "round-robin"),
        (vec!["gen:path,n=3", "--runtime", "threads"], "direct"),
        (vec!["gen:path,n=3", "--trace", &nowhere], "folder.csv"),
        (vec!["gen:path,n=3", "--map-out", &nowhere], "folder.csv"),
        (vec!["gen:path,n=3", "--map-out", &missing], ".graphml"),
        (vec![&missing], "missing.nwk"),
        (vec![&empty], "empty"),
        (vec![&malformed], "line "),
    ] {
        let message = refusal(&[&["run"], &args[..]].concat());
        assert!(message.contains(cause), "{args:?}: {message}");
    }
}

#[test]
fn a_refused_run_leaves_the_users_files_alone() {
    let scratch = Scratch::new();
    let (world, trace) = (scratch.file("w.csv", "a,b\n"), scratch.file("t.jsonl", "precious"));
    assert!(refusal(&["run", &world, "--trace", &world]).contains("overwritten"));
    assert!(refusal(&["run", &world, "--map-out", &world]).contains("overwritten"));
    refusal(&["run", &world, "--root", "z", "--trace", &trace]);
    assert_eq!(
        fs::read_to_string(world).unwrap() + &fs::read_to_string(trace).unwrap(),
        "a,b\nprecious"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_trace_that_cannot_be_written_fails_the_run() {
    let output = run(&["run", "gen:path,n=5000", "--trace", "/dev/full"]);
    assert_eq!(output.status.code(), Some(1));
    assert!(stdout(&output).contains("incomplete: cannot write /dev/full"), "{}", stdout(&output));
}

#[test]
fn a_map_with_an_unknown_extension_is_an_edge_list_and_says_so() {
    let scratch = Scratch::new();
    let output = run(&["run", "gen:path,n=2", "--map-out", &scratch.path("map.json")]);
    assert!(stderr(&output).contains("will be a CSV edge list"), "{}", stderr(&output));
    assert_eq!(fs::read_to_string(scratch.path("map.json")).unwrap(), "source,target\n0,1\n");
}

#[test]
fn the_saved_map_reads_back_as_the_world_in_every_format() {
    let scratch = Scratch::new();
    let world = "gen:maze,n=100,loops=10";
    for name in ["map.csv", "map.graphml", "map.dot"] {
        json(&["run", world, "--map-out", &scratch.path(name)]);
        let (saved, original) = (json(&["info", &scratch.path(name)]), json(&["info", world]));
        for key in ["nodes", "edges", "depth", "start"] {
            assert_eq!(saved[key], original[key], "{name} {key}");
        }
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs TREESCOUT_CORPUS")]
fn rounds_agree_with_an_independent_implementation() {
    for row in corpus_table("rounds.tsv") {
        for policy in ["potential", "potential-lazy"] {
            let exploration =
                explore(world(&corpus(&row["file"])), row["k"].parse().unwrap(), policy);
            let summary = exploration.without_names().run().unwrap().summary;
            let case = format!("{} with {} robots under {policy}", row["file"], row["k"]);
            assert_eq!(summary.lower_bound, row["lower_bound"].parse().ok(), "{case}");
            let ratio = summary.rounds.unwrap() as f64 / row[policy].parse::<f64>().unwrap();
            assert!((0.9..=1.1).contains(&ratio), "{case}: {ratio}");
        }
    }
}

#[test]
fn a_file_name_cannot_steer_the_terminal() {
    let said = refusal(&["run", &Scratch::new().path("\u{1b}[2Jmissing.csv")]);
    assert!(said.contains(r"\u{1b}[2Jmissing.csv") && !said.contains('\u{1b}'), "{said:?}");
}
