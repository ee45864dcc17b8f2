//! Merging the robots' maps.
//!
//! The latest word on a cell holds, because people move and maps are redrawn. When a robot takes
//! its word back, the others' words count again. A robot only reports changes, so it says nothing
//! when it sees a free cell again that a team mate has since found taken. Its whole map of the
//! ground around it therefore counts as said anew.

use treescout_grid::{Bits, Point, Tile, TileKey};

use super::Site;

/// How far around a robot its own map overrules the team's, in metres.
const NEARBY: f64 = 1.5;

/// Tells apart the maps of different robots, and of one robot's lives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layer(pub(crate) u32);

impl Site {
    /// Takes in a tile of a robot's own map. What appears where one of its `mates` stands is taken
    /// to be that mate.
    pub(crate) fn merge(&mut self, layer: Layer, key: TileKey, tile: Tile, mates: &[Point]) {
        let block = self.block_mut(key);
        let place = block.layers.iter().position(|entry| entry.0 == layer).unwrap_or_else(|| {
            block.layers.push((layer, Tile::default()));
            block.layers.len() - 1
        });
        let old = std::mem::replace(&mut block.layers[place].1, tile);
        let said = block.layers.iter().fold(Tile::default(), |said, (_, other)| {
            said.with(other.known() & !said.solid, other)
        });
        let word = said.with(tile.known(), &tile);
        self.has_moving_things |= (old.solid & tile.free | old.free & tile.solid).any();
        self.overrule(key, old.differences(&tile), &word, mates);
    }

    /// Lets a robot's own map hold for the ground around it.
    pub(crate) fn confirm(&mut self, layer: Layer, at: Point, mates: &[Point]) {
        let corner = |by: f64| self.frame.cell_at(Point::new(at.x + by, at.y + by)).tile();
        for key in corner(-NEARBY).up_to(corner(NEARBY)) {
            let block = self.block(key);
            let Some(&(_, own)) = block.layers.iter().find(|entry| entry.0 == layer) else {
                continue;
            };
            let disputed = own.known() & own.differences(&block.cells);
            if disputed.any() {
                self.overrule(key, self.near(key, disputed, &[at], NEARBY), &own, mates);
            }
        }
    }

    fn overrule(&mut self, key: TileKey, cells: Bits, word: &Tile, mates: &[Point]) {
        let old = self.block(key).cells;
        // A mate has moved on a little since its last report.
        let reach = self.options.radius + self.frame.cell + 0.25;
        let on_mates = self.near(key, cells & old.free & word.solid, mates, reach);
        let new = old.with(cells & !on_mates, word);
        if new == old {
            return;
        }
        let block = self.block_mut(key);
        let first_seen = (new.known() & !block.ever_seen).count();
        block.cells = new;
        block.ever_seen = block.ever_seen | new.known();
        block.ever_free = block.ever_free | new.free;
        if !std::mem::replace(&mut block.is_changed, true) {
            self.changed.push((key, old.solid));
        }
        self.cells_ever_seen += u64::from(first_seen);
    }

    /// Those of a tile's `cells` that are within `reach` of one of `points`.
    fn near(&self, key: TileKey, cells: Bits, points: &[Point], reach: f64) -> Bits {
        let mut near = Bits::NONE;
        for at in cells.cells() {
            let centre = self.frame.centre(key.cell(at));
            near.set(at, points.iter().any(|point| point.distance(centre) <= reach));
        }
        near
    }
}
