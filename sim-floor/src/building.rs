//! A generator of buildings: corridors, rooms with doors, halls and furniture.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use treescout_grid::{Frame, MAX_CELLS, Point};

use crate::{Floor, FloorError};

// Buildings are drawn in decimetres.
const WALL: i32 = 2;
const DOOR: i32 = 10;
const SMALLEST_ROOM: i32 = 28;
/// A block that is longer than this is split by a corridor.
const LONGEST_BLOCK: i32 = 170;
/// Furniture keeps this far from walls and other furniture, so that it never shuts a way.
const AISLE: i32 = 9;

/// A generated building. The same settings give the same building.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Building {
    /// In metres.
    pub width: f64,
    /// In metres.
    pub height: f64,
    /// Chooses among buildings of that size.
    pub seed: u64,
}

impl Default for Building {
    fn default() -> Self {
        Self { width: 40.0, height: 28.0, seed: 0 }
    }
}

/// A rectangle from `low` up to but not including `high`, by axis.
#[derive(Clone, Copy)]
struct Rectangle {
    low: [i32; 2],
    high: [i32; 2],
}

impl Rectangle {
    fn side(&self, axis: usize) -> i32 {
        self.high[axis] - self.low[axis]
    }

    /// The part from `from` to `to` along one axis.
    fn slice(mut self, axis: usize, from: i32, to: i32) -> Self {
        (self.low[axis], self.high[axis]) = (from, to);
        self
    }

    fn grown(self, by: i32) -> Self {
        Self { low: self.low.map(|low| low - by), high: self.high.map(|high| high + by) }
    }

    fn cells(self) -> impl Iterator<Item = (i32, i32)> {
        (self.low[1]..self.high[1])
            .flat_map(move |y| (self.low[0]..self.high[0]).map(move |x| (x, y)))
    }
}

struct Drawing {
    size: [i32; 2],
    free: Vec<bool>,
    random: ChaCha8Rng,
}

impl Building {
    /// Draws it in cells of about `cell` metres, with its lower left corner at the origin.
    pub fn draw(&self, cell: f64) -> Result<Floor, FloorError> {
        if ![self.width, self.height].iter().all(|side| (4.0..=790.0).contains(side)) {
            let Self { width, height, .. } = self;
            return Err(FloorError::Setting(format!(
                "a building's sides must be from 4 to 790 metres, not {width} and {height}"
            )));
        }
        let size = [self.width, self.height].map(|side| (side * 10.0).round() as i32);
        let fine = (0.1 / cell).round().clamp(1.0, 10.0) as usize;
        let (columns, rows) = (size[0] as usize * fine, size[1] as usize * fine);
        if columns * rows > MAX_CELLS {
            return Err(FloorError::TooLarge(columns, rows));
        }
        let free = vec![false; (size[0] * size[1]) as usize];
        let mut drawing = Drawing { size, free, random: ChaCha8Rng::seed_from_u64(self.seed) };
        drawing.lay_out();
        let pixels = Frame { origin: Point::default(), cell: 0.1 / fine as f64 };
        Floor::from_pixels(pixels, (columns, rows), cell, |x, y| {
            drawing.is_free(((x / fine) as i32, (y / fine) as i32))
        })
    }
}

impl Drawing {
    fn is_free(&self, (x, y): (i32, i32)) -> bool {
        (0..self.size[0]).contains(&x)
            && (0..self.size[1]).contains(&y)
            && self.free[(y * self.size[0] + x) as usize]
    }

    fn fill(&mut self, rectangle: Rectangle, free: bool) {
        rectangle.cells().for_each(|(x, y)| self.free[(y * self.size[0] + x) as usize] = free);
    }

