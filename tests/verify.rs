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

/// Runs `world` with `options`, and returns the trace.
fn traced(world: &str, options: &str) -> Vec<Value> {
    let scratch = Scratch::new();
    let trace = scratch.path("trace");
    let args = ["run", world, "--runtime", "direct", "--trace", &trace];
    json(&args.into_iter().chain(options.split_whitespace()).collect::<Vec<_>>());
    parse(&std::fs::read_to_string(trace).unwrap())
}

/// What the command says of `lines`.
fn verdict(world: &str, lines: &[Value], options: &[&str]) -> String {
    let scratch = Scratch::new();
    stdout(&run(&[&["verify", world, &scratch.file("trace", text(lines))], options].concat()))
}

const MINE: &str = "from,to,length\na,b,2\nb,c,0.5\nc,d,3\nd,a,1\nb,e,4\n";

#[test]
fn field_missions_are_valid_and_collide_only_without_traffic() {
    let cave = "gen:uniform,n=40";
    for conditions in ["", "--start 0 --start 7", "--obstacles 0.2", "--missed 0.2"] {
        for schedule in ["round-robin", "random", "timed --speed 1,3"] {
            let options = format!("-k 4 {conditions} --schedule {schedule}");
            let apart = verdict(cave, &traced(cave, &format!("{options} --traffic")), &[]);
            assert!(
                apart.starts_with("valid") && apart.contains("no collision"),
                "{options}: {apart}"
            );
            let lines = traced(cave, &options);
            assert!(verdict(cave, &lines, &[]).starts_with("valid"), "{options}");
            assert!(verdict(cave, &lines, &["--traffic"]).contains("a collision"), "{options}");
        }
    }
}

#[test]
fn a_wrong_length_time_start_or_total_of_a_field_mission_is_caught() {
    let scratch = Scratch::new();
    let mine = scratch.file("mine.csv", MINE);
    let stored = repository("tests/samples/trace-v1-field.jsonl");
    let lines = parse(&std::fs::read_to_string(stored).unwrap());
    assert!(verdict(&mine, &lines, &[]).starts_with("valid: 5 nodes"));
    let first = |key: &str| lines.iter().position(|line| line.get(key).is_some()).unwrap();
    let event = |kind: &str| lines.iter().position(|line| line["event"] == kind).unwrap();
    let (step, end) = (first("from"), lines.len() - 1);
    for (line, key, value, words) in [
        (0, "/conditions/starts/1", json!("d"), "the start of robot 1"),
        (0, "/speeds", json!([5, 5]), "at its speed of 5"),
        (step, "/length", json!(9), "the move's length"),
        (step, "/arrive", json!(99), "is due at"),
        (step, "/depart", Value::Null, "lacks `depart`"),
        (event("depart"), "/event", json!("other"), "without a `depart` line"),
        (event("hindered"), "/node", json!(99), "no place has the number"),
        (event("at"), "/robot", json!(2), "the start of robot 1"),
        (first("exits"), "/exits", json!(9), "never followed up"),
        (end, "/summary/all_home", json!(false), "all_home"),
        (end, "/summary/unexplored", json!(1), "unexplored"),
        (end, "/summary/distance", json!(1), "gives distance"),
        (end, "/summary/time", json!(0.1), "gives time as"),
        (end, "/summary/time_to_explore", json!(0.1), "time_to_explore"),
        (end, "/summary/time_lower_bound", json!(0.1), "time_lower_bound"),
        (end, "/summary/per_robot/1/moves", json!(99), "the moves of robot 1"),
        (end, "/summary/per_robot/1/distance", json!(99), "the distance of robot 1"),
        (end, "/summary/per_robot/1/place", json!("e"), "the last place of robot 1"),
    ] {
        let mut changed = lines.clone();
        *changed[line].pointer_mut(key).unwrap() = value;
        let said = verdict(&mine, &changed, &[]);
        assert!(said.contains(words), "{key}: {said}");
    }
}

