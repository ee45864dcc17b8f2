//! A lower bound on rounds.
//!
//! Suppose that k robots visit every place and are home after T rounds. Take a
//! [block](super::blocks) with c places, whose top is d moves from the start. Let W be the sum of c
//! over this block and all below it, and let r robots enter it.
//!
//! 1. They make at least c − 1 + r moves along its edges. Each place but the top is first reached
//!    by such a move, since what hangs from a place lies behind it, and each of the r robots comes
//!    back to the top by one. They also make at least 2r: one in and one out for each.
//! 2. That is at least c, so they make at least W moves in and below the block. Each robot spends
//!    2d moves on getting to the top and back, which leaves it T − 2d. So r ≥ ⌈W / (T − 2d)⌉.
//! 3. No edge is in two blocks, so Σ max(c − 1 + r, 2r) ≤ kT, summed over the blocks.
//! 4. Somebody goes to the farthest place and back, so T ≥ 2D.
//!
//! The bound is the least T that meets 3 and 4. If no loop has an odd length, then no round trip
//! has, and an odd T is rounded up.

use super::blocks;
use crate::{PlaceId, World};

/// What the sum needs to know of a block: c, W and d.
struct Term {
    places: u32,
    work: u32,
    depth: u32,
}

impl Term {
    /// How many robots must enter the block, if all are to be home after `rounds`.
    fn robots(&self, rounds: u64) -> u64 {
        u64::from(self.work).div_ceil(rounds - 2 * u64::from(self.depth))
    }

    /// The moves in the block beyond those that a single robot needs.
    fn further_moves(&self, rounds: u64) -> u64 {
        let (robots, places) = (self.robots(rounds), u64::from(self.places));
        (places - 1 + robots).max(2 * robots) - places
    }
}

impl World {
    /// A lower bound on the rounds in which `robots` robots visit every place and all come home,
    /// even if they have the map. The best plan may need more. A team of none counts as one.
    ///
    /// On a tree this is the least even T ≥ 2D with Σ ⌈size(v) / (T/2 − depth(v) + 1)⌉ ≤ kT/2
    /// over all v but the root: a robot that enters the subtree of v has time for at most
    /// T/2 − depth(v) + 1 of its nodes, and every entry costs two moves. With loops the same holds
    /// for each bridge, and a part without bridges costs at least a move for each of its places.
    pub fn lower_bound(&self, robots: u32) -> u64 {
        let robots = u64::from(robots.max(1));
        let at_least = |moves: u64| moves.div_ceil(robots).max(2 * self.depth() as u64);
        let (moves, terms, is_even) = if self.is_tree() {
            let moves = 2 * self.edges() as u64;
            (moves, self.edges_too_large_for(at_least(moves)), true)
        } else {
            let (depths, mut terms) = (self.depths(), Vec::new());
            blocks::for_each(
                self,
                &[self.start()],
                |_, _| 1.0,
                |block| {
                    let depth = depths[block.top.index()];
                    terms.push(Term { places: block.places, work: block.work, depth });
                },
            );
            let moves = terms.iter().map(|term| u64::from(term.places)).sum();
            terms.retain(|term| term.robots(at_least(moves)) > 1);
            (moves, terms, !self.has_odd_loop(&depths))
        };
        // In `moves` rounds one robot is enough for every block, so the sum is met.
        let (mut low, mut high) = (at_least(moves), moves);
        while low < high {
            let rounds = low.midpoint(high);
            let further: u64 = terms.iter().map(|term| term.further_moves(rounds)).sum();
            if moves + further <= robots * rounds {
                high = rounds;
            } else {
                low = rounds + 1;
            }
        }
        if is_even { low.next_multiple_of(2) } else { low }
    }

    /// How many moves each place is from the start.
    fn depths(&self) -> Vec<u32> {
        let search = self.graph.search(self.start());
        let mut depths = vec![0; self.nodes()];
        for place in &search.order[1..] {
            depths[place.index()] = depths[search.parent[place.index()] as usize] + 1;
        }
        depths
    }

    /// There is one exactly if an edge joins two places of the same depth.
    fn has_odd_loop(&self, depths: &[u32]) -> bool {
        (0..).map(PlaceId).zip(depths).any(|(place, depth)| {
            self.neighbours(place).iter().any(|next| depths[next.index()] == *depth)
        })
    }

    /// On a tree, the edges below which one robot cannot finish in `rounds`. Every edge is a block
    /// there, so this needs no search for them.
    fn edges_too_large_for(&self, rounds: u64) -> Vec<Term> {
        let parents = self.parents_as_numbered().unwrap_or_else(|| self.parents_by_distance());
        let mut sizes = vec![1u32; parents.len()];
        for (node, &parent) in parents.iter().enumerate().skip(1).rev() {
            sizes[parent as usize] += sizes[node];
        }
        // Each parent gives way to a depth, which its children then read.
        let mut depths = parents;
        let mut large = Vec::new();
        for node in 1..depths.len() {
            let depth = depths[depths[node] as usize];
            depths[node] = depth + 1;
            if 2 * (u64::from(sizes[node]) + u64::from(depth)) > rounds {
                large.push(Term { places: 2, work: 2 * sizes[node], depth });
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
