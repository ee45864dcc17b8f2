//! Ordinary troubles, met by real adapters. What the robots log is the truth to check against.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::support::{Scratch, json, repository, run, stderr, world};

const POLICIES: [&str; 2] = ["potential", "adaptive"];
const MAZES: [&str; 2] = ["gen:maze,n=49", "gen:maze,n=49,loops=8"];

/// A world as an edge list, and the folder in which `field_robot.py` keeps the truth.
pub(crate) struct Field {
    pub(crate) scratch: Scratch,
    pub(crate) nodes: u64,
    pub(crate) edges: u64,
}

impl Field {
    pub(crate) fn new(spec: &str) -> Self {
        let (scratch, world) = (Scratch::new(), world(spec));
        let file = fs::File::create(scratch.path("world.csv")).unwrap();
        let mut table = csv::Writer::from_writer(file);
        table.write_record(["from", "to"]).unwrap();
        let places = (0..world.nodes() as u32).map(treescout::sim_env::PlaceId);
        for (a, b) in places.flat_map(|a| world.neighbours(a).iter().map(move |&b| (a, b))) {
            if a < b {
                table.write_record([&*world.name(a), &*world.name(b)]).unwrap();
            }
        }
        Self { scratch, nodes: world.nodes() as u64, edges: world.edges() as u64 }
    }

    /// The world of `edges` between letters, such as `ab bc`.
    pub(crate) fn of(edges: &str) -> Self {
        let rows = edges.split(' ').map(|edge| format!("{},{}\n", &edge[..1], &edge[1..]));
        let scratch = Scratch::new();
        Self::new(&scratch.file("edges.csv", "from,to\n".to_owned() + &rows.collect::<String>()))
    }

    pub(crate) fn adapter(&self, troubles: &Value) -> String {
        let robot = repository("tests/field_robot.py");
        let [world, folder] = ["world.csv", ""].map(|name| self.scratch.path(name));
        let words = ["python3", robot.to_str().unwrap(), &world, &folder, &troubles.to_string()];
        format!("exec:{}", shell_words::join(words))
    }

    /// Runs a mission, checks that its exit status and each robot's place are true, and returns
    /// its summary.
    #[track_caller]
    pub(crate) fn run(&self, troubles: &Value, more: &[&str]) -> Value {
        let output = run(&[&["run", &self.adapter(troubles), "--json", "--audit"], more].concat());
        let summary: Value = serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{}", stderr(&output)));
        assert_eq!(output.status.success(), summary["status"] == "complete", "{summary}");
        for (number, robot) in summary["per_robot"].as_array().unwrap().iter().enumerate() {
            assert_eq!(robot["place"], self.place_of(number), "{summary}");
        }
        let bound = summary["move_bound"].as_u64().unwrap_or(u64::MAX);
        assert!(summary["moves"].as_u64().unwrap() <= bound, "{summary}");
        summary
    }

    pub(crate) fn place_of(&self, robot: usize) -> String {
        fs::read_to_string(self.scratch.path(&format!("robot{robot}"))).unwrap()
    }

    /// The lines of the robots' log that begin with `kind`.
    pub(crate) fn log(&self, kind: &str) -> Vec<Value> {
        let log = fs::read_to_string(self.scratch.path("log")).unwrap_or_default();
        let lines = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
        lines.filter(|line| line[0] == kind).collect()
    }

    #[track_caller]
    pub(crate) fn assert_whole(&self, summary: &Value) {
        assert_ends_at_home(summary, "complete");
        let found = (&summary["nodes"], &summary["edges"], &summary["unexplored"]);
        assert_eq!(found, (&json!(self.nodes), &json!(self.edges), &json!(0)), "{summary}");
    }

    /// Every exit that a robot listed was crossed, or is listed as blocked.
    #[track_caller]
    fn assert_nothing_forgotten(&self, summary: &Value) {
        let pair = |a: &Value, b: &Value| (a.to_string(), b.to_string());
        let moves = self.log("moved");
        let crossed =
            moves.iter().flat_map(|line| [pair(&line[2], &line[3]), pair(&line[3], &line[2])]);
        let blocked = summary["blocked"].as_array().unwrap().iter();
        let settled: BTreeSet<_> =
            crossed.chain(blocked.map(|b| pair(&b["place"], &b["exit"]))).collect();
        for line in self.log("saw") {
            for exit in line[2].as_array().unwrap() {
                assert!(
                    settled.contains(&pair(&line[1], exit)),
                    "{exit} of {}: {summary}",
                    line[1]
                );
            }
        }
    }
}

#[track_caller]
pub(crate) fn assert_ends_at_home(summary: &Value, status: &str) {
    let ending = (&summary["status"], &summary["all_home"], &summary["left_out"]);
    assert_eq!(ending, (&json!(status), &json!(true), &json!([])), "{summary}");
}

