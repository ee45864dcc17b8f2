//! Telling a file's format from its beginning.

use super::{
    blocks, content_lines, dot, edge_list, foreign, geojson, micromouse, mms, movingai, newick,
    nexus, rmf, ros, starts_with_ignoring_case, swc, unfenced,
};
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
        (Format::GeoJson, geojson::is_geojson(head)),
        (Format::EdgeList, !first.contains('(') && edge_list::is_header(first)),
        (Format::MovingAi, movingai::has_header(head)),
        (Format::Rmf, rmf::is_graph(head)),
        (Format::Ros, ros::is_map_yaml(head)),
        (
            Format::Micromouse,
            micromouse::is_maze(head) || blocks::is_maze(head) || mms::is_maze(head),
        ),
        (Format::Swc, swc::is_swc(head)),
    ];
    if let Some((format, _)) = shown.into_iter().find(|&(_, shown)| shown) {
        return Ok(format);
    }
    if expected == Some(Format::GeoJson) && first.starts_with('{') {
        return Ok(Format::GeoJson);
    }
    if let Some(advice) = foreign::advice(head) {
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
