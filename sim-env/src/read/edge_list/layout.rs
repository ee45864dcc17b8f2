//! Working out from the first rows how an edge list is laid out.

use std::cmp::Reverse;

use super::columns::{Certainty, endpoints, plain};
use super::rows::{Row, Rows, Separator, is_rule};
use crate::Flaw;
use crate::error::{offset_of, quoted};
use crate::read::{comment, content_lines, number, starts_with_ignoring_case};
use crate::world::cell_of;

/// How many rows are looked at.
pub(super) const SAMPLE: usize = 200;
/// How many of them may come above the header.
const PREAMBLE: usize = 20;

/// In order of preference, since a comma may also be a decimal comma.
const SEPARATORS: [Separator; 5] = [
    Separator::Char('\t'),
    Separator::Char(';'),
    Separator::Char('|'),
    Separator::Char(','),
    Separator::Spaces,
];

pub(super) struct Layout<'a> {
    pub(super) separator: Separator,
    /// The text from the first row of data on.
    pub(super) data: &'a str,
    pub(super) columns: [usize; 2],
    pub(super) has_header: bool,
    /// Whether the first column is a parent's, in which `-1` or `NULL` means none.
    pub(super) has_parents: bool,
    /// Whether parents alone are written as `12.0`, as pandas does for a column with a gap.
    pub(super) mixes_floats: bool,
    pub(super) warning: Option<String>,
}

/// The first rows under one separator.
struct Sample<'a> {
    text: &'a str,
    separator: Separator,
    rows: Vec<Row<'a>>,
}

impl<'a> Layout<'a> {
    /// `chosen` is the user's choice of columns.
    pub(super) fn of(text: &'a str, chosen: Option<&str>) -> Result<Self, Flaw> {
        let sample = Sample::best(text);
        let named = sample.named_header();
        let (columns, first, header) = match chosen {
            Some(chosen) => sample.chosen(chosen, named.as_ref())?,
            None => named.clone().map_or_else(
                || sample.unnamed([0, 1]),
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
        let all = |column, test: fn(&str) -> bool| {
            data.iter().map(|row| row.get(column)).all(|name| number(name).is_none() || test(name))
        };
        let is_float = |name: &str| name.ends_with(".0") && number(name).is_some();
        let is_whole = |name: &str| name.parse::<i64>().is_ok();
        let [a, b] = columns;
        let has_parents =
            header.as_ref().is_some_and(|header| plain(header.get(a)).contains("parent"));
        Ok(Self {
            separator: sample.separator,
            data: sample.text_from(first),
            columns,
            has_header: header.is_some(),
            has_parents,
            mixes_floats: has_parents && all(a, is_float) && all(b, is_whole),
            warning,
        })
    }
}

/// The endpoint columns, the number of the first row of data, and the header.
type Found<'a, Header = Option<Row<'a>>> = ([usize; 2], usize, Header);

impl<'a> Sample<'a> {
    fn new(text: &'a str, separator: Separator) -> Self {
        let rows = Rows::new(text, text, separator).take(SAMPLE).map_while(Result::ok).collect();
        Self { text, separator, rows }
    }

    /// The separator that gives the highest header, or else the one that splits the most rows.
    fn best(text: &'a str) -> Self {
        let lines = content_lines(text).take(SAMPLE);
        let mut pairs = lines.clone().zip(lines.clone().skip(1)).take(PREAMBLE);
        if pairs.any(|(header, below)| header.contains('|') && is_rule(below)) {
            return Self::new(text, Separator::Bars);
        }
        let (spaced, lines) =
            (lines.clone().filter(|line| is_plainly_spaced(line)).count(), lines.count());
        let merit = |sample: &Self| {
            let split = sample.rows.iter().filter(|row| row.fields.len() > 1).count();
            // Names often hold spaces, so those count for half unless they plainly separate.
            let score = if sample.separator == Separator::Spaces {
                split.max(2 * spaced + usize::from(2 * spaced > lines))
            } else {
                2 * split
            };
            let header = sample.named_header().filter(|_| 2 * split > lines);
            (header.map(|(_, first, _)| Reverse(first.max(1))), score)
        };
        let samples = SEPARATORS.into_iter().rev().map(|separator| Self::new(text, separator));
        let best = samples.max_by_key(merit).expect("there are separators");
        let arrows = Self::new(text, Separator::Arrow);
        let splits = |sample: &Self| sample.rows.iter().filter(|row| row.filled() > 1).count();
        let is_unclaimed = best.separator == Separator::Spaces || splits(&best) < splits(&arrows);
        if is_unclaimed && 2 * splits(&arrows) > lines && !arrows.has_weights() {
            arrows
        } else {
            best
        }
    }

    /// Whether rows split at their arrows end in a weight, as `a -> b 0.5` does, and not in a name
    /// with a space, as `dock -> bay 1` does: then some word before an arrow also comes after one.
    fn has_weights(&self) -> bool {
        let edges = || self.rows.iter().filter(|row| row.filled() > 1);
        let is_source = |word: &str| edges().any(|row| row.get(0) == word);
        let heads = || edges().filter_map(|row| row.get(1).split_once(' ')).map(|words| words.0);
        edges().all(|row| !row.get(0).contains(' '))
            && heads().any(|head| is_source(head) || number(head).is_some())
    }

    fn text_from(&self, row: usize) -> &'a str {
        match (self.rows.get(row), self.rows.last()) {
            (Some(row), _) => row.from,
            // What follows the sample is nothing, or the error that ended it.
            (None, Some(last)) => Rows::new(self.text, last.from, self.separator).after_first(),
            (None, None) => self.text,
        }
    }

    /// Whether a row other than `except` has a name in `columns` that passes `test`.
    fn any_name(&self, except: usize, columns: [usize; 2], test: impl Fn(&str) -> bool) -> bool {
        let others = self.rows.iter().enumerate().filter(|&(number, _)| number != except);
        others.flat_map(|(_, row)| columns.map(|column| row.get(column))).any(test)
    }

    /// Whether a row below the header holds units: `-` for both ends, or words above numbers.
    fn is_units(&self, row: usize, columns: [usize; 2]) -> bool {
        let Some([units, below @ ..]) = self.rows.get(row..) else { return false };
        let numbers =
            |row: &Row| columns.iter().flat_map(|&column| number(row.get(column))).count();
        let all_numbers = !below.is_empty() && below.iter().all(|row| numbers(row) == 2);
        numbers(units) == 0 && all_numbers || columns.iter().all(|&column| units.get(column) == "-")
    }

    /// A comment just above the first row, as a row, if it has as many fields.
    fn commented_header(&self) -> Option<Row<'a>> {
        let first = self.rows.first()?;
        let above = self.text[..offset_of(first.from, self.text)].trim_end().lines().next_back()?;
        let names = comment(above.trim_start())?;
        let row = Rows::new(names, names, self.separator).next()?.ok()?;
        (row.fields.len() == first.fields.len()).then_some(row)
    }

