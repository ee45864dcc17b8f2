//! A copy of a game's tree in floating point, and the fractional optimum on it.

use crate::{GameTree, LeafId, Potential};

/// The miners where they stand, `x`, beside the fractional configuration of least potential, `y`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// `y` on each leaf, by increasing id. It adds up to the number of miners.
    pub optimum: Vec<(LeafId, f64)>,
    /// `Ψ(x)`.
    pub potential: f64,
    /// `Ψ(y)`.
    pub optimal_potential: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    /// The index of the edge above. The first edge has none, and names itself.
    pub(crate) parent: usize,
    pub(crate) length: f64,
    pub(crate) miners: u32,
    pub(crate) leaf: Option<LeafId>,
}

/// A game's tree at one instant. Nothing that decides a move is computed from it.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub(crate) team: u32,
    /// Parents come before their children.
    pub(crate) edges: Vec<Edge>,
}

/// The optimum at one edge.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Flow {
    /// `y` below the edge.
    pub(crate) mass: f64,
    /// The marginal potential from the edge's lower end downwards. It is zero on a leaf, unless
    /// the leaf is held at its floor: then it is minus what the edge has in excess.
    pub(crate) marginal: f64,
}

impl GameTree {
    /// The fractional optimum of the paper's [`Potential`], in time linear in the tree.
    pub fn analysis(&self) -> Analysis {
        let snapshot = self.snapshot();
        snapshot.analysis(&snapshot.optimum(|_| 0.0))
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        let mut edges = Vec::with_capacity(2 * self.leaf_count());
        for (id, parent) in self.breadth_first() {
            let node = self.node(id);
            let length = node.length.to_f64();
            edges.push(Edge { parent, length, miners: node.miners, leaf: id.as_leaf() });
        }
        Snapshot { team: self.team(), edges }
    }
}

impl Snapshot {
    /// The analysis of `optimum` under the paper's potential.
    pub(crate) fn analysis(&self, optimum: &[Flow]) -> Analysis {
        let potential = Potential::new(self.team);
        self.analysis_with(optimum.iter().map(|flow| flow.mass), |x| potential.phi(x))
    }

    /// The analysis under `Ψ = Σ d_u φ(x_u)`, given the optimal mass below each edge.
    pub(crate) fn analysis_with(
        &self,
        masses: impl IntoIterator<Item = f64>,
        phi: impl Fn(f64) -> f64,
    ) -> Analysis {
        let mut analysis = Analysis { optimum: Vec::new(), potential: 0.0, optimal_potential: 0.0 };
        for (edge, y) in self.edges.iter().zip(masses) {
            analysis.potential += edge.length * phi(edge.miners.into());
            analysis.optimal_potential += edge.length * phi(y);
            analysis.optimum.extend(edge.leaf.map(|leaf| (leaf, y)));
        }
        analysis.optimum.sort_unstable_by_key(|&(leaf, _)| leaf);
        analysis
    }

    /// The masses of least potential, none of them below its leaf's `floor`.
    ///
    /// Raising one leaf to its floor only lowers the others, so a leaf that comes out too low
    /// stays at its floor in the optimum. Under the paper's player none does.
    pub(crate) fn optimum(&self, floor: impl Fn(&Edge) -> f64) -> Vec<Flow> {
        let mut held = vec![None; self.edges.len()];
        loop {
            let flows = self.equilibrium(&held);
            let mut settled = true;
            for ((edge, flow), held) in self.edges.iter().zip(&flows).zip(&mut held) {
                if edge.leaf.is_some() && flow.mass < floor(edge) {
                    (*held, settled) = (Some(floor(edge)), false);
                }
            }
            if settled {
                return flows;
            }
        }
    }

    /// The masses, of any sign, that give the same marginal potential to all the leaves that are
    /// not `held` at a mass.
    ///
    /// A subtree's marginal potential is affine in its mass, so siblings combine like batteries
    /// in parallel: one pass up finds each subtree's line, and one pass down shares out the mass.
    fn equilibrium(&self, held: &[Option<f64>]) -> Vec<Flow> {
        let potential = Potential::new(self.team);
        let (a, two_b) = (potential.slope(0.0), 2.0 * Potential::B as f64);
        // The mass of a node's children, and of the node itself, by the marginal at their top.
        let mut below = vec![Line::default(); self.edges.len()];
        let mut through = below.clone();
        for (index, edge) in self.edges.iter().enumerate().skip(1).rev() {
            let (offset, resistance) = (edge.length * a, edge.length * two_b);
            let line = match (edge.leaf, held[index]) {
                (Some(_), Some(mass)) => Line { slope: 0.0, intercept: mass },
                (Some(_), None) => Line { slope: 1.0 / resistance, intercept: -a / two_b },
                (None, _) => {
                    let Line { slope, intercept } = below[index];
                    let scale = 1.0 + slope * resistance;
                    Line { slope: slope / scale, intercept: (intercept - slope * offset) / scale }
                }
            };
            through[index] = line;
            below[edge.parent].slope += line.slope;
            below[edge.parent].intercept += line.intercept;
        }
        let mut flows: Vec<Flow> = Vec::with_capacity(self.edges.len());
        for (index, edge) in self.edges.iter().enumerate() {
            let above = flows.get(edge.parent).map(|flow| flow.marginal);
            let Line { slope, intercept } = through[index];
            let mass = above.map_or(self.team.into(), |above| slope * above + intercept);
            let marginal = match (below[index], above) {
                (line, _) if line.slope > 0.0 => (mass - line.intercept) / line.slope,
                (_, Some(above)) if slope == 0.0 => above - edge.length * potential.slope(mass),
                _ => 0.0,
            };
            flows.push(Flow { mass, marginal });
        }
        flows
    }
}

/// `mass = slope × marginal + intercept`.
#[derive(Clone, Copy, Debug, Default)]
struct Line {
    slope: f64,
    intercept: f64,
}
