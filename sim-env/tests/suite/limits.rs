//! Input past a limit.

use treescout_sim_env::{World, WorldOptions};

use crate::support::*;

#[test]
fn a_huge_file_is_refused_by_its_size() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((512 << 20) + 1).unwrap();
    let error = World::read(file.path(), &WorldOptions::default()).unwrap_err();
    assert!(error.to_string().contains("bytes are more than the limit"), "{error}");
}

#[test]
fn a_long_line_is_refused_except_where_files_are_one_line() {
    let name = "x".repeat(1 << 20);
    assert_refused(format!("a,b\r\nb,{name}\r\n"), "line 2, column 1: the line is longer");
    assert_eq!(parse(format!("a,b\nb,{}\n", &name[2..])).nodes(), 3);
    assert_eq!(parse(format!("(b,{name});")).nodes(), 3);
}

#[test]
fn too_many_lines_are_refused() {
    let text = "1 2\n".repeat(1 << 16) + &"\n".repeat(15_000_000);
    assert_refused(text, "more lines than the limit");
}

#[test]
fn a_declared_size_is_refused_before_any_cell_is_read() {
    assert_refused("height 99999999999\nwidth 99999999999\nmap\n", "more than the limit");
}

#[test]
fn a_short_dot_file_cannot_ask_for_millions_of_edges() {
    let group: String = (0..3000).map(|node| format!("{node} ")).collect();
    assert_refused(format!("graph {{ {{{group}}} -- {{{group}}} }}"), "more than the limit");
}

#[test]
fn a_tree_with_too_many_nodes_is_refused() {
    assert_refused("(".repeat(20_000_000), "more nodes in one tree than the limit");
}

#[test]
fn a_dot_file_with_too_many_words_is_refused_before_it_is_parsed() {
    // A parser would stop at the `]`.
    assert_refused(format!("graph {{ ] {}", "a ".repeat(30_000_000)), "more words than the limit");
}
