//! Edge lists: tables with one edge a row.

mod columns;
mod drawn;
mod header;
mod index;
mod layout;
mod length_column;
mod lookalikes;
mod rows;
mod sample;

use self::columns::{Certainty, endpoints};
use self::layout::Layout;
use self::length_column::LengthColumn;
use self::rows::{Row, Rows, Separator};
use super::lengths::{Decimal, Wanted, measure};
use super::{comment, number};
use crate::error::{counted, quoted};
use crate::escape::Spelling;
use crate::{Flaw, PlaceId, World, WorldBuilder, WorldError, WorldOptions};

/// What tables of nodes give as the parent of the root.
const NO_PARENT: [&str; 7] = ["-1", "null", "none", "na", "n/a", "nan", "\\n"];

/// Whether a line is a comma-separated header that leaves no doubt, as in the files that we write.
pub(super) fn is_header(line: &str) -> bool {
    let row = Rows::new(line, line, Separator::Char(',')).next().and_then(Result::ok);
    row.and_then(|row| endpoints(&row)).is_some_and(|(_, certainty)| certainty == Certainty::Sure)
}

pub(super) fn read(text: &str, options: &WorldOptions) -> Result<World, WorldError> {
    let layout = Layout::of(text, options.columns.as_deref())?;
    let doubt = if options.columns.is_none() { lookalikes::check(text, &layout)? } else { None };
    let (mut builder, spelling) = (WorldBuilder::new(), Spelling::of(text));
    let length_column = Wanted::of(options).map(|wanted| LengthColumn::find(text, &layout, wanted));
    let (length_column, mut lengths) = (length_column.transpose()?, Vec::new());
    // The rows with one name only, each with the text from there on.
    let mut lone = Vec::new();
    let (mut rows, mut short_row) = (0, None);
    for row in Rows::new(text, layout.data, layout.separator) {
        let row = row?;
        if short_row.is_some() && (lone.len() > 1 || builder.has_edges()) {
            break;
        }
        if layout.separator == Separator::Arrow && row.is_chain && options.columns.is_none() {
            let reason = "this row chains several edges; give each its own row";
            return Err(Flaw::on(text, row.from, reason).into());
        }
        rows += 1;
        let mut ends = layout.columns.map(|column| row.get(column));
        if layout.mixes_floats {
            ends = ends.map(|name| {
                name.strip_suffix(".0").filter(|whole| number(whole).is_some()).unwrap_or(name)
            });
        }
        let is_none = |name: &str| NO_PARENT.iter().any(|none| none.eq_ignore_ascii_case(name));
        if layout.has_parents && is_none(ends[0]) && builder.find(ends[0]).is_none() {
            ends[0] = "";
        }
        match ends {
            ["", ""] => {}
            [name, ""] | ["", name] => {
                let is_short = layout.columns.iter().any(|&column| column >= row.fields.len());
                short_row =
                    short_row.or(is_short.then_some(row.from).filter(|_| !layout.has_parents));
                lone.push((spelling.decode(name).into_owned(), row.from));
            }
            _ => {
                let [a, b] = ends.map(|name| builder.place(&spelling.decode(name)));
                builder.edge(a, b);
                if let Some(column) = &length_column {
                    lengths.push(column.read(text, &row, layout.separator)?);
                }
            }
        }
    }
    match (&lone[..], builder.has_edges(), short_row) {
        ([(name, _)], false, _) => drop(builder.place(name)),
        (_, _, Some(row)) => {
            let found = quoted(row.lines().next().unwrap_or_default());
            let flaw =
                Flaw::on(text, row, format!("expected the two ends of an edge, but found {found}"));
            return Err(if doubt.is_some() { flaw.noting(lookalikes::ADVICE) } else { flaw }.into());
        }
        (_, false, _) => {
            return Err(Flaw::new("there are no edges: no row has a name for both ends").into());
        }
        _ => {}
    }
    if length_column.is_some() {
        // Spreadsheets separate with semicolons where the comma is the decimal mark.
        let usual = (layout.separator == Separator::Char(';')).then_some(Decimal::Comma);
        measure(&mut builder, text, &lengths, usual)?;
    }
    lone.retain(|(name, _)| builder.find(name).is_none());
    if let Some((_, row)) = lone.first() {
        let reason = format!(
            "left out {} with one end only, the first of them here",
            counted(lone.len(), "row")
        );
        builder.warn(Flaw::on(text, row, reason).to_string());
    }
    if let Some(line) = row_in_comment(&layout, &builder) {
        let reason =
            "skipped this line as a comment; if it is an edge, put its first name in quotes";
        builder.warn(Flaw::on(text, line, reason).to_string());
    }
    layout.warning.into_iter().chain(doubt).for_each(|warning| builder.warn(warning));
    let start = builder.only_root().unwrap_or(PlaceId(0));
    let mut world = builder.build_from(options.root.as_deref(), start)?;
    if layout.header.is_none()
        && options.root.is_none()
        && world.edges() == 1
        && rows > 2
        && start == PlaceId(0)
    {
        world.warnings.push("if the first row is a header, give its names to --columns".into());
    }
    if layout.header.is_none() && is_count_line(layout.data, rows - 1, world.nodes()) {
        let advice =
            "the first row was read as an edge; if it counts nodes and edges, put # before it";
        world.warnings.push(advice.into());
    }
    Ok(world)
}

/// The first comment that starts with the name of a node, as `#1,#2` may.
fn row_in_comment<'a>(layout: &Layout<'a>, builder: &WorldBuilder) -> Option<&'a str> {
    let mut comments = layout.data.lines().map(str::trim).filter(|line| comment(line).is_some());
    comments.find(|line| {
        Row::of(line, layout.separator)
            .is_some_and(|row| row.filled() > 1 && builder.find(row.get(0)).is_some())
    })
}

/// Whether `data` starts as contest problems do, with its numbers of nodes and edges. Read as an
/// edge, that row may have added two nodes of its own.
fn is_count_line(data: &str, edges: usize, nodes: usize) -> bool {
    let words = data.lines().next().unwrap_or_default().split_whitespace();
    match words.map(str::parse).collect::<Result<Vec<usize>, _>>().as_deref() {
        Ok(&[n, m]) => m == edges && m > 2 && (nodes == 2 || nodes.abs_diff(n) <= 2),
        _ => false,
    }
}
