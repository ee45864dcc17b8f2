//! What many tests need.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use treescout::{Exploration, Runtime, World};

/// The binary under test, with `args`.
pub(crate) fn treescout(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_treescout"));
    command.args(args).env_remove("RUST_LOG");
    command
}

/// Runs the binary to its end.
pub(crate) fn run(args: &[&str]) -> Output {
    treescout(args).output().unwrap()
}

/// Runs the binary with `--json`, expects success, and returns what it printed.
pub(crate) fn json(args: &[&str]) -> Value {
    let output = treescout(args).arg("--json").output().unwrap();
    assert!(output.status.success(), "{args:?}: {}{}", stdout(&output), stderr(&output));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Runs the binary, expects it to refuse its input, and returns what it said.
pub(crate) fn refusal(args: &[&str]) -> String {
    let output = run(args);
    assert_eq!(output.status.code(), Some(2), "{args:?}: {}{}", stdout(&output), stderr(&output));
    assert_eq!(stdout(&output), "", "{args:?}");
    stderr(&output)
}

pub(crate) fn stdout(output: &Output) -> String {
    String::from_utf8_lossy(&output.stdout).into_owned()
}

pub(crate) fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// A folder that is removed when the test ends.
pub(crate) struct Scratch(tempfile::TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// The path of `name` in the folder, as an argument.
    pub(crate) fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    /// Writes a file, and returns its path.
    pub(crate) fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

/// A path from the top of the repository.
pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

/// The path of a real file, as an argument. A relative `TREESCOUT_CORPUS` starts at the top of the
/// repository.
pub(crate) fn corpus(file: &str) -> String {
    let folder = std::env::var("TREESCOUT_CORPUS").expect("TREESCOUT_CORPUS names the real files");
    repository(&folder).join(file).to_str().unwrap().to_owned()
}

/// The rows of a table in the corpus, each by column name.
pub(crate) fn corpus_table(file: &str) -> Vec<std::collections::HashMap<String, String>> {
    let text = std::fs::read_to_string(corpus(file)).unwrap();
    let mut rows = text.lines().map(|line| line.split('\t').map(str::to_owned));
    let header: Vec<_> = rows.next().unwrap().collect();
    rows.map(|row| header.iter().cloned().zip(row).collect()).collect()
}

pub(crate) fn world(spec: &str) -> World {
    World::open(spec, &Default::default()).unwrap()
}

/// An exploration in the fastest runtime.
pub(crate) fn explore(world: World, robots: u32, policy: &str) -> Exploration {
    Exploration::new(world).robots(robots).policy(policy.parse().unwrap()).runtime(Runtime::Direct)
}

/// Settings for a property test that tries the same `cases` inputs on every run.
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        failure_persistence: None,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..Default::default()
    }
}
