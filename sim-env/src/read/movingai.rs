//! The grids of the MovingAI pathfinding benchmarks.

use crate::error::quoted;
use crate::grid::Grid;
use crate::{Flaw, limits};

/// The size that the header declares, and the text after the header.
pub(super) fn header(text: &str) -> Result<(usize, usize, &str), Flaw> {
    let (mut width, mut height) = (None, None);
    let mut rest = text;
    loop {
        let (line, after) = rest.split_once('\n').unwrap_or((rest, ""));
        let mut words = line
            .split(|c: char| c.is_whitespace() || ":=".contains(c))
            .filter(|word| !word.is_empty());
        let key = words.next().unwrap_or_default().to_ascii_lowercase();
        let mut size = || {
            let size =
                words.next().and_then(|word| word.parse::<u64>().ok()).filter(|&size| size > 0);
            size.ok_or_else(|| {
                Flaw::on(text, line, format!("the {key} must be a positive whole number"))
            })
        };
        let known_size = width.zip(height).is_some();
        match &*key {
            "width" => width = Some(size()?),
            "height" => height = Some(size()?),
            "map" => {
                rest = after;
                break;
            }
            "type" => {}
            "" if !after.is_empty() => {}
            _ if key.starts_with(['#', '/']) && !known_size => {}
            _ => break,
        }
        rest = after;
    }
    let missing = || Flaw::on(text, rest, "the header needs a `height` and a `width` line");
    let (width, height) = width.zip(height).ok_or_else(missing)?;
    limits::area(width, height)?;
    Ok((width as usize, height as usize, rest))
}

pub(super) fn read(text: &str) -> Result<Grid, Flaw> {
    let (width, height, body) = header(text)?;
    let mut rows = body.lines().map(str::trim).filter(|row| !row.is_empty());
    let mut free = Vec::new();
    for found in 0..height {
        let row = rows.next().ok_or_else(|| {
            Flaw::at(
                text,
                text.len(),
                format!("the height is {height}, but the map ends after {found} rows"),
            )
        })?;
        for (at, cell) in row.char_indices() {
            free.push(match cell.to_ascii_uppercase() {
                '.' | 'G' | 'S' | 'E' => true,
                '@' | 'O' | 'T' | 'W' | '#' => false,
                _ => {
                    let cell = quoted(&cell.to_string());
                    let reason =
                        format!("unknown terrain {cell}; free is . G S E and solid is @ O T W #");
                    return Err(Flaw::on(text, &row[at..], reason));
                }
            });
        }
        if row.len() != width {
            let reason = format!("the width is {width}, but this row has {} cells", row.len());
            return Err(Flaw::on(text, row, reason));
        }
    }
    match rows.next() {
        Some(row) => {
            Err(Flaw::on(text, row, format!("the height is {height}, but there are more rows")))
        }
        None => Ok(Grid::new(width, free)),
    }
}
