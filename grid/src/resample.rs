//! From a robot's own map to the tiles that changed in the team's frame.

use std::collections::{BTreeMap, BTreeSet};

use crate::geometry::floor;
use crate::{
    Cell, Frame, MAX_CELLS, Occupancy, Patch, PatchError, Point, SIDE, SPAN, Tile, TileKey,
};

/// Cells line up if they are off by less than this share of a cell. ROS keeps a resolution in 32
/// bits, so origins that are meant to be a whole number of cells apart never quite are.
const TOLERANCE: f64 = 0.01;

/// Keeps a robot's own map, and works out how each [`Patch`] changes it in the team's frame.
///
/// A cell of the team's is solid if any of the robot's cells under it is, so no thin wall is lost.
/// Otherwise it is free if at least half of them are.
#[derive(Clone, Debug, Default)]
pub struct Resampler {
    own: Option<OwnMap>,
    /// The tiles of the robot's map that changed since they were last resampled.
    changed: BTreeSet<TileKey>,
    /// Whether the robot's cells have moved, so that everything told so far is in doubt.
    moved: bool,
    told: BTreeMap<TileKey, Tile>,
    untold: BTreeSet<TileKey>,
}

#[derive(Clone, Debug)]
struct OwnMap {
    resolution: f64,
    origin: Point,
    sin: f64,
    cos: f64,
    tiles: BTreeMap<TileKey, Tile>,
}

impl Resampler {
    /// Takes in a part of the robot's map. One that does not line up with the map so far replaces
    /// all of it.
    pub fn insert(&mut self, patch: &Patch) -> Result<(), PatchError> {
        patch.check()?;
        let first = self.own.as_ref().and_then(|own| own.first_cell(patch));
        if first.is_none() {
            self.own = None;
            self.changed.clear();
            self.moved = true;
        }
        let own = self.own.get_or_insert_with(|| OwnMap::under(patch));
        let first = first.unwrap_or_default();
        let end = first.offset(patch.width as i32, patch.height() as i32);
        let mut keys: Vec<_> = first.tile().up_to(end.offset(-1, -1).tile()).collect();
        if patch.whole {
            let (low, high) = (first.tile(), end.offset(-1, -1).tile());
            let inside = |key: &TileKey| {
                (low.x..=high.x).contains(&key.x) && (low.y..=high.y).contains(&key.y)
            };
            keys.extend(own.tiles.keys().filter(|key| !inside(key)));
        }
        for key in keys {
            let old = own.tiles.get(&key).copied().unwrap_or_default();
            let mut new = if patch.whole { Tile::default() } else { old };
            let corner = key.cell((0, 0));
            for y in corner.y.max(first.y)..(corner.y + SIDE as i32).min(end.y) {
                let row = &patch.cells[(y - first.y) as usize * patch.width..];
                for x in corner.x.max(first.x)..(corner.x + SIDE as i32).min(end.x) {
                    new.set(Cell::new(x, y).within(), row[(x - first.x) as usize]);
                }
            }
            if new != old {
                own.tiles.insert(key, new);
                self.changed.insert(key);
            }
        }
        // Tiles overhang a map's edges, hence the factor.
        if own.tiles.len() * SIDE * SIDE > 2 * MAX_CELLS {
            return Err(PatchError::TooLarge);
        }
        Ok(())
    }

    /// The same map of the robot's, of which nothing has been taken yet.
    #[must_use]
    pub fn untold(self) -> Self {
        let changed = self.own.iter().flat_map(|own| own.tiles.keys()).copied().collect();
        Self { own: self.own, changed, ..Self::default() }
    }

    /// The cells of the robot's map, unless it has none or they lie at an angle.
    pub fn own_frame(&self) -> Option<Frame> {
        let own = self.own.as_ref().filter(|own| own.is_upright())?;
        Some(Frame { origin: own.origin, cell: own.resolution })
    }

    /// Whether [`take`](Self::take) has left tiles for next time.
    pub fn has_more(&self) -> bool {
        !self.untold.is_empty()
    }

    /// Up to `most` of the tiles of `frame` that differ from what was taken before. The frame must
    /// be the same each time.
    pub fn take(&mut self, frame: &Frame, most: usize) -> Result<Vec<(TileKey, Tile)>, PatchError> {
        let Some(own) = &self.own else { return Ok(Vec::new()) };
        if std::mem::take(&mut self.moved) {
            self.untold.extend(self.told.keys());
        }
        for key in std::mem::take(&mut self.changed) {
            let (low, high) = own.bounds(key, frame);
            if !low.is_in_span() || !high.is_in_span() {
                let limit = f64::from(SPAN / 2) * frame.cell;
                return Err(PatchError::TooFar { at: own.position(key, 0.0, 0.0), limit });
            }
            self.untold.extend(low.up_to(high));
        }
        let mut tiles = Vec::new();
        while tiles.len() < most
            && let Some(key) = self.untold.pop_first()
        {
            let tile = own.resample(key, frame);
            if self.told.get(&key).copied().unwrap_or_default() != tile {
                self.told.insert(key, tile);
                tiles.push((key, tile));
            }
        }
        Ok(tiles)
    }
}

