//! The team's map, and all that follows from it, kept tile by tile.
//!
//! A cell is *open* if a robot could stand on it, as far as is known. An open cell beside an
//! unknown one is *frontier*. The open cells of a tile fall into *regions*, and the regions, linked
//! where they touch, are the roadmap on which distances are measured. A change to a tile is worked
//! through that tile and its neighbours and no further, so its cost does not depend on the size of
//! the map.

mod hidden;
mod merge;
mod refresh;
mod stretches;

use std::collections::BTreeSet;

use treescout_grid::{Bits, Cell, Frame, Occupancy, Point, SIDE, SPAN, Tile, TileKey};

pub(crate) use hidden::Hidden;
pub(crate) use merge::Layer;
pub(crate) use stretches::Stretch;

use crate::Options;

const TILES_ACROSS: usize = SPAN as usize / SIDE;

/// What the robots have reported of a floor, merged into one map.
pub struct Site {
    frame: Frame,
    options: Options,
    /// For each tile of the grid, its place in `blocks`. Block 0 stands for every tile of which
    /// nothing is known.
    directory: Vec<u32>,
    blocks: Vec<Block>,
    regions: Vec<Region>,
    spare_regions: Vec<RegionId>,
    /// The tiles whose cells changed since the last refresh, with the solid cells that they had.
    changed: Vec<(TileKey, Bits)>,
    with_frontier: BTreeSet<TileKey>,
    /// For each row from the robot's middle outwards, how many cells to either side it covers.
    footprint: Vec<u32>,
    /// Counts the refreshes that changed anything.
    version: u64,
    cells_ever_seen: u64,
    has_moving_things: bool,
}

/// One tile of the map, and what follows from it.
#[derive(Default)]
pub(crate) struct Block {
    key: Option<TileKey>,
    pub(crate) cells: Tile,
    /// What each robot's own map says.
    layers: Vec<(Layer, Tile)>,
    ever_seen: Bits,
    pub(crate) ever_free: Bits,
    /// Where robots have been.
    driven: Bits,
    /// Where a robot would touch the fence or be outside it.
    pub(crate) fenced: Bits,
    /// Where a robot would touch an obstacle, or is fenced out.
    barred: Bits,
    pub(crate) open: Bits,
    frontier: Bits,
    pub(crate) regions: Vec<RegionId>,
    /// The cost, in cells, that failed goals have added to a way through this tile.
    pub(crate) toll: f32,
    is_changed: bool,
    version: u64,
}

/// A region's number. It is reused once the region is gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RegionId(pub(crate) u32);

/// Open cells of one tile that are joined by their sides.
#[derive(Default)]
pub(crate) struct Region {
    pub(crate) cells: Bits,
    pub(crate) middle: Cell,
    /// The regions that it touches, also across a corner, with the cost of the step in cells.
    pub(crate) links: Vec<(RegionId, f32)>,
    /// The middle of its frontier cells, and their number.
    frontier: Option<(Cell, u32)>,
}

impl Site {
    /// An empty map with `first` near its middle, whose cells line up with `own` if that is given.
    pub(crate) fn new(options: &Options, first: Point, own: Option<Frame>) -> Self {
        let own = own.unwrap_or(Frame { origin: Point::default(), cell: options.cell });
        let cell = own.cell * (options.cell / own.cell).round().max(1.0);
        let tile = cell * SIDE as f64;
        let below = |origin: f64, at: f64| {
            origin + (((at - origin) / tile).round() - (TILES_ACROSS / 2) as f64) * tile
        };
        let origin = Point::new(below(own.origin.x, first.x), below(own.origin.y, first.y));
        let radius = (options.radius / cell + 1e-6).min((SIDE - 1) as f64);
        let half_width = |row: u32| (radius * radius - f64::from(row * row)).sqrt() as u32;
        Self {
            frame: Frame { origin, cell },
            options: options.clone(),
            directory: vec![0; TILES_ACROSS * TILES_ACROSS],
            blocks: vec![Block::default()],
            regions: Vec::new(),
            spare_regions: Vec::new(),
            changed: Vec::new(),
            with_frontier: BTreeSet::new(),
            footprint: (0..=radius as u32).map(half_width).collect(),
            version: 0,
            cells_ever_seen: 0,
            has_moving_things: false,
        }
    }

    /// The map's cells.
    pub fn frame(&self) -> Frame {
        self.frame
    }

    /// What is known of the cell that holds `point`.
    pub fn occupancy(&self, point: Point) -> Occupancy {
        let cell = self.frame.cell_at(point);
        self.block(cell.tile()).cells.get(cell.within())
    }

