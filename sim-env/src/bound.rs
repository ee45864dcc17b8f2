//! How few rounds any team could need.

use crate::World;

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
        let search = self.graph.search(self.start());
        let mut sizes = vec![1u32; self.nodes()];
        let mut large = Vec::new();
        for (above, level) in search.level_ends.windows(2).enumerate().rev() {
            for place in &search.order[level[0] as usize..level[1] as usize] {
                let size = sizes[place.index()];
                sizes[search.parent[place.index()] as usize] += size;
                if u64::from(size) + above as u64 > half {
                    large.push((size, above as u32 + 1));
                }
            }
        }
        large
    }
}
