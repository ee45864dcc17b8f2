//! Every connected graph of a size, one after another.

use treescout_sim_env::{World, WorldBuilder};

/// For each node but the start, its earlier neighbours as bits.
type Shape = Vec<u32>;

/// How many graphs [`up_to`] gives.
pub(super) fn count(nodes: u32) -> u64 {
    shapes(nodes).count() as u64
}

/// The connected graphs of 1 to `nodes` nodes, smallest first. Each comes from every start, in
/// every numbering that a breadth-first search could give it, with exits in the order of numbers.
pub(super) fn up_to(nodes: u32) -> impl Iterator<Item = World> {
    shapes(nodes).filter_map(|shape| {
        let mut builder = WorldBuilder::new();
        let places: Vec<_> =
            (0..=shape.len()).map(|node| builder.place(&node.to_string())).collect();
        for near in 0..shape.len() {
            for (far, _) in (1..).zip(&shape).filter(|(_, bits)| *bits >> near & 1 == 1) {
                builder.edge(places[near], places[far]);
            }
        }
        builder.build(places[0]).ok()
    })
}

/// A numbering is breadth-first if no node's first neighbour comes before that of the node before.
fn shapes(nodes: u32) -> impl Iterator<Item = Shape> {
    let extend = |shape: &Shape| {
        let first = shape.last().map_or(0, |bits| bits.trailing_zeros());
        let choices = (1..2u32 << shape.len()).filter(|bits| bits.trailing_zeros() >= first);
        choices.map(|bits| [shape, &[bits][..]].concat()).collect::<Vec<_>>()
    };
    let grow = move |sizes: &mut Vec<Shape>, size: u32| {
        *sizes = if size == 0 { vec![Vec::new()] } else { sizes.iter().flat_map(extend).collect() };
        Some(sizes.clone())
    };
    (0..nodes).scan(Vec::new(), grow).flatten()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use treescout_sim_env::PlaceId;

    use super::*;

    /// The least list of edges over all numberings that keep the start.
    fn canonical(world: &World) -> Vec<(u32, u32)> {
        let n = world.nodes() as u32;
        let digits = |code: u32| (0..n).map(|at| code / n.pow(at) % n).collect::<Vec<_>>();
        let numberings = (0..n.pow(n)).step_by(n as usize).map(digits);
        let edges = |new: Vec<u32>| {
            let ends = |a: u32| world.neighbours(PlaceId(a)).iter().map(move |b| (a, b.0));
            let all = (0..n).flat_map(ends).map(|(a, b)| (new[a as usize], new[b as usize]));
            all.collect::<BTreeSet<_>>().into_iter().collect()
        };
        numberings.filter(|new| (0..n).all(|node| new.contains(&node))).map(edges).min().unwrap()
    }

    #[test]
    fn every_connected_graph_comes_from_every_start() {
        // There are 1, 1, 3, 11 and 58 rooted connected graphs: OEIS A126100.
        let distinct: BTreeSet<_> = up_to(5).map(|world| canonical(&world)).collect();
        assert_eq!(distinct.len(), 1 + 1 + 3 + 11 + 58);
        assert_eq!(up_to(5).count() as u64, count(5));
    }
}