/// The flaw in a story on the path 0 - 1 - 2, whose sentences are moves, events and commands.
fn flaw_in(story: &str, traffic: bool) -> String {
    let header =
        json!({"format": "treescout-trace", "version": 1, "robots": 4, "traffic": traffic});
    let places = [(0, None), (1, Some(0)), (2, Some(1))].map(|(node, parent)| {
        json!({"event": "place", "node": node, "parent": parent, "name": node.to_string(), "exits": 2})
    });
    let number = |word: &str| word.parse::<u32>().unwrap();
    let lines = story.split(", ").map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
        [command] => json!({"event": "control", "command": command}),
        ["remove", robot] => {
            json!({"event": "control", "command": "remove", "robot": number(robot)})
        }
        [event, robot] => json!({"event": event, "robot": number(robot)}),
        [command @ ("close" | "open"), a, b] => {
            json!({"event": "control", "command": command, "between": [a, b]})
        }
        [event @ ("at" | "hindered"), robot, node] => {
            json!({"event": event, "robot": number(robot), "node": number(node), "exit": "0"})
        }
        [robot, from, to] => json!({"robot": number(robot), "from": from, "to": to}),
        _ => panic!("{line}"),
    });
    let lines: Vec<_> = [header].into_iter().chain(places).chain(lines).collect();
    flaw(&world("gen:path,n=3"), &lines).unwrap()
}

#[test]
fn robots_that_defy_an_operator_or_meet_are_caught() {
    let sound = "cut short";
    for (story, words) in [
        ("start 0, pause, 0 0 1", sound),
        ("start 0, pause, 0 0 1, 0 1 2", "paused"),
        ("start 0, pause, 0 0 1, resume, 0 1 2", sound),
        ("start 0, close 1 0, 0 0 1, 0 1 0", "has closed"),
        ("start 0, close 1 0, 0 0 1, open 0 1, 0 1 0", sound),
        ("start 0, recall, 0 0 1, 0 1 2", "on its way home"),
        ("start 0, recall, 0 0 1, release, 0 1 2", sound),
        ("start 0, 0 0 1, ask-home 0, 0 1 2", "on its way home"),
        ("start 0, 0 0 1, ask-home 0, 0 1 0, dock 0, 0 0 1, 0 1 2", sound),
        ("start 0, 0 0 1, ask-home 0, dock 0", "should be home"),
        ("start 0, dock 0", "without having asked"),
        ("start 0, hindered 0 1", "but stands at"),
        ("start 0, restart 0, at 0 2, 0 2 1", sound),
        ("start 0, 0 0 1, at 0 2", "has not just started"),
        ("start 0, start 1, at 1 1, 0 0 1, finish 0", "another robot's dock"),
    ] {
        assert!(flaw_in(story, false).contains(words), "{story}: {}", flaw_in(story, false));
    }
    let docks = "start 0, start 1, start 2, at 2 1, start 3, at 3 1";
    let out = "start 0, start 1, depart 0, 0 0 1";
    for (start, story, words) in [
        (out, "pause, depart 0", "paused"),
        (out, "depart 1, 1 0 1", "which robot 0 holds"),
        (out, "depart 0, depart 1, 0 1 2, 1 0 1", "which robot 0 holds"),
        (out, "depart 0, 0 1 2, depart 1, 1 0 1", sound),
        (out, "lost 0, restart 0, depart 1, 1 0 1", "which robot 0 holds"),
        (out, "lost 0, remove 0, depart 1, 1 0 1", sound),
        (docks, "depart 0, 0 0 1", "2 berths"),
        (docks, "depart 2, 2 1 2, depart 0, 0 0 1", sound),
        (docks, "depart 2, 2 1 2, depart 0, depart 3, 0 0 1, 3 1 0", "both between"),
    ] {
        let said = flaw_in(&format!("{start}, {story}"), true);
        assert!(said.contains(words), "{story}: {said}");
    }
}

#[test]
fn a_real_robot_that_closes_a_loop_collides_only_with_one_that_stands_still() {
    let triangle = world(&Scratch::new().file("triangle.csv", "a,b\nb,c\nc,a\n"));
    let lines = parse(
        r#"{"format":"treescout-trace","version":1,"robots":2,"traffic":true}
        {"event":"start","robot":0}
        {"event":"start","robot":1}
        {"event":"depart","robot":0}
        {"robot":0,"from":"a","to":"b"}
        {"event":"depart","robot":1}
        {"robot":1,"from":"a","to":"c"}
        {"event":"depart","robot":0}
        {"event":"depart","robot":1}
        {"robot":0,"from":"b","to":"c"}"#,
    );
    assert!(flaw(&triangle, &lines).unwrap().contains("cut short"));
    let standing = [&lines[..8], &lines[9..]].concat();
    assert!(flaw(&triangle, &standing).unwrap().contains("where another stands"));
}
