//! What only Zenoh has: a shared router, mutual TLS, and a configuration file.

use std::net::TcpListener;
use std::process::Command;

use crate::fleet_support::{Mission, Process};
use crate::support::{Scratch, refusal, repository};

#[test]
fn two_fleets_share_a_router_under_two_prefixes() {
    let mut host = Mission::new("zenoh:tcp/", "gen:comb,n=40", 1);
    let router = host.coordinator(&[]);
    let mut guest = Mission::new("", "gen:star,n=30", 1);
    guest.address.clone_from(&host.address);

    let token = guest.scratch.file("token", "sesame");
    let joining = ["coordinator", "--listen", &host.address, "--zenoh-router"];
    assert!(refusal(&joining).contains("token"));
    assert!(refusal(&[&joining[..], &["--token-file", &token]].concat()).contains("already uses"));

    let own = ["--zenoh-prefix", "mine/two", "--token-file", &token];
    let coordinator = guest.coordinator(&[&own[..], &["--zenoh-router"]].concat());
    let agent = guest.agent(0, 0, &own);
    guest.conclude(coordinator);
    guest.see_off(0, agent);

    let agent = host.agent(0, 0, &[]);
    host.conclude(router);
    host.see_off(0, agent);
}

/// Makes an authority with its certificates in `name`, and returns the Zenoh configuration there.
fn authority(scratch: &Scratch, name: &str, host: &str) -> String {
    let script = repository("scripts/zenoh-tls.sh");
    let made = Command::new("sh").arg(script).args([&scratch.path(name), host]).output();
    assert!(made.as_ref().unwrap().status.success(), "{made:?}");
    scratch.path(name)
}

#[test]
fn mutual_tls_admits_only_the_fleets_own_certificates() {
    let mut mission = Mission::new("", "gen:comb,n=40", 1);
    mission.address = "zenoh:tls/localhost:0".into();
    let [ours, theirs] =
        ["ours", "theirs"].map(|name| authority(&mission.scratch, name, "localhost"));
    let coordinator =
        mission.coordinator(&["--zenoh-config", &format!("{ours}/coordinator.json5")]);

    // The stranger trusts our authority, so only its own certificate can keep it out.
    std::fs::copy(format!("{ours}/ca.pem"), format!("{theirs}/ca.pem")).unwrap();
    let stranger = ["--zenoh-config", &format!("{theirs}/agent.json5"), "--timeout", "1"];
    assert!(mission.agent(0, 0, &stranger).finish().with_code(1).log.contains("gave up"));

    let agent = mission.agent(0, 0, &["--zenoh-config", &format!("{ours}/agent.json5")]);
    mission.conclude(coordinator);
    mission.see_off(0, agent);
}

#[test]
fn the_scripts_certificates_serve_for_an_ip_address() {
    let mut mission = Mission::new("zenoh:tls/", "gen:comb,n=40", 1);
    let folder = authority(&mission.scratch, "tls", "127.0.0.1");
    let coordinator =
        mission.coordinator(&["--zenoh-config", &format!("{folder}/coordinator.json5")]);
    let config = format!("{folder}/agent.json5");
    mission.agent(0, 0, &["--zenoh-config", &config, "--timeout", "30"]).finish().with_code(0);
    mission.conclude(coordinator);
}

#[test]
fn a_configuration_cannot_hide_a_port_in_use_or_a_dial_that_fails() {
    let mut mission = Mission::new("", "gen:comb,n=40", 1);
    let never_fail = "{ timeout_ms: -1, exit_on_failure: false }";
    let config = format!("{{ connect: {never_fail}, listen: {never_fail} }}");
    let config = ["--zenoh-config", &mission.scratch.file("zenoh.json5", config)];
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    mission.address = format!("zenoh:tcp/{}", taken.local_addr().unwrap());

    let listen = ["coordinator", "--listen", &mission.address, "--timeout", "5"];
    let log = Process::start(&[&listen[..], &config].concat()).finish().with_code(2).log;
    assert!(log.contains("in use"), "{log}");

    drop(taken);
    let mut agent = mission.agent(0, 0, &config);
    // Zenoh's own words, which an agent gets only from a dial that has ended.
    agent.expect("Unable to connect");
    let coordinator = mission.coordinator(&config);
    mission.conclude(coordinator);
    mission.see_off(0, agent);
}
