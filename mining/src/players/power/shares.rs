//! The optimum of the power potential, kept up to date one path at a time.
//!
//! A node's coefficient is `C = d + (Σ_children C^(−1/ε))^(−ε)`, and children share their
//! parent's mass in proportion to `C^(−1/ε)`.

use super::{EXCESS, epsilon};
use crate::tree::NodeId;
use crate::{GameTree, LeafId};

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    /// What the children add to this node's coefficient. Zero for a leaf.
    below: f64,
    /// `C^(−1/ε)`, over that of the sibling for which it is greatest.
    weight: f64,
    /// The sum of the children's weights.
    total: f64,
}

/// One edge of the path from the leaf in focus to the topmost node.
#[derive(Clone, Copy, Debug)]
struct Step {
    node: NodeId,
    parent: NodeId,
    coefficient: f64,
    share: f64,
    /// After the latest trial growth: this node's share, and the factor on its siblings' shares.
    trial: (f64, f64),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Shares {
    team: f64,
    epsilon: f64,
    revision: Option<u64>,
    /// By node.
    entries: Vec<Entry>,
    path: Vec<Step>,
}

impl Shares {
    /// Catches up with the tree.
    pub(super) fn update(&mut self, tree: &GameTree) {
        let now = tree.revision();
        let behind = self.revision.replace(now.number).and_then(|old| now.number.checked_sub(old));
        self.entries.resize(tree.capacity(), Entry::default());
        match (behind, now.at) {
            (Some(0), Some(_)) => {}
            (Some(1), Some(at)) => tree.ancestors(at).for_each(|id| self.weigh(tree, id)),
            _ => {
                (self.team, self.epsilon) = (tree.team().into(), epsilon(tree.team()));
                tree.breadth_first().iter().rev().for_each(|&(id, _)| self.weigh(tree, id));
            }
        }
    }

    /// Catches up with the tree, and makes `leaf` the subject of the other methods.
    pub(super) fn focus(&mut self, tree: &GameTree, leaf: LeafId) -> &mut Self {
        self.update(tree);
        self.path.clear();
        for (node, parent) in tree.ancestors(leaf.into()).zip(tree.ancestors(leaf.into()).skip(1)) {
            let (coefficient, share) = (self.coefficient(tree, node), self.share(node, parent));
            self.path.push(Step { node, parent, coefficient, share, trial: (share, 1.0) });
        }
        self
    }

    /// The leaf's mass if its edge were longer by `growth`, and how fast the logarithm of that
    /// mass falls with further growth. This becomes the latest trial.
    pub(super) fn trial(&mut self, mut growth: f64) -> (f64, f64) {
        let (mut mass, mut decline, mut pace) = (self.team, 0.0, 1.0);
        for step in &mut self.path {
            let coefficient = step.coefficient + growth;
            let own = step.share * power(step.coefficient / coefficient, 1.0 / self.epsilon);
            let all = 1.0 - (step.share - own);
            let share = own / all;
            step.trial = (share, 1.0 / all);
            mass *= share;
            decline += pace * (1.0 - share) / (self.epsilon * coefficient);
            let below = self.entries[step.parent.index()].below;
            growth = below * (power(all, -self.epsilon) - 1.0);
            pace *= share * (below + growth) / coefficient;
        }
        (mass, decline)
    }

    /// The growth, up to `limit`, that brings the leaf's mass down to `target`. It is left as
    /// the latest trial.
    pub(super) fn growth_until(&mut self, target: f64, limit: f64) -> Option<f64> {
        const PRECISION: f64 = 1e-5;
        const MOST_TRIALS: u32 = 100;
        // Newton's method on the logarithms of coefficient and mass, between which the curve is
        // nearly straight. A step that leaves the bracket is replaced by bisection.
        let coefficient = self.path.first()?.coefficient;
        let (mut growth, mut low, mut high) = (0.0, 0.0, None);
        for _ in 0..MOST_TRIALS {
            let (mass, decline) = self.trial(growth);
            if (mass - target).abs() <= PRECISION || (mass < target && growth == 0.0) {
                break;
            } else if mass < target {
                high = Some(growth);
            } else if growth == limit {
                return None;
            } else {
                low = growth;
            }
            let now = coefficient + growth;
            let next = growth + now * libm::expm1(libm::log(mass / target) / (decline * now));
            growth = match high {
                Some(high) if low < next && next < high => next,
                Some(high) => (low + high) / 2.0,
                None => next.min(limit),
            };
        }
        Some(growth)
    }

    /// Where a miner of the leaf goes, after the latest trial: up to the first ancestor with
    /// `x − y < 3/2`, then down through the children that are furthest short of their mass.
    pub(super) fn destination(&self, tree: &GameTree) -> Option<LeafId> {
        let excess = |id: NodeId, mass: f64| f64::from(tree.node(id).miners) - mass;
        let (mut turn, mut mass) = (None, self.team);
        for step in self.path.iter().rev() {
            if excess(step.parent, mass) < EXCESS {
                turn = Some((step.parent, mass * step.trial.1, step.node));
            }
            mass *= step.trial.0;
        }
        let (mut node, mut mass, came_from) = turn?;
        loop {
            if let Some(leaf) = node.as_leaf() {
                return Some(leaf);
            }
            let others = tree.children(node).filter(|&child| child != came_from);
            (node, mass) = others.map(|child| (child, mass * self.share(child, node))).min_by(
                |&(a, mass_a), &(b, mass_b)| {
                    let order = excess(a, mass_a).total_cmp(&excess(b, mass_b));
                    order.then_with(|| tree.cheapest_under(a).cmp(&tree.cheapest_under(b)))
                },
            )?;
        }
    }

    fn coefficient(&self, tree: &GameTree, id: NodeId) -> f64 {
        tree.node(id).length.to_f64() + self.entries[id.index()].below
    }

    fn share(&self, child: NodeId, parent: NodeId) -> f64 {
        self.entries[child.index()].weight / self.entries[parent.index()].total
    }

    /// Works out the weights of the children of `id` from their coefficients.
    fn weigh(&mut self, tree: &GameTree, id: NodeId) {
        // Weights are added as integers, so that the order of the children cannot matter.
        const UNIT: f64 = (1u64 << 62) as f64;
        let coefficients = tree.children(id).map(|child| self.coefficient(tree, child));
        let Some(least) = coefficients.reduce(f64::min) else { return };
        let mut total = 0;
        for child in tree.children(id) {
            let weight = power(least / self.coefficient(tree, child), 1.0 / self.epsilon);
            self.entries[child.index()].weight = weight;
            total += u128::from((weight * UNIT) as u64);
        }
        let entry = &mut self.entries[id.index()];
        entry.total = total as f64 / UNIT;
        entry.below = least * power(entry.total, -self.epsilon);
    }
}

/// Twice as fast as `libm::pow`, whose last bits are of no use here.
fn power(base: f64, exponent: f64) -> f64 {
    if base == 1.0 { 1.0 } else { libm::exp(exponent * libm::log(base)) }
}
