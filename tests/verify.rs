//! The trace checker.

use std::io::Cursor;

use serde_json::{Value, json};
use treescout::harness::trace::{self, Reader};
use treescout::{PolicySpec, World};

use crate::support::{Scratch, explore, json, refusal, repository, run, stdout, world};

const RING: &str = "a,b\nb,c\nc,d\nd,a\nb,e\n";

fn record(world: &World, robots: u32, policy: &str, schedule: &str) -> Vec<Value> {
    let scratch = Scratch::new();
    let run = explore(world.clone(), robots, policy).schedule(schedule.parse().unwrap());
    run.trace(scratch.path("trace")).run().unwrap();
    parse(&std::fs::read_to_string(scratch.path("trace")).unwrap())
}

fn parse(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn text(lines: &[Value]) -> String {
    lines.iter().map(|line| format!("{line}\n")).collect()
}

fn flaw(world: &World, lines: &[Value]) -> Option<String> {
    let reader = Reader::new(Cursor::new(text(lines)), "trace").unwrap();
    trace::verify(world, reader).unwrap().flaw.map(|flaw| flaw.reason)
}

fn small_worlds() -> [World; 2] {
    [world("gen:recursive,n=7"), world(&Scratch::new().file("ring.csv", RING))]
}

#[test]
fn the_trace_of_every_policy_and_schedule_is_valid() {
    for world in ["gen:path,n=1", "gen:recursive,n=60", "gen:cave,n=60"]
        .map(world)
        .iter()
        .chain(&small_worlds())
    {
        for policy in PolicySpec::built_in() {
            for schedule in ["round-robin", "free", "freeze", "solo,robot=1"] {
                let lines = record(world, 3, policy.name(), schedule);
                let is_complete = lines[lines.len() - 1]["summary"]["status"] == "complete";
                assert!(is_complete || schedule.starts_with("solo"), "{policy} {schedule}");
                assert_eq!(
                    flaw(world, &lines).is_none(),
                    is_complete,
                    "{policy} {schedule}: {:?}",
                    flaw(world, &lines)
                );
            }
        }
    }
}

#[test]
fn any_one_move_removed_repeated_or_altered_is_caught() {
    for world in small_worlds() {
        let names = (0..world.nodes() as u32).map(treescout::sim_env::PlaceId);
        let names: Vec<_> =
            names.map(|id| json!(world.name(id))).chain([json!("nowhere")]).collect();
        let numbers: Vec<_> = (0..16).map(Value::from).chain([Value::Null]).collect();
        for schedule in ["round-robin", "random", "stop,within=3"] {
            let lines = record(&world, 3, "potential", schedule);
            assert_eq!(flaw(&world, &lines), None);
            for at in (0..lines.len()).filter(|&at| lines[at].get("from").is_some()) {
                for copies in [0, 2] {
                    let changed =
                        [&lines[..at], &vec![lines[at].clone(); copies], &lines[at + 1..]];
                    assert!(flaw(&world, &changed.concat()).is_some(), "{copies} of {}", lines[at]);
                }
                for (key, values) in
                    [("robot", &numbers), ("round", &numbers), ("from", &names), ("to", &names)]
                {
                    for value in values.iter().filter(|&value| *value != lines[at][key]) {
                        let mut changed = lines.clone();
                        changed[at][key] = value.clone();
                        assert!(
                            flaw(&world, &changed).is_some(),
                            "{key} = {value} in {}",
                            lines[at]
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn a_trace_cut_anywhere_or_with_a_wrong_total_is_caught() {
    let [world, _] = small_worlds();
    let lines = record(&world, 3, "potential", "round-robin");
    for kept in 1..lines.len() {
        assert!(flaw(&world, &lines[..kept]).unwrap().contains("cut short"));
    }
    let totals = "robots nodes edges depth moves return_moves rounds rounds_to_explore lower_bound";
    for total in totals.split(' ') {
        let mut changed = lines.clone();
        let value = &mut changed[lines.len() - 1]["summary"][total];
        *value = (value.as_u64().unwrap() + 1).into();
        assert!(flaw(&world, &changed).unwrap().contains(&format!("gives {total} as")), "{total}");
    }
}

/// A trace of two robots on the path 0 - 1 - 2, with these moves and restarts.
fn written(steps: &[(u32, &str, &str)], moves: u64) -> Vec<Value> {
    let header =
        json!({"format": "treescout-trace", "version": 1, "robots": 2, "schedule": "free"});
    let walked = steps.iter().filter(|step| step.1 != "restart").count() as u64;
    let lines = steps.iter().map(|&(robot, from, to)| match from {
        "restart" => json!({"event": "restart", "robot": robot}),
        _ => json!({"robot": robot, "from": from, "to": to}),
    });
    let end = json!({"event": "end", "summary": {
        "status": "complete", "policy": "mine", "robots": 2, "nodes": 3, "edges": 2, "depth": 2,
        "tree_depth": 2, "moves": moves, "return_moves": walked - moves, "blocked": [], "left_out": [],
    }});
    [header].into_iter().chain(lines).chain([end]).collect()
}

#[test]
fn consistent_lies_are_caught() {
    let path = world("gen:path,n=3");
    let said = |steps, moves| flaw(&path, &written(steps, moves)).unwrap_or_default();
    assert!(said(&[(0, "0", "2"), (0, "2", "1"), (0, "1", "0")], 2).contains("no edge joins"));
    assert!(said(&[(0, "0", "1"), (0, "1", "0")], 1).contains("only 2 of 3 nodes"));
    assert!(said(&[(1, "0", "1"), (1, "1", "2")], 2).contains("robot 1 should be home"));
    assert_eq!(said(&[(1, "0", "1"), (1, "1", "2"), (1, "restart", "")], 2), "");
    assert!(
        said(&[(1, "0", "1"), (1, "restart", ""), (1, "1", "2")], 2).contains("stands at \"0\"")
    );
}

#[test]
fn the_command_reads_the_world_as_the_run_did_unless_told_otherwise() {
    let scratch = Scratch::new();
    let (ring, trace) = (scratch.file("ring.csv", RING), scratch.path("trace.jsonl"));
    let cases = [
        ("gen:recursive,n=50", ["--seed", "7", "--audit"], ["--seed", "8"]),
        (ring.as_str(), ["--root", "e", "--spanning-tree"], ["--root", "a"]),
    ];
    for (world, options, others) in cases {
        let summary = json(&[&["run", world, "--trace", &trace], &options[..]].concat());
        let report = json(&["verify", world, &trace]);
        assert_eq!((&report["valid"], &report["moves"]), (&true.into(), &summary["moves"]));
        let output = run(&[&["verify", world, &trace], &others[..]].concat());
        assert_eq!(output.status.code(), Some(1), "{}", stdout(&output));
    }
}

#[test]
fn a_damaged_trace_exits_with_1_and_another_file_with_2() {
    let scratch = Scratch::new();
    let whole = text(&record(&world("gen:star,n=5"), 2, "potential", "round-robin"));
    let damaged =
        [&whole[..whole.len() - 9], &whole.replacen("\"to\"", "\"too\"", 1), &whole.repeat(2)];
    for damaged in damaged {
        let output = run(&["verify", "gen:star,n=5", &scratch.file("trace", damaged)]);
        assert_eq!(output.status.code(), Some(1));
        assert!(stdout(&output).starts_with("invalid: line "), "{}", stdout(&output));
    }
    assert!(
        refusal(&["verify", "gen:star,n=5", &scratch.file("other", RING)]).contains("not a trace")
    );
    assert!(refusal(&["verify", "gen:star,n=5", &scratch.path("missing")]).contains("cannot read"));
    let swapped = refusal(&["verify", &scratch.file("whole", &whole), "gen:star,n=5"]);
    assert!(swapped.contains("the world first"), "{swapped}");
    let header = scratch.file("header", whole.replacen("\"robots\":2", "\"robots\":true", 1));
    assert!(refusal(&["verify", "gen:star,n=5", &header]).contains("line 1: invalid type"));
}

/// One is from `run`, and one from a `coordinator` whose robot was killed and replaced.
#[test]
fn version_1_traces_still_verify() {
    let sample = |file| repository("tests/samples").join(file).to_str().unwrap().to_owned();
    let scratch = Scratch::new();
    let world = scratch.file("ring.csv", RING);
    for trace in ["trace-v1.jsonl", "trace-v1-fleet.jsonl"] {
        assert_eq!(json(&["verify", &world, &sample(trace)])["nodes"], 5);
    }
}
