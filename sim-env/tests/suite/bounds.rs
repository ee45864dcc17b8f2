//! The lower bounds on worlds with loops, against the best plan that brute force finds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use proptest::prelude::*;
use treescout_protocol::ExitId;
use treescout_sim_env::{PlaceId, World, WorldBuilder};

use crate::support::*;

/// A connected world of up to 8 places.
fn small_world() -> impl Strategy<Value = World> {
    let edges = |count| prop::collection::vec((0..64usize, 0..64usize), count);
    (edges(1..8), edges(0..5)).prop_map(|(tree, loops)| {
        let nodes = tree.len() + 1;
        let tree = (1..).zip(tree).map(|(child, (up, _))| (up % child, child));
        let loops = loops.into_iter().map(|(a, b)| (a % nodes, b % nodes));
        let lines: String = tree.chain(loops).map(|(a, b)| format!("p{a},p{b}\n")).collect();
        World::parse(format!("source,target\n{lines}"), &rooted("p0")).unwrap()
    })
}

/// The same world with these lengths, one after the other.
fn with_lengths(world: &World, lengths: &[u32]) -> World {
    let mut builder = WorldBuilder::new();
    let places: Vec<_> =
        (0..world.nodes()).map(|place| builder.place(&place.to_string())).collect();
    let mut lengths = lengths.iter().cycle();
    for &a in &places {
        for &b in world.neighbours(a).iter().filter(|&&b| a < b) {
            builder.edge_of_length(a, b, f64::from(*lengths.next().unwrap()));
        }
    }
    builder.build(world.start()).unwrap()
}

/// For each set of places, the shortest walk from `start` to one of `ends` that visits them all.
fn shortest_walks(
    world: &World,
    start: PlaceId,
    ends: &[PlaceId],
    length: impl Fn(PlaceId, usize) -> u32,
) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; 1 << world.nodes()];
    let mut done = vec![false; world.nodes() << world.nodes()];
    let mut queue = BinaryHeap::from([Reverse((0, start, 1usize << start.0))]);
    while let Some(Reverse((walked, here, visited))) = queue.pop() {
        if std::mem::replace(&mut done[visited * world.nodes() + here.index()], true) {
            continue;
        }
        if ends.contains(&here) {
            for set in (0..=visited).filter(|set| set & visited == *set) {
                best[set] = best[set].min(walked.into());
            }
        }
        for (exit, &next) in world.neighbours(here).iter().enumerate() {
            queue.push(Reverse((walked + length(here, exit), next, visited | 1 << next.0)));
        }
    }
    best
}

/// The best way to share out the places, given what each set of them costs each robot.
fn best_plan(costs: impl IntoIterator<Item = Vec<f64>>) -> f64 {
    let shared = costs.into_iter().reduce(|team, robot| {
        let best = |set: usize| {
            let parts = (0..=set).filter(|part| part & set == *part);
            parts.map(|part| robot[part].max(team[set ^ part])).fold(f64::INFINITY, f64::min)
        };
        (0..team.len()).map(best).collect()
    });
    *shared.unwrap().last().unwrap()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_plan_takes_fewer_rounds_than_the_bound(world in small_world(), robots in 1..5u32) {
        let walks = shortest_walks(&world, world.start(), &[world.start()], |_, _| 1);
        let best = best_plan(vec![walks; robots as usize]) as u64;
        let simple = (world.nodes() as u64).div_ceil(robots.into()).max(2 * world.depth() as u64);
        let bound = world.lower_bound(robots);
        prop_assert!((simple..=best).contains(&bound), "{bound}, {best}: {}", outline(&world));
    }

    #[test]
    fn no_plan_takes_less_time_than_the_bound(
        world in small_world(),
        lengths in prop::option::weighted(0.7, prop::collection::vec(0..10u32, 12)),
        team in prop::collection::vec((prop_oneof![Just(0), 0..8u32], 1..4u32), 1..4),
    ) {
        let world = lengths.map_or(world.clone(), |lengths| with_lengths(&world, &lengths));
        let starts: Vec<_> = team.iter().map(|robot| PlaceId(robot.0 % world.nodes() as u32)).collect();
        let speeds: Vec<_> = team.iter().map(|robot| f64::from(robot.1)).collect();
        let length = |place, exit| world.length(place, ExitId(exit as u32)) as u32;
        let best = best_plan(starts.iter().zip(&speeds).map(|(&start, speed)| {
            shortest_walks(&world, start, &starts, length).iter().map(|walk| walk / speed).collect()
        }));
        let bound = world.time_lower_bound(&starts, &speeds);
        prop_assert!(bound <= best + 1e-9, "{bound} > {best}: {}", outline(&world));
        // Twice round a spanning tree is a plan, so for one robot the bound is never far off.
        prop_assert!(team.len() > 1 || best <= 2.0 * bound + 1e-9);
    }
}

#[test]
fn a_loop_saves_only_the_way_back_along_it() {
    // A triangle at the end of a corridor, with a dead end at one of its corners.
    let world = World::parse("a,b\nb,c\nc,d\nd,e\ne,c\ne,f\n", &rooted("a")).unwrap();
    assert_eq!([1, 2].map(|robots| world.lower_bound(robots)), [9, 8]);
    // Three dead ends behind a ring: whoever helps must walk the corridor too.
    let world = "a,b\nb,c\nc,d\nd,b\nc,x\nc,y\nc,z\n";
    assert_eq!(World::parse(world, &rooted("a")).unwrap().lower_bound(2), 7);

    let [perfect, looped] = ["maze,n=400", "maze,n=400,loops=1"].map(generate);
    assert!(looped.lower_bound(1) > perfect.lower_bound(1) * 3 / 4);
    let open_floor = generate("maze,width=5,height=5,loops=16");
    assert_eq!([1, 2, u32::MAX].map(|robots| open_floor.lower_bound(robots)), [26, 16, 16]);
}

#[test]
fn the_time_is_that_of_the_whole_distance_or_of_the_farthest_place() {
    let [a, d] = [0, 3].map(PlaceId);
    let star = with_lengths(&generate("star,n=5"), &[1, 2, 3, 4]);
    assert_eq!(star.time_lower_bound(&[a], &[2.0]), 10.0);
    assert_eq!(star.time_lower_bound(&[a, a], &[1.0, 1.0]), 10.0);
    assert_eq!(star.time_lower_bound(&[a; 4], &[1.0, 1.0, 1.0, 2.0]), 4.0);

    // Between two starts, nobody need cross the long edge.
    let path = with_lengths(&generate("path,n=4"), &[1, 100, 3]);
    assert_eq!(path.time_lower_bound(&[a, d], &[1.0, 1.0]), 6.0);
    assert_eq!(path.time_lower_bound(&[a, d], &[1.0, 0.0]), 104.0);
    assert_eq!(path.time_lower_bound(&[a], &[0.0]), f64::INFINITY);
    assert_eq!(generate("path,n=1").time_lower_bound(&[a], &[1.0]), 0.0);

    let comb = generate("comb,n=200");
    assert_eq!(comb.time_lower_bound(&[a; 8], &[0.5; 8]), 2.0 * comb.lower_bound(8) as f64);
}
