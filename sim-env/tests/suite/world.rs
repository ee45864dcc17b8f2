//! Worlds, their lower bound, and walking in them.

use std::sync::Arc;

use proptest::prelude::*;
use treescout_agent::Passage;
use treescout_protocol::{ExitId, Exits};
use treescout_sim_env::{PlaceId, Walker, World, WorldBuilder};

use crate::support::*;

/// The definition, word for word, for a tree in which parents come before their children.
fn lower_bound_by_definition(parents: &[u32], robots: u64) -> u64 {
    let (mut size, mut depth) = (vec![1u64; parents.len() + 1], vec![0u64; parents.len() + 1]);
    for (index, &parent) in parents.iter().enumerate() {
        depth[index + 1] = depth[parent as usize] + 1;
    }
    for (index, &parent) in parents.iter().enumerate().rev() {
        size[parent as usize] += size[index + 1];
    }
    let entries =
        |half: u64| (1..size.len()).map(|v| size[v].div_ceil(half - depth[v] + 1)).sum::<u64>();
    2 * (*depth.iter().max().unwrap()..).find(|&half| entries(half) <= robots * half).unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_lower_bound_is_as_defined(parents in parents(80), robots in 1..20u32) {
        let bound = World::from_parents(&parents).unwrap().lower_bound(robots);
        prop_assert_eq!(bound, lower_bound_by_definition(&parents, robots.into()));

        // The same tree, numbered from the bottom up.
        let flip = |node: usize| parents.len() + 1 - node;
        let flipped = parents.iter().rev().map(|&up| if up == 0 { 0 } else { flip(up as usize) as u32 });
        let world = World::from_parents(&flipped.collect::<Vec<_>>()).unwrap();
        prop_assert_eq!(world.lower_bound(robots), bound);
    }
}

#[test]
fn parents_may_come_after_their_children_but_must_form_a_tree() {
    assert_eq!(outline(&World::from_parents(&[2, 0]).unwrap()), "0: 0-2 1-2");
    assert_eq!(counts(&World::from_parents(&[]).unwrap()), [1, 0, 0]);
    for (parents, words) in [(&[1][..], "cannot have"), (&[5], "cannot have"), (&[2, 1], "cycle")] {
        assert!(World::from_parents(parents).unwrap_err().to_string().contains(words));
    }
}

#[test]
fn the_builder_keeps_what_is_reachable_and_each_edge_once() {
    let mut builder = WorldBuilder::new();
    let [island, a, b, c] = ["island", "a", "b", "c"].map(|name| builder.place(name));
    for (from, to) in [(b, c), (a, b), (b, a), (c, c)] {
        builder.edge(from, to);
    }
    for (place, x) in [(island, 0.0), (a, 1.0), (b, 2.0), (c, 3.0)] {
        builder.locate(place, [x, 0.0]);
    }
    assert!(builder.clone().build(PlaceId(4)).is_err());
    let world = builder.build(a).unwrap();
    assert_eq!(outline(&world), "a: a-b b-c");
    let [a, b, c] = ["a", "b", "c"].map(|name| world.find(name).unwrap());
    assert_eq!(world.neighbours(b), [c, a]);
    assert_eq!(world.position(c), Some([3.0, 0.0]));
    assert_warns(&world, "1 node that cannot be reached");
    assert_warns(&world, "1 edge from a node to itself");
}

#[test]
fn find_is_the_inverse_of_name() {
    for world in [generate("recursive,n=30"), generate("cave,n=30"), parse("(a,b,(c,d));")] {
        assert!(places(&world).all(|place| world.find(&world.name(place)) == Some(place)));
        for name in ["", "30", "+1", "01", "99,0", "0,4294967295"] {
            assert_eq!(world.find(name), None, "{name}");
        }
    }
}

#[test]
fn the_spanning_tree_keeps_every_distance() {
    let world = generate("cave,n=300");
    let tree = world.spanning_tree();
    assert!(!world.is_tree());
    assert_eq!(counts(&tree), [300, 299, world.depth()]);
    for place in places(&tree) {
        assert!(tree.neighbours(place).iter().all(|next| world.neighbours(place).contains(next)));
    }
    let reduced = World::open("gen:cave,n=300", &options(|options| options.spanning_tree = true));
    assert_eq!(outline(&reduced.unwrap()), outline(&tree));
}

#[test]
fn every_exit_leads_where_it_says_and_back_leads_back() {
    let world = Arc::new(generate("maze,n=60,loops=10"));
    let (mut pending, mut seen) = (vec![Walker::new(world.clone())], vec![false; world.nodes()]);
    while let Some(walker) = pending.pop() {
        if std::mem::replace(&mut seen[walker.position().index()], true) {
            continue;
        }
        for (exit, declared) in (0..).map(ExitId).zip(walker.survey().exits.listed()) {
            let mut moved = walker.clone();
            let Passage::Arrived { back, name } = moved.step(exit) else { panic!("blocked") };
            assert_eq!((&name, &name), (&declared.to, &moved.survey().name));
            pending.push(moved.clone());
            moved.step(back);
            assert_eq!(moved.position(), walker.position());
        }
    }
    assert!(!seen.contains(&false));
}

#[test]
fn a_walker_is_anonymous_on_trees_only() {
    let look = |world| Walker::new(Arc::new(world)).anonymous().survey();
    let in_tree = look(generate("maze,width=3,height=1"));
    assert_eq!((in_tree.name, in_tree.at, in_tree.exits), (None, None, Exits::Plain(1)));
    let in_loop = look(parse("a b\nb c\nc a"));
    assert_eq!((in_loop.name, in_loop.exits), (Some("a".into()), Exits::Plain(2)));
}

#[test]
fn an_exit_that_does_not_exist_is_blocked() {
    let mut walker = Walker::new(Arc::new(generate("path,n=3")));
    assert_eq!(walker.step(ExitId(1)), Passage::Blocked);
    assert_eq!(walker.position(), PlaceId(0));
}