    fn lay_out(&mut self) {
        let mut blocks = vec![Rectangle { low: [0; 2], high: self.size }.grown(-WALL)];
        let mut wings = Vec::new();
        while let Some(block) = blocks.pop() {
            let longer = usize::from(block.side(1) > block.side(0));
            if block.side(longer) <= LONGEST_BLOCK || block.side(1 - longer) < LONGEST_BLOCK / 3 {
                wings.push(block);
                continue;
            }
            let width = self.random.random_range(16..=24);
            let at =
                block.low[longer] + block.side(longer) * self.random.random_range(35..=60) / 100;
            let corridor = block.slice(longer, at, at + width);
            // A corridor that would meet no other is left out, and a wall takes its place.
            let is_first = wings.is_empty() && blocks.is_empty();
            let meets = [0, 1].map(|end| self.open(corridor, 1 - longer, end, width));
            let is_joined = is_first || meets.contains(&true);
            self.fill(corridor, is_joined);
            let width = if is_joined { width } else { -WALL };
            let before = block.slice(longer, block.low[longer], at - WALL);
            let after = block.slice(longer, at + width + WALL, block.high[longer]);
            blocks.extend([before, after]);
        }
        let rooms: Vec<_> = wings.into_iter().flat_map(|wing| self.divide(wing)).collect();
        self.connect(&rooms);
        rooms.into_iter().for_each(|room| self.furnish(room));
    }

    /// Splits a wing into rooms, or leaves it as a hall.
    fn divide(&mut self, wing: Rectangle) -> Vec<Rectangle> {
        let largest = if self.random.random_bool(0.15) {
            i32::MAX
        } else {
            self.random.random_range(60..=90)
        };
        let (mut parts, mut rooms) = (vec![wing], Vec::new());
        while let Some(part) = parts.pop() {
            let axis = usize::from(part.side(1) > part.side(0));
            if part.side(axis) <= largest {
                rooms.push(part);
                continue;
            }
            let (low, high) = (part.low[axis], part.high[axis]);
            let at = self.random.random_range(low + SMALLEST_ROOM..=high - SMALLEST_ROOM - WALL);
            parts.extend([part.slice(axis, low, at), part.slice(axis, at + WALL, high)]);
        }
        rooms
    }

    /// Gives each room a door to ground that is already joined up: to a corridor if it lies on one,
    /// and otherwise to another room. Some get a second door.
    fn connect(&mut self, rooms: &[Rectangle]) {
        let mut closed = rooms.to_vec();
        if !self.free.contains(&true) {
            closed.pop().into_iter().for_each(|first| self.fill(first, true));
        }
        loop {
            let joined: Vec<_> = closed.extract_if(.., |room| self.add_door(*room)).collect();
            if joined.is_empty() {
                break;
            }
            joined.into_iter().for_each(|room| self.fill(room, true));
        }
        for &room in rooms {
            if self.random.random_bool(0.2) && self.is_free((room.low[0], room.low[1])) {
                self.add_door(room);
            }
        }
    }

    fn add_door(&mut self, room: Rectangle) -> bool {
        let first = self.random.random_range(0..4_usize);
        (first..first + 4).any(|side| self.open(room, side % 2, side / 2 % 2, DOOR))
    }

    /// Opens one of the two walls across `axis`, somewhere where there is free ground behind it.
    fn open(&mut self, room: Rectangle, axis: usize, end: usize, width: i32) -> bool {
        let wall = if end == 0 { room.low[axis] - WALL } else { room.high[axis] };
        let behind = if end == 0 { wall - 1 } else { wall + WALL };
        let doors: Vec<_> = (room.low[1 - axis]..=room.high[1 - axis] - width)
            .map(|at| room.slice(1 - axis, at, at + width))
            .filter(|door| {
                door.slice(axis, behind, behind + 1).cells().all(|cell| self.is_free(cell))
            })
            .collect();
        if !doors.is_empty() {
            let door = doors[self.random.random_range(0..doors.len())];
            self.fill(door.slice(axis, wall, wall + WALL), true);
        }
        !doors.is_empty()
    }

    fn furnish(&mut self, room: Rectangle) {
        for _ in 0..room.side(0) * room.side(1) / 900 {
            let low = [0, 1].map(|axis| self.random.random_range(room.low[axis]..room.high[axis]));
            let piece =
                Rectangle { low, high: low.map(|low| low + self.random.random_range(3..=16)) };
            if piece.grown(AISLE).cells().all(|cell| self.is_free(cell)) {
                self.fill(piece, false);
            }
        }
    }
}
