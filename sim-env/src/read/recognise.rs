//! Telling a file's format from its beginning.

use super::{
    content_lines, dot, micromouse, movingai, newick, nexus, ros, starts_with_ignoring_case, swc,
};
use crate::decode::IMAGE;
use crate::{Flaw, Format};

/// The format of a file that begins with `head`. What its name leads one to expect counts only
/// where the content shows no format, so that a damaged file gets the right reader's complaint.
pub(crate) fn recognise(head: &str, expected: Option<Format>) -> Result<Format, Flaw> {
    let first = content_lines(head).next().unwrap_or_default();
    let shown = [
        (Format::Newick, nexus::is_nexus(head)),
        (
            Format::GraphMl,
            ["<?xml", "<!", "<graph"].iter().any(|tag| starts_with_ignoring_case(first, tag)),
        ),
        (Format::Dot, dot::is_dot(head)),
        (Format::MovingAi, movingai::has_header(head)),
        (Format::Ros, ros::is_map_yaml(head)),
        (Format::Micromouse, micromouse::is_maze(head)),
        (Format::Swc, swc::is_swc(head)),
    ];
    if let Some((format, _)) = shown.into_iter().find(|&(_, shown)| shown) {
        return Ok(format);
    }
    if let Some(advice) = foreign(head, first) {
        return Err(Flaw::new(advice));
    }
    let named_so = expected.filter(|format| {
        matches!(format, Format::Newick | Format::Swc | Format::Ros | Format::GraphMl)
    });
    let is_table =
        expected == Some(Format::EdgeList) && !head.contains(';') && head.trim().contains('\n');
    Ok(if is_newick(head, first) && !is_table {
        Format::Newick
    } else {
        named_so.unwrap_or(Format::EdgeList)
    })
}

fn is_newick(head: &str, first: &str) -> bool {
    let is_one_node = head.trim().strip_suffix(';').is_some_and(|tree| !tree.contains([';', '\n']));
    let has_tree =
        newick::tree_start(head).map(|start| head[start..].trim_end()).is_some_and(|tree| {
            // Below a title, a bracket could also begin a name in an edge list.
            first.starts_with('(')
                || tree.starts_with("((")
                || tree.starts_with("[&")
                || tree.ends_with(';') && tree.contains('(')
        });
    is_one_node || has_tree
}

/// Advice for formats that are not read, and would otherwise pass for a strange edge list.
fn foreign(head: &str, first: &str) -> Option<String> {
    let squeezed: String = head.chars().filter(|c| !c.is_whitespace()).take(256).collect();
    let starts = |start| starts_with_ignoring_case(&squeezed, start);
    let name = if starts("{\"") || starts("[{\"") || starts("[[") {
        "JSON"
    } else if starts("graph[") || starts("creator\"") && squeezed.contains("graph[") {
        "GML"
    } else if starts("*vertices") || starts("*network") {
        "Pajek"
    } else if starts("<html") {
        "a web page"
    } else if starts("versionhttps://git-lfs") {
        return Some("this is a Git LFS pointer; fetch the file itself with `git lfs pull`".into());
    } else if ["P2", "P3", "P5", "P6"].contains(&first) {
        return Some(IMAGE.into());
    } else {
        return None;
    };
    Some(format!(
        "this looks like {name}, which is not read; save it as GraphML, DOT or an edge list"
    ))
}
