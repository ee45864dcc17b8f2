//! A copy of a game's tree in floating point, and the fractional optimum on it.

use crate::{GameTree, LeafId, Potential};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    /// The index of the edge above. The first edge has none, and names itself.
    pub(crate) parent: usize,
    pub(crate) length: f64,
    pub(crate) miners: u32,
    pub(crate) leaf: Option<LeafId>,
}

/// A game's tree at one instant, for analysis. Nothing that decides a move is computed here.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(crate) team: u32,
    /// Parents come before their children.
    pub(crate) edges: Vec<Edge>,
}

/// The fractional configuration `y` of least potential.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// The mass on each leaf, by increasing id. The masses add up to the number of miners.
    pub leaves: Vec<(LeafId, f64)>,
    /// `Ψ(y)`.
    pub potential: f64,
}

impl GameTree {
    /// A copy of the tree for analysis.
    pub fn snapshot(&self) -> Snapshot {
        let mut order: Vec<_> = self.top().map(|top| (top, 0)).into_iter().collect();
        let mut edges = Vec::with_capacity(2 * self.leaf_count());
        while let Some(&(id, parent)) = order.get(edges.len()) {
            order.extend(self.children(id).map(|child| (child, edges.len())));
            let node = self.node(id);
            let length = node.length.to_f64();
            edges.push(Edge { parent, length, miners: node.miners, leaf: id.as_leaf() });
        }
        Snapshot { team: self.team(), edges }
    }
}

impl Snapshot {
    /// `Ψ(x)`, the potential of the miners where they stand.
    pub fn potential(&self) -> f64 {
        self.potential_of(self.edges.iter().map(|edge| edge.miners.into()))
    }

    /// The fractional optimum.
    pub fn optimum(&self) -> Optimum {
        let masses = self.optimal_masses();
        Optimum { leaves: self.on_leaves(&masses), potential: self.potential_of(masses) }
    }

    pub(crate) fn potential_of(&self, masses: impl IntoIterator<Item = f64>) -> f64 {
        let potential = Potential::new(self.team);
        let terms = self.edges.iter().zip(masses);
        terms.fold(0.0, |sum, (edge, mass)| sum + edge.length * potential.phi(mass))
    }

    pub(crate) fn on_leaves(&self, masses: &[f64]) -> Vec<(LeafId, f64)> {
        let pairs = self.edges.iter().zip(masses);
        let mut leaves: Vec<_> = pairs.filter_map(|(edge, &y)| Some((edge.leaf?, y))).collect();
        leaves.sort_unstable_by_key(|&(leaf, _)| leaf);
        leaves
    }

    /// The optimal mass below each edge.
    ///
    /// Raising a negative mass to zero only lowers the others, so a leaf that comes out negative
    /// is empty in the optimum. Under the paper's player none does, and one round is enough.
    pub(crate) fn optimal_masses(&self) -> Vec<f64> {
        let mut open: Vec<bool> = self.edges.iter().map(|edge| edge.leaf.is_some()).collect();
        loop {
            let masses = self.equilibrium(&open);
            let mut settled = true;
            for (open, _) in open.iter_mut().zip(&masses).filter(|(open, y)| **open && **y < 0.0) {
                (*open, settled) = (false, false);
            }
            if settled {
                return masses;
            }
        }
    }

    /// The masses, of any sign, that give all `open` leaves the same marginal potential.
    ///
    /// A subtree's marginal potential is `offset + resistance × mass`, and siblings combine like
    /// batteries in parallel.
    fn equilibrium(&self, open: &[bool]) -> Vec<f64> {
        let count = self.edges.len();
        let potential = Potential::new(self.team);
        let (a, two_b) = (potential.slope(0.0), 2.0 * Potential::B as f64);
        let mut line = vec![None; count];
        // Over the children of each node: Σ 1/resistance and Σ offset/resistance.
        let mut sums = vec![(0.0, 0.0); count];
        for (index, edge) in self.edges.iter().enumerate().skip(1).rev() {
            let (offset, resistance) = match sums[index] {
                (conductance, current) if conductance > 0.0 => {
                    (current / conductance, 1.0 / conductance)
                }
                _ if open[index] => (0.0, 0.0),
                _ => continue,
            };
            let (offset, resistance) = (offset + edge.length * a, resistance + edge.length * two_b);
            line[index] = Some((offset, resistance));
            sums[edge.parent].0 += 1.0 / resistance;
            sums[edge.parent].1 += offset / resistance;
        }
        let mut masses = vec![f64::from(self.team); count];
        for (index, edge) in self.edges.iter().enumerate().skip(1) {
            let (conductance, current) = sums[edge.parent];
            masses[index] = line[index].map_or(0.0, |(offset, resistance)| {
                ((masses[edge.parent] + current) / conductance - offset) / resistance
            });
        }
        masses
    }
}
