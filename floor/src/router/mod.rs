//! From a goal to a route: straight lines, at any angle, over open cells.
//!
//! The roadmap says which tiles to pass. A search over the cells of those tiles finds a way, which
//! is then pulled taut.

mod cells;
mod roadmap;

use treescout_grid::{Cell, Point};

use cells::CellSearch;
pub(crate) use roadmap::Search;

use crate::site::Site;

/// How far a robot that stands too close to an obstacle is led to open ground, in metres.
const FOOTHOLD: f64 = 1.5;

/// Finds routes, and keeps the memory of its searches.
#[derive(Default)]
pub(crate) struct Router {
    pub(crate) regions: Search,
    cells: CellSearch,
    /// For each of the site's blocks, the number of the last route that could use it.
    corridor: Vec<u32>,
    routes: u32,
}

impl Router {
    /// The open cell from which a robot at `at` sets out: its own, or else the nearest.
    ///
    /// Many sensors are blind close to the robot, so the way there may cross unknown cells.
    pub(crate) fn foothold(&mut self, site: &Site, at: Point) -> Option<Cell> {
        let start = site.frame().cell_at(at);
        if site.is_open(start) {
            return Some(start);
        }
        let body = site.in_cells(site.options().radius);
        let weight = |cell: Cell| {
            let is_solid = site.block(cell.tile()).cells.solid.has(cell.within());
            (site.slot(cell.tile()) != 0 && (!is_solid || cell.distance(start) < body))
                .then_some(1.0)
        };
        // A speck of open ground among obstacles leads nowhere.
        let is_end =
            |cell| site.region_at(cell).is_some_and(|id| !site.region(id).links.is_empty());
        let most = site.in_cells(FOOTHOLD + site.options().radius);
        Some(self.cells.find(site, start, most, weight, |_| 0.0, is_end)?[0])
    }

    /// The corners of a route from `at` to the open cell `goal`, without `at` itself.
    pub(crate) fn route(&mut self, site: &Site, at: Point, goal: Cell) -> Option<Vec<Point>> {
        let end = site.frame().centre(goal);
        if is_plain(site, at, end) {
            return Some(vec![end]);
        }
        let start = self.foothold(site, at)?;
        let (regions, _) = self.regions.way(site, start, goal)?;
        self.routes += 1;
        self.corridor.resize(site.tile_count(), 0);
        for id in regions {
            let around = site.region(id).links.iter().map(|link| link.0).chain([id]);
            around.for_each(|id| {
                self.corridor[site.slot(site.region(id).middle.tile())] = self.routes
            });
        }
        let weight = |cell: Cell| {
            let block = site.block(cell.tile());
            let usable = self.corridor[site.slot(cell.tile())] == self.routes;
            (usable && block.open.has(cell.within())).then_some(1.0 + block.toll / 16.0)
        };
        // Guessing a little high makes the search several times faster, and pulling the way taut
        // takes out what that costs in length.
        let ahead = |cell: Cell| 1.2 * cell.distance(start);
        let way = self.cells.find(site, goal, f32::MAX, weight, ahead, |cell| cell == start)?;
        Some(pull_taut(site, at, &way))
    }

    /// A way from `from` to a cell that `is_end`, over cells that are free or once were. It keeps
    /// to open cells where it can, and ends at `from`.
    ///
    /// Where it leaves them is the gap or the obstacle that cuts `from` off.
    pub(crate) fn way_in_doubt(
        &mut self,
        site: &Site,
        from: Cell,
        is_end: impl Fn(Cell) -> bool,
    ) -> Option<Vec<Cell>> {
        let weight = |cell: Cell| {
            let (block, at) = (site.block(cell.tile()), cell.within());
            let weight = match (block.open.has(at), block.cells.free.has(at)) {
                (true, _) => 1.0,
                (false, true) => 10.0,
                (false, false) => 40.0,
            };
            (block.ever_free.has(at) && !block.fenced.has(at)).then_some(weight)
        };
        self.cells.find(site, from, f32::MAX, weight, |_| 0.0, is_end)
    }
}

/// The corners of a taut line from `at` along `way`.
pub(crate) fn pull_taut(site: &Site, at: Point, way: &[Cell]) -> Vec<Point> {
    let way: Vec<_> = way.iter().map(|&cell| site.frame().centre(cell)).collect();
    let (mut corners, mut from, mut next) = (Vec::new(), at, 0);
    while next < way.len() {
        // Strides that double and then halve find a far point in sight with few tests.
        let (mut stride, mut growing) = (1, true);
        while stride > 0 {
            let ahead = (next + stride).min(way.len() - 1);
            let in_sight = ahead > next && is_plain(site, from, way[ahead]);
            next = if in_sight { ahead } else { next };
            growing &= in_sight;
            stride = if growing { stride * 2 } else { stride / 2 };
        }
        from = way[next];
        corners.push(next);
        next += 1;
    }
    // Each corner is as far on as could be seen, which is past the bend. Slide it back.
    for index in 0..corners.len().saturating_sub(1) {
        let (first, before) =
            index.checked_sub(1).map_or((0, at), |last| (corners[last], way[corners[last]]));
        let after = way[corners[index + 1]];
        let mut stride = 16;
        while stride > 0 {
            let back = corners[index].saturating_sub(stride).max(first);
            let length = |by: usize| before.distance(way[by]) + way[by].distance(after);
            if length(back) < length(corners[index])
                && is_plain(site, way[back], after)
                && is_plain(site, before, way[back])
            {
                corners[index] = back;
            } else {
                stride /= 2;
            }
        }
    }
    corners.into_iter().map(|index| way[index]).collect()
}

/// Whether the line is clear, and crosses no tile where a goal has failed.
fn is_plain(site: &Site, from: Point, to: Point) -> bool {
    all_cells(site, from, to, |cell| {
        let block = site.block(cell.tile());
        block.open.has(cell.within()) && block.toll == 0.0
    }) || (from.distance(to) < 0.5 && is_clear(site, from, to))
}

/// Whether every cell that the line touches is open.
pub(crate) fn is_clear(site: &Site, from: Point, to: Point) -> bool {
    all_cells(site, from, to, |cell| site.is_open(cell))
}

/// Whether `holds` for every cell that the line touches, if only at a corner.
#[inline]
fn all_cells(site: &Site, from: Point, to: Point, holds: impl Fn(Cell) -> bool) -> bool {
    let frame = site.frame();
    let (mut cell, last) = (frame.cell_at(from), frame.cell_at(to));
    let (from, to) = (frame.in_cells(from), frame.in_cells(to));
    // For one axis: the step, the share of the line at its first border, and between two borders.
    let axis = |from: f64, to: f64, index: i32| {
        let to_border =
            if to > from { f64::from(index + 1) - from } else { from - f64::from(index) };
        let each = 1.0 / (to - from).abs().max(1e-12);
        (if to > from { 1 } else { -1 }, to_border * each, each)
    };
    let (step_x, mut next_x, each_x) = axis(from.x, to.x, cell.x);
    let (step_y, mut next_y, each_y) = axis(from.y, to.y, cell.y);
    while holds(cell) {
        if cell == last {
            return true;
        }
        let (across, up) = (cell.offset(step_x, 0), cell.offset(0, step_y));
        let is_corner = cell.x != last.x && cell.y != last.y && (next_x - next_y).abs() < 1e-7;
        if is_corner && !(holds(across) && holds(up)) {
            return false;
        }
        if cell.y == last.y || (cell.x != last.x && next_x < next_y) {
            (cell, next_x) = (across, next_x + each_x);
        } else {
            (cell, next_y) = (up, next_y + each_y);
        }
    }
    false
}
