//! The first rows of an edge list, under the separator that suits them best.

use std::cmp::Reverse;

use super::drawn::{first_rule, is_bar};
use super::rows::{Row, Rows, Separator};
use crate::read::{content_lines, decimal, number};
use crate::world::cell_of;

/// How many rows are looked at.
pub(super) const SAMPLE: usize = 200;
/// How many of them may come above the header.
pub(super) const PREAMBLE: usize = 20;

/// In order of preference, since a comma may also be a decimal comma.
const SEPARATORS: [Separator<'static>; 5] = [
    Separator::Char('\t'),
    Separator::Char(';'),
    Separator::Char('|'),
    Separator::Char(','),
    Separator::Spaces,
];

/// The first rows under one separator.
pub(super) struct Sample<'a> {
    pub(super) text: &'a str,
    pub(super) separator: Separator<'a>,
    pub(super) rows: Vec<Row<'a>>,
}

impl<'a> Sample<'a> {
    fn new(text: &'a str, separator: Separator<'a>) -> Self {
        let rows = Rows::new(text, text, separator).take(SAMPLE).map_while(Result::ok).collect();
        let mut sample = Self { text, separator, rows };
        sample.restore_corner();
        sample
    }

    /// The separator that gives the highest header, or else the one that splits the most rows.
    pub(super) fn best(text: &'a str) -> Self {
        match first_rule(text, PREAMBLE) {
            Some((_, beside)) if beside.iter().any(|line| line.contains(is_bar)) => {
                return Self::new(text, Separator::Bars);
            }
            Some((rule, beside))
                if !rule.contains([',', ';', '\t'])
                    && beside.iter().any(|line| line.contains(' ')) =>
            {
                return Self::new(text, Separator::Under(rule));
            }
            _ => {}
        }
        let lines = content_lines(text).take(SAMPLE);
        let is_tabbed = lines.clone().all(starts_with_tabbed_words);
        let spaced = lines.clone().filter(|line| !is_tabbed && is_plainly_spaced(line)).count();
        let lines = lines.count();
        let merit = |sample: &Self| {
            let split = sample.rows.iter().filter(|row| row.fields.len() > 1).count();
            // Names often hold spaces, so those count for half unless they plainly separate.
            let score = if sample.separator == Separator::Spaces {
                split.max(2 * spaced + usize::from(2 * spaced > lines))
            } else {
                2 * split
            };
            let header = sample
                .named_header()
                .filter(|(_, _, row)| 2 * split > lines && !sample.is_prose(row));
            (header.map(|(_, first, _)| Reverse(first.max(1))), score)
        };
        let samples = SEPARATORS.into_iter().rev().map(|separator| Self::new(text, separator));
        let best = samples.max_by_key(merit).expect("there are separators");
        let arrows = Self::new(text, Separator::Arrow);
        let splits = |sample: &Self| sample.rows.iter().filter(|row| row.filled() > 1).count();
        let holds_arrow = |row: &&Row| [0, 1].iter().any(|&end| row.get(end).contains(" -> "));
        let is_unclaimed = best.separator == Separator::Spaces
            || splits(&best) < splits(&arrows)
            || best.rows.iter().filter(holds_arrow).count() == lines;
        if is_unclaimed && 2 * splits(&arrows) > lines && !arrows.has_weights() {
            arrows
        } else {
            best
        }
    }

    /// Whether spaces cut this row inside a note, as in `a,b,goes from here to there`.
    fn is_prose(&self, row: &Row) -> bool {
        let line = row.from.lines().next().unwrap_or_default();
        self.separator == Separator::Spaces
            && line.split([',', ';', '|', '\t']).filter(|field| !field.is_empty()).count() > 2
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

    pub(super) fn text_from(&self, row: usize) -> &'a str {
        match (self.rows.get(row), self.rows.last()) {
            (Some(row), _) => row.from,
            // What follows the sample is nothing, or the error that ended it.
            (None, Some(last)) => Rows::new(self.text, last.from, self.separator).after_first(),
            (None, None) => self.text,
        }
    }
}

/// Whether spaces separate this line whatever else it holds: `a b 0,5`, `0,0 0,1` or `a b {...}`.
fn is_plainly_spaced(line: &str) -> bool {
    let words: Vec<_> = line.split_whitespace().take(4).collect();
    let both = |test: fn(&str) -> bool| words.len() > 1 && words[..2].iter().all(|word| test(word));
    !line.contains("\t\t") && both(|word| word.parse::<i64>().is_ok())
        || both(|word| cell_of(word).is_some())
        || words.get(2).is_some_and(|word| word.starts_with('{'))
        || both(|word| !word.contains([',', ';', '|']))
            && !line.contains('\t')
            && matches!(words[..], [_, _, weight] if decimal(weight).is_some())
}

/// Whether the first two fields between tabs are single words, so that tabs serve as well as spaces.
fn starts_with_tabbed_words(line: &str) -> bool {
    line.split('\t').take(2).filter(|field| !field.trim().contains(' ')).count() == 2
}
