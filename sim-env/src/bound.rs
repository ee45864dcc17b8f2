//! How few rounds any team could need.

use crate::{PlaceId, World};

impl World {
    /// The fewest rounds in which `robots` robots could visit every place and come home, even if
    /// they had the map. A team of none counts as one.
    ///
    /// On a tree this is the least even T ≥ 2D with Σ ⌈size(v) / (T/2 − depth(v) + 1)⌉ ≤ kT/2
    /// over all v but the root: a robot that enters the subtree of v has time for at most
    /// T/2 − depth(v) + 1 of its nodes, and every entry costs two moves. With loops it is
    /// max(⌈(n − 1)/k⌉, 2D).
    pub fn lower_bound(&self, robots: u32) -> u64 {
        let robots = u64::from(robots.max(1));
        let (others, depth) = (self.nodes() as u64 - 1, self.depth() as u64);
        if !self.is_tree() {
            return others.div_ceil(robots).max(2 * depth);
        }
        let (mut low, mut high) = (others.div_ceil(robots).max(depth), others);
        let large = self.subtrees_too_large_for(low);
        while low < high {
            let half = low.midpoint(high);
            let further_entries = large
                .iter()
                .map(|&(size, depth)| u64::from(size - 1) / (half + 1 - u64::from(depth)));
            if others + further_entries.sum::<u64>() <= robots * half {
                high = half;
            } else {
                low = half + 1;
            }
        }
        2 * low
    }

    /// The size and depth of each proper subtree that one robot cannot finish in `2 * half` rounds.
    fn subtrees_too_large_for(&self, half: u64) -> Vec<(u32, u32)> {
        let parents = self.parents_as_numbered().unwrap_or_else(|| self.parents_by_distance());
        let mut sizes = vec![1u32; parents.len()];
        for (node, &parent) in parents.iter().enumerate().skip(1).rev() {
            sizes[parent as usize] += sizes[node];
        }
        // Each parent gives way to a depth, which its children then read.
        let mut depths = parents;
        let mut large = Vec::new();
        for node in 1..depths.len() {
            depths[node] = depths[depths[node] as usize] + 1;
            if u64::from(sizes[node]) + u64::from(depths[node]) > half + 1 {
                large.push((sizes[node], depths[node]));
            }
        }
        large
    }

    /// Each place's parent, if places are numbered from the start down, as in generated trees.
    /// This reads the arrays in order, which is several times faster than a search.
    fn parents_as_numbered(&self) -> Option<Vec<u32>> {
        let parent = |place| match place {
            0 => (self.start() == PlaceId(0)).then_some(0),
            _ => self.neighbours(PlaceId(place)).iter().map(|next| next.0).find(|&up| up < place),
        };
        (0..self.nodes() as u32).map(parent).collect()
    }

    /// Each place's parent, with places renumbered nearest first.
    fn parents_by_distance(&self) -> Vec<u32> {
        let search = self.graph.search(self.start());
        let children = |(number, &place): (u32, &PlaceId)| {
            std::iter::repeat_n(number, self.neighbours(place).len() - usize::from(number > 0))
        };
        std::iter::once(0).chain((0..).zip(&search.order).flat_map(children)).collect()
    }
}
