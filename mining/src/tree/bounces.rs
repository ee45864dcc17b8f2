//! Spare miners' bounces between sibling leaves, played without leaving their parent.
//!
//! Nearly all moves of the paper's player in the discrete game are of this kind. They change no
//! count above the parent, so the best way out of it is worked out once, and a bounce is one
//! division and two steps of a heap.

use super::descent::{cheapest_except, settle};
use super::{GameTree, LeafId, NodeId};
use crate::pending::Pending;
use crate::{Length, Move};

impl GameTree {
    /// Plays the paper's player from `leaf`, for as long as this repeats: a leaf grows by less
    /// than it is owed, and a miner leaves it for a sibling leaf. Returns the cost, and the leaf
    /// that is next to grow.
    pub(crate) fn play_bounces(
        &mut self,
        leaf: LeafId,
        pending: &mut Pending,
    ) -> (Length, Option<LeafId>) {
        let (mut cost, mut next) = (Length::ZERO, Some(leaf));
        let Some(parent) = self.node(leaf.into()).parent else { return (cost, next) };
        let way_out = self.least_slack_from(parent).map_or(i128::MAX, |slack| slack.ticks);
        while let Some(from) = next {
            let node = *self.node(from.into());
            if node.parent != Some(parent) {
                break;
            }
            let descent = cheapest_except(self.heap(parent), node.slot);
            let (to, rate) = (descent.leaf(), self.potential.up(node.miners));
            let growth = Length::from_ticks(descent.price().div_ceil(rate.into())) - node.length;
            if descent.price() as i128 > way_out
                || growth >= pending.rest(from)
                || self.node(to.into()).parent != Some(parent)
            {
                break;
            }
            self.lengthen(from.into(), growth);
            cost += growth.times(node.miners) + self.length(from) + self.length(to);
            self.set_miners(to.into(), self.miners(to) + 1, parent);
            self.set_miners(from.into(), node.miners - 1, parent);
            pending.note_growth(from, growth);
            pending.note_move(Move { from, to });
            if node.miners == 2 {
                next = pending.next_to_grow(self);
            }
        }
        self.reshaped(parent);
        (cost, next)
    }

    #[inline]
    fn set_miners(&mut self, leaf: NodeId, miners: u32, parent: NodeId) {
        self.nodes[leaf.index()].miners = miners;
        let (slot, branch) = (self.node(leaf).slot as usize, self.branch(leaf));
        settle(&mut self.heaps[parent.number() as usize], &mut self.nodes, slot, branch);
    }
}
