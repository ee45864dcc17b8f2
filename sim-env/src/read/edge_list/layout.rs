//! Working out from the first rows how an edge list is laid out.

use super::columns::plain;
use super::rows::{Row, Rows, Separator};
use super::sample::Sample;
use crate::Flaw;
use crate::error::quoted;
use crate::read::{number, starts_with_ignoring_case};

pub(super) struct Layout<'a> {
    pub(super) separator: Separator<'a>,
    /// The text from the first row of data on.
    pub(super) data: &'a str,
    pub(super) columns: [usize; 2],
    pub(super) header: Option<Row<'a>>,
    /// Whether the header's names, or the user, say which columns are the ends.
    pub(super) is_certain: bool,
    /// Whether `.` is the root of a tree of folders, and not a station without a name.
    pub(super) has_dot_root: bool,
    /// How many fields the rows have in which no `-` stands between spaces.
    undashed_width: usize,
    /// Whether the first column is a parent's, in which `-1` or `NULL` means none.
    pub(super) has_parents: bool,
    /// Whether parents alone are written as `12.0`, as pandas does for a column with a gap.
    pub(super) mixes_floats: bool,
    pub(super) warning: Option<String>,
}

impl<'a> Layout<'a> {
    /// The rows of data in `text`.
    pub(super) fn rows(&self, text: &'a str) -> Rows<'a> {
        Rows::new(text, self.data, self.separator).with_dashes(self.undashed_width)
    }

    /// `chosen` is the user's choice of columns.
    pub(super) fn of(text: &'a str, chosen: Option<&str>) -> Result<Self, Flaw> {
        let sample = Sample::best(text);
        let named = sample.named_header();
        let (columns, first, header) = match chosen {
            Some(chosen) => sample.chosen(chosen, named.as_ref())?,
            None => named.clone().map_or_else(
                || sample.unnamed(if sample.has_index() { [1, 2] } else { [0, 1] }),
                |(columns, first, row)| (columns, first, Some(row)),
            ),
        };
        let first =
            first + usize::from(starts_with_ignoring_case(text, "%%MatrixMarket") && first == 0);
        let first = first + usize::from(header.is_some() && sample.is_units(first, columns));
        let data = sample.rows.get(first..).unwrap_or_default();
        let guessed = header
            .as_ref()
            .filter(|header| chosen.is_none() && named.is_none() && header.filled() > 1);
        let warning = guessed.map(|header| {
            let [a, b] = columns.map(|column| quoted(header.get(column)));
            format!(
                "took the columns {a} and {b} for the ends of the edges; --columns chooses others"
            )
        });
        let warning = warning.or_else(|| {
            let advice = "the header is one name short; if the first column numbers the rows, \
                          choose the ends with --columns, such as 2,3";
            (chosen.is_none() && header.is_some() && sample.is_one_name_short())
                .then(|| advice.into())
        });
        let all = |column, test: fn(&str) -> bool| {
            data.iter().map(|row| row.get(column)).all(|name| number(name).is_none() || test(name))
        };
        let is_float = |name: &str| name.ends_with(".0") && number(name).is_some();
        let is_whole = |name: &str| name.parse::<i64>().is_ok();
        let [a, b] = columns;
        let has_parents =
            header.as_ref().is_some_and(|header| plain(header.get(a)).contains("parent"));
        let is_dashed = |row: &&Row| {
            row.from
                .lines()
                .next()
                .is_some_and(|line| line.split_whitespace().any(|word| word == "-"))
        };
        let undashed_width = data.iter().filter(|row| !is_dashed(row)).map(Row::width).max();
        let is_path = |row: &Row| columns.iter().any(|&end| row.get(end).starts_with("./"));
        let has_dot_root = has_parents
            || data.first().is_some_and(|row| row.get(a) == ".")
            || data.iter().any(is_path);
        Ok(Self {
            is_certain: chosen.is_some() || named.is_some(),
            has_dot_root,
            undashed_width: undashed_width.unwrap_or(0),
            separator: sample.separator,
            data: sample.text_from(first),
            columns,
            header,
            has_parents,
            mixes_floats: has_parents && all(a, is_float) && all(b, is_whole),
            warning,
        })
    }
}
