//! What the discrete game keeps for each leaf, on top of the continuous one.

use crate::{GameTree, LeafId, Length, Move};

#[derive(Clone, Copy, Debug, Default)]
struct Account {
    /// The length that the leaf is still owed.
    rest: Length,
    /// Its net gain of miners in this step. `None` unless it is among the touched leaves.
    gain: Option<i32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Ledger {
    /// By leaf.
    accounts: Vec<Account>,
    touched: Vec<LeafId>,
    /// Leaves that may be owed length and able to grow.
    pending: Vec<LeafId>,
}

impl Ledger {
    pub(crate) fn new() -> Self {
        Self { accounts: vec![Account::default()], touched: Vec::new(), pending: Vec::new() }
    }

    pub(crate) fn rest(&self, leaf: LeafId) -> Length {
        self.accounts.get(leaf.index()).map_or(Length::ZERO, |account| account.rest)
    }

    /// Opens the account of a new leaf, which is owed `rest`.
    pub(crate) fn open(&mut self, leaf: LeafId, rest: Length) {
        if self.accounts.len() <= leaf.index() {
            self.accounts.resize(leaf.index() + 1, Account::default());
        }
        self.accounts[leaf.index()].rest = rest;
        self.pending.push(leaf);
    }

    pub(crate) fn note_growth(&mut self, leaf: LeafId, growth: Length) {
        self.accounts[leaf.index()].rest -= growth;
    }

    #[inline]
    pub(crate) fn note_move(&mut self, Move { from, to }: Move) {
        for (leaf, change) in [(from, -1), (to, 1)] {
            *self.accounts[leaf.index()].gain.get_or_insert_with(|| {
                self.touched.push(leaf);
                0
            }) += change;
        }
        if self.pending.last() != Some(&to) {
            self.pending.push(to);
        }
    }

    /// A leaf that is owed length and holds the two miners that it needs to grow.
    #[inline]
    pub(crate) fn next_to_grow(&mut self, tree: &GameTree) -> Option<LeafId> {
        loop {
            let leaf = self.pending.pop()?;
            if self.rest(leaf) > Length::ZERO && tree.miners(leaf) > 1 {
                return Some(leaf);
            }
        }
    }

    /// Leaves `leaf` out of the [gains](Self::take_gains) of this step.
    pub(crate) fn forget_gain(&mut self, leaf: LeafId) {
        self.accounts[leaf.index()].gain = None;
    }

    /// The net gain of each leaf that a miner has left or joined since the last call.
    pub(crate) fn take_gains(&mut self) -> impl Iterator<Item = (LeafId, i32)> + '_ {
        let accounts = &mut self.accounts;
        self.touched.drain(..).filter_map(|leaf| Some((leaf, accounts[leaf.index()].gain.take()?)))
    }
}