/// Each maze under each policy, with a seed and a runtime that vary from case to case.
fn each_case(mut check: impl FnMut(&Field, u64, &[&str])) {
    let ways =
        [("direct", "round-robin"), ("tasks", "free"), ("processes", "free"), ("tasks", "random")];
    let cases = MAZES.iter().flat_map(|maze| POLICIES.map(|policy| (maze, policy)));
    for (seed, ((maze, policy), (runtime, schedule))) in (0..).zip(cases.zip(ways)) {
        let options = ["-k", "4", "--policy", policy, "--runtime", runtime, "--schedule", schedule];
        check(&Field::new(maze), seed, &options);
    }
}

#[test]
fn passing_obstacles_cost_no_place_and_no_robot() {
    each_case(|field, seed, options| {
        field.assert_whole(&field.run(&json!({"obstacles": 0.2, "seed": seed}), options));
    });
}

#[test]
fn overlooked_exits_and_blind_refusals_lose_no_robot_and_forget_no_exit() {
    for troubles in [json!({"missed": 0.1}), json!({"obstacles": 0.05, "blind": true})] {
        each_case(|field, seed, options| {
            let mut troubles = troubles.clone();
            troubles["seed"] = seed.into();
            let summary = field.run(&troubles, options);
            assert_ends_at_home(&summary, "complete");
            field.assert_nothing_forgotten(&summary);
        });
    }
}

#[test]
fn robots_from_several_docks_share_one_map_and_each_returns_to_its_own() {
    let docks = ["0,0", "6,6", "3,3"];
    each_case(|field, _, options| {
        field.assert_whole(&field.run(&json!({"docks": docks}), options));
        assert!((0..4).all(|robot| field.place_of(robot) == docks[robot % 3]));
    });
}

#[test]
fn a_door_that_opens_one_way_costs_no_robot_that_has_another_way_home() {
    for policy in POLICIES {
        let field = Field::of("ab bc cd de ef fg ga cx");
        let summary = field.run(&json!({"locked": [["b", "a"]]}), &["-k", "3", "--policy", policy]);
        field.assert_whole(&summary);
    }
}

#[test]
fn a_robot_behind_a_one_way_door_is_reported_and_the_mission_is_not_complete() {
    let field = Field::of("ab bc ad");
    let summary = field.run(&json!({"locked": [["b", "a"]]}), &["-k", "2", "--retries", "2"]);
    assert_eq!((&summary["status"], &summary["all_home"]), (&json!("obstructed"), &json!(false)));
    assert_eq!(summary["left_out"][0]["reason"], "no open way leads home");
    assert_eq!(summary["nodes"], 4);
}

#[test]
fn a_narrow_passage_is_left_to_the_robots_that_fit() {
    for policy in ["potential", "adaptive", "split", "dfs"] {
        let field = Field::of("ab bc cd ce af fg");
        field.assert_whole(&field.run(&json!({"narrow": "c"}), &["-k", "3", "--policy", policy]));
    }
    let summary = Field::of("ab bc ad").run(&json!({"narrow": "c"}), &["-k", "1"]);
    assert_ends_at_home(&summary, "obstructed");
    assert_eq!((&summary["nodes"], &summary["unexplored"]), (&json!(3), &json!(1)));
}

#[test]
fn an_exit_that_was_given_up_on_is_tried_again_when_the_mission_is_resumed() {
    let field = Field::of("ab bc cd ae");
    let journal = field.scratch.path("journal");
    let (troubles, options) =
        (json!({"jammed": [["b", "c"]]}), ["-k", "2", "--retries", "4", "--journal", &journal]);
    let summary = field.run(&troubles, &options);
    assert_ends_at_home(&summary, "obstructed");
    assert_eq!(summary["given_up"], json!([{"place": "b", "exit": "c"}]));
    assert_eq!((&summary["nodes"], &summary["unexplored"]), (&json!(3), &json!(1)));
    field.scratch.file("cleared", "");
    field.assert_whole(&field.run(&troubles, &options));
    field.assert_whole(&field.run(&troubles, &options));
}

#[test]
fn robots_with_batteries_dock_and_go_out_again() {
    for (policy, runtime) in POLICIES.into_iter().zip(["tasks", "processes"]) {
        let field = Field::new("gen:recursive,n=120");
        let options = ["-k", "3", "--policy", policy, "--runtime", runtime];
        field.assert_whole(&field.run(&json!({"battery": 30, "retire": [1]}), &options));
        let dockings = field.log("docked");
        assert_eq!(dockings.iter().filter(|line| line[1] == 1).count(), 1);
        assert!(dockings.len() > 3 && dockings.iter().all(|line| line[2] == "0"));
    }
}