    /// The first row whose names are known to mean endpoints and are not those of nodes.
    fn named_header(&self) -> Option<Found<'a, Row<'a>>> {
        let in_rows = self.rows.iter().take(PREAMBLE).enumerate().find_map(|(number, row)| {
            let (columns, certainty) = endpoints(row)?;
            let names = columns.map(|column| row.get(column));
            let is_header = match certainty {
                Certainty::Sure => {
                    number == 0 || !self.any_name(number, columns, |other| names.contains(&other))
                }
                Certainty::Likely => {
                    let is_node = self.any_name(number, columns, |other| {
                        names.iter().any(|name| resembles(name, other))
                    });
                    // With nothing below, `a,b` is an edge, and `Name,Bus1,Bus2` an empty table.
                    let is_wide = row.filled() > 2 && names[0].len() > 1;
                    !is_node && (number + 1 < self.rows.len() || is_wide)
                }
            };
            is_header.then(|| (columns, number + 1, row.clone()))
        });
        in_rows
            .or_else(|| self.commented_header().and_then(|row| Some((endpoints(&row)?.0, 0, row))))
    }

    /// Without known names, the data starts below any title, and below words that head a column
    /// of numbers.
    fn unnamed(&self, columns: [usize; 2]) -> Found<'a> {
        let is_lone = |row: &Row| row.filled() < 2;
        let titles = self.rows.iter().position(|row| !is_lone(row)).unwrap_or(0);
        // A drawn table always has a header.
        let titles = self.rows.len().min(titles + usize::from(self.separator == Separator::Bars));
        let width = self.rows.last().map_or(0, |row| row.fields.len().min(PREAMBLE));
        let numbers_from = |column| {
            let is_word = |row: &Row| {
                !row.get(column).is_empty() && number(&row.get(column).replace(',', ".")).is_none()
            };
            let first = self.rows.iter().rposition(is_word)? + 1;
            let has_numbers = self.rows[first..].iter().any(|row| !row.get(column).is_empty());
            (has_numbers && first <= PREAMBLE).then_some(first)
        };
        let stands_apart = |&first: &usize| {
            let (above, below) = self.rows.split_at(first);
            let names_of = |row| columns.map(|column| Row::get(row, column));
            let is_used = |name: &&str| {
                !name.is_empty()
                    && below.iter().flat_map(names_of).any(|other| resembles(name, other))
            };
            !above.iter().filter(|row| !is_lone(row)).flat_map(names_of).any(|name| is_used(&name))
        };
        let first =
            (0..width).filter_map(numbers_from).filter(stands_apart).max().unwrap_or(0).max(titles);
        (columns, first, first.checked_sub(1).map(|above| self.rows[above].clone()))
    }

    /// The columns that the user gave, by name or by number from 1.
    fn chosen(&self, chosen: &str, named: Option<&Found<'a, Row<'a>>>) -> Result<Found<'a>, Flaw> {
        let [a, b] = chosen.split(',').map(str::trim).collect::<Vec<_>>()[..] else {
            let chosen = quoted(chosen);
            return Err(Flaw::new(format!(
                "--columns takes two names or numbers, such as 2,3, not {chosen}"
            )));
        };
        let found = if let (Ok(a @ 1..), Ok(b @ 1..)) = (a.parse::<usize>(), b.parse::<usize>()) {
            let columns = [a - 1, b - 1];
            let width = self.rows.iter().map(|row| row.fields.len()).max().unwrap_or(0);
            if a.max(b) > width {
                return Err(Flaw::new(format!(
                    "--columns asks for column {}, but there are {width}",
                    a.max(b)
                )));
            }
            named.map_or_else(
                || self.unnamed(columns),
                |(_, first, row)| (columns, *first, Some(row.clone())),
            )
        } else {
            let candidates = (1..).zip(self.rows.iter().take(PREAMBLE).cloned());
            let found = candidates.chain(self.commented_header().map(|row| (0, row))).find_map(
                |(first, row)| {
                    let column = |name: &str| {
                        row.fields
                            .iter()
                            .position(|field| field.to_lowercase() == name.to_lowercase())
                    };
                    Some(([column(a)?, column(b)?], first, Some(row.clone())))
                },
            );
            found.ok_or_else(|| {
                let header =
                    named.map(|found| &found.2).or(self.rows.iter().find(|row| row.filled() > 1));
                let names: Vec<_> = header
                    .iter()
                    .flat_map(|row| &row.fields)
                    .take(PREAMBLE)
                    .map(|name| quoted(name))
                    .collect();
                Flaw::new(format!(
                    "no header has the columns {} and {}; found {}",
                    quoted(a),
                    quoted(b),
                    names.join(", ")
                ))
            })?
        };
        if found.0[0] == found.0[1] {
            return Err(Flaw::new("--columns needs two different columns"));
        }
        Ok(found)
    }
}

/// Whether spaces separate this line whatever else it holds: `1 2 0,5`, `0,0 0,1` or `a b {...}`.
fn is_plainly_spaced(line: &str) -> bool {
    let words: Vec<_> = line.split_whitespace().take(3).collect();
    let both = |test: fn(&str) -> bool| words.len() > 1 && words[..2].iter().all(|word| test(word));
    !line.contains("\t\t") && both(|word| word.parse::<i64>().is_ok())
        || both(|word| cell_of(word).is_some())
        || words.get(2).is_some_and(|word| word.starts_with('{'))
}

/// Whether two names belong to one series: they are equal, single letters, or differ in a final number.
fn resembles(name: &str, other: &str) -> bool {
    let stem = |name: &str| name.trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let is_letter = |name: &str| name.len() == 1 && stem(name) == 1;
    let is_numbered = |name: &str| stem(name) < name.len();
    name == other
        || is_letter(name) && is_letter(other)
        || is_numbered(name)
            && is_numbered(other)
            && stem(name) > 0
            && name[..stem(name)] == other[..stem(other)]
}
