//! Section 2 and the appendix: the continuous game and its player.
//!
//! The potential is recomputed here from distances alone, and the game's own audit is off.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use treescout::mining::{
    Action, ContinuousGame, Game, GameError, GameTree, LeafId, Length, Potential, PotentialPlayer,
};

const B: f64 = 5.0;
const ROUNDING: f64 = 1e-6;

fn a(tree: &GameTree) -> f64 {
    20.0 * f64::from(tree.team())
}

/// A mass on each leaf.
type Masses = Vec<(LeafId, f64)>;

fn x(tree: &GameTree) -> Masses {
    tree.leaves().map(|leaf| (leaf, tree.miners(leaf).into())).collect()
}

fn y(tree: &GameTree) -> Masses {
    tree.analysis().optimum
}

fn mass(masses: &Masses, leaf: LeafId) -> f64 {
    masses.iter().find(|each| each.0 == leaf).unwrap().1
}

/// `Σ d_u z_u` over the edges from the root to `leaf`.
fn load(tree: &GameTree, leaf: LeafId, masses: &Masses) -> f64 {
    let shared =
        |other| (tree.depth(leaf) + tree.depth(other) - tree.distance(leaf, other)).to_f64();
    masses.iter().map(|&(other, mass)| mass * shared(other) / 2.0).sum()
}

fn psi(tree: &GameTree, masses: &Masses) -> f64 {
    let term = |leaf| a(tree) * tree.depth(leaf).to_f64() + B * load(tree, leaf, masses);
    masses.iter().map(|&(leaf, mass)| mass * term(leaf)).sum()
}

/// The fall in potential when one miner makes each of `moves`.
fn tension(tree: &GameTree, moves: &[(LeafId, LeafId)]) -> f64 {
    let mut moved = x(tree);
    moved.extend(moves.iter().flat_map(|&(from, to)| [(from, -1.0), (to, 1.0)]));
    psi(tree, &x(tree)) - psi(tree, &moved)
}

fn pairs(tree: &GameTree) -> Vec<(LeafId, LeafId)> {
    let from = |from| tree.leaves().filter(move |&to| to != from).map(move |to| (from, to));
    tree.leaves().flat_map(from).collect()
}

/// Calls `check` with the game before and after each move of a random adversary.
fn each_event(mut check: impl FnMut(&ContinuousGame, Action, &ContinuousGame)) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for team in 2..=12 {
        let mut game =
            Game::from(ContinuousGame::new(team, Box::new(PotentialPlayer::new())).unwrap());
        for _ in 0..60 {
            let before = game.continuous().clone();
            let tree = before.tree();
            let leaf = tree.leaves().nth(random.random_range(0..tree.leaf_count())).unwrap();
            let action = match random.random_range(0..tree.miners(leaf).min(4)) {
                0 if tree.leaf_count() > 1 => Action::Delete(leaf),
                many @ 2.. if tree.length(leaf) >= Length::ONE => Action::Fork(leaf, many),
                _ => Action::Elongate(leaf, random.random_range(0.0..3.0)),
            };
            game.play(action).unwrap();
            check(&before, action, game.continuous());
        }
    }
}

fn subject(action: Action) -> LeafId {
    let (Action::Elongate(leaf, _) | Action::Fork(leaf, _) | Action::Delete(leaf)) = action else {
        panic!("{action} is not a move of the continuous game")
    };
    leaf
}

#[test]
fn section_2_1_a_lone_miner_blocks_its_leaf_and_the_tree_stays_simple() {
    each_event(|_, _, game| {
        for leaf in game.tree().leaves() {
            let loads: Vec<_> = game.tree().path(leaf).map(|edge| edge.1).collect();
            assert!(loads.is_sorted_by(|below, above| below < above), "a node has one child");
            let blocked = game.clone().elongate(leaf, Length::ONE) == Err(GameError::Blocked(leaf));
            assert_eq!(blocked, loads[0] == 1);
        }
    });
}

#[test]
fn theorem_2_2_the_player_pays_at_most_1200_k_squared_d() {
    each_event(|_, _, game| {
        let (k, depth) = (f64::from(game.tree().team()), game.tree().least_depth().to_f64());
        assert!(game.cost().to_f64() <= 1200.0 * k * k * depth);
    });
}

#[test]
fn equation_2_no_move_gains_more_potential_than_it_costs() {
    each_event(|_, _, game| {
        let tree = game.tree();
        for (from, to) in pairs(tree) {
            assert!(tension(tree, &[(from, to)]) < tree.distance(from, to).to_f64() + ROUNDING);
        }
    });
}

