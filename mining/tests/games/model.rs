//! A plain tree that never merges or forgets a node, and the paper's definitions on it.

use std::collections::BTreeMap;

use treescout_mining::{GameTree, LeafId, Length};

/// Miners by node of the model.
pub(crate) type Configuration = BTreeMap<usize, i128>;

pub(crate) struct Model {
    team: i128,
    /// Each node's parent, and the length of the edge to it in ticks.
    nodes: Vec<(Option<usize>, i128)>,
    pub(crate) leaves: BTreeMap<LeafId, usize>,
}

impl Model {
    pub(crate) fn new(team: u32, root: LeafId) -> Self {
        Self { team: team.into(), nodes: vec![(None, 0)], leaves: BTreeMap::from([(root, 0)]) }
    }

    pub(crate) fn grow(&mut self, leaf: LeafId, by: Length) {
        self.nodes[self.leaves[&leaf]].1 += by.ticks() as i128;
    }

    /// Replaces `leaf` by `children`, and returns its node.
    pub(crate) fn mine(&mut self, leaf: LeafId, children: &[LeafId], length: Length) -> usize {
        let node = self.leaves.remove(&leaf).unwrap();
        for &child in children {
            self.leaves.insert(child, self.nodes.len());
            self.nodes.push((Some(node), length.ticks() as i128));
        }
        node
    }

    pub(crate) fn configuration(&self, tree: &GameTree) -> Configuration {
        self.leaves.iter().map(|(&leaf, &node)| (node, tree.miners(leaf).into())).collect()
    }

    fn loads(&self, configuration: &Configuration) -> Vec<i128> {
        let mut loads = vec![0; self.nodes.len()];
        for (&node, miners) in configuration {
            std::iter::successors(Some(node), |&u| self.nodes[u].0)
                .for_each(|u| loads[u] += miners);
        }
        loads
    }

    /// `OT(from, to)`, in ticks.
    pub(crate) fn transport(&self, from: &Configuration, to: &Configuration) -> i128 {
        let changes = self.loads(from).into_iter().zip(self.loads(to));
        self.nodes.iter().zip(changes).map(|(node, (x, z))| node.1 * (x - z).abs()).sum()
    }

    pub(crate) fn distance(&self, from: usize, to: usize) -> i128 {
        self.transport(&[(from, 1)].into(), &[(to, 1)].into())
    }

    /// `Ψ(to) + OT(from, to)`, in ticks.
    pub(crate) fn objective(&self, from: &Configuration, to: &Configuration) -> i128 {
        let terms = self.nodes.iter().zip(self.loads(to));
        let potential: i128 = terms.map(|(node, x)| node.1 * (20 * self.team + 5 * x) * x).sum();
        potential + self.transport(from, to)
    }

    /// The least objective over all configurations with `floor` miners or more on each leaf.
    pub(crate) fn least_objective(&self, from: &Configuration, floor: i128) -> i128 {
        let mut partial = vec![(Configuration::new(), self.team)];
        for (index, &node) in self.leaves.values().enumerate() {
            let is_last = index + 1 == self.leaves.len();
            let extend = |(so_far, left): (Configuration, i128)| {
                (if is_last { left.max(floor) } else { floor }..=left).map(move |miners| {
                    (so_far.clone().into_iter().chain([(node, miners)]).collect(), left - miners)
                })
            };
            partial = partial.into_iter().flat_map(extend).collect();
        }
        partial.iter().map(|(to, _)| self.objective(from, to)).min().unwrap()
    }
}
