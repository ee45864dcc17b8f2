//! Working a change through to the open cells, the frontier and the roadmap.

use std::array::from_fn;

use treescout_grid::{Bits, SIDE, TileKey};

use super::{Block, Region, RegionId, Site};

const SIDES: [(i32, i32); 4] = [(1, 0), (0, 1), (-1, 0), (0, -1)];

impl Site {
    /// Brings everything up to date with the cells, and returns the tiles in which they changed.
    pub(crate) fn refresh(&mut self) -> Vec<TileKey> {
        let changed = std::mem::take(&mut self.changed);
        self.version += 1;
        let (mut touched, mut near_obstacles) = (Vec::new(), Vec::new());
        for &(key, solid) in &changed {
            let version = self.version;
            let block = self.block_mut(key);
            (block.is_changed, block.version) = (false, version);
            touched.push(key);
            if block.cells.solid != solid {
                near_obstacles.push(key);
            }
        }
        // Unknown tiles next to known ones get a block too, to hold what is barred in them.
        let around = with_neighbours(&touched);
        for &key in &around {
            self.block_mut(key);
        }
        for key in with_neighbours(&near_obstacles) {
            let near = self.near_obstacles(key);
            let block = self.block_mut(key);
            block.barred = near | block.fenced;
        }
        let mut reshaped = Vec::new();
        for key in around {
            let block = self.block(key);
            let open = block.cells.free & !block.barred;
            let frontier = open & self.beside_unknown(key);
            let (is_reshaped, has_new_frontier) = (open != block.open, frontier != block.frontier);
            if is_reshaped {
                self.split_into_regions(key, open);
                reshaped.push(key);
            }
            if is_reshaped || has_new_frontier {
                self.set_frontier(key, frontier);
            }
        }
        self.relink(&reshaped);
        touched
    }

    /// The rows of three tiles side by side, with `key` in the middle.
    fn wide_rows(&self, key: TileKey, of: impl Fn(&Block) -> Bits) -> [u64; SIDE] {
        let [left, middle, right] = [-1, 0, 1].map(|x| of(self.block(key.offset(x, 0))).0);
        from_fn(|y| u64::from(left[y]) | u64::from(middle[y]) << SIDE | u64::from(right[y]) << 32)
    }

    fn near_obstacles(&self, key: TileKey) -> Bits {
        let rows = [-1, 0, 1].map(|y| self.wide_rows(key.offset(0, y), |block| block.cells.solid));
        let rows = rows.as_flattened();
        Bits(from_fn(|y| {
            let mut near = 0;
            for (up, &half_width) in self.footprint.iter().enumerate() {
                let row = rows[SIDE + y + up] | rows[SIDE + y - up];
                if row != 0 {
                    near = (0..=half_width).fold(near, |near, by| near | row << by | row >> by);
                }
            }
            (near >> SIDE) as u16
        }))
    }

    fn beside_unknown(&self, key: TileKey) -> Bits {
        let unknown = |block: &Block| !block.cells.known();
        let rows = self.wide_rows(key, unknown);
        let mut beside = Bits(rows.map(|row| ((row << 1 | row >> 1) >> SIDE) as u16))
            | unknown(self.block(key)).grown();
        beside.0[0] |= unknown(self.block(key.offset(0, -1))).0[SIDE - 1];
        beside.0[SIDE - 1] |= unknown(self.block(key.offset(0, 1))).0[0];
        beside
    }

    fn split_into_regions(&mut self, key: TileKey, open: Bits) {
        let mut ids = std::mem::take(&mut self.block_mut(key).regions);
        self.spare_regions.append(&mut ids);
        for cells in open.parts() {
            let id = self.spare_regions.pop().unwrap_or_else(|| {
                self.regions.push(Region::default());
                RegionId(self.regions.len() as u32 - 1)
            });
            let middle =
                if cells == Bits::ALL { Some((SIDE / 2, SIDE / 2)) } else { cells.middle() };
            let region = &mut self.regions[id.0 as usize];
            (region.cells, region.middle) = (cells, key.cell(middle.unwrap_or_default()));
            ids.push(id);
        }
        let block = self.block_mut(key);
        (block.open, block.regions) = (open, ids);
    }

    fn set_frontier(&mut self, key: TileKey, frontier: Bits) {
        let slot = self.slot(key);
        self.blocks[slot].frontier = frontier;
        for id in &self.blocks[slot].regions {
            let region = &mut self.regions[id.0 as usize];
            let cells = region.cells & frontier;
            region.frontier = cells.middle().map(|at| (key.cell(at), cells.count()));
        }
        if frontier.any() {
            self.with_frontier.insert(key);
        } else {
            self.with_frontier.remove(&key);
        }
    }

    /// Links the regions of these tiles and of their neighbours anew.
    pub(super) fn relink(&mut self, keys: &[TileKey]) {
        for key in with_neighbours(keys) {
            for index in 0..self.block(key).regions.len() {
                let id = self.block(key).regions[index];
                let mut links = std::mem::take(&mut self.regions[id.0 as usize].links);
                links.clear();
                self.find_links(id, &mut links);
                self.regions[id.0 as usize].links = links;
            }
        }
    }

    fn find_links(&self, id: RegionId, links: &mut Vec<(RegionId, f32)>) {
        let middle = self.region(id).middle;
        let toll = self.block(middle.tile()).toll;
        let mut link = |to: RegionId, extra: f32| {
            if links.iter().all(|link| link.0 != to) {
                let there = self.region(to).middle;
                let tolls = (toll + self.block(there.tile()).toll) / 2.0;
                links.push((to, middle.distance(there) + tolls + extra));
            }
        };
        for (x, y) in SIDES {
            for next in self.touching(id, (x, y)) {
                link(next, 0.0);
                let toll = self.block(middle.tile().offset(x, y)).toll;
                for turn in [(y, x), (-y, -x)] {
                    self.touching(next, turn).for_each(|corner| link(corner, toll));
                }
            }
        }
    }

    /// The regions that touch this one in the next tile to one side.
    fn touching(&self, id: RegionId, side: (i32, i32)) -> impl Iterator<Item = RegionId> {
        const LAST: usize = SIDE - 1;
        let region = self.region(id);
        let ours = &region.cells.0;
        let across = &self.block(region.middle.tile().offset(side.0, side.1)).regions;
        across.iter().copied().filter(move |&other| {
            let theirs = &self.region(other).cells.0;
            let shared = match side {
                (1, _) => (0..SIDE).fold(0, |any, y| any | ours[y] >> LAST & theirs[y]),
                (-1, _) => (0..SIDE).fold(0, |any, y| any | theirs[y] >> LAST & ours[y]),
                (_, 1) => ours[LAST] & theirs[0],
                _ => ours[0] & theirs[LAST],
            };
            shared != 0
        })
    }
}

fn with_neighbours(keys: &[TileKey]) -> Vec<TileKey> {
    let around = keys.iter().flat_map(|key| key.offset(-1, -1).up_to(key.offset(1, 1)));
    let mut all: Vec<_> = around.filter(|key| key.is_in_span()).collect();
    all.sort_unstable();
    all.dedup();
    all
}
