//! The truth about a floor.

use treescout_grid::{Cell, Frame, MAX_CELLS, Point, SPAN};

/// A simulated robot's build. It is a disc that turns in no time and sees all round.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Body {
    /// In metres.
    pub radius: f64,
    /// In metres a second.
    pub speed: f64,
    /// How far it sees, in metres.
    pub sensor_range: f64,
}

impl Default for Body {
    fn default() -> Self {
        Self { radius: 0.2, speed: 0.5, sensor_range: 5.0 }
    }
}

/// Why a floor cannot be simulated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FloorError {
    /// The grid is past a limit.
    #[error(
        "a floor of {0} by {1} cells is over the limit of {side} a side and {MAX_CELLS} in all: \
         give a larger --cell",
        side = Floor::MAX_SIDE
    )]
    TooLarge(usize, usize),
    /// No cell has room for a robot.
    #[error("the floor has no room, inside any fence, for a robot with a radius of {0} m")]
    NoRoom(f64),
    /// A robot cannot stand at its start.
    #[error("a robot cannot stand at {at}: {why}")]
    Start {
        /// The start.
        at: Point,
        /// What is wrong with it.
        why: String,
    },
    /// A setting is out of range.
    #[error("{0}")]
    Setting(String),
}

/// A grid of free and solid cells, with solid all round it.
#[derive(Clone, Debug)]
pub struct Floor {
    frame: Frame,
    width: usize,
    /// Row after row from the bottom. The outermost cells are solid.
    pub(crate) free: Vec<bool>,
}

impl Floor {
    /// The longest side, in cells. A team's grid reaches this far from wherever it starts.
    pub const MAX_SIDE: usize = SPAN as usize / 2 - 192;

    /// The floor of a map with so many columns and rows of `pixels`, where `is_free` is asked by
    /// column and by row from the top.
    ///
    /// Pixels are grouped, from the top left, in cells of about `cell` metres. A cell is free if all
    /// its pixels are.
    pub fn from_pixels(
        pixels: Frame,
        (columns, rows): (usize, usize),
        cell: f64,
        is_free: impl Fn(usize, usize) -> bool,
    ) -> Result<Self, FloorError> {
        if !(0.005..=2.0).contains(&pixels.cell) {
            let resolution = pixels.cell;
            return Err(FloorError::Setting(format!(
                "a floor's resolution must be from 0.005 to 2 metres, not {resolution}"
            )));
        }
        let side = (cell / pixels.cell).round_ties_even().max(1.0) as usize;
        let (across, up) = (columns / side, rows / side);
        if across.max(up) > Self::MAX_SIDE || across * up > MAX_CELLS {
            return Err(FloorError::TooLarge(across, up));
        }
        let width = across + 2;
        let mut free = vec![false; width * (up + 2)];
        for (row, column) in (0..up).flat_map(|row| (0..across).map(move |column| (row, column))) {
            let mut group = (0..side).flat_map(|y| (0..side).map(move |x| (x, y)));
            free[(up - row) * width + column + 1] =
                group.all(|(x, y)| is_free(column * side + x, row * side + y));
        }
        let cell = side as f64 * pixels.cell;
        let bottom = pixels.origin.y + (rows - up * side) as f64 * pixels.cell;
        let origin = Point::new(pixels.origin.x - cell, bottom - cell);
        Ok(Self { frame: Frame { origin, cell }, width, free })
    }

    /// Its cells.
    pub fn frame(&self) -> Frame {
        self.frame
    }

    /// Its columns and rows, with the solid border.
    pub fn size(&self) -> (usize, usize) {
        (self.width, self.free.len() / self.width)
    }

    /// Whether `cell` is on the floor and free.
    #[inline]
    pub fn is_free(&self, cell: Cell) -> bool {
        self.index(cell).is_some_and(|index| self.free[index])
    }

    /// Whether a robot of this radius can stand on `cell`.
    pub fn has_room(&self, cell: Cell, radius: f64) -> bool {
        self.under(cell, radius).all(|cell| self.is_free(cell))
    }

    /// The cells under a robot of this radius that stands on `middle`.
    pub(crate) fn under(&self, middle: Cell, radius: f64) -> impl Iterator<Item = Cell> + use<> {
        let radius = radius / self.frame.cell + 1e-6;
        let reach = radius as i32;
        let square = (-reach..=reach).flat_map(move |y| (-reach..=reach).map(move |x| (x, y)));
        let disc = square.filter(move |&(x, y)| f64::from(x * x + y * y) <= radius * radius);
        disc.map(move |(x, y)| middle.offset(x, y))
    }