#[test]
fn work_beyond_the_batteries_ends_the_mission_as_obstructed_with_all_the_rest_done() {
    for policy in POLICIES {
        let field = Field::of("ab bc cd de ef fg gh hi ij jk kl lm bx xy az");
        let summary = field.run(&json!({"battery": 16}), &["-k", "2", "--policy", policy]);
        assert_ends_at_home(&summary, "obstructed");
        let seen: BTreeSet<_> = field.log("saw").iter().map(|line| line[1].to_string()).collect();
        assert!(["g", "y", "z"].iter().all(|name| seen.contains(&format!("{name:?}"))), "{seen:?}");
        assert_eq!(summary["unexplored"], 1);
    }
}

#[test]
fn a_long_move_is_kept_alive_by_working_and_its_length_is_summed() {
    let field = Field::of("ab");
    let options = ["-k", "1", "--adapter-timeout", "2", "--schedule", "timed", "--speed", "2"];
    let summary = field.run(&json!({"slow": 9, "length": 7.5}), &options);
    field.assert_whole(&summary);
    assert_eq!((&summary["distance"], &summary["time"]), (&json!(15.0), &json!(7.5)));
}

#[test]
fn a_resumed_run_asks_each_robot_where_it_stands_and_may_have_more_robots() {
    let field = Field::new("gen:maze,n=49,loops=3");
    let journal = field.scratch.path("journal");
    let troubles =
        json!({"jammed": [["3,3", "3,4"], ["3,3", "4,3"], ["3,3", "2,3"], ["3,3", "3,2"]]});
    field.run(&troubles, &["-k", "2", "--retries", "0", "--journal", &journal]);
    // Somebody carries robot 1 off, to a place that may not even be on the map.
    field.scratch.file("robot1", "5,6");
    field.scratch.file("cleared", "");
    let before = field.log("moved").len();
    field.assert_whole(&field.run(&troubles, &["-k", "3", "--journal", &journal]));
    let first = field.log("moved").into_iter().skip(before).find(|line| line[1] == 1);
    assert_eq!(first.unwrap()[2], "5,6");
}

#[test]
fn robots_with_bodies_never_bump_in_a_tree_and_finish_where_loops_are_not_declared() {
    for (maze, policy) in MAZES.into_iter().flat_map(|maze| POLICIES.map(|policy| (maze, policy))) {
        let field = Field::new(maze);
        let how = ["--traffic", "--runtime", "processes", "--schedule", "free"];
        let summary = field
            .run(&json!({"bodies": true}), &[&how[..], &["-k", "4", "--policy", policy]].concat());
        field.assert_whole(&summary);
        assert!(field.edges >= field.nodes || field.log("bumped").is_empty());
    }
    let field = Field::new(MAZES[0]);
    field.run(&json!({"bodies": true}), &["-k", "4", "--retries", "1"]);
    assert!(!field.log("bumped").is_empty(), "without traffic they should meet");
}

#[test]
fn simulated_robots_meet_the_same_troubles_in_every_runtime() {
    let troubles = ["--obstacles", "0.1", "--missed", "0.05", "--start", "0,0", "--start", "7,7"];
    for more in [
        &["--schedule", "round-robin"][..],
        &["--schedule", "timed", "--traffic", "--speed", "1,3"],
    ] {
        let summary = |runtime| {
            let command = ["run", "gen:maze,n=100,loops=12", "-k", "4", "--runtime", runtime];
            json(&[&command[..], &troubles, more].concat())
        };
        let direct = summary("direct");
        assert_ends_at_home(&direct, "complete");
        assert!(direct["fresh_starts"].as_u64() > Some(0));
        assert!(direct == summary("tasks") && direct == summary("processes"));
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs the troubled robot that lies beside TREESCOUT_CORPUS")]
fn an_independent_troubled_robot_ends_well_under_each_of_its_flags() {
    let robot = crate::support::corpus("../field/robot.py");
    for (flags, is_whole) in [
        ("--obstacles 0.05", true),
        ("--missed 0.05", false),
        ("--obstacles 0.02 --blind", false),
        ("--one-way 0,1 0,0", true),
        ("--narrow 3,3 3,4", true),
        ("--starts '0,0;6,6'", true),
        ("--battery 70", true),
    ] {
        for (seed, policy) in POLICIES.into_iter().enumerate() {
            let field = Field::new("gen:maze,n=49,loops=20");
            let edges = field.scratch.path("world.csv");
            let world = format!("exec:python3 '{robot}' '{edges}' --seed {seed} {flags}");
            let summary = json(&["run", &world, "-k", "4", "--policy", policy]);
            assert_ends_at_home(&summary, "complete");
            assert!(!is_whole || summary["nodes"] == 49, "{flags}: {summary}");
        }
    }
}
