//! `run` with a process for each robot, and with a journal.

use std::fs;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use treescout::coordinator::{Ending, Event, Mission, Observer};
use treescout::{Exploration, Runtime, Source};

use crate::fleet_support::{Process, REPORT};
use crate::support::{Scratch, json, refusal, repository, world};

const BINARY: &str = env!("CARGO_BIN_EXE_treescout");

#[test]
fn all_three_runtimes_write_the_same_trace() {
    let scratch = Scratch::new();
    let file = scratch.file("-odd name.csv", "x,from,to\n1,a,b\n1,b,c\n1,c,a\n1,c,d\n1,d,e\n");
    for more in [
        &["gen:uniform,n=300", "--seed", "5"][..],
        &["gen:maze,n=150,loops=20", "--schedule", "random", "--seed", "3"],
        &[&file, "--columns", "from,to", "--root", "d", "--spanning-tree"],
    ] {
        let [direct, tasks, processes] = ["direct", "tasks", "processes"].map(|runtime| {
            let trace = scratch.path(runtime);
            json(&[&["run", "-k", "5", "--runtime", runtime, "--trace", &trace], more].concat());
            fs::read_to_string(trace).unwrap()
        });
        assert!(direct == tasks && direct == processes, "{more:?}");
    }
    let free = json(&["run", "gen:uniform,n=300", "--runtime", "processes", "--schedule", "free"]);
    assert!(free["nodes"] == 300 && free["left_out"].as_array().unwrap().is_empty());
}

#[test]
fn processes_that_cannot_work_are_refused() {
    let processes = |source: Source, program: &str| {
        let run = Exploration::new(source).runtime(Runtime::Processes(program.into())).run();
        run.err().unwrap().to_string()
    };
    let named = Source::open("gen:path,n=5", &Default::default()).unwrap();
    assert!(processes(named, "/no/such/treescout").contains("/no/such/treescout"));
    assert!(processes(world("gen:path,n=5").into(), BINARY).contains("by name"));
    let missing = refusal(&["run", "exec:/no/such/adapter", "-k", "2", "--runtime", "processes"]);
    assert!(missing.lines().last().unwrap().contains("/no/such/adapter"), "{missing}");
}

/// A run that is under way, and its children.
#[cfg(target_os = "linux")]
fn under_way(world: &str) -> (Process, Vec<u32>) {
    let mut run = Process::start(&["run", world, "-k", "3", "--runtime", "processes", "--json"]);
    run.expect_many(REPORT, 30);
    let parent = format!("PPid:\t{}\n", run.id());
    let is_child = |id: &u32| {
        fs::read_to_string(format!("/proc/{id}/status")).is_ok_and(|text| text.contains(&parent))
    };
    let ids =
        fs::read_dir("/proc").unwrap().filter_map(|e| e.ok()?.file_name().to_str()?.parse().ok());
    let children: Vec<u32> = ids.filter(is_child).collect();
    assert_eq!(children.len(), 3);
    (run, children)
}

