//! How much a stretch of frontier may hide.

use std::collections::BTreeMap;

use treescout_grid::{Bits, Cell, SIDE, TileKey};

use super::Site;

/// How many tiles to each side of a stretch are looked at.
const AROUND: i32 = 2;
const ROWS: usize = (2 * AROUND as usize + 1) * SIDE;

/// How far unknown ground is shared out among the frontiers, in metres.
const HORIZON: f64 = 12.0;

/// What lies just behind a stretch of frontier.
#[derive(Clone, Default)]
pub(crate) struct Hidden {
    /// How many unknown cells a robot might reach within a few steps.
    pub(crate) cells: u32,
    /// Those of their tiles of which nothing at all is known.
    blanks: Vec<TileKey>,
}

impl Site {
    /// Shares out the blank tiles behind these frontiers, each to the nearest, and counts them.
    ///
    /// A room between two that are known gets few, and the end of a corridor many.
    pub(crate) fn share_blanks(&self, frontiers: &[&Hidden]) -> Vec<u32> {
        let mut shares = vec![0; frontiers.len()];
        // One bit for each tile, in groups of 16 by 16 tiles.
        let mut taken = BTreeMap::<TileKey, Bits>::new();
        let owned = frontiers.iter().enumerate();
        let mut ring: Vec<_> = owned
            .flat_map(|(owner, hidden)| hidden.blanks.iter().map(move |&key| (key, owner)))
            .collect();
        for _ in 0..(self.in_cells(HORIZON) as usize / SIDE).clamp(1, 16) {
            for (key, owner) in std::mem::take(&mut ring) {
                let place = Cell::new(key.x, key.y);
                let group = taken.entry(place.tile()).or_default();
                if !group.has(place.within()) && !self.block(key).cells.known().any() {
                    group.set(place.within(), true);
                    shares[owner] += 1;
                    ring.extend(
                        [(1, 0), (0, 1), (-1, 0), (0, -1)].map(|(x, y)| (key.offset(x, y), owner)),
                    );
                }
            }
        }
        shares
    }

    /// The latest change that has a say in [`Site::hidden`].
    pub(crate) fn version_around(&self, cell: Cell) -> u64 {
        window(cell).map(|key| self.block(key).version).max().unwrap_or(0)
    }

    /// What lies just behind the frontier at `cell`.
    ///
    /// Known obstacles keep the count from spreading. So it is small for the shadow of a chair or
    /// a gap in a wall that was seen at a slant, and large for a doorway.
    pub(crate) fn hidden(&self, cell: Cell) -> Hidden {
        let first = cell.tile().offset(-AROUND, -AROUND);
        // One empty row at each end saves a test in the loop.
        let (mut unknown, mut reached) = ([0_u128; ROWS + 2], [0_u128; ROWS + 2]);
        for key in window(cell) {
            let block = self.block(key);
            let cells: Bits = !(block.cells.known() | block.barred);
            let (x, y) = ((key.x - first.x) as usize * SIDE, (key.y - first.y) as usize * SIDE);
            for row in 0..SIDE {
                unknown[1 + y + row] |= u128::from(cells.0[row]) << x;
            }
        }
        let region = self.region_at(cell).map_or(Bits::NONE, |id| self.region(id).cells);
        let seeds = region & self.block(cell.tile()).frontier;
        let (x, y) = (AROUND as usize * SIDE, 1 + AROUND as usize * SIDE);
        for row in 0..SIDE {
            reached[y + row] = u128::from(seeds.0[row]) << x;
        }
        for step in 1..=AROUND as usize * SIDE {
            let (mut below, mut grew) = (0, 0);
            for row in y - step..y + SIDE + step {
                let here = reached[row];
                let beside = below | reached[row + 1] | here << 1 | here >> 1;
                reached[row] |= beside & unknown[row];
                grew |= reached[row] ^ here;
                below = here;
            }
            if grew == 0 {
                break;
            }
        }
        let is_entered = |key: &TileKey| {
            let (x, y) = ((key.x - first.x) as usize * SIDE, (key.y - first.y) as usize * SIDE);
            reached[1 + y..][..SIDE].iter().any(|row| (row >> x) as u16 != 0)
        };
        Hidden {
            cells: reached
                .iter()
                .zip(unknown)
                .map(|(row, unknown)| (row & unknown).count_ones())
                .sum(),
            blanks: window(cell)
                .filter(is_entered)
                .filter(|&key| !self.block(key).cells.known().any())
                .collect(),
        }
    }
}

fn window(cell: Cell) -> impl Iterator<Item = TileKey> {
    cell.tile().offset(-AROUND, -AROUND).up_to(cell.tile().offset(AROUND, AROUND))
}
