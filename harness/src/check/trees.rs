//! Every ordered tree of a size, one after another.

use treescout_sim_env::World;

/// How many ordered trees have 1 to `nodes` nodes: a sum of Catalan numbers.
pub(super) fn count(nodes: u32) -> u64 {
    let next = |catalan: &mut u64, n: u64| {
        Some(std::mem::replace(catalan, *catalan * (4 * n + 2) / (n + 2)))
    };
    (0..u64::from(nodes)).scan(1, next).sum()
}

/// The ordered trees of 1 to `nodes` nodes, smallest first, each numbered in preorder.
pub(super) fn up_to(nodes: u32) -> impl Iterator<Item = World> {
    let stars = (0..nodes as usize).map(|edges| vec![1; edges]);
    let all = stars.flat_map(|star| std::iter::successors(Some(star), |depths| next(depths)));
    all.filter_map(|depths| World::from_parents(&parents(&depths)).ok())
}

/// A tree is the depths of its nodes in preorder, without the root: each is at least 1, and at most
/// one more than the last. This is the next such list in lexical order.
fn next(depths: &[usize]) -> Option<Vec<usize>> {
    let at = (1..depths.len()).rfind(|&at| depths[at] <= depths[at - 1])?;
    let mut next = depths.to_vec();
    next[at] += 1;
    next[at + 1..].fill(1);
    Some(next)
}

fn parents(depths: &[usize]) -> Vec<u32> {
    let mut ancestors = vec![0];
    let parent = |(&depth, node): (&usize, u32)| {
        ancestors.truncate(depth);
        ancestors.push(node);
        ancestors[depth - 1]
    };
    depths.iter().zip(1..).map(parent).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use treescout_sim_env::PlaceId;

    use super::*;

    #[test]
    fn every_ordered_tree_comes_once() {
        // In preorder, the degrees determine the tree.
        let degrees = |world: World| -> Vec<_> {
            (0..world.nodes() as u32).map(|node| world.neighbours(PlaceId(node)).len()).collect()
        };
        let trees: Vec<_> = up_to(8).map(degrees).collect();
        let sizes = [1, 2, 3, 4, 5, 6, 7, 8].map(|n| trees.iter().filter(|t| t.len() == n).count());
        assert_eq!(sizes, [1, 1, 2, 5, 14, 42, 132, 429]);
        assert_eq!(trees.iter().collect::<HashSet<_>>().len() as u64, count(8));
    }
}