#[test]
fn proposition_2_3_miners_leave_only_an_elongated_or_deleted_leaf_and_none_is_emptied() {
    let mut moves = 0;
    each_event(|_, action, game| {
        assert!(game.moves().iter().all(|step| step.from == subject(action)));
        assert_eq!(game.tree().leaves().count(), game.tree().leaf_count());
        moves += game.moves().len();
    });
    assert!(moves > 100);
}

#[test]
fn proposition_2_3_a_fork_splits_evenly_and_moves_nobody() {
    each_event(|before, action, after| {
        let Action::Fork(leaf, children) = action else { return };
        let (before, tree) = (before.tree(), after.tree());
        let is_new = |&each: &LeafId| each == leaf || !before.contains(each);
        let even = before.miners(leaf) / children..=before.miners(leaf).div_ceil(children);
        assert_eq!(tree.leaves().filter(is_new).count(), children as usize);
        assert!(tree.leaves().filter(is_new).all(|child| even.contains(&tree.miners(child))));
        assert_eq!(after.moves(), []);
    });
}

#[test]
fn lemma_2_4_moving_together_gains_no_more_than_moving_apart() {
    each_event(|_, _, game| {
        let tree = game.tree();
        let Some(&first) = pairs(tree).first() else { return };
        for second in pairs(tree) {
            let straight = tree.distance(first.0, first.1) + tree.distance(second.0, second.1);
            if straight <= tree.distance(first.0, second.1) + tree.distance(second.0, first.1) {
                let apart = tension(tree, &[first]) + tension(tree, &[second]);
                let loss = apart - tension(tree, &[first, second]);
                assert!(loss > if first.0 == second.0 { ROUNDING } else { -ROUNDING });
            }
        }
    });
}

#[test]
fn proposition_2_5_the_optimum_gives_every_leaf_the_same_marginal_potential() {
    each_event(|_, _, game| {
        let (tree, y) = (game.tree(), y(game.tree()));
        let marginal = |leaf| a(tree) * tree.depth(leaf).to_f64() + 2.0 * B * load(tree, leaf, &y);
        assert!(
            pairs(tree).iter().all(|pair| (marginal(pair.0) - marginal(pair.1)).abs() < ROUNDING)
        );
        assert!(
            (y.iter().map(|each| each.1).sum::<f64>() - f64::from(tree.team())).abs() < ROUNDING
        );
        assert!((tree.analysis().optimal_potential - psi(tree, &y)).abs() < ROUNDING);
    });
}

#[test]
fn proposition_2_6_an_event_raises_the_optimum_on_every_other_leaf() {
    each_event(|before, action, after| {
        let after = y(after.tree());
        for (leaf, was) in y(before.tree()).into_iter().filter(|each| each.0 != subject(action)) {
            assert!(mass(&after, leaf) >= was - ROUNDING);
        }
    });
}

#[test]
fn proposition_2_6_the_optimum_on_an_elongated_leaf_falls_at_a_bounded_rate() {
    each_event(|before, action, after| {
        let (Action::Elongate(leaf, _), 2..) = (action, before.tree().leaf_count()) else { return };
        let (before, after) = (before.tree(), after.tree());
        let fall = mass(&y(before), leaf) - mass(&y(after), leaf);
        let rate = (a(before) + 2.0 * B * f64::from(before.team())) / (2.0 * B);
        let stretch = after.length(leaf).to_f64() / before.length(leaf).to_f64();
        assert!((-ROUNDING..=rate * stretch.ln()).contains(&fall));
    });
}

#[test]
fn proposition_2_9_x_is_below_y_plus_three_halves_and_y_is_at_least_a_half() {
    each_event(|_, _, game| {
        for (leaf, y) in y(game.tree()) {
            assert!(f64::from(game.tree().miners(leaf)) < y + 1.5 && y >= 0.5);
        }
    });
}

#[test]
fn remark_2_10_the_constants_meet_the_conditions_of_proposition_2_9() {
    for team in [2, 1000, 1_000_000] {
        let potential = Potential::new(team);
        let (a, b) = (potential.slope(0.0), potential.phi(1.0) - potential.slope(0.0));
        assert!(2.0 * b * f64::from(team) <= a / 2.0 && b / 2.0 >= 2.5);
        assert_eq!(Potential::bound(team, 7), 7 * 1200 * u128::from(team).pow(2));
    }
}

#[test]
fn proposition_2_11_each_event_adds_at_most_48_times_the_rise_in_optimal_potential() {
    let left = |game: &ContinuousGame| game.cost().to_f64() + psi(game.tree(), &x(game.tree()));
    let right = |game: &ContinuousGame| 48.0 * psi(game.tree(), &y(game.tree()));
    each_event(|before, _, after| {
        assert!(left(after) - left(before) <= right(after) - right(before) + ROUNDING);
    });
}
