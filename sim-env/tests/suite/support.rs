//! What many tests need.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use treescout_sim_env::{PlaceId, World, WorldOptions};

pub(crate) fn options(change: impl FnOnce(&mut WorldOptions)) -> WorldOptions {
    let mut options = WorldOptions::default();
    change(&mut options);
    options
}

pub(crate) fn rooted(root: &str) -> WorldOptions {
    options(|options| options.root = Some(root.into()))
}

#[track_caller]
pub(crate) fn parse(content: impl AsRef<[u8]>) -> World {
    World::parse(content, &WorldOptions::default()).unwrap()
}

#[track_caller]
pub(crate) fn generate(settings: &str) -> World {
    World::open(&format!("gen:{settings}"), &WorldOptions::default()).unwrap()
}

#[track_caller]
pub(crate) fn assert_refused_with(content: impl AsRef<[u8]>, options: &WorldOptions, words: &str) {
    let message =
        World::parse(content, options).map(|world| outline(&world)).unwrap_err().to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}

#[track_caller]
pub(crate) fn assert_refused(content: impl AsRef<[u8]>, words: &str) {
    assert_refused_with(content, &WorldOptions::default(), words);
}

#[track_caller]
pub(crate) fn assert_warns(world: &World, words: &str) {
    let warnings = world.warnings();
    assert!(warnings.iter().any(|warning| warning.contains(words)), "{warnings:?} lack {words:?}");
}

pub(crate) fn places(world: &World) -> impl Iterator<Item = PlaceId> + use<> {
    (0..world.nodes() as u32).map(PlaceId)
}

/// Nodes, edges and depth.
pub(crate) fn counts(world: &World) -> [usize; 3] {
    [world.nodes(), world.edges(), world.depth()]
}

pub(crate) fn start(world: &World) -> String {
    world.name(world.start()).to_string()
}

/// The start and the sorted edges, such as `b: a-b b-c`.
pub(crate) fn outline(world: &World) -> String {
    let edges = places(world).flat_map(|a| world.neighbours(a).iter().map(move |&b| [a, b]));
    let edges = edges.map(|edge| edge.map(|end| world.name(end))).filter(|[a, b]| a < b);
    let mut edges: Vec<_> = edges.map(|[a, b]| format!(" {a}-{b}")).collect();
    edges.sort();
    format!("{}:{}", start(world), edges.concat())
}

/// The parents of a tree with at most `nodes` nodes.
pub(crate) fn parents(nodes: usize) -> impl Strategy<Value = Vec<u32>> {
    prop::collection::vec(any::<u32>(), 0..nodes)
        .prop_map(|picks| picks.iter().zip(1..).map(|(pick, node)| pick % node).collect())
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..Config::default() }
}
