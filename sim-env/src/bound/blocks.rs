//! A world's blocks, which the bounds are sums over.
//!
//! A *block* is a largest set of edges in which any two lie on a common loop. A bridge is a block
//! by itself, so every edge of a tree is one. Blocks meet only in single places and hang from each
//! other like a tree. A robot therefore enters and leaves a block, and all that is below it, through
//! one place: the block's *top*.

use treescout_protocol::ExitId;

use crate::{PlaceId, World};

pub(super) struct Block {
    pub(super) top: PlaceId,
    /// How many places it has, its top included.
    pub(super) places: u32,
    /// The sum of `places` over this block and all below it.
    pub(super) work: u32,
    /// The length of its shortest edge.
    pub(super) shortest: f64,
}

/// A place on the path of the depth-first search, with totals for what has been found below it.
struct Frame {
    place: PlaceId,
    next_exit: u32,
    /// The lowest search number of a place that an edge from here or below leads to.
    reach: u32,
    /// The places here and below whose block is not closed yet, and that block's shortest edge.
    open: u32,
    shortest: f64,
    /// The places of the blocks below that are closed.
    work: u32,
}

impl Frame {
    fn new(place: PlaceId) -> Self {
        Self { place, next_exit: 0, reach: u32::MAX, open: 1, shortest: f64::INFINITY, work: 0 }
    }
}

/// Calls `found` with each block of the graph in which all `starts` are taken for one place.
/// This is Hopcroft and Tarjan's search, without recursion.
pub(super) fn for_each(
    world: &World,
    starts: &[PlaceId],
    length: impl Fn(PlaceId, ExitId) -> f64,
    mut found: impl FnMut(Block),
) {
    const UNSEEN: u32 = u32::MAX;
    let mut numbers = vec![UNSEEN; world.nodes()];
    starts.iter().for_each(|start| numbers[start.index()] = 0);
    let mut seen = 0;
    for &start in starts {
        let mut path = vec![Frame::new(start)];
        while let Some(frame) = path.last_mut() {
            let exit = ExitId(frame.next_exit);
            if let Some(&next) = world.neighbours(frame.place).get(exit.index()) {
                frame.next_exit += 1;
                let number = numbers[next.index()];
                if number == UNSEEN {
                    seen += 1;
                    numbers[next.index()] = seen;
                    path.push(Frame::new(next));
                } else if number < numbers[frame.place.index()] {
                    frame.reach = frame.reach.min(number);
                    frame.shortest = frame.shortest.min(length(frame.place, exit));
                }
                continue;
            }
            let (Some(child), Some(parent)) = (path.pop(), path.last_mut()) else { break };
            if child.reach >= numbers[parent.place.index()] {
                // No edge leads past the parent, so that is the top of a block.
                let (places, shortest) = (child.open + 1, child.shortest);
                parent.work += child.work + places;
                found(Block { top: parent.place, places, work: child.work + places, shortest });
            } else {
                parent.reach = parent.reach.min(child.reach);
                parent.open += child.open;
                parent.shortest = parent.shortest.min(child.shortest);
                parent.work += child.work;
            }
        }
    }
}
