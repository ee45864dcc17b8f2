//! The short texts of the command line. Nothing is started, opened or dialled.

#![no_main]

use treescout_coordinator::PolicySpec;
use treescout_harness::{Exploration, Runtime, ScheduleSpec, Source};
use treescout_protocol::link::Address;
use treescout_sim_env::World;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(address) = text.parse::<Address>() {
        assert_eq!(address.to_string().parse().ok(), Some(address));
    }
    if let Ok(policy) = text.parse::<PolicySpec>() {
        // Journals and traces store the name.
        assert_eq!(policy.name().parse::<PolicySpec>().unwrap().name(), policy.name());
        assert!(small().policy(policy).run().unwrap().summary.is_complete());
    }
    // A script is a file, and has a target of its own.
    if !text.contains("script:")
        && let Ok(schedule) = text.parse::<ScheduleSpec>()
        && let Ok(outcome) = small().schedule(schedule).run()
    {
        assert!(outcome.summary.is_complete());
    }
    for scheme in ["adversary:", "exec:"] {
        drop(Source::open(&format!("{scheme}{text}"), &Default::default()));
    }
});

fn small() -> Exploration {
    let world = World::open("gen:complete,n=6", &Default::default()).expect("it is a generator");
    Exploration::new(world).robots(3).runtime(Runtime::Direct)
}
