//! Names for leaves and nodes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;

/// A leaf of a game's tree.
///
/// Ids are dense and below the number of miners. The id of a leaf that was mined, forked or
/// deleted is used again, perhaps at once for one of its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LeafId(pub(super) u32);

impl LeafId {
    /// The leaf with this [`index`](Self::index). A game refuses it if it has no such leaf.
    pub fn new(index: u32) -> Self {
        Self(index)
    }

    /// A small number, fit to index a table.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for LeafId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Leaves take the even numbers and forks the odd ones, so that the ids of leaves, which callers
/// see, do not depend on which forks there have been.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NodeId(u32);

impl NodeId {
    pub(super) fn fork(number: u32) -> Self {
        Self(2 * number + 1)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// The node's number among the leaves, or among the forks.
    pub(super) fn number(self) -> u32 {
        self.0 / 2
    }

    pub(crate) fn as_leaf(self) -> Option<LeafId> {
        self.0.is_multiple_of(2).then_some(LeafId(self.number()))
    }
}

impl From<LeafId> for NodeId {
    fn from(leaf: LeafId) -> Self {
        Self(2 * leaf.0)
    }
}

/// Hands out the least unused number, which depends only on the numbers in use.
#[derive(Clone, Debug, Default)]
pub(super) struct Pool {
    issued: u32,
    returned: BinaryHeap<Reverse<u32>>,
}

impl Pool {
    pub(super) fn take(&mut self) -> u32 {
        self.returned.pop().map_or_else(
            || {
                self.issued += 1;
                self.issued - 1
            },
            |Reverse(number)| number,
        )
    }

    pub(super) fn give_back(&mut self, number: u32) {
        self.returned.push(Reverse(number));
    }

    /// One more than the largest number ever handed out.
    pub(super) fn issued(&self) -> u32 {
        self.issued
    }

    pub(super) fn in_use(&self) -> usize {
        self.issued as usize - self.returned.len()
    }
}
