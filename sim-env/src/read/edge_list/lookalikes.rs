//! Other ways to write a graph as a table, which would pass for an edge list of a different graph.

use std::borrow::Cow;
use std::collections::HashSet;

use super::columns::plain;
use super::layout::Layout;
use super::rows::{Row, Rows, Separator};
use super::sample::SAMPLE;
use crate::Flaw;
use crate::read::{content_lines, number};

pub(super) const ADVICE: &str = "if this is an adjacency list, rewrite it with one edge a row";

pub(super) const INSIST: &str = "if it is one, name its two ends, as in --columns 1,2";

/// Refuses a table that is plainly no edge list, and gives a warning for one that may not be.
pub(super) fn check(text: &str, layout: &Layout) -> Result<Option<String>, Flaw> {
    let rows = Rows::new(text, text, layout.separator).take(SAMPLE).map_while(Result::ok);
    let rows: Vec<_> = rows.collect();
    let data: Vec<_> = layout.rows(text).take(SAMPLE).map_while(Result::ok).collect();
    let shape = if is_matrix(&rows) {
        "an adjacency matrix"
    } else if is_keyed(text) {
        "an adjacency list"
    } else if is_dimacs(text) {
        "a DIMACS file"
    } else if !layout.is_certain && is_grid(&data) {
        return Err(Flaw::new(format!(
            "this looks like a grid of cells and not an edge list; save it as a MovingAI map or an \
             image, or, {INSIST}"
        )));
    } else if !layout.is_certain && has_coordinates(layout) {
        return Err(Flaw::new(format!(
            "this looks like a table of coordinates and not an edge list; {INSIST}"
        )));
    } else {
        let is_ragged = layout.separator != Separator::Arrow
            && data.windows(2).any(|pair| pair[0].filled() != pair[1].filled());
        let warning =
            || format!("the rows differ in length, and each was read as one edge; {ADVICE}");
        return Ok((is_ragged && layout.header.is_none()).then(warning));
    };
    Err(Flaw::new(format!(
        "this looks like {shape}, which is not read; save it with one edge a row, \
         or give --columns if it has that already"
    )))
}

/// A square of numbers with zeros on its diagonal, with or without names above and beside it.
fn is_matrix(rows: &[Row]) -> bool {
    let is_square = |body: &[Row], margin: usize| {
        let side = body.first().map_or(0, |row| row.filled().saturating_sub(margin));
        let fits = |(index, row): (usize, &Row)| {
            row.filled() == margin + side
                && (0..side).all(|column| number(row.get(margin + column)).is_some())
                && number(row.get(margin + index)) == Some(0.0)
        };
        side >= 3
            && (body.len() == side || rows.len() == SAMPLE)
            && body.iter().enumerate().all(fits)
    };
    let is_labelled = |(top, body): (&Row, &[Row])| {
        // The corner may be empty, a word, or missing.
        let is_repeated = |corner: usize| {
            body.iter().enumerate().all(|(index, row)| row.get(0) == top.get(corner + index))
        };
        (is_repeated(0) || is_repeated(1)) && is_square(body, 1)
    };
    is_square(rows, 0) || rows.split_first().is_some_and(is_labelled)
}

/// Rows of one width that hold a few different values, such as 0 and 1, over and over.
fn is_grid(rows: &[Row]) -> bool {
    let width = rows.first().map_or(0, Row::width);
    let values: HashSet<_> = rows.iter().flat_map(|row| &row.fields[..row.width()]).collect();
    let is_short = |value: &&Cow<str>| value.chars().count() == 1 || number(value).is_some();
    let is_rectangle = width > 2 && rows.len() > 2 && rows.iter().all(|row| row.width() == width);
    // Three nodes have three edges, or six if each is listed from both ends.
    let is_triangle = values.len() == 3 && rows.iter().all(|row| row.get(0) != row.get(1));
    is_rectangle && values.len() <= 3 && values.iter().all(is_short) && !is_triangle
}

/// Whether a column that was taken for an end is headed as a coordinate, beside its partner and
/// something else. Two columns alone may be called x and y for want of better names.
fn has_coordinates(layout: &Layout) -> bool {
    const AXES: [[&str; 2]; 5] = [
        ["x", "y"],
        ["lat", "lon"],
        ["lat", "lng"],
        ["latitude", "longitude"],
        ["easting", "northing"],
    ];
    let Some(header) = layout.header.as_ref().filter(|header| header.filled() > 2) else {
        return false;
    };
    let column = |name: &str| header.fields.iter().position(|field| plain(field) == name);
    let mut pairs = AXES.iter().filter_map(|[x, y]| Some([column(x)?, column(y)?]));
    pairs.any(|pair| pair != layout.columns && pair.iter().any(|at| layout.columns.contains(at)))
}

/// Lines such as `hall: dock, bay`.
fn is_keyed(text: &str) -> bool {
    let mut keys = content_lines(text).take(SAMPLE).flat_map(|line| line.split_whitespace().next());
    keys.clone().nth(1).is_some() && keys.all(|key| key.ends_with(':') && !key.contains('{'))
}

/// Comments that start with `c`, then a line such as `p edge 4 3`.
fn is_dimacs(text: &str) -> bool {
    let mut lines = content_lines(text).take(SAMPLE).map(str::split_whitespace);
    let problem = lines.find(|words| words.clone().next() != Some("c"));
    match problem.into_iter().flatten().take(5).collect::<Vec<_>>()[..] {
        ["p", kind, nodes, edges] => {
            ["edge", "edges", "col", "sp", "max", "min", "tw"].contains(&kind)
                && [nodes, edges].iter().all(|count| count.parse::<u64>().is_ok())
        }
        _ => false,
    }
}
