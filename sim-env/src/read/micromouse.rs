//! Mazes drawn in text: rows of posts and walls, alternating with rows of cells.
//!
//! ```text
//! o---o---o
//! | S     |
//! o---o---o
//! ```

use crate::error::{offset_of, quoted};
use crate::grid::Grid;
use crate::{Flaw, World, limits};

fn is_horizontal(c: char) -> bool {
    "-_=–—─━═".contains(c)
}

fn is_vertical(c: char) -> bool {
    "|!¦│┃║".contains(c)
}

fn is_post(c: char) -> bool {
    "oO+.*#·•".contains(c) || ('\u{2500}'..='\u{257f}').contains(&c)
}

/// What the top wall says about the drawing.
#[derive(Clone, Copy)]
struct Frame {
    /// Characters before the first post.
    indent: usize,
    /// Characters from one post to the next.
    pitch: usize,
    /// Cells in a row.
    width: usize,
}

impl Frame {
    fn of(line: &str) -> Option<Self> {
        let wall: Vec<char> = line.trim().chars().collect();
        let is_stretch = |&c: &char| is_horizontal(c) || c.is_whitespace();
        let pitch = 1 + wall.iter().skip(1).position(|c| !is_stretch(c))?;
        let fits =
            |(at, c): (usize, &char)| if at % pitch == 0 { is_post(*c) } else { is_stretch(c) };
        let is_wall = wall.len() % pitch == 1
            && wall.iter().enumerate().all(fits)
            && wall[1..].iter().any(|&c| is_horizontal(c));
        let indent = line.chars().take_while(|c| c.is_whitespace()).count();
        is_wall.then_some(Self { indent, pitch, width: wall.len() / pitch })
    }

    fn length(self) -> usize {
        self.width * self.pitch + 1
    }

    /// A line of the drawing, from the column of the first post.
    fn align(self, line: &str) -> &str {
        let trimmed = line.trim();
        let spaces = line.chars().take_while(|c| c.is_whitespace()).count();
        if spaces <= self.indent || trimmed.chars().count() >= self.length() {
            return trimmed;
        }
        line.char_indices().nth(self.indent).map_or(trimmed, |(at, _)| line[at..].trim_end())
    }
}

/// The frame, and the text from the top wall on. A few lines of title may come first.
fn find_top(text: &str) -> Option<(Frame, &str)> {
    const TITLE_LINES: usize = 20;
    let mut lines = text.lines().filter(|line| !line.trim().is_empty()).take(TITLE_LINES);
    lines.find_map(|line| Some((Frame::of(line)?, &text[offset_of(line, text)..])))
}

pub(super) fn is_maze(text: &str) -> bool {
    // The border of a table in a comment is followed by more comment.
    find_top(text).is_some_and(|(frame, drawing)| {
        let below = drawing.lines().skip(1).map(str::trim).find(|line| !line.is_empty());
        below.is_none_or(|line| {
            (line.starts_with(is_vertical) || line.ends_with(is_vertical))
                && !is_table_row(line, frame)
        })
    })
}

/// Whether a row of cells has all its walls, and text other than marks in several cells.
fn is_table_row(line: &str, frame: Frame) -> bool {
    let cells = line.split(|c| is_vertical(c) || c == '┆').map(str::trim);
    let is_text = |cell: &&str| !["", "S", "s", "G", "g"].contains(cell);
    cells.clone().count() == frame.width + 2 && cells.filter(is_text).count() > 1
}

pub(super) fn read(text: &str, root: Option<&str>) -> Result<World, Flaw> {
    let (frame, drawing) =
        find_top(text).ok_or_else(|| Flaw::new("there is no top wall, such as o---o---o"))?;
    let lines = lines_of_drawing(text, drawing, frame)?;
    let (width, height) = (frame.width, lines.len() / 2);
    limits::area(width as u64, height as u64)?;
    let grid = Grid::new(width, std::iter::repeat_n(true, width * height));
    let mut maze = Maze { text, frame, height, grid, start: None };
    for (number, line) in lines.iter().enumerate().skip(1) {
        if number % 2 == 1 {
            maze.read_cells(number / 2, line)?;
        } else {
            maze.read_posts(number / 2 - 1, line)?;
        }
    }
    let mut world = maze.grid.into_world(root, maze.start.or(Some((height - 1) * width)))?;
    if lines[2 * height].contains(char::is_whitespace) {
        world.warnings.push("the bottom wall has a gap; is the file cut short?".into());
    }
    Ok(world)
}