impl OwnMap {
    fn under(patch: &Patch) -> Self {
        let (sin, cos) = patch.yaw.sin_cos();
        let Patch { resolution, origin, .. } = *patch;
        Self { resolution, origin, sin, cos, tiles: BTreeMap::new() }
    }

    fn is_upright(&self) -> bool {
        self.sin.abs() < 1e-7 && self.cos > 0.0
    }

    /// `point`, measured in this map's cells along its rows and columns.
    #[inline]
    fn in_cells(&self, point: Point) -> Point {
        let (x, y) = (point.x - self.origin.x, point.y - self.origin.y);
        let (along, across) = (x * self.cos + y * self.sin, y * self.cos - x * self.sin);
        Point::new(along / self.resolution, across / self.resolution)
    }

    /// The point that lies `x` and `y` cells from the corner of a tile.
    fn position(&self, key: TileKey, x: f64, y: f64) -> Point {
        let corner = key.cell((0, 0));
        let x = (f64::from(corner.x) + x) * self.resolution;
        let y = (f64::from(corner.y) + y) * self.resolution;
        let Point { x: left, y: bottom } = self.origin;
        Point::new(left + x * self.cos - y * self.sin, bottom + x * self.sin + y * self.cos)
    }

    /// The cell on which `patch` begins, if its cells line up with this map's.
    fn first_cell(&self, patch: &Patch) -> Option<Cell> {
        let (sin, cos) = patch.yaw.sin_cos();
        let alike = (patch.resolution / self.resolution - 1.0).abs() < 1e-6
            && (sin - self.sin).abs() + (cos - self.cos).abs() < 1e-6;
        alike.then(|| whole_cell(self.in_cells(patch.origin))).flatten()
    }

    /// The lowest and the highest tile of `frame` that one of this map's tiles overlaps.
    fn bounds(&self, key: TileKey, frame: &Frame) -> (TileKey, TileKey) {
        let (near, far) = (TOLERANCE, SIDE as f64 - TOLERANCE);
        let corners = [(near, near), (near, far), (far, near), (far, far)]
            .map(|(x, y)| frame.cell_at(self.position(key, x, y)).tile());
        corners.iter().fold((corners[0], corners[0]), |(low, high), key| {
            let low = TileKey { x: low.x.min(key.x), y: low.y.min(key.y) };
            (low, TileKey { x: high.x.max(key.x), y: high.y.max(key.y) })
        })
    }

    fn resample(&self, key: TileKey, frame: &Frame) -> Tile {
        let ratio = frame.cell / self.resolution;
        let corner = self.in_cells(frame.corner(key.cell((0, 0))));
        let is_multiple = self.is_upright() && (ratio - ratio.round()).abs() < 1e-4;
        let samples = match whole_cell(corner).filter(|_| is_multiple) {
            Some(first) if ratio < 1.5 && first.within() == (0, 0) => {
                return self.tiles.get(&first.tile()).copied().unwrap_or_default();
            }
            Some(_) => ratio.round() as usize,
            // Close enough together that one falls in each of the robot's cells, at any angle.
            None => (1.5 * ratio).ceil() as usize,
        };
        let step = ratio / samples as f64;
        let mut last = (TileKey { x: i32::MAX, y: 0 }, None);
        let mut sample = |column: usize, row: usize| {
            let (x, y) = ((column as f64 + 0.5) * step, (row as f64 + 0.5) * step);
            let along = corner.x + x * self.cos + y * self.sin;
            let cell = Cell::new(floor(along), floor(corner.y + y * self.cos - x * self.sin));
            if cell.tile() != last.0 {
                last = (cell.tile(), self.tiles.get(&cell.tile()));
            }
            last.1.map_or(Occupancy::Unknown, |tile| tile.get(cell.within()))
        };
        let mut tile = Tile::default();
        for (x, y) in (0..SIDE).flat_map(|y| (0..SIDE).map(move |x| (x, y))) {
            let (mut free, mut solid) = (0, false);
            for row in y * samples..(y + 1) * samples {
                for column in x * samples..(x + 1) * samples {
                    let occupancy = sample(column, row);
                    free += usize::from(occupancy == Occupancy::Free);
                    solid |= occupancy == Occupancy::Solid;
                }
            }
            tile.solid.set((x, y), solid);
            tile.free.set((x, y), !solid && 2 * free >= samples * samples);
        }
        tile
    }
}

