//! Columns of text for the terminal.

use std::fmt::{self, Display};

/// Rows under a header. Columns are aligned to the right unless told otherwise.
pub(crate) struct Table {
    rows: Vec<Vec<String>>,
    left: Vec<usize>,
    widest: usize,
}

impl Table {
    pub(crate) fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let header = header.into_iter().map(Into::into).collect();
        Self { rows: vec![header], left: Vec::new(), widest: 60 }
    }

    pub(crate) fn left_aligned(self, columns: impl Into<Vec<usize>>) -> Self {
        Self { left: columns.into(), ..self }
    }

    /// Sets how wide a column may get. A longer cell pushes the rest of its row along, and widens
    /// no other.
    pub(crate) fn widest(self, widest: usize) -> Self {
        Self { widest, ..self }
    }

    /// Adds a row, which has a cell for each column.
    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = String>) {
        self.rows.push(row.into_iter().collect());
    }

    fn width(&self, column: usize) -> usize {
        let widths = self.rows.iter().map(|row| row[column].chars().count());
        widths.filter(|&width| width <= self.widest).max().unwrap_or(0)
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths: Vec<_> = (0..self.rows[0].len()).map(|column| self.width(column)).collect();
        for (index, row) in self.rows.iter().enumerate() {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
                if self.left.contains(&column) {
                    format!("{cell:width$}")
                } else {
                    format!("{cell:>width$}")
                }
            });
            let line = cells.collect::<Vec<_>>().join("  ");
            write!(f, "{}{}", if index == 0 { "" } else { "\n" }, line.trim_end())?;
        }
        Ok(())
    }
}

/// A line for each title and its text, which starts after `indent` characters.
pub(crate) fn titled(rows: &[(&str, String)], indent: usize) -> String {
    let lines: Vec<_> =
        rows.iter().map(|(title, text)| format!("{title:<indent$}{text}")).collect();
    lines.join("\n")
}
