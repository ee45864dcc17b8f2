//! What a report and `verify` say of worlds that only an adapter can show: with one-way doors,
//! parallel edges, and robots that fail.

use serde_json::{Value, json};

use crate::support::{Scratch, json, run, stdout};

/// An adapter for `edges`, in which "ab" joins a and b, and "ab>" opens only from a. Robots start
/// at a, and robot `failing` dies on its second move.
fn site(scratch: &Scratch, edges: &str, failing: Option<u32>) -> String {
    let script = r#"
import json, sys
exits = {}
for number, edge in enumerate(sys.argv[1].split()):
    exits.setdefault(edge[0], {})[f"{number}+"] = (edge[1], f"{number}-")
    exits.setdefault(edge[1], {})[f"{number}-"] = None if ">" in edge else (edge[0], f"{number}+")
here = "a"
for turn, line in enumerate(sys.stdin):
    request, reply = json.loads(line), {}
    robot = request["robot"] if turn == 0 else robot
    if request["op"] == "bye" or (str(robot), turn) == (sys.argv[2], 2):
        break
    if request["op"] == "move":
        if not (way := exits[here][request["exit"]]):
            print('{"blocked":true}', flush=True)
            continue
        here, reply["back"] = way
    print(json.dumps({"place": here, "exits": list(exits[here]), **reply}), flush=True)
"#;
    let failing = failing.map_or("none".to_owned(), |robot| robot.to_string());
    format!("exec:python3 '{}' '{edges}' {failing}", scratch.file("site.py", script))
}

#[test]
fn there_is_no_bound_when_a_robot_is_lost_or_a_door_is_one_way() {
    let scratch = Scratch::new();
    let report = |edges, failing, k| json(&["run", &site(&scratch, edges, failing), "-k", k]);
    assert_eq!(report("ab bc ad", None, "2")["lower_bound"], 4);
    let lost = report("ab bc ad", Some(0), "2");
    assert_eq!((&lost["lower_bound"], &lost["left_out"][0]["robot"]), (&Value::Null, &json!(0)));

    let ring = site(&scratch, "ea> ab bc cd de", None);
    // Once the door has been passed from its other side, it is an edge, and the bound counts it.
    let one_way = json(&["run", &ring, "-k", "1", "--policy", "adaptive"]);
    assert!(one_way["lower_bound"].as_u64() <= one_way["rounds"].as_u64(), "{one_way}");
    // A door that opens from neither side is just a wall.
    assert!(report("ab bc za>", None, "1")["lower_bound"] == 4);
}

#[test]
fn with_loops_the_figure_for_one_robot_is_that_of_a_depth_first_search() {
    let command = ["run", "gen:maze,n=400,loops=1", "-k", "1", "--policy"];
    let text = stdout(&run(&[&command[..], &["adaptive"]].concat()));
    assert!(text.contains("; depth-first search walks up to 800\n"), "{text}");
    let search = json(&[&command[..], &["dfs"]].concat());
    let [bound, rounds] = ["lower_bound", "rounds"].map(|key| search[key].as_u64().unwrap());
    assert!(600 < bound && bound <= rounds && rounds <= 800, "{search}");
}

#[test]
fn a_run_with_parallel_edges_verifies_against_its_own_map() {
    let scratch = Scratch::new();
    let (trace, map) = (scratch.path("trace.jsonl"), scratch.path("map.csv"));
    for edges in ["ab ab bc", "ab ba ab bc cc", "ab bc ca ca ac cd"] {
        for policy in ["potential", "adaptive"] {
            let world = site(&scratch, edges, None);
            let files = ["--trace", &trace, "--map-out", &map];
            let report =
                json(&[&["run", &world, "-k", "2", "--policy", policy], &files[..]].concat());
            let count = edges.split(' ').count();
            assert_eq!(report["edges"], count);
            assert_eq!(json(&["verify", &map, &trace])["valid"], true);

            let text = std::fs::read_to_string(&trace).unwrap();
            for wrong in [count - 1, count + 1] {
                let [right, wrong] = [count, wrong].map(|count| format!("\"edges\":{count},"));
                let changed = scratch.file("changed.jsonl", text.replace(&right, &wrong));
                assert!(stdout(&run(&["verify", &map, &changed])).contains("gives edges as"));
            }
        }
    }
}
