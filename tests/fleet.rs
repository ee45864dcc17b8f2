//! Fleets of real processes in which things fail: one suite, run over each transport.

use std::net::TcpListener;

use crate::fleet_support::{MOVING, Mission, Process, REPORT};
use crate::support::{Scratch, refusal};

/// At this pace a robot sets out along its first edge and never arrives.
const FOREVER: u32 = 1_000_000;

macro_rules! over_each_transport {
    ($($test:ident),* $(,)?) => {
        mod tcp {
            $(#[test] fn $test() { super::$test("") })*
        }
        #[cfg(feature = "zenoh")]
        mod zenoh {
            $(#[test] fn $test() { super::$test("zenoh:tcp/") })*
        }
    };
}

over_each_transport!(
    agents_may_start_first_and_one_that_never_does_holds_nobody_up,
    the_last_of_eight_finishes_when_seven_are_killed,
    a_frozen_agent_carries_on_when_continued,
    a_newcomer_takes_over_from_a_frozen_agent_but_not_from_a_live_one,
    five_kills_of_the_coordinator_lose_nothing,
    robots_start_over_for_a_coordinator_that_has_forgotten_them,
    a_place_with_many_labelled_exits_gets_through,
    only_agents_with_the_token_get_in,
    a_time_limit_ends_the_mission_with_the_map_so_far,
);

fn agents_may_start_first_and_one_that_never_does_holds_nobody_up(scheme: &str) {
    let mut mission = Mission::new(scheme, "gen:maze,n=200,loops=20", 3);
    let free = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    mission.address = format!("{scheme}{free}");
    let mut agents = [0, 2].map(|robot| mission.agent(robot, 5, &[]));
    agents.iter_mut().for_each(|agent| drop(agent.expect("waiting for the coordinator")));
    let coordinator = mission.coordinator(&[]);
    let left_out = mission.conclude(coordinator);
    assert!(left_out.iter().any(|robot| robot["robot"] == 1 && robot["reason"] == "never joined"));
    [0, 2].into_iter().zip(agents).for_each(|(robot, agent)| mission.see_off(robot, agent));
}

fn the_last_of_eight_finishes_when_seven_are_killed(scheme: &str) {
    let mut mission = Mission::new(scheme, "gen:uniform,n=600", 8);
    let coordinator = mission.coordinator(&[]);
    let mut victims: Vec<_> = (1..8).map(|robot| mission.member(robot, 100)).collect();
    victims.iter_mut().for_each(|victim| victim.expect_many(MOVING, 5));
    let mut survivor = mission.member(0, 2);
    survivor.expect_many(MOVING, 20);
    drop(victims);
    let left_out = mission.conclude(coordinator);
    assert_eq!(left_out.len(), 7);
    assert!(left_out.iter().all(|robot| robot["robot"] != 0 && robot["place"].is_string()));
    mission.see_off(0, survivor);
}

fn a_frozen_agent_carries_on_when_continued(scheme: &str) {
    let mut mission = Mission::new(scheme, "gen:uniform,n=300", 1);
    let mut coordinator = mission.coordinator(&["--lost-after", "1"]);
    let mut agent = mission.member(0, 3);
    agent.expect_many(MOVING, 10);
    agent.signal("STOP");
    coordinator.expect("robot 0 is lost: it fell silent");
    coordinator.expect("no robot is connected");
    agent.signal("CONT");
    assert!(mission.conclude(coordinator).is_empty());
    mission.see_off(0, agent);
}

fn a_newcomer_takes_over_from_a_frozen_agent_but_not_from_a_live_one(scheme: &str) {
    let mut mission = Mission::new(scheme, "gen:uniform,n=100", 2);
    let coordinator = mission.coordinator(&[]);
    let [holder, sleeper] = [0, 1].map(|robot| mission.member(robot, FOREVER));
    let rival = mission.agent(0, 0, &[]).finish().with_code(1);
    assert!(rival.log.contains("robot 0 is already connected"), "{}", rival.log);

    sleeper.signal("STOP");
    holder.signal("STOP");
    let newcomer = mission.agent(0, 0, &[]);
    assert_eq!(mission.conclude(coordinator).len(), 1);
    mission.see_off(0, newcomer);
    if scheme.is_empty() {
        // The farewell waits in the socket. Zenoh's session may have expired instead.
        sleeper.signal("CONT");
        sleeper.finish().with_code(0);
    }
}

fn five_kills_of_the_coordinator_lose_nothing(scheme: &str) {
    let mut mission = Mission::new(scheme, "gen:maze,n=1200,loops=30", 3);
    let journal = mission.scratch.path("journal");
    let mut coordinator = mission.coordinator(&["--journal", &journal]);
    let agents = [0, 1, 2].map(|robot| mission.member(robot, 5));
    for _ in 0..5 {
        coordinator.expect_many(REPORT, 50);
        drop(coordinator);
        coordinator = mission.coordinator(&["--journal", &journal]);
    }
    assert!(mission.conclude(coordinator).is_empty());
    (0..).zip(agents).for_each(|(robot, agent)| mission.see_off(robot, agent));

    let complete = std::fs::read(&journal).unwrap();
    let again = mission.coordinator(&["--journal", &journal]);
    assert!(mission.conclude(again).is_empty());
    assert!(std::fs::read(&journal).unwrap() == complete);
}

fn robots_start_over_for_a_coordinator_that_has_forgotten_them(scheme: &str) {
    let mut mission = Mission::new(scheme, "gen:uniform,n=300", 1);
    let mut coordinator = mission.coordinator(&[]);
    let mut agent = mission.member(0, 3);
    coordinator.expect_many(REPORT, 20);
    drop(coordinator);
    let coordinator = mission.coordinator(&[]);
    agent.expect("starting over");
    assert!(mission.conclude(coordinator).is_empty());
    agent.finish().with_code(0);
}

fn a_place_with_many_labelled_exits_gets_through(scheme: &str) {
    let mut mission = Mission::new(scheme, "", 1);
    // Each exit leads back to the root, so there is nothing to walk.
    let exits: Vec<_> =
        (0..20_000).map(|id| format!(r#"{{"id":"door {id}","to":"hall"}}"#)).collect();
    let hall = format!(r#"{{"place":"hall","exits":[{}]}}"#, exits.join(","));
    let hall = mission.scratch.file("hall.json", hall + "\n");
    let world = format!("exec:sh -c 'read hello; cat {hall}; read bye'");
    let coordinator = mission.coordinator(&[]);
    let agent = Process::start(&["agent", &world, "--connect", &mission.address, "--robot", "0"]);
    assert_eq!(coordinator.finish().with_code(0).json()["nodes"], 1);
    agent.finish().with_code(0);
}

fn only_agents_with_the_token_get_in(scheme: &str) {
    let everywhere = format!("{scheme}0.0.0.0:0");
    assert!(refusal(&["coordinator", "--listen", &everywhere]).contains("--token-file"));

    let mut mission = Mission::new(scheme, "gen:star,n=20", 1);
    let ours = mission.scratch.file("ours", "\u{feff}open-sesame\r\n");
    let wrong = mission.scratch.file("wrong", "open-barley");
    let journal = mission.scratch.path("journal");
    let coordinator = mission.coordinator(&["--token-file", &ours, "--journal", &journal]);
    for (args, reason) in [(&[][..], "needs a token"), (&["--token-file", &wrong], "wrong token")] {
        assert!(mission.agent(0, 0, args).finish().with_code(1).log.contains(reason));
    }
    let mut agent = crate::support::treescout(&["agent", mission.world, "--robot", "0"]);
    agent.args(["--connect", &mission.address]).env("TREESCOUT_TOKEN", "open-sesame");
    let logs = [Process::of(&mut agent), coordinator].map(|end| end.finish().with_code(0).log);
    let journal = String::from_utf8_lossy(&std::fs::read(journal).unwrap()).into_owned();
    assert!(logs.iter().chain([&journal]).all(|text| !text.contains("sesame")));
}

fn a_time_limit_ends_the_mission_with_the_map_so_far(scheme: &str) {
    let mut mission = Mission::new(scheme, "gen:path,n=100000", 1);
    let journal = mission.scratch.path("journal");
    let mut coordinator = mission.coordinator(&["--journal", &journal]);
    let agent = mission.member(0, 1);
    coordinator.expect_many(REPORT, 10);
    agent.signal("INT");
    agent.finish().with_code(1);
    coordinator.expect("no robot is connected");
    coordinator.signal("INT");
    assert_eq!(coordinator.finish().with_code(1).json()["status"], "interrupted");

    let resumed = mission.coordinator(&["--journal", &journal, "--timeout", "0.2"]);
    let summary = resumed.finish().with_code(1).json();
    assert_eq!(summary["status"], "timed-out");
    assert!(summary["nodes"].as_u64() >= Some(10));
    assert_eq!(summary["left_out"][0]["reason"], "the agent was interrupted");
}

#[test]
fn garbage_and_other_versions_are_told_why_and_harm_nobody() {
    use std::io::{Read, Write};

    let mut mission = Mission::new("", "gen:star,n=20", 1);
    let coordinator = mission.coordinator(&[]);
    let answer = |bytes: &[u8]| {
        let mut stream = std::net::TcpStream::connect(&mission.address).unwrap();
        stream.write_all(bytes).unwrap();
        let mut answer = Vec::new();
        stream.read_to_end(&mut answer).ok();
        String::from_utf8_lossy(&answer).into_owned()
    };
    assert!(answer(b"GET / HTTP/1.1\r\n\r\n").contains("over the limit of 1024"));
    assert!(answer(b"\x02\0\0\0\xff\xff").contains("malformed"));
    assert_eq!(answer(b"\x0c\0\0\0treescout\x07\x00?"), "\x0b\0\0\0treescout\x02\0");
    let _silent = std::net::TcpStream::connect(&mission.address).unwrap();
    let agent = mission.agent(0, 0, &[]);
    assert!(mission.conclude(coordinator).is_empty());
    mission.see_off(0, agent);
}

#[test]
fn an_agent_whose_robot_fails_or_sees_another_world_costs_only_itself() {
    let mut mission = Mission::new("", "gen:star,n=3", 3);
    let mut coordinator = mission.coordinator(&[]);
    let join = |world: &str, robot| {
        Process::start(&["agent", world, "--connect", &mission.address, "--robot", robot]).finish()
    };
    let root = mission
        .scratch
        .file("root", "{\"place\":\"0\",\"exits\":[{\"id\":\"a\"},{\"id\":\"b\"}]}\n");
    join(&format!("exec:sh -c 'read hello; cat {root}; read move; exit 7'"), "1").with_code(1);
    assert!(coordinator.expect("robot 1 is lost").contains("adapter"));
    assert!(join("gen:star,n=9", "2").with_code(1).log.contains("contradicts the map"));
    join(mission.world, "0").with_code(0);
    assert_eq!(mission.conclude(coordinator).len(), 2);
}

#[test]
fn bad_addresses_and_options_are_refused() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    let scratch = Scratch::new();
    let empty = scratch.file("empty", "\n");
    let complaint = |more: &[&str]| refusal(&[&["coordinator", "--listen"], more].concat());
    assert!(complaint(&["7600"]).contains("HOST:PORT"));
    assert!(complaint(&[&address]).contains("cannot listen on"));
    assert!(complaint(&[&address, "--zenoh-router"]).contains("zenoh:tcp/"));
    assert!(complaint(&[&address, "--token-file", &empty]).contains("empty"));
    if cfg!(not(feature = "zenoh")) {
        assert!(complaint(&["zenoh:tcp/127.0.0.1:0"]).contains("--features zenoh"));
    }
    drop(taken);
    let args = ["agent", "gen:path,n=2", "--connect", &address, "--robot", "0", "--timeout", "0.1"];
    assert!(Process::start(&args).finish().with_code(1).log.contains("gave up"));
}
