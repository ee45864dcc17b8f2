//! What the discrete game keeps for each leaf, on top of the continuous one: how far the leaf has
//! yet to grow, and how many miners it has gained in this step.

use crate::{GameTree, LeafId, Length, Move};

#[derive(Clone, Copy, Debug, Default)]
struct LeafState {
    /// The length that the leaf is still owed.
    rest: Length,
    /// Its net gain of miners in this step. `None` unless it is among the touched leaves.
    gain: Option<i32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Pending {
    /// By leaf.
    leaves: Vec<LeafState>,
    touched: Vec<LeafId>,
    /// Leaves that may be owed length and able to grow.
    may_grow: Vec<LeafId>,
}

impl Pending {
    pub(crate) fn new() -> Self {
        Self { leaves: vec![LeafState::default()], touched: Vec::new(), may_grow: Vec::new() }
    }

    pub(crate) fn rest(&self, leaf: LeafId) -> Length {
        self.leaves.get(leaf.index()).map_or(Length::ZERO, |state| state.rest)
    }

    /// Adds a new leaf, which is owed `rest`.
    pub(crate) fn open(&mut self, leaf: LeafId, rest: Length) {
        if self.leaves.len() <= leaf.index() {
            self.leaves.resize(leaf.index() + 1, LeafState::default());
        }
        self.leaves[leaf.index()].rest = rest;
        self.may_grow.push(leaf);
    }

    pub(crate) fn note_growth(&mut self, leaf: LeafId, growth: Length) {
        self.leaves[leaf.index()].rest -= growth;
    }

    #[inline]
    pub(crate) fn note_move(&mut self, Move { from, to }: Move) {
        for (leaf, change) in [(from, -1), (to, 1)] {
            *self.leaves[leaf.index()].gain.get_or_insert_with(|| {
                self.touched.push(leaf);
                0
            }) += change;
        }
        if self.may_grow.last() != Some(&to) {
            self.may_grow.push(to);
        }
    }

    /// A leaf that is owed length and holds the two miners that it needs to grow.
    #[inline]
    pub(crate) fn next_to_grow(&mut self, tree: &GameTree) -> Option<LeafId> {
        loop {
            let leaf = self.may_grow.pop()?;
            if self.rest(leaf) > Length::ZERO && tree.miners(leaf) > 1 {
                return Some(leaf);
            }
        }
    }

    /// Leaves `leaf` out of the [gains](Self::take_gains) of this step.
    pub(crate) fn forget_gain(&mut self, leaf: LeafId) {
        self.leaves[leaf.index()].gain = None;
    }

    /// The net gain of each leaf that a miner has left or joined since the last call.
    pub(crate) fn take_gains(&mut self) -> impl Iterator<Item = (LeafId, i32)> + '_ {
        let leaves = &mut self.leaves;
        self.touched.drain(..).filter_map(|leaf| Some((leaf, leaves[leaf.index()].gain.take()?)))
    }
}
