//! The built-in schedules and scripts.

use std::io;
use std::sync::{Arc, Mutex};

use treescout::coordinator::{Event, Mission, Observer};
use treescout::harness::Script;
use treescout::protocol::{NodeId, RobotId};
use treescout::{Exploration, PolicySpec, Runtime, ScheduleSpec, Summary};

use crate::support::{Scratch, explore, json, refusal, repository, run, stdout, world};

const SCHEDULES: [&str; 7] =
    ["speeds", "bursts,length=9", "starve", "stop,within=20", "solo,robot=2", "freeze", "furthest"];

/// One move, and how each robot stood after it.
#[derive(Clone, Debug, PartialEq)]
struct Step {
    robot: usize,
    to: NodeId,
    at_dangling_edge: Vec<bool>,
    distance_to_target: Vec<u32>,
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<Step>>>);

impl Observer for Log {
    fn observe(&mut self, mission: &Mission, event: Event) -> io::Result<()> {
        let Event::Moved { robot, to, .. } = event else { return Ok(()) };
        let map = mission.map();
        let places = || mission.robots().map(|r| (mission.place(r).unwrap(), mission.target(r)));
        self.0.lock().unwrap().push(Step {
            robot: robot.index(),
            to,
            at_dangling_edge: places().map(|(place, _)| map.dangling(place) > 0).collect(),
            distance_to_target: places().map(|(a, b)| map.tree_distance(a, b)).collect(),
        });
        Ok(())
    }
}

fn logged(exploration: Exploration, schedule: ScheduleSpec) -> (Summary, Vec<Step>) {
    let log = Log::default();
    let summary =
        exploration.schedule(schedule).seed(3).observe(log.clone()).run().unwrap().summary;
    let steps = log.0.lock().unwrap().clone();
    (summary, steps)
}

/// The moves of four robots until the last node is reached.
fn exploring(spec: &str, schedule: &str) -> Vec<Step> {
    let (summary, mut steps) =
        logged(explore(world(spec), 4, "potential"), schedule.parse().unwrap());
    assert!(summary.is_complete(), "{summary:?}");
    steps.truncate(summary.moves as usize);
    steps
}

fn shares(steps: &[Step]) -> [usize; 4] {
    [0, 1, 2, 3].map(|robot| steps.iter().filter(|step| step.robot == robot).count())
}

#[test]
fn every_schedule_gives_the_same_complete_run_in_each_runtime() {
    for spec in ["gen:recursive,n=150", "gen:maze,n=100"] {
        for schedule in SCHEDULES {
            let [direct, tasks] = [Runtime::Direct, Runtime::Tasks].map(|runtime| {
                let exploration = explore(world(spec), 5, "potential").audit(true).runtime(runtime);
                logged(exploration, schedule.parse().unwrap())
            });
            assert!(direct.0.is_complete(), "{schedule}: {:?}", direct.0);
            assert_eq!(direct, tasks, "{schedule}");
        }
    }
}

#[test]
fn a_schedule_that_stops_nobody_brings_every_policy_home() {
    for policy in PolicySpec::built_in() {
        for schedule in ["speeds", "bursts", "starve", "starve,robots=5", "freeze", "furthest"] {
            let exploration = explore(world("gen:recursive,n=200"), 5, policy.name());
            let summary = exploration.schedule(schedule.parse().unwrap()).run().unwrap().summary;
            assert!(
                summary.is_complete() && summary.left_out.is_empty(),
                "{schedule}: {summary:?}"
            );
        }
    }
}

#[test]
fn speeds_and_starving_share_out_moves_as_stated() {
    let steps = exploring("gen:recursive,n=1000", "speeds,ratio=4");
    assert_eq!(shares(&steps[..1000]), [480, 240, 160, 120]);
    let steps = exploring("gen:recursive,n=1000", "starve,robots=1,every=33");
    assert_eq!(shares(&steps[..1000]), [330, 330, 330, 10]);
}

#[test]
fn bursts_are_runs_of_one_robot() {
    let steps = exploring("gen:recursive,n=1000", "bursts,length=40");
    let runs = steps.chunk_by(|a, b| a.robot == b.robot).count();
    assert!((15..35).contains(&(steps.len() / runs)), "{runs} runs in {} moves", steps.len());
    assert!(shares(&steps).iter().all(|&moves| moves > 100));
}

#[test]
fn stopped_robots_move_no_more() {
    let mut moves = shares(&exploring("gen:recursive,n=500", "stop,robots=2,within=30"));
    moves.sort_unstable();
    assert!(moves[1] <= 30 && moves[2] > 300, "{moves:?}");
    assert_eq!(shares(&exploring("gen:path,n=50", "solo,robot=3")), [0, 0, 0, 49]);
}