/// The aligned lines from the top wall to the bottom wall, without any notes below.
fn lines_of_drawing<'a>(text: &str, drawing: &'a str, frame: Frame) -> Result<Vec<&'a str>, Flaw> {
    let is_posts =
        |line: &str| Frame::of(line).is_some() || line.chars().step_by(frame.pitch).all(is_post);
    let mut lines: Vec<_> = drawing
        .lines()
        .filter(|line| !line.trim().is_empty())
        .map(|line| frame.align(line))
        .collect();
    while lines.pop_if(|line| !line.contains(is_vertical) && !is_posts(line)).is_some() {}
    if lines.len() < 3 || lines.len() % 2 == 0 {
        let is_cells =
            |line: &&&str| line.starts_with(is_vertical) && !line.contains(is_horizontal);
        let misplaced = lines.iter().step_by(2).find(is_cells);
        return Err(match misplaced {
            Some(line) => Flaw::on(text, line, "expected a row of posts between two rows of cells"),
            None => Flaw::at(text, text.trim_end().len(), "the maze has no bottom wall"),
        });
    }
    Ok(lines)
}

struct Maze<'a> {
    text: &'a str,
    frame: Frame,
    height: usize,
    grid: Grid,
    start: Option<usize>,
}

impl Maze<'_> {
    fn unexpected(&self, rest: &str, expected: &str) -> Flaw {
        let found = quoted(&rest.chars().take(1).collect::<String>());
        Flaw::on(self.text, rest, format!("expected {expected}, but found {found}"))
    }

    fn wrong_length(&self, line: &str) -> Flaw {
        let (found, expected) = (line.chars().count(), self.frame.length());
        Flaw::on(
            self.text,
            line,
            format!("this row has {found} characters, but the top wall has {expected}"),
        )
    }

    /// Reads the walls between the cells of `row`, and the mark of the start.
    fn read_cells(&mut self, row: usize, line: &str) -> Result<(), Flaw> {
        let Frame { pitch, width, .. } = self.frame;
        if line.chars().count() > self.frame.length() {
            return Err(self.wrong_length(line));
        }
        for (index, (at, c)) in
            line.char_indices().enumerate().filter(|(_, (_, c))| !c.is_whitespace())
        {
            let (column, on_side) = (index / pitch, index % pitch == 0);
            let cell = row * width + column;
            if on_side != is_vertical(c) {
                let expected = if on_side { "a wall | or a space" } else { "the inside of a cell" };
                return Err(self.unexpected(&line[at..], expected));
            } else if on_side && (1..width).contains(&column) {
                self.grid.set_wall(cell - 1, cell, true);
            } else if c.eq_ignore_ascii_case(&'S')
                && self.start.replace(cell).is_some_and(|other| other != cell)
            {
                return Err(Flaw::on(self.text, &line[at..], "this is a second start S"));
            }
        }
        Ok(())
    }

    /// Reads the walls below the cells of `row`.
    fn read_posts(&mut self, row: usize, line: &str) -> Result<(), Flaw> {
        let Frame { pitch, width, .. } = self.frame;
        if line.chars().count() != self.frame.length() {
            return Err(self.wrong_length(line));
        }
        for (index, (at, c)) in
            line.char_indices().enumerate().filter(|(_, (_, c))| !c.is_whitespace())
        {
            let cell = row * width + index / pitch;
            if index % pitch == 0 {
                if !is_post(c) && !is_horizontal(c) && !is_vertical(c) {
                    return Err(self.unexpected(&line[at..], "a post"));
                }
            } else if !is_horizontal(c) {
                return Err(self.unexpected(&line[at..], "a wall - or a space"));
            } else if row + 1 < self.height {
                self.grid.set_wall(cell, cell + width, true);
            }
        }
        Ok(())
    }
}
