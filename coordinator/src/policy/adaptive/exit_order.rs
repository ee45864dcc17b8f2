//! Which end of a place's list of exits tends to hide more.

use treescout_protocol::NodeId;

use crate::{Map, Step};

/// At a place with more exits than this, the order is left alone: it matters little there, and
/// finding the last dangling exit would take time.
const MAX_EXITS: u32 = 16;

/// Learns whether first or last exits lead to more, so that robots can take the larger part first.
/// That reveals the shape of the tree early, and leaves the small parts for others to pick up.
///
/// Exits are often listed by age, size or direction. Where they are not, the order does no harm.
#[derive(Clone, Debug, Default, Hash)]
pub(super) struct ExitOrder {
    first: Tally,
    last: Tally,
}

#[derive(Clone, Copy, Debug, Default, Hash)]
struct Tally {
    places: u64,
    /// The ways on from those places.
    onward: u64,
}

impl ExitOrder {
    /// The step that takes the most promising dangling edge of `node`.
    #[inline]
    pub(super) fn explore(&self, map: &Map, node: NodeId) -> Step {
        let Self { first, last } = self;
        if last.onward * first.places > first.onward * last.places
            && map.exits(node) <= MAX_EXITS
            && let Some(exit) = map.dangling_exits(node).next_back()
        {
            return Step::ExploreBy(exit);
        }
        Step::Explore
    }

    /// Learns from the new place `node`.
    #[inline]
    pub(super) fn learn(&mut self, map: &Map, node: NodeId) {
        let Some(parent) = map.parent(node) else { return };
        let Some(exit) = map.exit_towards(parent, node) else { return };
        let back = map.parent(parent).and_then(|above| map.exit_towards(parent, above));
        let before = exit.0 - u32::from(back.is_some_and(|back| back < exit));
        let after = map.exits(parent) - u32::from(back.is_some()) - before - 1;
        let tally = match (before, after) {
            (0, 1..) => &mut self.first,
            (1.., 0) => &mut self.last,
            _ => return,
        };
        tally.places += 1;
        tally.onward += u64::from(map.dangling(node).min(MAX_EXITS));
    }
}