/// The cell whose corner is at `at`, if there is one.
fn whole_cell(at: Point) -> Option<Cell> {
    let cell = Cell::new(floor(at.x + 0.5), floor(at.y + 0.5));
    (at.distance(Point::new(cell.x.into(), cell.y.into())) < TOLERANCE).then_some(cell)
}

#[cfg(test)]
mod tests {
    use super::*;
    use Occupancy::{Free, Solid, Unknown};

    const FRAME: Frame = Frame { origin: Point::new(-160.0, -160.0), cell: 0.1 };

    /// A square of free cells 5 cm wide, with a wall along column 21.
    fn room(origin: Point, side: usize) -> Patch {
        let cells = (0..side * side).map(|i| if i % side == 21 { Solid } else { Free }).collect();
        Patch { whole: true, ..Patch::new(0.05, origin, side, cells) }
    }

    fn tell(resampler: &mut Resampler, patch: &Patch) -> usize {
        resampler.insert(patch).unwrap();
        resampler.take(&FRAME, usize::MAX).unwrap().len()
    }

    fn told(resampler: &Resampler, x: f64, y: f64) -> Occupancy {
        let cell = FRAME.cell_at(Point::new(x, y));
        resampler.told.get(&cell.tile()).map_or(Unknown, |tile| tile.get(cell.within()))
    }

    #[test]
    fn only_what_changed_is_told() {
        let (mut resampler, mut map) = (Resampler::default(), room(Point::default(), 128));
        assert_eq!(tell(&mut resampler, &map), 16);
        assert_eq!(tell(&mut resampler, &map), 0);
        map.cells[100] = Solid;
        assert_eq!(tell(&mut resampler, &map), 1);
        let part = Patch::new(0.05, Point::new(5.0, 0.0), 1, vec![Free]);
        assert_eq!(tell(&mut resampler, &part), 1);
        assert_eq!([told(&resampler, 5.05, 0.05), told(&resampler, 1.05, 3.0)], [Free, Solid]);
    }

    #[test]
    fn a_map_that_moves_or_shrinks_takes_back_what_it_said() {
        for origin in [Point::new(3.0, 0.0), Point::new(3.013, 0.027)] {
            let mut resampler = Resampler::default();
            tell(&mut resampler, &room(Point::default(), 128));
            tell(&mut resampler, &room(origin, 40));
            let seen = [1.05, 3.55, 4.05, 5.55].map(|x| told(&resampler, x, 1.0));
            assert_eq!(seen, [Unknown, Free, Solid, Unknown]);
        }
    }

    #[test]
    fn a_thin_wall_has_no_hole_at_any_angle() {
        for yaw in (0..24).map(|step| f64::from(step) * 0.27) {
            let mut resampler = Resampler::default();
            tell(&mut resampler, &Patch { yaw, ..room(Point::default(), 64) });
            let own = resampler.own.as_ref().unwrap();
            let start = FRAME.cell_at(own.position(TileKey { x: 0, y: 2 }, 8.0, 0.0));
            let (mut seen, mut stack) = (BTreeSet::new(), vec![start]);
            while let Some(cell) = stack.pop() {
                let at = FRAME.centre(cell);
                let along = own.in_cells(at);
                let inside = (4.0..60.0).contains(&along.y);
                if inside && told(&resampler, at.x, at.y) == Free && seen.insert(cell) {
                    assert!(along.x < 21.5, "a way through the wall at a yaw of {yaw}");
                    stack
                        .extend([(1, 0), (-1, 0), (0, 1), (0, -1)].map(|(x, y)| cell.offset(x, y)));
                }
            }
            assert!(seen.len() > 200);
        }
    }

    #[test]
    fn a_large_change_comes_in_parts_and_a_distant_one_is_refused() {
        let mut resampler = Resampler::default();
        resampler.insert(&room(Point::default(), 128)).unwrap();
        assert_eq!(resampler.take(&FRAME, 10).unwrap().len(), 10);
        assert!(resampler.has_more());
        assert_eq!(resampler.take(&FRAME, 10).unwrap().len(), 6);
        resampler.insert(&room(Point::new(1e12, 0.0), 4)).unwrap();
        assert!(matches!(resampler.take(&FRAME, 10), Err(PatchError::TooFar { .. })));
    }
}
