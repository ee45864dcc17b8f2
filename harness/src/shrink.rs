//! Making a failing case small.
//!
//! Both functions take a test that says whether a candidate still fails, and return a case for
//! which it does, if it did for the original. A test that starts to answer `false`, because its
//! time is up, makes them return soon.

use treescout_sim_env::{PlaceId, World, WorldBuilder};

/// Drops items, such as the turns of a script, until no single one can go, nor two neighbours.
pub(crate) fn list<T: Clone>(mut items: Vec<T>, mut fails: impl FnMut(&[T]) -> bool) -> Vec<T> {
    shorten(&mut items, &mut |items, run| {
        let rest = [&items[..run.start], &items[run.end..]].concat();
        fails(&rest).then_some(rest)
    });
    items
}

/// Cuts off branches, contracts edges and opens loops, until no single edge can go.
///
/// The result's nodes are named by number, and its exits keep their order when it is saved and read
/// again. It is `None` if no such world fails, not even one of the same shape.
pub(crate) fn world(world: &World, mut fails: impl FnMut(&World) -> bool) -> Option<World> {
    let mut edges = breadth_first(world);
    let mut smallest = None;
    let mut attempt = |edges: &[Edge]| {
        let candidate = build(edges).filter(&mut fails)?;
        let edges = breadth_first(&candidate);
        smallest = Some(candidate);
        Some(edges)
    };
    shorten(&mut edges, &mut |edges, run| {
        let (removed, rest) =
            (&edges[run.clone()], [&edges[..run.start], &edges[run.end..]].concat());
        attempt(&rest).or_else(|| attempt(&contract(&rest, removed)))
    });
    smallest.or_else(|| build(&edges).filter(fails))
}

/// How many candidates in a row may pass before runs of one length are given up, so that a huge
/// case that will not shrink is not copied once for each of its items.
const PATIENCE: usize = 1000;

type Removal<'a, T> = dyn FnMut(&[T], std::ops::Range<usize>) -> Option<Vec<T>> + 'a;

/// Offers `remove` ever shorter runs of `items`, from the end, and takes each result that it gives.
fn shorten<T>(items: &mut Vec<T>, remove: &mut Removal<'_, T>) {
    loop {
        let before = items.len();
        let halves = std::iter::successors(Some(before), |&size| Some(size.div_ceil(2)));
        for size in halves.take_while(|&size| size > 2).chain([2, 1]) {
            let (mut end, mut misses) = (items.len(), 0);
            while end > 0 && misses < PATIENCE {
                let start = end.saturating_sub(size);
                if let Some(fewer) = remove(items, start..end) {
                    (end, misses) = (start.min(fewer.len()), 0);
                    *items = fewer;
                } else {
                    // Pairs are tried at every offset, since a step and its undoing go together.
                    (end, misses) = (if size == 2 { end - 1 } else { start }, misses + 1);
                }
            }
            if misses == PATIENCE && size > 2 {
                break;
            }
        }
        if items.len() == before {
            return;
        }
    }
}

/// Two nodes, by numbers in which the start is 0.
type Edge = [usize; 2];

/// The edges in the order in which a breadth-first search meets them, which numbers the nodes too.
fn breadth_first(world: &World) -> Vec<Edge> {
    let mut numbers = vec![None; world.nodes()];
    numbers[world.start().index()] = Some(0);
    let (mut order, mut edges) = (vec![world.start()], Vec::new());
    for near in 0..world.nodes() {
        for &place in world.neighbours(order[near]) {
            let far = *numbers[place.index()].get_or_insert_with(|| {
                order.push(place);
                order.len() - 1
            });
            edges.extend((near < far).then_some([near, far]));
        }
    }
    edges
}

/// `edges`, after the far end of each edge in `merged` has become its near end.
fn contract(edges: &[Edge], merged: &[Edge]) -> Vec<Edge> {
    let mut into = std::collections::HashMap::new();
    for &[near, far] in merged {
        let near = into.get(&near).copied().unwrap_or(near);
        into.entry(far).or_insert(near);
    }
    edges.iter().map(|edge| edge.map(|end| into.get(&end).copied().unwrap_or(end))).collect()
}

/// What can be reached from node 0, numbered afresh.
fn build(edges: &[Edge]) -> Option<World> {
    let assemble = |edges: &[Edge]| {
        let mut builder = WorldBuilder::new();
        let last = edges.iter().flatten().copied().max().unwrap_or(0);
        let places: Vec<_> = (0..=last).map(|node| builder.place(&node.to_string())).collect();
        edges.iter().for_each(|&[a, b]| builder.edge(places[a], places[b]));
        builder.build(PlaceId(0)).ok()
    };
    assemble(&breadth_first(&assemble(edges)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn generate(spec: &str) -> World {
        World::open(spec, &Default::default()).unwrap()
    }

    #[test]
    fn only_what_the_failure_needs_is_kept() {
        let needs = |list: &[u32]| [3, 500, 501, 998].iter().all(|item| list.contains(item));
        assert_eq!(list((0..1000).collect(), needs), [3, 500, 501, 998]);
        let deep = world(&generate("gen:recursive,n=500"), |world| world.depth() >= 3).unwrap();
        assert_eq!(deep.nodes(), 4);
        let maze = generate("gen:maze,n=40,loops=1");
        let looped = world(&maze, |world| !world.is_tree()).unwrap();
        assert_eq!((looped.nodes(), looped.edges()), (3, 3));
        assert!(world(&maze, |_| false).is_none());
    }
}