    /// What is known of the cells of one tile.
    pub fn tile(&self, key: TileKey) -> Tile {
        self.block(key).cells
    }

    /// Every tile of which something is known.
    pub fn tiles(&self) -> impl Iterator<Item = (TileKey, Tile)> + Clone {
        let known = self.blocks.iter().filter(|block| block.cells.known().any());
        known.filter_map(|block| Some((block.key?, block.cells)))
    }

    /// The area that is known to be free, in square metres.
    pub fn free_area(&self) -> f64 {
        let cells: f64 = self.tiles().map(|(_, tile)| f64::from(tile.free.count())).sum();
        cells * self.frame.cell * self.frame.cell
    }

    #[inline]
    pub(crate) fn slot(&self, key: TileKey) -> usize {
        if !key.is_in_span() {
            return 0;
        }
        self.directory[key.y as usize * TILES_ACROSS + key.x as usize] as usize
    }

    #[inline]
    pub(crate) fn block(&self, key: TileKey) -> &Block {
        &self.blocks[self.slot(key)]
    }

    /// The block of a tile within the grid's span, which is made if need be.
    fn block_mut(&mut self, key: TileKey) -> &mut Block {
        if self.slot(key) == 0 {
            let place = key.y as usize * TILES_ACROSS + key.x as usize;
            self.directory[place] = self.blocks.len() as u32;
            let fenced = self.fenced(key);
            self.blocks.push(Block { key: Some(key), fenced, barred: fenced, ..Block::default() });
        }
        let slot = self.slot(key);
        &mut self.blocks[slot]
    }

    fn fenced(&self, key: TileKey) -> Bits {
        if self.options.fence.is_empty() {
            return Bits::NONE;
        }
        // A route may pass through any part of an open cell, not just its middle.
        let margin = self.options.radius + 0.71 * self.frame.cell;
        let clearance = |at| self.options.fence_clearance(self.frame.centre(key.cell(at))) - margin;
        match clearance((SIDE / 2, SIDE / 2)) / (SIDE as f64 * self.frame.cell) {
            1.0.. => Bits::NONE,
            ..-1.0 => Bits::ALL,
            _ => Bits::from_fn(|at| clearance(at) < 0.0),
        }
    }

    pub(crate) fn tile_count(&self) -> usize {
        self.blocks.len()
    }

    #[inline]
    pub(crate) fn is_open(&self, cell: Cell) -> bool {
        self.block(cell.tile()).open.has(cell.within())
    }

    pub(crate) fn is_frontier(&self, cell: Cell) -> bool {
        self.block(cell.tile()).frontier.has(cell.within())
    }

    #[inline]
    pub(crate) fn region(&self, id: RegionId) -> &Region {
        &self.regions[id.0 as usize]
    }

    /// One more than the highest number that a region has had.
    pub(crate) fn region_limit(&self) -> usize {
        self.regions.len()
    }

    pub(crate) fn region_at(&self, cell: Cell) -> Option<RegionId> {
        let mut regions = self.block(cell.tile()).regions.iter().copied();
        regions.find(|&id| self.region(id).cells.has(cell.within()))
    }

    /// The regions that a robot has been in.
    pub(crate) fn driven_regions(&self) -> impl Iterator<Item = RegionId> {
        self.blocks.iter().flat_map(move |block| {
            let driven = move |&id: &RegionId| (self.region(id).cells & block.driven).any();
            block.regions.iter().copied().filter(driven)
        })
    }

    pub(crate) fn mark_driven(&mut self, at: Point) {
        let cell = self.frame.cell_at(at);
        self.block_mut(cell.tile()).driven.set(cell.within(), true);
    }

    /// Makes ways through the tile at `at` count as so many metres longer.
    pub(crate) fn add_toll(&mut self, at: Point, metres: f64) {
        let (key, toll) = (self.frame.cell_at(at).tile(), self.in_cells(metres));
        if self.slot(key) != 0 {
            self.block_mut(key).toll += toll;
            self.relink(&[key]);
        }
    }

    pub(crate) fn in_cells(&self, metres: f64) -> f32 {
        (metres / self.frame.cell) as f32
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    /// Rises whenever a cell is seen for the first time, and never falls.
    pub(crate) fn cells_ever_seen(&self) -> u64 {
        self.cells_ever_seen
    }

    /// Whether a robot has seen an obstacle come or go.
    pub(crate) fn has_moving_things(&self) -> bool {
        self.has_moving_things
    }
}
