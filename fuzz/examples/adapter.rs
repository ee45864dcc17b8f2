//! All that an adapter process prints: the reply parser, and the ledger behind it.

#![no_main]

libfuzzer_sys::fuzz_target!(|output: &[u8]| {
    if let Err(breach) = treescout_agent::replay_adapter_output(output) {
        // The message goes to a terminal.
        assert!(!breach.detail.contains(char::is_control), "{breach:?}");
        assert!(breach.detail.len() < 20_000);
    }
});
