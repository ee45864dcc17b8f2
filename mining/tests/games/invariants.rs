//! What holds of the built-in players, whatever the adversary does.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use proptest::collection::vec;
use proptest::prelude::*;
use treescout_mining::{
    ContinuousGame, DiscreteGame, GameError, LeafId, Length, PotentialPlayer, PowerPlayer,
};

use crate::model::Model;
use crate::{config, legal_step, players};

/// Plays an audited discrete game, and checks from outside all that an outcome promises.
fn play_discrete(mut game: DiscreteGame, steps: &[(u16, u16)]) {
    let edge = Length::ONE.ticks() as i128;
    let mut model = Model::new(game.tree().team(), game.root());
    let mut miners = BTreeMap::from([(game.root(), game.tree().team())]);
    let mut retarget_distance = 0;
    for &choice in steps {
        let (leaf, children) = legal_step(game.tree(), choice);
        let outcome = game.mine(leaf, children).unwrap().clone();
        if game.is_over() {
            return;
        }
        assert_eq!(outcome.children().len(), children as usize);
        let node = model.mine(leaf, outcome.children(), Length::ONE);
        miners.remove(&leaf);
        miners.extend(outcome.children().iter().map(|&child| (child, 1)));
        retarget_distance -= i128::from(children);
        for &(to, count) in outcome.arrivals() {
            *miners.get_mut(&to).unwrap() += count;
            retarget_distance += i128::from(count) * model.distance(node, model.leaves[&to]) / edge;
        }
        let tree = game.tree();
        assert!(tree.leaves().map(|leaf| (leaf, tree.miners(leaf))).eq(miners.clone()));
        assert!(retarget_distance <= game.cost().into());
        let (first, first_node) = model.leaves.first_key_value().unwrap();
        for (&leaf, &node) in model.leaves.iter().skip(1) {
            assert!(leaf.index() < tree.team() as usize);
            let whole = tree.distance(*first, leaf) + game.rest(*first) + game.rest(leaf);
            assert_eq!(whole.ticks() as i128, model.distance(*first_node, node));
        }
    }
}

fn fingerprint(game: &DiscreteGame) -> u64 {
    let mut hasher = DefaultHasher::new();
    game.hash(&mut hasher);
    hasher.finish()
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn small_discrete_games_pass_every_check(
        team in 1u32..=9,
        steps in vec(any::<(u16, u16)>(), 1..80),
    ) {
        for player in players() {
            play_discrete(DiscreteGame::new(team, player).unwrap().with_audit(true), &steps);
        }
    }

    #[test]
    fn continuous_games_pass_every_check(
        team in 2u32..=40,
        events in vec((any::<(u16, u16)>(), -4.0..4.0), 1..80),
    ) {
        for player in players() {
            let mut game = ContinuousGame::new(team, player).unwrap().with_audit(true);
            for &(choice, magnitude) in &events {
                match legal_step(game.tree(), choice) {
                    (leaf, 0) => game.delete(leaf),
                    (leaf, 1) => game.elongate(leaf, Length::from_f64(10f64.powf(magnitude))).map(drop),
                    (leaf, children) => game.fork(leaf, children).map(drop),
                }
                .or_else(|error| if let GameError::TooFine(_) = error { Ok(()) } else { Err(error) })
                .unwrap_or_else(|error| panic!("{}: {error}", game.player().name()));
            }
        }
    }

    /// Without the audit, runs of bounces take a short cut.
    #[test]
    fn the_audit_does_not_change_the_game(
        team in 2u32..=16,
        steps in vec(any::<(u16, u16)>(), 1..60),
    ) {
        let mut plain = DiscreteGame::new(team, Box::new(PotentialPlayer::new())).unwrap();
        let mut audited = plain.clone().with_audit(true);
        for choice in steps {
            let (leaf, children) = legal_step(plain.tree(), choice);
            prop_assert_eq!(plain.mine(leaf, children), audited.mine(leaf, children));
            prop_assert_eq!(fingerprint(&plain), fingerprint(&audited));
            prop_assert_eq!(plain.continuous().cost(), audited.continuous().cost());
        }
    }

    /// A search over schedules drops a state whose hash it has seen, and keeps its twin.
    #[test]
    fn games_that_hash_alike_play_alike(
        team in 2u32..=5,
        plays in vec(vec(any::<(u16, u16)>(), 6), 30),
    ) {
        for player in players() {
            let mut sequels = BTreeMap::new();
            for steps in &plays {
                let mut game = DiscreteGame::new(team, player.clone()).unwrap();
                for &choice in steps {
                    let (leaf, children) = legal_step(game.tree(), choice);
                    let before = (fingerprint(&game), leaf, children);
                    let after = (game.mine(leaf, children).unwrap().clone(), fingerprint(&game));
                    prop_assert_eq!(&*sequels.entry(before).or_insert(after.clone()), &after);
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(config(4))]

    #[test]
    fn larger_discrete_games_pass_every_check(
        team in 10u32..=40,
        steps in vec(any::<(u16, u16)>(), 60),
    ) {
        for player in players() {
            play_discrete(DiscreteGame::new(team, player).unwrap().with_audit(true), &steps);
        }
    }
}

#[test]
fn the_hash_forgets_how_a_state_came_about() {
    for player in players() {
        let play = |steps: &[(u32, u32)]| {
            let mut game = DiscreteGame::new(6, player.clone()).unwrap();
            for &(leaf, children) in steps {
                game.mine(LeafId::new(leaf), children).unwrap();
            }
            fingerprint(&game)
        };
        let straight = play(&[(0, 1), (0, 2)]);
        assert_eq!(straight, play(&[(0, 4), (3, 0), (1, 0), (2, 0), (0, 2)]));
        assert_ne!(straight, play(&[(0, 2)]));
        assert_ne!(straight, play(&[(0, 1), (0, 3)]));
    }
}

/// The closed form is optimal if it gives every leaf the same marginal potential.
#[test]
fn the_power_optimum_equalises_marginals() {
    let mut game = DiscreteGame::new(12, Box::new(PowerPlayer::new())).unwrap();
    for (leaf, children) in [(0, 2), (0, 1), (1, 3)] {
        game.mine(LeafId::new(leaf), children).unwrap();
    }
    let (tree, epsilon) = (game.tree(), (4.0f64 / 3.0).ln() / 24f64.ln());
    let y = game.player().analysis(tree).optimum;
    let marginal = |(leaf, y): (LeafId, f64)| tree.length(leaf).to_f64() * y.powf(epsilon);
    let through_fork = (12.0 - y[0].1).powf(epsilon);
    assert!((y.iter().map(|leaf| leaf.1).sum::<f64>() - 12.0).abs() < 1e-9);
    for &child in &y[1..] {
        assert!((through_fork + marginal(child) - marginal(y[0])).abs() < 1e-9);
    }
}