#[test]
fn freeze_lets_a_robot_discover_only_when_all_would() {
    for pair in exploring("gen:recursive,n=400", "freeze").windows(2) {
        let frozen = &pair[0].at_dangling_edge;
        assert!(!frozen[pair[1].robot] || frozen.iter().all(|&frozen| frozen), "{pair:?}");
    }
}

#[test]
fn furthest_moves_whoever_is_furthest_from_its_target() {
    for spec in ["gen:recursive,n=400", "gen:spider,n=301,legs=3"] {
        for pair in exploring(spec, "furthest").windows(2) {
            let distances = &pair[0].distance_to_target;
            assert_eq!(Some(&distances[pair[1].robot]), distances.iter().max(), "{pair:?}");
        }
    }
}

#[test]
fn a_script_repeats_and_stops_the_robots_that_it_will_not_name_again() {
    let script: Script = "3 3 repeat 0 1 1".parse().unwrap();
    let (summary, steps) = logged(explore(world("gen:path,n=20"), 4, "potential"), script.into());
    let movers: Vec<_> = steps.iter().take(8).map(|step| step.robot).collect();
    assert_eq!(movers, [3, 3, 0, 1, 1, 0, 1, 1]);
    assert!(summary.is_complete());
    let left_out: Vec<_> = summary.left_out.iter().map(|left| left.robot).collect();
    assert_eq!(left_out, [RobotId(3)]);
}

#[test]
fn a_version_1_script_still_reads_and_is_written_the_same() {
    let text = std::fs::read_to_string(repository("tests/samples/script-v1.txt")).unwrap();
    let script = Script::new(&[0, 1, 1, 2].map(RobotId), &[2, 0].map(RobotId));
    assert_eq!(text.parse::<Script>().unwrap(), script);
    assert_eq!(script.to_string(), text.replace("\r\n", "\n"));
}

#[test]
fn a_script_saved_on_windows_reads_like_a_clean_one() {
    let scratch = Scratch::new();
    let utf16: Vec<u8> =
        "\u{feff}# two\r\n0\t1\r\n\r\n1 # more".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let [clean, saved] = [scratch.file("a", "0 1 1"), scratch.file("b", utf16)].map(|file| {
        json(&["run", "gen:recursive,n=60", "-k", "3", "--schedule", &format!("script:{file}")])
    });
    assert_eq!(clean, saved);
}

#[test]
fn a_bad_script_is_refused_with_its_line_and_value() {
    let scratch = Scratch::new();
    for (text, complaint) in [
        ("0 1\n1 x2\n", "line 2: \"x2\" is not a robot's number"),
        ("0\n\n-1", "line 3: \"-1\""),
        ("0\n1 3\n3", "line 2: there is no robot 3"),
        ("# nothing\n", "names no robot"),
        ("0 repeat\n", "line 1: no robot is named after repeat"),
        ("repeat 0\nrepeat 1", "line 2: line 1 already says repeat"),
        ("# treescout-script 2\n0", "version 2"),
    ] {
        let schedule = format!("script:{}", scratch.file("turns.txt", text));
        let said = refusal(&["run", "gen:path,n=5", "-k", "3", "--schedule", &schedule]);
        assert!(said.contains("turns.txt") && said.contains(complaint), "{said}");
    }
}

#[test]
fn an_output_never_overwrites_the_script() {
    let scratch = Scratch::new();
    let file = scratch.file("turns.txt", "0 1");
    refusal(&["run", "gen:path,n=5", "--schedule", &format!("script:{file}"), "--trace", &file]);
    assert_eq!(std::fs::read_to_string(file).unwrap(), "0 1");
}

#[test]
fn bad_parameters_are_refused() {
    for (schedule, complaint) in [
        ("speeds,ratio=0", "ratio must be a whole number from 1"),
        ("speeds,ratio=2,ratio=3", "given twice"),
        ("bursts,size=3", "it takes length=N"),
        ("freeze,hard", "it takes none"),
        ("stop,robots=3", "this team allows 2"),
        ("solo,robot=3", "there is no robot 3"),
        ("slow", "the schedules are round-robin"),
    ] {
        let said = refusal(&["run", "gen:path,n=5", "-k", "3", "--schedule", schedule]);
        assert!(said.contains(complaint), "{said}");
    }
}

#[test]
fn help_lists_every_schedule() {
    let help = stdout(&run(&["run", "--help"]));
    for (usage, _) in ScheduleSpec::BUILT_IN {
        assert!(help.contains(usage), "{usage}");
    }
}
