//! The README, the pages under `docs/` and the help texts say what the program does.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::*;

/// Stands in for cargo where a page builds the binary, which this test was given already.
const PREAMBLE: &str = r#"set -euo pipefail
cargo() { if [ "$1" = run ]; then while [ "$1" != -- ]; do shift; done; shift; treescout "$@"; fi; }
"#;

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let read = |path: PathBuf| (path.clone(), fs::read_to_string(path).unwrap());
    pages.chain([repository("README.md")]).map(read).collect()
}

/// The fenced blocks of `text` in this language.
fn blocks<'a>(text: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    let fenced = text.split("\n```").skip(1).step_by(2);
    fenced.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// Runs shell blocks in order, in a fresh folder that holds the examples.
#[cfg(unix)]
fn run_blocks<'a>(blocks: impl Iterator<Item = &'a str>) -> Result<(), String> {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(repository("examples"), scratch.path("examples")).unwrap();
    let folder = Path::new(env!("CARGO_BIN_EXE_treescout")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let script = blocks.fold(PREAMBLE.to_owned(), |script, block| script + block + "\n");
    let mut shell = Command::new("bash");
    shell.args(["-xc", &script]).env("PATH", path).current_dir(scratch.path(""));
    let output = shell.output().unwrap();
    if output.status.success() { Ok(()) } else { Err(stdout(&output) + &stderr(&output)) }
}

#[test]
#[cfg(unix)]
fn the_commands_on_every_page_work() {
    for (path, text) in pages() {
        if let Err(output) = run_blocks(blocks(&text, "sh")) {
            panic!("{}:\n{output}", path.display());
        }
    }
}

#[test]
#[cfg(unix)]
fn a_page_with_a_broken_command_is_caught() {
    let page = "Try:\n```sh\ntreescout run gen:path,n=3 -k 0\ntreescout info gen:path,n=3\n```\n";
    assert!(run_blocks(blocks(page, "sh")).is_err());
    assert_eq!(run_blocks(blocks(&page.replace("-k 0", "-k 1"), "sh")), Ok(()));
}

#[test]
fn the_readme_shows_what_its_first_command_prints() {
    let readme = fs::read_to_string(repository("README.md")).unwrap();
    let command =
        blocks(&readme, "sh").flat_map(str::lines).find_map(|line| line.split_once(" -- "));
    let output = run(&command.unwrap().1.split_whitespace().collect::<Vec<_>>());
    assert_eq!(blocks(&readme, "text").next(), Some(stdout(&output).trim_end()));
}

#[test]
fn every_page_with_rust_in_it_is_a_doctest() {
    let library = fs::read_to_string(repository("cli/src/lib.rs")).unwrap();
    for (path, _) in pages().iter().filter(|page| blocks(&page.1, "rust").next().is_some()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(library.contains(&format!("/{name}\")")), "{name} is not included");
    }
}

#[test]
fn every_link_leads_to_a_file_and_the_readme_lists_every_page() {
    let readme = fs::read_to_string(repository("README.md")).unwrap();
    for (path, text) in pages() {
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(name == "README.md" || readme.contains(&format!("(docs/{name})")), "{name}");
        let links = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for link in links.filter(|link| !link.contains("://")) {
            assert!(path.with_file_name(link).exists(), "{name} links to {link}");
        }
    }
}

#[test]
fn every_command_has_an_example_in_its_help_and_is_completed() {
    let help = stdout(&run(&["--help"]));
    let listing = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = listing.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(commands.contains(&"run"), "{help}");
    let completions = ["bash", "zsh", "fish"].map(|shell| stdout(&run(&["completions", shell])));
    for command in commands {
        let help = stdout(&run(&[command, "--help"]));
        let examples = help.split_once("Example").map_or("", |parts| parts.1);
        assert!(examples.contains(&format!("treescout {command}")), "{command}");
        assert!(completions.iter().all(|script| script.contains(command)), "{command}");
    }
}
