//! Worlds made of square cells.

use crate::error::quoted;
use crate::graph::{Edge, Graph};
use crate::lengths::Lengths;
use crate::limits::{MAX_NODES, at_most};
use crate::world::{Labels, cell_of};
use crate::{Flaw, PlaceId, World};

/// A rectangle of cells, numbered in reading order. Each is solid or free, and two free cells
/// that share a side are joined unless a wall stands between them.
pub(crate) struct Grid {
    width: usize,
    cells: Vec<u8>,
}

const FREE: u8 = 1;
const EAST_WALL: u8 = 2;
const SOUTH_WALL: u8 = 4;

impl Grid {
    /// A grid without walls. `free` covers whole rows, and `width` is not 0.
    pub(crate) fn new(width: usize, free: impl IntoIterator<Item = bool>) -> Self {
        Self { width, cells: free.into_iter().map(|free| if free { FREE } else { 0 }).collect() }
    }

    pub(crate) fn is_free(&self, cell: usize) -> bool {
        self.cells[cell] & FREE != 0
    }

    /// The cell that holds the wall between two neighbours, and the wall's bit.
    fn wall(&self, a: usize, b: usize) -> (usize, u8) {
        (a.min(b), if a.abs_diff(b) == self.width { SOUTH_WALL } else { EAST_WALL })
    }

    pub(crate) fn set_wall(&mut self, a: usize, b: usize, standing: bool) {
        let (cell, bit) = self.wall(a, b);
        self.cells[cell] = self.cells[cell] & !bit | if standing { bit } else { 0 };
    }

    pub(crate) fn has_wall(&self, a: usize, b: usize) -> bool {
        let (cell, bit) = self.wall(a, b);
        self.cells[cell] & bit != 0
    }

    /// The free cells beside `cell`, walls or not, in reading order.
    pub(crate) fn beside(&self, cell: usize) -> impl Iterator<Item = usize> + Clone {
        let column = cell % self.width;
        [
            cell.checked_sub(self.width),
            (column > 0).then(|| cell - 1),
            (column + 1 < self.width).then_some(cell + 1),
            Some(cell + self.width).filter(|&below| below < self.cells.len()),
        ]
        .into_iter()
        .flatten()
        .filter(|&other| self.is_free(other))
    }

    fn joined(&self, cell: usize) -> impl Iterator<Item = usize> + Clone {
        self.beside(cell).filter(move |&other| !self.has_wall(cell, other))
    }

    /// The cells of the largest connected part, nearest first from its first cell.
    pub(crate) fn largest_part(&self) -> Vec<u32> {
        let mut seen = vec![false; self.cells.len()];
        let (mut largest, mut part) = (Vec::new(), Vec::new());
        for first in (0..self.cells.len()).filter(|&cell| self.is_free(cell)) {
            part.clear();
            if !std::mem::replace(&mut seen[first], true) {
                part.push(first as u32);
            }
            let mut done = 0;
            while let Some(&cell) = part.get(done) {
                let fresh = |&next: &usize| !std::mem::replace(&mut seen[next], true);
                part.extend(self.joined(cell as usize).filter(fresh).map(|next| next as u32));
                done += 1;
            }
            if part.len() > largest.len() {
                std::mem::swap(&mut part, &mut largest);
            }
        }
        largest
    }

    /// The world that starts at the cell called `root`, or else at `default`, or else at the
    /// first cell of the largest part.
    pub(crate) fn into_world(
        self,
        root: Option<&str>,
        default: Option<usize>,
    ) -> Result<World, Flaw> {
        let free = (0..self.cells.len() as u32).filter(|&cell| self.is_free(cell as usize));
        if at_most(free.clone().count() as u64, MAX_NODES, "free cells")? == 0 {
            return Err(Flaw::new("the map has no free cell"));
        }
        let cells: Vec<u32> = free.collect();
        let start = match root {
            Some(root) => self.free_cell(root)?,
            None => default.unwrap_or_else(|| self.largest_part()[0] as usize),
        };
        let mut places = vec![0; self.cells.len()];
        (0..).zip(&cells).for_each(|(place, &cell)| places[cell as usize] = place);
        let edges = cells.iter().flat_map(|&cell| {
            let (cell, places) = (cell as usize, &places);
            let onward = self.joined(cell).filter(move |&other| other > cell);
            onward.map(move |other| -> Edge { [places[cell], places[other]] })
        });
        let (graph, start) = (Graph::new(cells.len(), edges), PlaceId(places[start]));
        drop(places);
        let labels = Labels::Cells { width: self.width as u32, cells };
        Ok(World::whole(graph, labels, Lengths::Absent, start).reachable(start))
    }

    fn free_cell(&self, name: &str) -> Result<usize, Flaw> {
        let (width, height) = (self.width, self.cells.len() / self.width);
        let problem = match cell_of(name).map(|(column, row)| (column as usize, row as usize)) {
            None => "is not of the form x,y (column and row, from 0,0 at the top left)".into(),
            Some((column, row)) if column >= width || row >= height => {
                format!("is outside the map, which is {width} cells wide and {height} high")
            }
            Some((column, row)) if self.is_free(row * width + column) => {
                return Ok(row * width + column);
            }
            Some(_) => "is on a wall or an unknown cell; it must be a free one".into(),
        };
        Err(Flaw::new(format!("the start {} {problem}", quoted(name))))
    }
}
