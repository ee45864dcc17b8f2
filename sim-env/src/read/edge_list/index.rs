//! The column of row numbers that pandas and R write before a table.

use super::rows::Row;
use super::sample::Sample;
use crate::read::number;

impl Sample<'_> {
    /// The first row and those below it, if their first column holds rising whole numbers.
    fn numbered(&self) -> Option<(&Row<'_>, &[Row<'_>])> {
        let (top, body) = self.rows.split_first()?;
        let numbers = body.iter().map(|row| row.get(0).parse::<u64>().ok());
        let numbers: Vec<_> = numbers.collect::<Option<_>>()?;
        (!body.is_empty() && numbers.is_sorted_by(|a, b| a < b)).then_some((top, body))
    }

    /// Whether the first row has one field less than the numbered rows below it. Either it does
    /// not name their index, or it does not name their last column.
    pub(super) fn is_one_name_short(&self) -> bool {
        self.numbered().is_some_and(|(top, body)| {
            let names = top.fields.len();
            names > 1
                && body
                    .iter()
                    .all(|row| row.fields.len() == names + 1 && !row.get(names).is_empty())
        })
    }

    /// Gives such a header an empty first field, if the table shows that it has an index: pandas
    /// indents the header, R quotes the numbers, and numbers are seldom joined to words alone.
    pub(super) fn restore_corner(&mut self) {
        let Some((top, body)) = self.numbered().filter(|_| self.is_one_name_short()) else {
            return;
        };
        let is_indented = |row: &Row| row.from.starts_with(' ');
        if is_indented(top) && !is_indented(&body[0])
            || body.iter().all(|row| row.from.starts_with('"'))
            || body.iter().all(|row| number(row.get(1)).is_none())
        {
            self.rows[0].fields.insert(0, "".into());
        }
    }

    /// Whether the first row is a header with an empty corner above an index. Its names are words,
    /// or `0,1` in a table that has none.
    pub(super) fn has_index(&self) -> bool {
        self.numbered().is_some_and(|(top, _)| {
            let names = [top.get(1), top.get(2)];
            let is_word = |name: &&str| !name.is_empty() && number(name).is_none();
            top.get(0).is_empty() && (names == ["0", "1"] || names.iter().all(is_word))
        })
    }
}
