//! Sections 3 and 4: from the game to exploration and to layered traversal.

use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use treescout::Summary;
use treescout::layered::{Family, LayeredTree, Searcher, Traversal};
use treescout::mining::{DiscreteGame, Length, PotentialPlayer};

use crate::layered::trees;
use crate::support::{Scratch, explore, seeded, world};

/// Calls `check` with the results of the paper's policy on several trees and teams.
fn each_run(schedules: &[&str], check: impl Fn(&Summary)) {
    for family in ["path", "star", "comb", "spider", "recursive", "uniform"] {
        let tree = format!("gen:{family},n=400");
        for (robots, schedule) in
            [1, 2, 5, 16].iter().flat_map(|&k| schedules.iter().map(move |s| (k, s)))
        {
            let run =
                explore(world(&tree), robots, "potential").schedule(schedule.parse().unwrap());
            let summary = run.run().unwrap().summary;
            assert!(summary.is_complete() && summary.nodes == 400, "{tree}, {robots}, {schedule}");
            check(&summary);
        }
    }
}

/// `f(k, D)`.
fn overhead(robots: u32, depth: u64) -> u64 {
    1200 * u64::from(robots).pow(2) * depth
}

fn traverse(tree: &LayeredTree, robots: u32) -> Traversal {
    let mut traversal = Traversal::new(robots, &Default::default()).unwrap();
    for layer in tree.layers() {
        traversal.reveal(layer).unwrap();
    }
    traversal
}

#[test]
fn proposition_3_1_taking_turns_needs_moves_over_k_plus_d_rounds() {
    each_run(&["round-robin"], |run| {
        assert!(
            run.rounds.unwrap() <= run.moves.div_ceil(run.robots.into()) + u64::from(run.depth)
        );
    });
}

#[test]
fn proposition_3_2_moves_exceed_two_per_edge_only_by_the_distance_that_targets_move() {
    each_run(&["round-robin", "random"], |run| {
        assert!(run.moves as i64 <= 2 * run.edges as i64 + run.retarget_distance.unwrap());
    });
}

/// The paper's discrete game: `x − 1` children, and a cost for the one miner left over.
#[test]
fn proposition_3_3_the_discrete_game_costs_no_more_than_the_continuous_one() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for team in 2..=10 {
        let mut game = DiscreteGame::new(team, Box::new(PotentialPlayer::new())).unwrap();
        let mut cost = Length::ZERO;
        for _ in 0..100 {
            let before = game.clone();
            let tree = before.tree();
            let which = random.random_range(0..tree.leaf_count());
            let leaf = tree.leaves().nth(which).unwrap();
            let outcome = game.mine(leaf, tree.miners(leaf) - 1).unwrap();
            let &[(to, 1)] = outcome.arrivals() else { panic!("one miner is left over") };
            cost += if outcome.children().contains(&to) {
                Length::ONE
            } else {
                tree.distance(leaf, to) + before.rest(leaf) + before.rest(to)
            };
            assert!(cost <= game.continuous().cost());
            for leaf in game.tree().leaves() {
                let depth = game.tree().depth(leaf) + game.rest(leaf);
                assert_eq!(depth.floor(), depth.ceil());
                assert!(game.rest(leaf) == Length::ZERO || game.tree().miners(leaf) == 1);
            }
        }
    }
}

