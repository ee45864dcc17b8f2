//! The rules of the games, and their limits.

use treescout_mining::{
    ContinuousGame, DiscreteGame, GameError, LazyPlayer, LeafId, Length, MAX_DEPTH, MAX_MINERS,
    PotentialPlayer,
};

use crate::players;

fn continuous(team: u32) -> ContinuousGame {
    ContinuousGame::new(team, Box::new(PotentialPlayer::new())).unwrap().with_audit(true)
}

#[test]
fn a_team_must_be_in_range() {
    for team in [0, MAX_MINERS + 1] {
        let error = DiscreteGame::new(team, Box::new(LazyPlayer::new())).unwrap_err();
        assert_eq!(error, GameError::Miners(team));
    }
}

#[test]
fn an_illegal_move_of_the_adversary_changes_nothing() {
    let mut game = continuous(3);
    let [pair, lone] = *game.fork(game.root(), 2).unwrap() else { panic!() };
    let (before, absent) = (format!("{game:?}"), LeafId::new(u32::MAX));
    assert_eq!(game.elongate(lone, Length::ONE), Err(GameError::Blocked(lone)));
    assert_eq!(game.elongate(pair, Length::from_f64(f64::MAX)), Err(GameError::TooDeep));
    assert_eq!(game.fork(pair, 1), Err(GameError::TooFewChildren(1)));
    let too_many = GameError::TooManyChildren { leaf: pair, miners: 2, children: 2 };
    assert_eq!(game.fork(pair, 2), Err(too_many));
    assert_eq!(game.delete(absent), Err(GameError::NoSuchLeaf(absent)));
    assert_eq!(format!("{game:?}"), before);
}

#[test]
fn miners_pay_for_growth_forks_and_walks() {
    let mut game = continuous(4);
    game.elongate(game.root(), Length::from_edges(5)).unwrap();
    assert_eq!(game.cost(), Length::from_edges(20));
    let left = game.fork(game.root(), 2).unwrap()[0];
    assert_eq!(game.cost(), Length::from_edges(24));
    game.delete(left).unwrap();
    assert_eq!((game.cost(), game.moves().len()), (Length::from_edges(28), 2));
}

#[test]
fn deleting_one_of_two_children_merges_their_parent_away() {
    let mut game = continuous(8);
    let left = game.fork(game.root(), 2).unwrap()[0];
    let [first, second] = *game.fork(left, 2).unwrap() else { panic!() };
    let depth = game.tree().depth(second);
    assert_eq!(game.tree().path(second).count(), 3);
    game.delete(first).unwrap();
    assert_eq!(game.tree().path(second).count(), 2);
    assert_eq!((game.tree().length(second), game.tree().depth(second)), (depth, depth));
}

#[test]
fn deleting_the_last_leaf_ends_the_game() {
    for player in players() {
        let mut game = DiscreteGame::new(1, player).unwrap().with_audit(true);
        let root = game.root();
        assert!(game.mine(root, 1).is_err());
        assert_eq!(game.mine(root, 0).unwrap().arrivals(), []);
        assert!(game.is_over());
        assert_eq!(game.mine(root, 0), Err(GameError::NoSuchLeaf(root)));
    }
}

/// Overflow checks are on in tests.
#[test]
fn nothing_overflows_at_the_limits() {
    let mut game = continuous(MAX_MINERS).with_audit(false);
    let [left, right] = *game.fork(game.root(), 2).unwrap() else { panic!() };
    let limit = Length::from_edges(MAX_DEPTH);
    game.elongate(left, Length::TICK).unwrap();
    game.delete(left).unwrap();
    game.elongate(right, limit - Length::from_edges(2)).unwrap();
    let deepest = game.fork(right, 2).unwrap()[0];
    assert_eq!(game.tree().depth(deepest), limit);
    assert_eq!(game.elongate(deepest, Length::TICK), Err(GameError::TooDeep));
    assert_eq!(game.player().audit(&game), Ok(()));
}

#[test]
fn forks_of_forks_stop_before_rounding_decides_the_game() {
    let mut game = continuous(1024);
    let mut leaf = game.root();
    let error = loop {
        match game.fork(leaf, 2) {
            Ok(children) => leaf = children[0],
            Err(error) => break error,
        }
    };
    assert_eq!(error, GameError::TooFine(leaf));
    assert_eq!(game.player().audit(&game), Ok(()));
}

#[test]
fn a_star_of_k_minus_one_leaves_takes_k_log_k_moves() {
    let team = 10_000;
    for player in players().into_iter().take(2) {
        let mut game = DiscreteGame::new(team, player).unwrap();
        for leaf in game.mine(game.root(), team - 1).unwrap().children().to_vec() {
            game.mine(leaf, 0).unwrap();
        }
        assert!(game.is_over());
        let k = f64::from(team);
        assert!((game.cost() as f64) < 2.0 * k * (k.ln() + 1.0));
    }
}

#[test]
fn a_deep_path_costs_k_an_edge() {
    for player in players() {
        let mut game = DiscreteGame::new(1024, player).unwrap();
        for _ in 0..100_000 {
            game.mine(game.root(), 1).unwrap();
        }
        assert_eq!(game.cost(), 1024 * 100_000);
    }
}

#[test]
fn the_lazy_players_analysis_cuts_a_lone_miners_edge_back_until_y_is_a_half() {
    let mut game = ContinuousGame::new(3, Box::new(LazyPlayer::new())).unwrap().with_audit(true);
    let long = game.fork(game.root(), 2).unwrap()[0];
    game.elongate(long, Length::from_edges(9)).unwrap();
    assert_eq!(game.tree().miners(long), 1);
    let y = |optimum: Vec<(LeafId, f64)>| optimum.iter().find(|(leaf, _)| *leaf == long).unwrap().1;
    let (whole, cut) = (game.tree().analysis(), game.player().analysis(game.tree()));
    assert!(cut.potential < whole.potential);
    assert!(y(whole.optimum) < 0.5);
    assert!((y(cut.optimum) - 0.5).abs() < 1e-9);
}
