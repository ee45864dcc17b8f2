//! `exec:` and `dir:` worlds and `adapter-check`, through the binary.

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::{Scratch, json, refusal, repository, run, stderr, stdout, treescout};

const RUNTIMES: [&str; 3] = ["direct", "tasks", "processes"];

fn warehouse() -> String {
    format!("exec:python3 '{}'", repository("examples/warehouse.py").display())
}

/// The warehouse example with each `(old, new)` replaced in its text.
fn edited_warehouse(scratch: &Scratch, edits: &[(&str, &str)]) -> String {
    let mut text = fs::read_to_string(repository("examples/warehouse.py")).unwrap();
    for (old, new) in edits {
        assert!(text.contains(old), "{old}");
        text = text.replace(old, new);
    }
    format!("exec:python3 '{}'", scratch.file("an adapter.py", text))
}

/// The warehouse example, in which robot 1 runs `statement` before it answers its second move.
fn sabotaged_warehouse(scratch: &Scratch, statement: &str) -> String {
    let sabotage = format!(
        "robot = request.get('robot') if turn == 0 else robot
        if (robot, turn) == (1, 2): {statement}
        print(json"
    );
    let counted = ("line in sys.stdin", "turn, line in enumerate(sys.stdin)");
    edited_warehouse(scratch, &[counted, ("print(json", &sabotage)])
}

/// Runs the binary with `--json`, expects exit status 1, and returns what it printed.
fn failure(args: &[&str]) -> Value {
    let output = treescout(args).arg("--json").output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}{}", stdout(&output), stderr(&output));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn the_python_example_is_explored_in_every_runtime() {
    for runtime in RUNTIMES {
        let summary = json(&["run", &warehouse(), "-k", "3", "--runtime", runtime]);
        assert_eq!((&summary["nodes"], &summary["edges"]), (&json!(6), &json!(6)));
        assert_eq!(summary["blocked"], json!([{"place": "hall", "exit": "west"}]));
        assert_eq!(summary["left_out"], json!([]));
    }
}

#[test]
fn robots_may_list_exits_in_any_order() {
    let scratch = Scratch::new();
    let shuffled = "in __import__('random').Random(next(SEEDS)).sample(list(exits), len(exits))]";
    let seeds = ("import sys", "import sys\nSEEDS = iter(range(10**6))");
    let world = edited_warehouse(&scratch, &[("in exits]", shuffled), seeds]);
    assert_eq!(json(&["run", &world, "-k", "3"]), json(&["run", &warehouse(), "-k", "3"]));
}

#[test]
fn a_bad_adapter_costs_its_robot_only() {
    for (statement, words) in [
        ("sys.exit(7)", "exit status: 7"),
        ("print('motor\\x1b[31m fault')", r"`motor\u{1b}[31m fault`"),
        ("reply = {'place': 'dock', 'back': 'north', 'exits': ['north']}", "contradicts the map"),
    ] {
        let scratch = Scratch::new();
        let world = sabotaged_warehouse(&scratch, statement);
        for runtime in RUNTIMES {
            let summary = json(&["run", &world, "-k", "2", "--runtime", runtime]);
            let [lost] = &summary["left_out"].as_array().unwrap()[..] else { panic!("{summary}") };
            assert_eq!((&summary["nodes"], &lost["robot"]), (&json!(6), &json!(1)));
            assert!(lost["reason"].as_str().unwrap().contains(words), "{lost}");
        }
    }
}

