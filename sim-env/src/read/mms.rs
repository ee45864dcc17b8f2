//! Micromouse mazes in the `num` format of the mms simulator: one cell a line, as `x y N E S W`.
//! A wall is 1, and y counts from the bottom.

use super::content_lines;
use crate::error::quoted;
use crate::grid::Grid;
use crate::{Flaw, World, limits};

const SIDES: [&str; 4] = ["north", "east", "south", "west"];

struct Cell<'a> {
    line: &'a str,
    at: [usize; 2],
    walls: [bool; 4],
}

fn fields(line: &str) -> impl Iterator<Item = &str> {
    let line = line.split('#').next().unwrap_or_default();
    line.split(|c: char| c.is_whitespace() || ",;|\"".contains(c)).filter(|field| !field.is_empty())
}

fn cell(line: &str) -> Option<Cell<'_>> {
    let mut numbers = fields(line).map(|field| field.parse::<u32>().ok());
    let at = [numbers.next()??, numbers.next()??].map(|coordinate| coordinate as usize);
    let mut wall = || numbers.next()?.filter(|&wall| wall <= 1).map(|wall| wall == 1);
    let walls = [wall()?, wall()?, wall()?, wall()?];
    numbers.next().is_none().then_some(Cell { line, at, walls })
}

/// The lines below any title or column names, without rows of bare separators.
fn cell_lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    let is_title = |line: &&str| fields(line).next().is_some_and(|x| x.parse::<f64>().is_err());
    content_lines(text).filter(|line| fields(line).next().is_some()).skip_while(is_title)
}

/// Whether most of the first lines are different cells, one of which is in a corner's row or column.
/// Those that are not cells then get a complaint.
pub(super) fn is_maze(text: &str) -> bool {
    const SAMPLE: usize = 50;
    let lines = cell_lines(text).take(SAMPLE);
    let cells: Vec<_> = lines.clone().filter_map(cell).collect();
    let mut places: Vec<_> = cells.iter().map(|cell| cell.at).collect();
    places.sort_unstable();
    places.dedup();
    // No edge list joins a node to itself as a maze's diagonal does, nor has walls where it ends.
    let is_telling = |cell: &Cell| cell.at[0] == cell.at[1] && cell.walls.contains(&true);
    places.len() > 1 && 4 * places.len() > 3 * lines.count() && cells.iter().any(is_telling)
}

pub(super) fn read(text: &str, root: Option<&str>) -> Result<World, Flaw> {
    let wrong = |line: &str| {
        let expected = "x, y and four walls (north, east, south and west, each 0 or 1)";
        Flaw::on(text, line, format!("expected {expected}, but found {}", quoted(line)))
    };
    let cells = cell_lines(text).map(|line| cell(line).ok_or_else(|| wrong(line)));
    let mut cells: Vec<_> = cells.collect::<Result<_, _>>()?;
    let [width, height] =
        [0, 1].map(|axis| cells.iter().map(|cell| cell.at[axis] + 1).max().unwrap_or(1));
    limits::area(width as u64, height as u64)?;
    let number = |[x, y]: [usize; 2]| (height - 1 - y) * width + x;
    cells.sort_by_key(|cell| number(cell.at));
    if let Some([_, again]) = cells.array_windows().find(|[a, b]| a.at == b.at) {
        let [x, y] = again.at;
        return Err(Flaw::on(text, again.line, format!("the cell {x} {y} is given twice")));
    }
    let is_given = |at: &usize| cells.get(*at).is_some_and(|cell| number(cell.at) == *at);
    if let Some(missing) = (0..width * height).find(|at| !is_given(at)) {
        let (x, y) = (missing % width, height - 1 - missing / width);
        return Err(Flaw::new(format!("the maze is {width} by {height}, but has no cell {x} {y}")));
    }
    let mut grid = Grid::new(width, std::iter::repeat_n(true, cells.len()));
    for (here, cell) in cells.iter().enumerate() {
        let east = (cell.at[0] + 1 < width).then_some((1, here + 1));
        let south = (cell.at[1] > 0).then_some((2, here + width));
        for (side, there) in east.into_iter().chain(south) {
            if cell.walls[side] != cells[there].walls[(side + 2) % 4] {
                let ([x, y], side) = (cells[there].at, SIDES[side]);
                let reason = format!("this cell and {x} {y} disagree about the wall to its {side}");
                return Err(Flaw::on(text, cell.line, reason));
            }
            grid.set_wall(here, there, cell.walls[side]);
        }
    }
    grid.into_world(root, Some(number([0, 0])))
}
