//! The making of a replay page from a trace.

#![no_main]

use std::sync::LazyLock;

use treescout_viewer::{Caption, Recorder};

static TAGS: LazyLock<usize> = LazyLock::new(|| tags(&Recorder::new(Caption::new(1, "dfs"))));

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let trace = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&trace, data).unwrap();
    match Recorder::from_trace(&trace) {
        // Nothing in a trace may become markup.
        Ok(recorder) => assert_eq!(tags(&recorder), *TAGS),
        Err(error) => assert!(!error.to_string().contains(char::is_control), "{error:?}"),
    }
});

fn tags(recorder: &Recorder) -> usize {
    let mut page = Vec::new();
    recorder.write_page(&mut page).expect("memory takes any output");
    String::from_utf8(page).expect("a page is UTF-8").matches('<').count()
}