#[test]
#[cfg(target_os = "linux")]
fn no_child_outlives_ctrl_c_or_kill_9() {
    for (signal, code) in [("INT", Some(1)), ("KILL", None)] {
        let (run, children) = under_way("gen:path,n=100000");
        run.signal(signal);
        // This returns once every child has let go of standard error.
        let exit = run.finish();
        assert_eq!(exit.code, code);
        assert!(code.is_none() || exit.json()["status"] == "interrupted");
        let runs = |id| fs::read(format!("/proc/{id}/cmdline")).is_ok_and(|line| !line.is_empty());
        assert!(!children.into_iter().any(runs));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_child_that_dies_under_a_schedule_costs_its_robot_only() {
    let (run, children) = under_way("gen:uniform,n=3000");
    crate::fleet_support::signal(children[1], "KILL");
    let summary = run.finish().with_code(0).json();
    assert!(summary["nodes"] == 3000 && summary["left_out"].as_array().unwrap().len() == 1);
}

/// Asks for a pause once the mission has made this many moves.
struct Pause(u64, Arc<AtomicBool>);

impl Observer for Pause {
    fn observe(&mut self, mission: &Mission, _: Event) -> std::io::Result<()> {
        self.1.store(mission.moves() >= self.0, Ordering::Relaxed);
        Ok(())
    }
}

#[test]
fn a_paused_run_resumes_in_any_runtime_with_the_moves_it_would_have_made() {
    let scratch = Scratch::new();
    let source = Source::open("gen:maze,n=20000,loops=500", &Default::default()).unwrap();
    let exploration = |trace| {
        let exploration = Exploration::new(source.clone()).schedule("random".parse().unwrap());
        exploration.policy("potential-lazy".parse().unwrap()).trace(scratch.path(trace))
    };
    exploration("whole").runtime(Runtime::Direct).run().unwrap();

    let mut moves = 0;
    for runtime in [Runtime::Direct, Runtime::Processes(BINARY.into()), Runtime::Tasks] {
        let flag = Arc::new(AtomicBool::new(false));
        let part = exploration("parts").runtime(runtime).journal(scratch.path("journal"));
        let part = part.observe(Pause(moves + 50, flag.clone())).interrupt_on(flag);
        let summary = part.run().unwrap().summary;
        assert!(summary.status == Ending::Interrupted && summary.moves > moves, "{summary:?}");
        moves = summary.moves;
    }
    exploration("parts").runtime(Runtime::Direct).journal(scratch.path("journal")).run().unwrap();
    assert!(fs::read(scratch.path("whole")).unwrap() == fs::read(scratch.path("parts")).unwrap());
}

#[test]
fn a_journal_of_another_mission_is_refused_and_nothing_is_touched() {
    let scratch = Scratch::new();
    let [journal, trace] = ["journal", "trace"].map(|name| scratch.path(name));
    let files = ["--journal", &journal, "--trace", &trace];
    json(&[&["run", "gen:uniform,n=50"][..], &files].concat());
    let read = || [&journal, &trace].map(|file| fs::read(file).unwrap());
    let before = read();
    for (args, named) in [
        (&["run", "gen:uniform,n=50", "-k", "2"][..], "robots"),
        (&["run", "gen:uniform,n=50", "--traffic"], "traffic"),
        (&["run", "gen:recursive,n=50"], "world"),
        (&["coordinator", "--listen", "127.0.0.1:0"], "schedule"),
    ] {
        assert!(refusal(&[args, &files].concat()).contains(named), "{args:?}");
    }
    assert!(refusal(&["run", "gen:path,n=2", "--journal", &trace]).contains("not a treescout"));
    assert!(read() == before);
}

#[test]
fn a_full_disk_stops_the_mission_cleanly_and_it_resumes() {
    for runtime in ["direct", "tasks", "processes"] {
        let scratch = Scratch::new();
        let journal = scratch.path("journal");
        let args = ["run", "gen:uniform,n=500", "--runtime", runtime, "--journal", &journal];
        let mut cramped = Command::new("sh");
        cramped.args(["-c", r#"ulimit -f 8; exec "$0" "$@" --json"#, BINARY]).args(args);
        let summary = Process::of(&mut cramped).finish().with_code(1).json();
        assert!(summary["error"].as_str().unwrap().contains("cannot write the journal"));
        assert_eq!(json(&args), json(&args[..2]), "{runtime}");
    }
}

#[test]
fn a_journal_of_version_1_resumes() {
    let scratch = Scratch::new();
    let sample = fs::read(repository("tests/samples/journal-v1.bin")).unwrap();
    let journal = scratch.file("journal", &sample);
    let args = ["coordinator", "--listen", "127.0.0.1:0", "-k", "2", "--journal", &journal];
    let summary = json(&args);
    assert!(summary["nodes"] == 12 && summary["edges"] == 13, "{summary}");
    assert_eq!(summary["left_out"][0]["reason"], "the agent was interrupted");
}

#[test]
fn a_coordinator_whose_port_is_taken_touches_no_file() {
    let scratch = Scratch::new();
    let (trace, journal) = (scratch.file("trace", "precious"), scratch.path("journal"));
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    let args = ["coordinator", "--listen", &address, "--trace", &trace, "--journal", &journal];
    assert!(refusal(&args).contains("cannot listen"));
    assert_eq!(fs::read_to_string(trace).unwrap(), "precious");
    assert!(!fs::exists(journal).unwrap());
}
