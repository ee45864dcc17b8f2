//! Makes the samples with the release's binary, in the folder that `TREESCOUT_SAMPLES` names.

use std::fs;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;
use std::sync::Mutex;

use super::conversation::{self, HEARTBEAT, read_frame, write_frame};
use super::live::{agent, coordinator, release};
use super::{MAZE, RUNS, WORLDS, moves, row, sample, world};
use crate::fleet_support::Mission;
use crate::support::Scratch;

const POLICIES: &str = "potential potential-lazy potential-sqrt dfs split bfdn nearest power";

#[test]
#[ignore = "needs the release's binary: run scripts/beside-release.sh"]
fn make_the_samples() {
    assert!(std::env::var_os("TREESCOUT_SAMPLES").is_some(), "name a folder in TREESCOUT_SAMPLES");
    record_runs();
    record_journals();
    record_conversation();
}

fn run(args: &[&str], options: &str) {
    let output = Command::new(release()).arg("run").args(args).args(options.split(' ')).output();
    assert!(output.as_ref().unwrap().status.success(), "{output:?}");
}

fn record_runs() {
    let mut table = String::from("world\tpolicy\tschedule\tmoves\thash\n");
    for (index, name) in WORLDS.into_iter().enumerate() {
        for policy in POLICIES.split(' ') {
            for schedule in ["round-robin", "random"] {
                table += &(row(&release(), [name, policy, schedule]) + "\n");
            }
        }
        // A trace names its world, and must not name the folder that this was run in.
        let trace = sample(&format!("trace-{index}.jsonl"));
        run(&[&world(name), "--trace", &trace], "-k 2");
        fs::write(&trace, fs::read_to_string(&trace).unwrap().replace(&world(name), name)).unwrap();
    }
    fs::write(sample("moves.tsv"), table).unwrap();
}

fn record_journals() {
    for (name, options) in RUNS {
        let scratch = Scratch::new();
        let [journal, trace] = ["journal", "trace.jsonl"].map(|file| scratch.path(file));
        run(&[MAZE, "--journal", &journal, "--trace", &trace], options);
        keep_cut_off(name, &scratch);
    }
    let mut mission = Mission::new("", MAZE, 2);
    let coordinator = coordinator(&release(), &mut mission);
    let _agents = [0, 1].map(|robot| agent(&release(), &mission, robot));
    mission.conclude(coordinator);
    keep_cut_off("fleet", &mission.scratch);
}

/// Keeps the first half of a journal, which is what a power cut in the middle of a write leaves,
/// and the first quarter of the mission's moves, which that half is sure to hold.
fn keep_cut_off(name: &str, scratch: &Scratch) {
    let journal = fs::read(scratch.path("journal")).unwrap();
    fs::write(sample(&format!("{name}.journal")), &journal[..journal.len() / 2]).unwrap();
    let moves = moves(scratch.path("trace.jsonl"));
    let kept = moves[..moves.len() / 4].join("\n") + "\n";
    fs::write(sample(&format!("{name}.moves")), kept).unwrap();
}

/// Stands between an agent and its coordinator, and notes what passes.
fn record_conversation() {
    let mut mission = Mission::new("", conversation::WORLD, 1);
    let coordinator = coordinator(&release(), &mut mission);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let real = std::mem::replace(&mut mission.address, listener.local_addr().unwrap().to_string());
    let lines = Mutex::new(Vec::new());
    let forward = |mut from: TcpStream, mut to: TcpStream, mark: char| {
        while let Ok(message) = read_frame(&mut from) {
            // A farewell races the agent's goodbye, so it has no fixed place either.
            const FAREWELL: &[u8] = &[4];
            if message[0] != HEARTBEAT && message != FAREWELL {
                let hex: String = message.iter().map(|byte| format!("{byte:02x}")).collect();
                lines.lock().unwrap().push(format!("{mark} {hex}\n"));
            }
            write_frame(&mut to, &message).ok();
        }
        to.shutdown(Shutdown::Write).ok();
    };
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let (near, far) = (listener.accept().unwrap().0, TcpStream::connect(real).unwrap());
            let (from, to) = (far.try_clone().unwrap(), near.try_clone().unwrap());
            scope.spawn(|| forward(from, to, '<'));
            forward(near, far, '>');
        });
        agent(&release(), &mission, 0).finish().with_code(0);
        mission.conclude(coordinator);
    });
    fs::write(sample("conversation.txt"), lines.into_inner().unwrap().concat()).unwrap();
}
