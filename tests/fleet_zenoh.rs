//! What only Zenoh has: a shared router, and mutual TLS.

use std::process::Command;

use crate::fleet_support::Mission;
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
fn authority(scratch: &Scratch, name: &str) -> String {
    let script = repository("scripts/zenoh-tls.sh");
    let made = Command::new("sh").arg(script).args([&scratch.path(name), "localhost"]).output();
    assert!(made.as_ref().unwrap().status.success(), "{made:?}");
    scratch.path(name)
}

#[test]
fn mutual_tls_admits_only_the_fleets_own_certificates() {
    let mut mission = Mission::new("", "gen:comb,n=40", 1);
    mission.address = "zenoh:tls/localhost:0".into();
    let [ours, theirs] = ["ours", "theirs"].map(|name| authority(&mission.scratch, name));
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