#[test]
fn proposition_3_4_the_searcher_has_the_fractional_distribution_and_cost() {
    const SEEDS: u64 = 2000;
    for &family in Family::ALL {
        let mut traversal = Traversal::new(5, &Default::default()).unwrap();
        let mut searchers: Vec<_> = (0..SEEDS).map(Searcher::new).collect();
        for layer in family.generate(9, 30, 1).unwrap().layers() {
            let (coupling, mut share) = (traversal.reveal(layer).unwrap(), vec![0.0; layer.len()]);
            for searcher in &mut searchers {
                share[searcher.follow(coupling) as usize] += 1.0 / SEEDS as f64;
            }
            for (share, &robots) in share.iter().zip(traversal.distribution()) {
                assert!((share - f64::from(robots) / 5.0).abs() < 0.05);
            }
        }
        let costs = || searchers.iter().map(|searcher| searcher.cost() as f64);
        let mean = costs().sum::<f64>() / SEEDS as f64;
        let error = costs().map(|cost| (cost - mean).powi(2)).sum::<f64>().sqrt() / SEEDS as f64;
        assert!(0.0 < error && error < mean / 50.0);
        assert!((mean - traversal.cost()).abs() < 4.0 * error, "{family:?}: {mean} ± {error}");
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn proposition_3_5_the_fractional_cost_is_at_most_moves_over_k(
        tree in trees(),
        robots in 1u32..10,
    ) {
        let traversal = traverse(&tree, robots);
        prop_assert!(traversal.cost() >= tree.depth() as f64);
        prop_assert!(traversal.cost() <= traversal.moves() as f64 / f64::from(robots));
    }

    #[test]
    fn theorem_4_3_a_traversal_costs_at_most_2l_over_k_plus_order_k_d(
        tree in trees(),
        robots in 1u32..10,
    ) {
        let bound = 2 * tree.length() + overhead(robots, tree.depth());
        prop_assert!(traverse(&tree, robots).cost() <= bound as f64 / f64::from(robots));
    }
}

#[test]
fn theorem_4_1_any_schedule_needs_at_most_2n_plus_order_k_squared_d_moves() {
    let scratch = Scratch::new();
    let lopsided = format!("script:{}", scratch.file("turns.txt", "0"));
    each_run(&["round-robin", "random", &lopsided], |run| {
        let overhead = overhead(run.robots, run.depth.into());
        assert!(run.retarget_distance.unwrap() <= overhead as i64);
        assert!(run.moves <= 2 * run.nodes + overhead);
    });
}

#[test]
fn theorem_4_2_exploration_takes_2n_over_k_plus_order_k_d_rounds() {
    each_run(&["round-robin"], |run| {
        let (k, depth) = (u64::from(run.robots), u64::from(run.depth));
        let bound = (2 * run.nodes + overhead(run.robots, depth)) / k + depth + 1;
        assert!((run.lower_bound.unwrap()..=bound).contains(&run.rounds.unwrap()));
    });
    // The proven constant is loose. On a shallow tree the first term shows through.
    let run = explore(world("gen:recursive,n=20000"), 8, "potential").run().unwrap().summary;
    assert!(run.rounds.unwrap() <= 2 * run.nodes / 8 + 8 * u64::from(run.depth));
}

#[test]
fn theorem_4_2_with_sqrt_k_robots_at_work_the_competitive_ratio_is_order_sqrt_k() {
    for tree in ["gen:recursive,n=2000", "gen:comb,n=2000", "gen:star,n=2000"] {
        for (robots, root) in [(4, 2), (24, 4), (100, 10)] {
            let run = explore(world(tree), robots, "potential-sqrt").run().unwrap().summary;
            let few = explore(world(tree), root, "potential").run().unwrap().summary;
            assert_eq!((run.moves, run.rounds), (few.moves, few.rounds));
            let ideal = run.nodes / u64::from(robots) + u64::from(run.depth);
            assert!(run.rounds.unwrap() <= 4 * u64::from(root) * ideal, "{tree}, {robots}");
        }
    }
}

#[test]
fn section_4_2_unit_lengths_and_the_average_case_cost_order_sqrt_w_times_d() {
    for &family in Family::ALL {
        for width in [4, 16, 64] {
            let tree = family.generate(width, 256, 1).unwrap();
            let ratio = traverse(&tree, tree.default_robots()).cost() / tree.depth() as f64;
            assert!(ratio <= 3.0 * f64::from(width).sqrt(), "{family:?}, {width}: {ratio}");
        }
    }
}

#[test]
fn section_4_2_depth_first_search_costs_order_w_times_d() {
    let tree = Family::Spider.generate(64, 256, 0).unwrap();
    assert!(traverse(&tree, 1).cost() >= 64.0 * tree.depth() as f64);
}
