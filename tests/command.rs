//! What the command does as a Unix process: its files' permissions, and signals.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::fleet_support::{Mission, Process, REPORT};
use crate::support::{Scratch, json, world};

#[test]
fn a_file_that_is_replaced_keeps_its_permissions() {
    let scratch = Scratch::new();
    let mode = |path: &str| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    for before in [0o600, 0o666] {
        let map = scratch.file("map.csv", "");
        fs::set_permissions(&map, Permissions::from_mode(before)).unwrap();
        json(&["run", "gen:path,n=3", "--map-out", &map]);
        assert_eq!((mode(&map), world(&map).nodes()), (before, 3));
    }
    let new = scratch.path("new.csv");
    json(&["run", "gen:path,n=3", "--map-out", &new]);
    assert_eq!(mode(&new), mode(&scratch.file("ordinary", "")));
}

/// A coordinator that `wrapper` started, and its one agent, which have been sent SIGHUP in the
/// middle of their mission.
fn hung_up(wrapper: &[&str]) -> (Process, Process) {
    let mut mission = Mission::new("", "gen:path,n=100", 1);
    let mut command = Command::new(wrapper[0]);
    command.args(&wrapper[1..]).arg(env!("CARGO_BIN_EXE_treescout"));
    command.args(["coordinator", "--listen", &mission.address, "-k", "1", "--json"]);
    let mut coordinator = Process::of(&mut command);
    mission.address = coordinator.address();
    let agent = mission.member(0, 5);
    coordinator.expect_many(REPORT, 3);
    agent.signal("STOP");
    coordinator.signal("HUP");
    (coordinator, agent)
}

#[test]
fn sighup_ends_a_coordinator_with_its_report() {
    // The tests may themselves be running under nohup.
    let with_sighup = "import os, signal, sys
signal.signal(signal.SIGHUP, signal.SIG_DFL)
os.execv(sys.argv[1], sys.argv[1:])";
    let (coordinator, _agent) = hung_up(&["python3", "-c", with_sighup]);
    let report = coordinator.finish().with_code(1).json();
    assert_eq!(report["status"], "interrupted");
    assert!(report["nodes"].as_u64().unwrap() >= 2);
}

#[test]
fn under_nohup_a_coordinator_ignores_sighup() {
    let (coordinator, agent) = hung_up(&["nohup"]);
    agent.signal("CONT");
    assert_eq!(coordinator.finish().with_code(0).json()["nodes"], 100);
}
