//! The cheapest way down from a node, kept in a heap over its children.

use super::{LeafId, Node, NodeId};

/// The price of a way down and the leaf that it ends on, packed so that one comparison orders
/// by price and breaks ties by leaf. Ties must not depend on the order within a heap, which is
/// an accident of history.
///
/// A price is below 2²⁸ edges × 2⁵² ticks × a rate of 2²⁵, which leaves 23 bits for the leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Descent(u128);

impl Descent {
    const LEAF_BITS: u32 = 20;

    pub(super) fn ending_on(leaf: LeafId) -> Self {
        Self(leaf.0.into())
    }

    pub(super) fn plus(self, price: u128) -> Self {
        Self(self.0 + (price << Self::LEAF_BITS))
    }

    pub(super) fn price(self) -> u128 {
        self.0 >> Self::LEAF_BITS
    }

    pub(super) fn leaf(self) -> LeafId {
        LeafId(self.0 as u32 & ((1 << Self::LEAF_BITS) - 1))
    }
}

const _: () = assert!(crate::MAX_MINERS <= 1 << Descent::LEAF_BITS);

/// A child, and the cheapest descent that starts with the edge to it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    pub(super) descent: Descent,
    pub(super) child: NodeId,
}

/// The cheapest descent through any branch of `heap` but the one in `slot`.
pub(super) fn cheapest_except(heap: &[Branch], slot: u32) -> Descent {
    match heap {
        [first, ..] if slot != 0 => first.descent,
        [_, second, third, ..] => second.descent.min(third.descent),
        _ => heap[1].descent,
    }
}

/// Puts `branch` in `heap`, starting from the hole at `slot`, and tells each child that moves
/// where it now is.
#[inline(always)]
pub(super) fn settle(heap: &mut [Branch], nodes: &mut [Node], mut slot: usize, branch: Branch) {
    let mut put = |heap: &mut [Branch], slot: usize, branch: Branch| {
        heap[slot] = branch;
        nodes[branch.child.index()].slot = slot as u32;
    };
    while slot > 0 && branch.descent < heap[(slot - 1) / 2].descent {
        put(heap, slot, heap[(slot - 1) / 2]);
        slot = (slot - 1) / 2;
    }
    while 2 * slot + 1 < heap.len() {
        let mut next = 2 * slot + 1;
        next += usize::from(next + 1 < heap.len() && heap[next + 1].descent < heap[next].descent);
        if branch.descent < heap[next].descent {
            break;
        }
        put(heap, slot, heap[next]);
        slot = next;
    }
    put(heap, slot, branch);
}
