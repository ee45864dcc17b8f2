//! Where in its row an edge has its length.

use std::borrow::Cow;

use super::columns::plain;
use super::layout::Layout;
use super::rows::{Row, Separator};
use super::sample::SAMPLE;
use crate::Flaw;
use crate::error::{offset_of, quoted};
use crate::read::decimal;
use crate::read::lengths::{Wanted, Written};

const UNITS: [&str; 9] = ["mm", "cm", "m", "km", "in", "ft", "kft", "yd", "mi"];

pub(super) enum LengthColumn {
    /// The column with this number from 0, in a table whose header has `width` columns, and
    /// perhaps one for the `unit`.
    Plain { column: usize, width: Option<usize>, unit: Option<usize> },
    /// This key of the dictionary with which NetworkX ends a row.
    Keyed(String),
}

/// The keys and values of a row that ends in `{'weight': 2.5, 'name': 'x'}`.
fn entries<'r>(row: &'r Row) -> impl Iterator<Item = (&'r str, &'r str)> {
    let inside = row.fields.last().and_then(|last| last.trim().strip_prefix("{'"));
    let entries = inside.unwrap_or_default().trim_end_matches('}').split(", '");
    entries.filter_map(|entry| entry.split_once("':")).map(|(key, value)| {
        // NumPy's numbers are written as `np.float64(2.5)`.
        let wrapped = value.split_once('(').filter(|(call, _)| call.trim().starts_with("np."));
        (key, wrapped.map_or(value, |(_, inside)| inside).trim_matches([' ', '\'', ')']))
    })
}

impl LengthColumn {
    pub(super) fn find(text: &str, layout: &Layout, wanted: Wanted) -> Result<Self, Flaw> {
        let rows = layout.rows(text).take(SAMPLE);
        let rows: Vec<_> = rows.map_while(Result::ok).collect();
        let header = layout.header.as_ref().filter(|header| header.filled() > 1);
        let width = header.map(|header| header.fields.len());
        let is_end = |column: &usize| layout.columns.contains(column);
        let names = (0..width.unwrap_or(0)).filter(|column| !is_end(column));
        let (columns, names): (Vec<_>, Vec<_>) =
            names.filter_map(|column| Some((column, header?.get(column)))).unzip();
        let is_unit =
            |name: &&str| ["unit", "units", "lengthunit", "lengthunits"].contains(&&*plain(name));
        let unit = names.iter().position(is_unit).map(|at| columns[at]);
        if let Some(chosen) = wanted.choose(names.iter().copied()) {
            return Ok(Self::Plain { column: columns[chosen], width, unit });
        }
        let mut keys: Vec<_> = rows.iter().flat_map(entries).map(|(key, _)| key).collect();
        keys.sort_unstable();
        keys.dedup();
        if let Some(chosen) = wanted.choose(keys.iter().copied()) {
            return Ok(Self::Keyed(keys[chosen].to_owned()));
        }
        let widest = rows.iter().map(Row::width).max().unwrap_or(0);
        let column = match wanted {
            Wanted::Field(field) => field.parse::<usize>().ok().and_then(|n| n.checked_sub(1)),
            Wanted::Auto => (header.is_none() && keys.is_empty() && widest == 3).then_some(2),
        };
        Err(Flaw::new(match column {
            Some(column) if column >= widest => {
                format!("--lengths asks for column {}, but there are {widest}", column + 1)
            }
            Some(column) if is_end(&column) => {
                format!("column {} holds an end of each edge, and not its length", column + 1)
            }
            Some(column) => return Ok(Self::Plain { column, width, unit }),
            None if header.is_some() || !keys.is_empty() => {
                wanted.not_among("column", names.into_iter().chain(keys))
            }
            None if widest < 3 => "there is no column of lengths beside the two ends".into(),
            None => "no header names the columns; give --lengths a number, such as 3".into(),
        }))
    }

    pub(super) fn read<'a>(
        &self,
        text: &str,
        row: &Row<'a>,
        separator: Separator,
    ) -> Result<Written<'a>, Flaw> {
        let at = offset_of(row.from, text);
        let (column, width, unit) = match self {
            Self::Plain { column, width, unit } => {
                (*column, *width, unit.map(|unit| row.get(unit)))
            }
            Self::Keyed(key) => {
                let value = entries(row).find(|entry| entry.0 == key).map_or("", |entry| entry.1);
                return Ok(Written { value: value.to_owned().into(), at });
            }
        };
        // Nobody quoted a decimal comma, so it has cut the length in two.
        if separator == Separator::Char(',') && width.is_some_and(|width| row.width() > width) {
            let [whole, fraction] = [column, column + 1].map(|column| row.get(column));
            let is_digits = |part: &str| part.parse::<i64>().is_ok();
            if is_digits(whole) && is_digits(fraction) {
                let value = format!("{whole},{fraction}");
                if row.width() == column + 2 {
                    return Ok(Written { value: value.into(), at });
                }
                let reason = format!(
                    "this row is longer than the header; if {} is one number, put it in quotes",
                    quoted(&value)
                );
                return Err(Flaw::at(text, at, reason));
            }
        }
        // Spaces have cut `1 250` or `1.2 km` in two.
        if separator == Separator::Spaces && width == Some(column + 1) && row.width() > column + 1 {
            return Ok(Written { value: row.fields[column..].join(" ").into(), at });
        }
        // With its unit beside it, a length cannot be added to one in another.
        let is_known = |unit: &&str| UNITS.iter().any(|known| known.eq_ignore_ascii_case(unit));
        if let Some(unit) = unit.filter(is_known).filter(|_| decimal(row.get(column)).is_some()) {
            return Ok(Written { value: format!("{} {unit}", row.get(column)).into(), at });
        }
        Ok(match row.fields.get(column) {
            Some(&Cow::Borrowed(value)) if !value.is_empty() => {
                Written { value: value.into(), at: offset_of(value, text) }
            }
            other => Written { value: other.cloned().unwrap_or_default(), at },
        })
    }
}
