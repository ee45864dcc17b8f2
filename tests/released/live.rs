//! Fleets in which the release's binary and today's run together.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::today;
use crate::fleet_support::{MOVING, Mission, Process, REPORT};

const WORLD: &str = "gen:maze,n=300,loops=10";

pub(super) fn release() -> PathBuf {
    std::env::var_os("TREESCOUT_RELEASE").expect("TREESCOUT_RELEASE names the old binary").into()
}

/// A coordinator run by `program`, with a journal, which leaves what [`Mission::conclude`] checks.
pub(super) fn coordinator(program: &Path, mission: &mut Mission) -> Process {
    let mut command = Command::new(program);
    command.args(["coordinator", "--listen", &mission.address, "--json"]);
    command.args(["-k", &mission.robots.to_string()]);
    for (flag, file) in
        [("--trace", "trace.jsonl"), ("--map-out", "map.csv"), ("--journal", "journal")]
    {
        command.args([flag, &mission.scratch.path(file)]);
    }
    let mut coordinator = Process::of(&mut command);
    mission.address = coordinator.address();
    coordinator
}

/// An agent run by `program`, once the coordinator has welcomed it.
pub(super) fn agent(program: &Path, mission: &Mission, robot: u32) -> Process {
    let mut command = Command::new(program);
    command.args(["agent", mission.world, "--connect", &mission.address, "--pace", "10"]);
    let mut agent = Process::of(command.args(["--robot", &robot.to_string()]));
    agent.expect("joined the mission");
    agent
}

#[test]
#[ignore = "needs the release's binary: run scripts/beside-release.sh"]
fn either_coordinator_leads_a_mixed_fleet() {
    for leader in [&release(), today()] {
        let mut mission = Mission::new("", WORLD, 2);
        let coordinator = coordinator(leader, &mut mission);
        let agents = [agent(&release(), &mission, 0), agent(today(), &mission, 1)];
        assert!(mission.conclude(coordinator).is_empty());
        (0..).zip(agents).for_each(|(robot, agent)| mission.see_off(robot, agent));
    }
}

#[test]
#[ignore = "needs the release's binary: run scripts/beside-release.sh"]
fn the_coordinator_is_upgraded_in_the_middle_of_a_mission() {
    for signal in ["TERM", "KILL"] {
        let mut mission = Mission::new("", WORLD, 2);
        let mut old = coordinator(&release(), &mut mission);
        let agents = [agent(&release(), &mission, 0), agent(today(), &mission, 1)];
        old.expect_many(REPORT, 60);
        old.signal(signal);
        assert_ne!(old.finish().code, Some(0), "it finished before it could be upgraded");
        let new = coordinator(today(), &mut mission);
        assert!(mission.conclude(new).is_empty());
        (0..).zip(agents).for_each(|(robot, agent)| mission.see_off(robot, agent));
    }
}

#[test]
#[ignore = "needs the release's binary: run scripts/beside-release.sh"]
fn the_agents_are_upgraded_one_by_one_in_the_middle_of_a_mission() {
    for leader in [&release(), today()] {
        let mut mission = Mission::new("", WORLD, 2);
        let coordinator = coordinator(leader, &mut mission);
        let old = [0, 1].map(|robot| (robot, agent(&release(), &mission, robot)));
        let new = old.map(|(robot, mut old)| {
            old.expect_many(MOVING, 20);
            old.signal("TERM");
            old.finish().with_code(1);
            agent(today(), &mission, robot)
        });
        assert!(mission.conclude(coordinator).is_empty());
        new.into_iter().for_each(|agent| drop(agent.finish().with_code(0)));
    }
}