    #[inline]
    pub(crate) fn index(&self, cell: Cell) -> Option<usize> {
        let (x, y) = (usize::try_from(cell.x).ok()?, usize::try_from(cell.y).ok()?);
        Some(y * self.width + x).filter(|&index| x < self.width && index < self.free.len())
    }

    #[inline]
    pub(crate) fn cell(&self, index: usize) -> Cell {
        Cell::new((index % self.width) as i32, (index / self.width) as i32)
    }

    /// For each cell, whether a robot of this radius can stand on it and is `allowed` to.
    pub(crate) fn room(&self, radius: f64, allowed: impl Fn(Point) -> bool) -> Vec<bool> {
        let is_allowed = |index| allowed(self.frame.centre(self.cell(index)));
        let mut room: Vec<_> =
            self.free.iter().zip(0..).map(|(&free, index)| free && is_allowed(index)).collect();
        let disc: Vec<_> = self.under(Cell::default(), radius).collect();
        // The solid cell nearest to any free one has a free side.
        let has_free_side = |cell: Cell| {
            [(1, 0), (-1, 0), (0, 1), (0, -1)].iter().any(|&(x, y)| self.is_free(cell.offset(x, y)))
        };
        let solids =
            (0..self.free.len()).filter(|&index| !self.free[index]).map(|index| self.cell(index));
        for solid in solids.filter(|&cell| has_free_side(cell)) {
            disc.iter()
                .filter_map(|by| self.index(solid.offset(by.x, by.y)))
                .for_each(|index| room[index] = false);
        }
        room
    }

    /// Takes out of `room` the cells that can be reached from `start`, and visits each.
    pub(crate) fn flood(&self, room: &mut [bool], start: usize, mut visit: impl FnMut(usize)) {
        let mut stack = vec![start];
        while let Some(index) = stack.pop() {
            if std::mem::take(&mut room[index]) {
                visit(index);
                let sides = [index - 1, index + 1, index - self.width, index + self.width];
                stack.extend(sides.into_iter().filter(|&side| room[side]));
            }
        }
    }

    /// The point farthest from any wall, in the largest part of the floor.
    pub fn roomiest(&self, radius: f64) -> Result<Point, FloorError> {
        self.roomiest_where(radius, |_| true)
    }

    /// The same, among the points that are `allowed`.
    pub fn roomiest_where(
        &self,
        radius: f64,
        allowed: impl Fn(Point) -> bool,
    ) -> Result<Point, FloorError> {
        // Steps of 5 and 7 make distances that are within a few per cent of the true ones.
        let mut clearance: Vec<u16> =
            self.free.iter().map(|&free| if free { u16::MAX } else { 0 }).collect();
        let steps = [(1, 5), (self.width - 1, 7), (self.width, 5), (self.width + 1, 7)];
        for _ in 0..2 {
            for index in self.width + 1..clearance.len() {
                let by = steps.map(|(back, step)| clearance[index - back].saturating_add(step));
                clearance[index] = by.into_iter().fold(clearance[index], u16::min);
            }
            clearance.reverse();
        }
        let (mut room, mut best) = (self.room(radius, allowed), None);
        for start in 0..room.len() {
            if room[start] {
                let (mut size, mut roomiest) = (0, (0, start));
                self.flood(&mut room, start, |index| {
                    size += 1;
                    roomiest = roomiest.max((clearance[index], index));
                });
                best = best.max(Some((size, roomiest.1)));
            }
        }
        best.map(|(_, index)| self.frame.centre(self.cell(index))).ok_or(FloorError::NoRoom(radius))
    }

    /// The middle of the cell at `at`, if a robot of this radius can stand there.
    pub fn start_at(&self, at: Point, radius: f64) -> Result<Point, FloorError> {
        let cell = self.frame.cell_at(at);
        let why = if self.index(cell).is_none() {
            let (columns, rows) = self.size();
            let low = self.frame.corner(Cell::new(1, 1));
            let high = self.frame.corner(Cell::new(columns as i32 - 1, rows as i32 - 1));
            format!("the map reaches from {low} to {high}")
        } else if !self.is_free(cell) {
            "that cell is not free".to_owned()
        } else if !self.has_room(cell, radius) {
            format!("a wall is within its radius of {radius} m")
        } else {
            return Ok(self.frame.centre(cell));
        };
        Err(FloorError::Start { at, why })
    }
}
