//! Optimal transport from one layer to the next.

use std::collections::BTreeMap;

use crate::contracted::{Contracted, JunctionId};

/// Some of the mass on a node, carried to a node of the next layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Transfer {
    /// The node of the layer before.
    pub from: u32,
    /// The node of the new layer.
    pub to: u32,
    /// The mass, in robots.
    pub robots: u32,
    /// The distance between the two nodes.
    pub distance: u64,
}

/// A cheapest way to turn the distribution on one layer into that on the next.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coupling {
    /// Sorted.
    transfers: Vec<Transfer>,
}

/// Mass that is on its way up the tree, looking for its counterpart.
#[derive(Clone, Copy)]
struct Group {
    node: u32,
    robots: u32,
    climbed: u64,
}

impl Coupling {
    /// The transfers, ordered by the node that they leave.
    pub fn transfers(&self) -> &[Transfer] {
        &self.transfers
    }

    /// The transfers that leave node `from` of the layer before.
    pub fn leaving(&self, from: u32) -> &[Transfer] {
        let rest = &self.transfers[self.transfers.partition_point(|each| each.from < from)..];
        &rest[..rest.partition_point(|each| each.from == from)]
    }

    /// The transport cost: robots times distance, over all transfers.
    pub fn cost(&self) -> u64 {
        self.transfers.iter().map(|each| u64::from(each.robots) * each.distance).sum()
    }

    /// Couples two layers, each given as its nodes' junctions and their robots.
    ///
    /// Supply and demand climb from the leaves and are matched as soon as they meet, so no edge
    /// is crossed both ways, which on a tree is optimal. The work is in proportion to the cost.
    pub(crate) fn between(tree: &Contracted, layers: [(&[JunctionId], &[u32]); 2]) -> Self {
        let mut waiting: BTreeMap<JunctionId, [Vec<Group>; 2]> = BTreeMap::new();
        for (side, (junctions, counts)) in layers.into_iter().enumerate() {
            for (node, (&junction, &robots)) in (0..).zip(junctions.iter().zip(counts)) {
                if robots > 0 {
                    waiting.entry(junction).or_default()[side].push(Group {
                        node,
                        robots,
                        climbed: 0,
                    });
                }
            }
        }
        let mut transfers = Vec::new();
        while let Some((junction, [mut supply, mut demand])) = waiting.pop_last() {
            while let (Some(from), Some(to)) = (supply.last_mut(), demand.last_mut()) {
                let (robots, distance) = (from.robots.min(to.robots), from.climbed + to.climbed);
                transfers.push(Transfer { from: from.node, to: to.node, robots, distance });
                from.robots -= robots;
                to.robots -= robots;
                supply.pop_if(|group| group.robots == 0);
                demand.pop_if(|group| group.robots == 0);
            }
            let (parent, length) = tree.climb(junction);
            for (side, groups) in [supply, demand].into_iter().enumerate() {
                for mut group in groups {
                    group.climbed += u64::from(length);
                    waiting.entry(parent).or_default()[side].push(group);
                }
            }
        }
        transfers.sort_unstable();
        Self { transfers }
    }
}
