//! Telling a file's format from its beginning.

use super::{
    blocks, content_lines, dot, edge_list, micromouse, movingai, newick, nexus, ros,
    starts_with_ignoring_case, swc, unfenced,
};
use crate::decode::IMAGE;
use crate::{Flaw, Format};

/// The format of a file that begins with `head`. What its name leads one to expect counts only
/// where the content shows no format, so that a damaged file gets the right reader's complaint.
pub(crate) fn recognise(head: &str, expected: Option<Format>) -> Result<Format, Flaw> {
    let head = unfenced(head);
    let first = content_lines(head).next().unwrap_or_default();
    let shown = [
        (Format::Newick, nexus::is_nexus(head)),
        (
            Format::GraphMl,
            ["<?xml", "<!", "<graph"].iter().any(|tag| starts_with_ignoring_case(first, tag)),
        ),
        (Format::Dot, dot::is_dot(head)),
        (Format::EdgeList, !first.contains('(') && edge_list::is_header(first)),
        (Format::MovingAi, movingai::has_header(head)),
        (Format::Ros, ros::is_map_yaml(head)),
        (Format::Micromouse, micromouse::is_maze(head) || blocks::is_maze(head)),
        (Format::Swc, swc::is_swc(head)),
    ];
    if let Some((format, _)) = shown.into_iter().find(|&(_, shown)| shown) {
        return Ok(format);
    }
    if let Some(advice) = foreign(head, first) {
        return Err(Flaw::new(advice));
    }
    let damaged = expected.filter(|format| match format {
        Format::Newick => head.contains(['(', ')']) || content_lines(head).nth(1).is_none(),
        Format::Dot => head.contains(['{', '}']) || starts_with_ignoring_case(first, "graph"),
        Format::GraphMl => first.starts_with('<'),
        Format::Ros => first.contains(':'),
        Format::MovingAi => first.starts_with(char::is_alphabetic) && head.contains(".."),
        Format::Swc => first.split_whitespace().count() > 4,
        _ => false,
    });
    Ok(if newick::is_newick(head) { Format::Newick } else { damaged.unwrap_or(Format::EdgeList) })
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
