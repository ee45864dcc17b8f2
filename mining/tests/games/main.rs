//! Tests of the games and their players, through the public API.

mod argmin;
mod broken;
mod invariants;
mod model;
mod rules;

use proptest::test_runner::{Config, RngSeed};
use treescout_mining::{GameTree, LazyPlayer, LeafId, Player, PotentialPlayer, PowerPlayer};

fn players() -> [Box<dyn Player>; 3] {
    [Box::new(PotentialPlayer::new()), Box::new(LazyPlayer::new()), Box::new(PowerPlayer::new())]
}

/// A seeded run of `cases` cases, or of `PROPTEST_CASES` if that is set.
fn config(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|n| n.parse().ok()).unwrap_or(cases);
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Turns two arbitrary numbers into a legal step that keeps the game going if it can: a leaf,
/// and its number of children. Exploration mostly sees few children, and so do half the steps.
fn legal_step(tree: &GameTree, (which, how_many): (u16, u16)) -> (LeafId, u32) {
    let leaf = tree.leaves().nth(usize::from(which) % tree.leaf_count()).unwrap();
    let miners = tree.miners(leaf);
    let choices = if how_many % 2 == 0 { miners.min(3) } else { miners };
    let children = u32::from(how_many / 2) % choices;
    (leaf, children.max(u32::from(tree.leaf_count() == 1 && miners > 1)))
}
