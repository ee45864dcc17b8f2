//! The greedy rules against a search over all configurations.

use proptest::collection::vec;
use proptest::prelude::*;
use treescout_mining::{
    ContinuousGame, DiscreteGame, LazyPlayer, LeafId, Length, Player, PotentialPlayer,
};

use crate::model::{Configuration, Model};
use crate::{config, legal_step};

/// What rounding each elongation up to a tick can leave behind: 10⁻¹² of an edge.
const ROUNDING: i128 = 1 << 12;

fn even_split(model: &Model, from: &mut Configuration, node: usize, children: &[LeafId]) {
    for dealt in 0..from.remove(&node).unwrap() as usize {
        *from.entry(model.leaves[&children[dealt % children.len()]]).or_default() += 1;
    }
}

/// Plays one event and compares its outcome with the unconstrained argmin.
fn assert_argmin(
    game: &mut ContinuousGame,
    model: &mut Model,
    event: impl FnOnce(&mut ContinuousGame, &mut Model, &mut Configuration),
) {
    let mut from = model.configuration(game.tree());
    event(game, model, &mut from);
    let reached = model.objective(&from, &model.configuration(game.tree()));
    let excess = reached - model.least_objective(&from, 0);
    assert!(excess <= ROUNDING, "{excess} ticks above the argmin");
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn the_potential_player_holds_the_argmin_at_every_instant(
        team in 2u32..=7,
        events in vec((any::<(u16, u16)>(), 0.0..3.0), 1..30),
    ) {
        let mut game = ContinuousGame::new(team, Box::new(PotentialPlayer::new())).unwrap();
        let mut model = Model::new(team, game.root());
        for (choice, length) in events {
            let (leaf, children) = legal_step(game.tree(), choice);
            if children == 0 {
                assert_argmin(&mut game, &mut model, |game, model, _| {
                    game.delete(leaf).unwrap();
                    model.mine(leaf, &[], Length::ZERO);
                });
            } else if children > 1 {
                assert_argmin(&mut game, &mut model, |game, model, from| {
                    let depth = game.tree().depth(leaf);
                    let children = game.fork(leaf, children).unwrap().to_vec();
                    let node = model.mine(leaf, &children, game.tree().depth(children[0]) - depth);
                    even_split(model, from, node, &children);
                });
            }
            // Stop one tick before each move and again on it, to catch late and early moves.
            let mut left = Length::from_f64(length);
            while children == 1 && left > Length::ZERO && game.tree().miners(leaf) > 1 {
                let stop = PotentialPlayer::new().interrupt(game.tree(), leaf, left);
                let step = stop.map_or(left, |(after, _)| after - Length::TICK);
                let step = step.clamp(Length::TICK, left);
                assert_argmin(&mut game, &mut model, |game, model, _| {
                    model.grow(leaf, game.elongate(leaf, step).unwrap());
                });
                left -= step;
            }
        }
    }

    #[test]
    fn the_lazy_player_takes_the_argmin_that_leaves_no_leaf_empty(
        team in 2u32..=9,
        steps in vec(any::<(u16, u16)>(), 1..60),
    ) {
        let mut game = DiscreteGame::new(team, Box::new(LazyPlayer::new())).unwrap();
        let mut model = Model::new(team, game.root());
        for choice in steps {
            let (leaf, children) = legal_step(game.tree(), choice);
            let mut from = model.configuration(game.tree());
            let children = game.mine(leaf, children).unwrap().children().to_vec();
            let node = model.mine(leaf, &children, Length::ONE);
            if !children.is_empty() {
                even_split(&model, &mut from, node, &children);
            }
            let reached = model.objective(&from, &model.configuration(game.tree()));
            prop_assert_eq!(reached, model.least_objective(&from, 1));
        }
    }
}
