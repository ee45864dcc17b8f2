//! A range sensor that sees all round, and that walls stop.

use treescout_grid::Cell;

use crate::{Floor, FloorError};

/// The most cells that a sensor may reach.
const LONGEST: f64 = 600.0;

/// The rays of a sensor on one floor.
///
/// One ray runs to each cell on the edge of the square around the sensor. Rays go from cell to cell
/// by the sides, so none slips through a wall that is joined only at its corners. Neighbouring rays
/// share their first cells, so they are kept as a tree, in which a wall cuts off a whole branch.
#[derive(Clone, Debug)]
pub struct Sensor {
    /// The tree in depth-first order: each cell's offset in the floor's grid, and where in this
    /// list its branch ends.
    steps: Vec<(i32, u32)>,
}

impl Sensor {
    /// A sensor that sees so many metres.
    pub fn new(floor: &Floor, range: f64) -> Result<Self, FloorError> {
        let cells = range / floor.frame().cell;
        if !(1.0..=LONGEST).contains(&cells) {
            return Err(FloorError::Setting(format!(
                "a simulated sensor reaches 1 to {LONGEST} cells, and {range} m is {cells:.1}: \
                 change --sensor-range or --cell"
            )));
        }
        let edge = cells.ceil() as i32;
        let ends = (-edge..edge).flat_map(|i| [(i, -edge), (edge, i), (-i, edge), (-edge, -i)]);
        let width = floor.size().0 as i32;
        let mut rays: Vec<Vec<i32>> =
            ends.map(|end| ray(end, cells).map(|(x, y)| y * width + x).collect()).collect();
        rays.sort_unstable();
        let (mut steps, mut open) = (Vec::<(i32, u32)>::new(), Vec::<usize>::new());
        for ray in rays.iter().chain([&Vec::new()]) {
            let shared = open
                .iter()
                .zip(ray)
                .take_while(|&(&step, &offset)| steps[step].0 == offset)
                .count();
            let end = steps.len() as u32;
            open.drain(shared..).for_each(|step| steps[step].1 = end);
            for &offset in &ray[shared..] {
                open.push(steps.len());
                steps.push((offset, 0));
            }
        }
        Ok(Self { steps })
    }

    /// Shows `see` each cell in sight of `from`, some of them more than once.
    pub fn scan(&self, floor: &Floor, from: Cell, mut see: impl FnMut(Cell)) {
        if let Some(from) = floor.index(from) {
            self.trace(from, |index| {
                see(floor.cell(index));
                floor.free[index]
            });
        }
    }

    /// Like [`Sensor::trace`], but rays run through the cells that `map` has as `clear` without a
    /// call, which is nearly all of them. `look` is also given the last such cell.
    #[inline]
    pub(crate) fn trace_over(
        &self,
        from: usize,
        map: &mut [u8],
        clear: u8,
        mut look: impl FnMut(&mut [u8], usize, usize) -> bool,
    ) {
        let cell = |step: usize| from.wrapping_add_signed(self.steps[step].0 as isize);
        let (mut next, mut last_clear) = (0, from);
        while let Some(run) = self.steps[next..]
            .iter()
            .position(|step| map[from.wrapping_add_signed(step.0 as isize)] != clear)
        {
            next += run;
            if run > 0 {
                last_clear = cell(next - 1);
            }
            if look(map, cell(next), last_clear) {
                last_clear = cell(next);
                next += 1;
            } else {
                next = self.steps[next].1 as usize;
            }
        }
    }

    /// Follows the rays from a cell. `look` says whether they pass, and must stop them at walls.
    #[inline]
    fn trace(&self, from: usize, mut look: impl FnMut(usize) -> bool) {
        let mut next = 0;
        while let Some(&(offset, end)) = self.steps.get(next) {
            if look(from.wrapping_add_signed(offset as isize)) {
                next += 1;
            } else {
                next = end as usize;
            }
        }
    }
}

/// The cells from the origin towards `end`, as far as `range`.
fn ray(end: (i32, i32), range: f64) -> impl Iterator<Item = (i32, i32)> {
    let (across, up) = (end.0.abs(), end.1.abs());
    // The line leaves each cell through whichever side it meets first.
    let step = move |&(x, y): &(i32, i32)| {
        Some(if (2 * x + 1) * up < (2 * y + 1) * across { (x + 1, y) } else { (x, y + 1) })
    };
    std::iter::successors(Some((0, 0)), step)
        .take_while(move |&(x, y)| f64::from(x * x + y * y) <= range * range)
        .map(move |(x, y)| (x * end.0.signum(), y * end.1.signum()))
}
