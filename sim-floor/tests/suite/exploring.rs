use treescout_floor::{Ending, Options, PolicySpec};
use treescout_grid::Point;
use treescout_protocol::floor::{Command, GoalState, Steering};
use treescout_sim_floor::Troubles;

use crate::team::{Team, building, drawn};

#[test]
fn every_policy_sees_all_of_a_building_and_comes_home_without_a_bump() {
    for (seed, policy) in (0..).zip(PolicySpec::NAMES) {
        for robots in [1, 5] {
            let mut team = Team::new(building(seed), robots, policy);
            team.on_observation = Box::new(|seen, _| assert_ne!(seen.state, GoalState::Failed));
            let results = team.finish(Ending::Complete);
            assert_eq!(team.coverage(), 1.0, "{policy} with {robots}");
            assert!(results.all_home && results.unexplored == 0);
            assert!(
                team.robots
                    .iter()
                    .all(|(robot, _)| robot.position().distance(team.starts[0]) <= 0.5)
            );
        }
    }
}

#[test]
fn a_team_is_faster_than_one_robot() {
    let time = |robots| Team::new(building(1), robots, "adaptive").finish(Ending::Complete).time;
    assert!(time(4) < 0.6 * time(1));
}

#[test]
fn routes_take_any_heading() {
    let mut team = Team::new(building(2), 1, "adaptive");
    team.finish(Ending::Complete);
    let legs: Vec<_> = team.routes().flat_map(|route| route.windows(2)).collect();
    let eighths = |leg: &[Point]| {
        (leg[1].y - leg[0].y).atan2(leg[1].x - leg[0].x) / std::f64::consts::FRAC_PI_4
    };
    let free = legs.iter().filter(|leg| (eighths(leg) - eighths(leg).round()).abs() > 0.05).count();
    assert!(2 * free > legs.len(), "{free} of {}", legs.len());
}

#[test]
fn robots_bound_for_one_frontier_get_goals_apart() {
    let corridor = drawn(30, 1, |_, _| true);
    let mut team = Team::with(
        corridor,
        &[Point::new(0.5, 0.5); 3],
        "nearest",
        &Options::default(),
        Troubles::default(),
    );
    team.run_until(0.5);
    let mut goals: Vec<_> = team.routes().map(|route| route[route.len() - 1].x).collect();
    goals.sort_by(f64::total_cmp);
    assert!(goals.len() == 3 && goals.windows(2).all(|pair| pair[1] - pair[0] > 0.7), "{goals:?}");
}

#[test]
fn robots_that_start_apart_each_return_to_their_own_start() {
    let starts = [Point::new(1.05, 1.05), Point::new(23.05, 7.05)];
    let halves = drawn(24, 8, |x, _| !(11.8..12.2).contains(&x));
    let mut team =
        Team::with(halves, &starts, "adaptive", &Options::default(), Troubles::default());
    team.finish(Ending::Complete);
    assert_eq!(team.coverage(), 1.0);
    assert!(
        team.robots
            .iter()
            .zip(starts)
            .all(|((robot, _), start)| robot.position().distance(start) <= 0.5)
    );
}

#[test]
fn a_fence_keeps_robots_in() {
    let mut options = Options::default();
    options.fence = [(0.0, 0.0), (20.0, 0.0), (20.0, 4.0), (4.0, 4.0), (4.0, 20.0), (0.0, 20.0)]
        .map(|(x, y)| Point::new(x, y))
        .into();
    let starts = [Point::new(18.05, 2.05); 2];
    let mut team =
        Team::with(drawn(30, 30, |_, _| true), &starts, "adaptive", &options, Troubles::default());
    team.on_observation = Box::new(move |seen, _| assert!(options.is_inside_fence(seen.pose)));
    let results = team.finish(Ending::Complete);
    assert!(team.coverage() > 0.999 && results.mapped < 450.0);
}

#[test]
fn short_frontier_can_be_ignored() {
    // A niche behind a door that is seen only at a slant.
    let floor = || {
        drawn(9, 6, |x, y| y < 2.0 || (y < 2.4 && (3.0..3.7).contains(&x)) || (y > 2.4 && x < 5.0))
    };
    let coverage = |least| {
        let mut options = Options::default();
        options.min_frontier = least;
        let mut team = Team::with(
            floor(),
            &[Point::new(5.55, 1.55)],
            "nearest",
            &options,
            Troubles::default(),
        );
        team.finish(Ending::Complete);
        team.coverage()
    };
    assert!(coverage(0.0) == 1.0 && coverage(0.8) < 0.6);
}

#[test]
fn a_route_with_more_corners_than_an_order_holds_is_given_in_legs() {
    let slalom = drawn(70, 3, |x, y| {
        x % 1.0 < 0.8 || ((x as u32).is_multiple_of(2) == (y < 1.5) && !(1.0..2.0).contains(&y))
    });
    let mut team = Team::with(
        slalom,
        &[Point::new(0.45, 1.55)],
        "adaptive",
        &Options::default(),
        Troubles::default(),
    );
    assert!(team.finish(Ending::Complete).all_home);
    assert_eq!(team.routes().map(Vec::len).max(), Some(treescout_protocol::floor::MAX_CORNERS));
    let homeward = |command: &Command| {
        matches!(command, Command::Steer(Steering::Drive { homeward: true, .. }))
    };
    assert_eq!(team.orders.iter().filter(|order| homeward(&order.command)).count(), 1);
}
