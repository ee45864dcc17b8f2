//! The script reader, the trace reader and the verifier.
#![no_main]

use std::io::Cursor;
use std::sync::LazyLock;

use treescout_harness::Script;
use treescout_harness::trace::{Reader, verify};
use treescout_sim_env::World;

static RING: LazyLock<World> = LazyLock::new(|| {
    World::parse(b"a,b\nb,c\nc,d\nd,a\nb,e\n", &Default::default()).expect("it is an edge list")
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let harmless = |message: String| assert!(!message.contains(char::is_control), "{message:?}");
    match String::from_utf8_lossy(data).parse::<Script>() {
        Ok(script) => assert_eq!(script.to_string().parse().ok(), Some(script)),
        Err(error) => harmless(error.to_string()),
    }
    match Reader::new(Cursor::new(data.to_vec()), "trace").and_then(|trace| verify(&RING, trace)) {
        Ok(found) => match found.flaw {
            Some(flaw) => harmless(flaw.to_string()),
            None => assert!(found.nodes == 5 && found.moves >= 4),
        },
        Err(error) => harmless(error.to_string()),
    }
});
