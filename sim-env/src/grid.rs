//! Worlds made of square cells.

use std::collections::HashMap;

use crate::error::quoted;
use crate::graph::{Edge, Graph};
use crate::lengths::Lengths;
use crate::limits::{MAX_NODES, at_most};
use crate::start::{Parts, Stray};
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
        mut self,
        root: Option<&str>,
        default: Option<usize>,
    ) -> Result<World, Flaw> {
        let free = (0..self.cells.len() as u32).filter(|&cell| self.is_free(cell as usize));
        if at_most(free.clone().count() as u64, MAX_NODES, "free cells")? == 0 {
            return Err(Flaw::new("the map has no free cell"));
        }
        let cells: Vec<u32> = free.collect();
        let root = root.map(|root| self.free_cell(root)).transpose()?;
        let mut places = vec![0; self.cells.len()];
        (0..).zip(&cells).for_each(|(place, &cell)| places[cell as usize] = place);
        let [root, default] = [root, default].map(|cell| Some(PlaceId(places[cell?])));
        let (width, height) = (self.width, self.cells.len() / self.width);
        // Cells that have a wall wherever they have no neighbour make it plain where the edges are.
        for row in 0..height {
            for cell in row * width..(row + 1) * width {
                let is_east_shut = cell + 1 == (row + 1) * width || !self.is_free(cell + 1);
                let is_south_shut = row + 1 == height || !self.is_free(cell + width);
                self.cells[cell] |=
                    (u8::from(is_east_shut) * EAST_WALL) | (u8::from(is_south_shut) * SOUTH_WALL);
            }
        }
        let edges = cells.iter().flat_map(|&cell| {
            let (cell, places, walls) = (cell as usize, &places, self.cells[cell as usize]);
            let open = [(EAST_WALL, 1), (SOUTH_WALL, width)].into_iter();
            let open = open.filter(move |(wall, _)| walls & wall == 0);
            open.map(move |(_, step)| -> Edge { [places[cell], places[cell + step]] })
        });
        let graph = Graph::new(cells.len(), edges);
        drop(places);
        let labels = Labels::Cells { width: width as u32, cells };
        let world = World::whole(graph, labels, Lengths::Absent, PlaceId(0));
        Ok(match (root, default) {
            (Some(root), _) => world.reachable(root),
            (_, Some(default)) => world.reachable_or(default, |world, parts| {
                world.unless_stray(default, Stray::Alone, parts, |main| main)
            }),
            _ => world.reachable_or(PlaceId(0), |world, parts| {
                world.warnings.extend(outside_warning(world, parts, [width, height]));
                parts.main()
            }),
        })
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

/// A plan that is drawn on white has the outside of the building as its largest part. That part
/// runs along the border of the map, and the inside does not.
fn outside_warning(world: &World, parts: &Parts, [width, height]: [usize; 2]) -> Option<String> {
    /// A part of this many cells is worth a warning even beside a far larger one.
    const LARGE: usize = 2500;
    let Labels::Cells { cells, .. } = &world.labels else { return None };
    let mut on_border = HashMap::<PlaceId, usize>::new();
    for (place, &cell) in (0..).map(PlaceId).zip(cells) {
        let (x, y) = (cell as usize % width, cell as usize / width);
        if x == 0 || y == 0 || x + 1 == width || y + 1 == height {
            *on_border.entry(parts.part(place)).or_default() += 1;
        }
    }
    // That is, for a quarter of its length or more.
    let runs_along = |part| 2 * on_border.get(&part).unwrap_or(&0) + 2 >= width + height;
    let (main, inner) = (parts.main(), parts.largest(|part| !runs_along(part))?);
    let size = parts.size(inner);
    let is_large = size > 3 && (10 * size >= parts.size(main) || size >= LARGE);
    (runs_along(main) && is_large).then(|| {
        format!(
            "the largest part runs along the map's border, and may be the outside; \
             --root {} starts in a part of {size} cells that does not",
            world.name(inner)
        )
    })
}