#[test]
fn losing_every_robot_is_an_incomplete_run() {
    for runtime in RUNTIMES {
        let mut command = treescout(&["run", "exec:sleep 600", "-k", "2", "--runtime", runtime]);
        let output = command.args(["--adapter-timeout", "0.05"]).output().unwrap();
        let text = stdout(&output);
        assert_eq!(output.status.code(), Some(1), "{text}{}", stderr(&output));
        assert!(text.contains("every robot was lost"), "{text}");
        assert!(text.contains(r#""robot":1}` within 0.05 s"#), "{text}");
    }
}

#[test]
fn a_map_that_has_no_place_is_said_not_to_be_saved() {
    let scratch = Scratch::new();
    let map = scratch.file("map.csv", "dock,hall\n");
    let output = treescout(&["run", "exec:true", "--map-out", &map]).output().unwrap();
    assert!(stderr(&output).contains("no map was saved"), "{}", stderr(&output));
    assert_eq!(fs::read_to_string(map).unwrap(), "dock,hall\n");
}

#[test]
fn a_door_that_is_locked_from_one_side_is_gone_round() {
    let scratch = Scratch::new();
    let world = edited_warehouse(&scratch, &[(r#""south": "bay 1""#, r#""south": None"#)]);
    assert_eq!(json(&["run", &world, "-k", "1"])["nodes"], 6);
    assert_eq!(json(&["adapter-check", &world])["notes"][0]["kind"], "one-way");
}

#[test]
fn a_robot_that_goes_ever_deeper_without_names_is_warned_of_loops_once() {
    let scratch = Scratch::new();
    let ring = r#"read _; echo '{"exits":["on"]}'
        for _ in $(seq 1100); do read _; echo '{"back":"back","exits":["back","on"]}'; done"#;
    let output = run(&["run", &format!("exec:sh '{}'", scratch.file("ring", ring)), "-k", "1"]);
    assert_eq!(stderr(&output).matches("if this world has a loop").count(), 1);
}

#[test]
fn killing_treescout_ends_its_adapters_and_their_children() {
    let world = r#"exec:sh -c "trap '' TERM; sleep 600 & echo started >&2; wait""#;
    let mut command = treescout(&["run", world, "-k", "1", "--adapter-timeout", "600"]);
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap());
    assert_eq!(log.by_ref().lines().next().unwrap().unwrap(), "started");
    // Like Ctrl-C, this runs no destructor.
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success());

    // The pipe ends when the last process that inherited it is gone.
    let (ended, end) = std::sync::mpsc::channel();
    std::thread::spawn(move || ended.send(log.read_to_end(&mut Vec::new()).is_ok()));
    assert_eq!(end.recv_timeout(std::time::Duration::from_secs(60)), Ok(true));
}

#[test]
fn a_world_that_cannot_be_opened_is_bad_input() {
    let scratch = Scratch::new();
    let file = format!("dir:{}", scratch.file("file", ""));
    for (args, words) in [
        (&["run", "exec:./no-such-adapter"][..], "cannot start the adapter `./no-such-adapter`"),
        (&["run", "exec:./no-such-adapter", "--runtime", "processes"], "cannot start the adapter"),
        (&["adapter-check", "exec:./no-such-adapter"], "cannot start the adapter"),
        (&["run", "exec:"], "empty"),
        (&["run", "exec:python3", "robot.py"], "quote an adapter's whole command"),
        (&["run", "exec:python3 'a"], "unclosed quote"),
        (&["run", "exec:true", "--adapter-timeout", "0"], "above 0"),
        (&["run", "exec:true", "--root", "dock"], "--root does not apply"),
        (&["info", "exec:true"], "only by exploring"),
        (&["run", "dir:no-such-folder"], "cannot read the folder \"no-such-folder\""),
        (&["run", &file], "Not a directory"),
    ] {
        let message = refusal(args);
        assert!(message.contains(words), "{args:?}: {message}");
    }
}

#[test]
fn adapter_check_passes_sound_worlds() {
    let report = json(&["adapter-check", &warehouse(), "-k", "2"]);
    assert_eq!((&report["places"], &report["blocked"]), (&json!(6), &json!(1)));
    assert_eq!((&report["passed"], &report["exhaustive"]), (&json!(true), &json!(true)));

    for world in ["gen:cave,n=300", "gen:recursive,n=300"] {
        let report = json(&["adapter-check", world, "-k", "2"]);
        assert_eq!(report["places"], json(&["info", world])["nodes"]);
    }

    let report = json(&["adapter-check", "gen:path,n=1000", "--max-moves", "40"]);
    assert_eq!((&report["moves"], &report["exhaustive"]), (&json!(40), &json!(false)));
}

#[test]
fn adapter_check_notes_what_happens_to_a_field_robot_and_brings_it_home() {
    let scratch = Scratch::new();
    let ring = scratch.file("ring.csv", "from,to\na,b\nb,c\nc,d\nd,a\nb,e\ne,f\nf,g\ng,h\n");
    let script = repository("tests/field_robot.py");
    let robot = |troubles: &str| {
        let words = ["python3", script.to_str().unwrap(), &ring, &scratch.path(""), troubles];
        format!("exec:{}", shell_words::join(words))
    };
    for (troubles, kind) in [
        (r#"{"obstacles":0.2}"#, "blocked-now"),
        (r#"{"obstacles":0.2,"blind":true}"#, "reopened"),
        (r#"{"missed":0.3}"#, "overlooked"),
        (r#"{"locked":[["b","a"]]}"#, "one-way"),
        (r#"{"jammed":[["g","h"]]}"#, "given-up"),
        (r#"{"narrow":"e"}"#, "blocked-for-me"),
        (r#"{"battery":20}"#, "docked"),
        (r#"{"battery":7}"#, "out-of-range"),
    ] {
        let report = json(&["adapter-check", &robot(troubles)]);
        let notes = report["notes"].as_array().unwrap();
        assert!(notes.iter().any(|note| note["kind"] == kind), "{troubles}: {report}");
    }
    let report = failure(&["adapter-check", &robot(r#"{"locked":[["e","b"]]}"#)]);
    assert_eq!((&report["breach"], &report["stranded"][0]["robot"]), (&Value::Null, &json!(0)));
}

#[test]
fn adapter_check_explains_a_breach() {
    let scratch = Scratch::new();
    let world = edited_warehouse(&scratch, &[(r#"{"south": "hall"}"#, r#"{"south": "bay 2"}"#)]);
    let output = run(&["adapter-check", &world]);
    assert_eq!(output.status.code(), Some(1));
    let text = stdout(&output);
    for words in ["exit `south` of `office`", r#"said `{"place": "bay 2""#, "Rule", "failed"] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn a_directory_has_as_many_nodes_as_find_prints_lines() {
    let scratch = Scratch::new();
    let top = std::path::PathBuf::from(scratch.path("top"));
    for folder in ["a/b/c", "a/empty", "with space", "line\nbreak"] {
        fs::create_dir_all(top.join(folder)).unwrap();
    }
    for file in [&b"a/b/file"[..], br"caf\xe9", b"caf\xe9", b"caf\xe8"] {
        // Some file systems refuse names that are not UTF-8, and then `find` does not see them.
        let _ = fs::write(top.join(OsStr::from_bytes(file)), "");
    }
    symlink("..", top.join("a/up")).unwrap();
    let found = Command::new("find").arg(&top).arg("-print0").output().unwrap().stdout;
    let found = found.iter().filter(|&&byte| byte == 0).count();

    let world = format!("dir:{}", top.display());
    let info = json(&["info", &world]);
    assert_eq!((&info["nodes"], &info["depth"]), (&json!(found), &json!(3)));
    for runtime in RUNTIMES {
        assert_eq!(json(&["run", &world, "-k", "3", "--runtime", runtime])["nodes"], found);
    }
}
