use treescout_floor::{Ending, Options, Reason};
use treescout_grid::{Occupancy, Patch, Point};
use treescout_protocol::RobotId;
use treescout_protocol::floor::{GoalState, Steering};
use treescout_sim_floor::Troubles;

use crate::team::{Team, building, drawn};

fn survives(set: fn(&mut Troubles)) {
    for seed in 0..4 {
        let (floor, mut troubles) = (building(seed), Troubles::default());
        set(&mut troubles);
        let starts = [floor.roomiest(0.2).unwrap(); 3];
        let mut team = Team::with(floor, &starts, "adaptive", &Options::default(), troubles);
        let results = team.finish(Ending::Complete);
        assert!(results.all_home && team.coverage() > 0.98, "seed {seed}: {}", team.coverage());
        assert_ne!(results, Team::new(building(seed), 3, "adaptive").finish(Ending::Complete));
    }
}

#[test]
fn noise_is_survived() {
    survives(|troubles| troubles.noise = 0.02);
}

#[test]
fn people_are_survived() {
    survives(|troubles| troubles.phantoms = 10.0);
}

#[test]
fn failed_goals_are_survived() {
    survives(|troubles| troubles.failures = 0.2);
}

#[test]
fn redrawn_maps_are_survived() {
    survives(|troubles| troubles.redraws = 2.0);
}

const START: Point = Point::new(1.05, 1.05);

fn corridor(robots: usize) -> Team {
    Team::with(
        drawn(20, 2, |_, _| true),
        &vec![START; robots],
        "adaptive",
        &Options::default(),
        Troubles::default(),
    )
}

/// Something right across the corridor, so many metres along.
fn barrier(x: f64, occupancy: Occupancy) -> Patch {
    Patch::new(0.1, Point::new(x, 0.0), 2, vec![occupancy; 40])
}

#[test]
fn frontier_behind_glass_is_tried_a_few_times_and_then_listed() {
    let mut team = corridor(2);
    team.on_order = Box::new(|steering, _, _| {
        if let Steering::Drive { route, .. } = steering {
            route.iter_mut().for_each(|corner| corner.x = corner.x.min(8.0));
        }
    });
    let results = team.finish(Ending::Obstructed);
    assert!(results.all_home && results.time < 400.0, "{results:?}");
    assert!(
        results
            .frontiers
            .iter()
            .all(|left| left.reason == Reason::NavigationFailed && left.at.x > 12.0)
    );
}

#[test]
fn frontier_behind_a_slit_is_listed_and_is_no_work() {
    let floor = drawn(16, 6, |x, y| !(6.0..6.2).contains(&x) || (2.9..3.2).contains(&y));
    let mut team =
        Team::with(floor, &[START], "adaptive", &Options::default(), Troubles::default());
    let results = team.finish(Ending::Complete);
    assert!(
        !results.frontiers.is_empty()
            && results.frontiers.iter().all(|left| left.reason == Reason::OutOfReach)
    );
}

#[test]
fn somebody_who_stands_in_the_only_way_does_not_end_the_mission() {
    let mut team = corridor(1);
    team.on_observation = Box::new(|seen, _| {
        seen.map
            .push(barrier(4.0, if seen.time < 25.0 { Occupancy::Solid } else { Occupancy::Free }));
    });
    team.finish(Ending::Complete);
    assert_eq!(team.coverage(), 1.0);
}

#[test]
fn an_obstacle_that_stays_in_the_map_does_not_keep_a_robot_from_home() {
    let mut team = corridor(1);
    team.on_observation = Box::new(|seen, _| {
        seen.map.extend((seen.time == 25.0).then(|| barrier(4.0, Occupancy::Solid)))
    });
    assert!(team.finish(Ending::Complete).all_home);
}

#[test]
fn a_team_mate_is_no_obstacle() {
    let starts = [START, Point::new(4.05, 1.05)];
    let mut team = Team::with(
        drawn(20, 2, |_, _| true),
        &starts,
        "adaptive",
        &Options::default(),
        Troubles::default(),
    );
    team.on_observation = Box::new(|seen, robot| {
        if robot == RobotId(0) {
            seen.map.extend(
                [3.9, 2.5].map(|x| Patch::new(0.1, Point::new(x, 1.0), 1, vec![Occupancy::Solid])),
            );
        }
    });
    team.run_until(0.5);
    let seen = [3.95, 2.55].map(|x| team.mission.site().unwrap().occupancy(Point::new(x, 1.05)));
    assert_eq!(seen, [Occupancy::Free, Occupancy::Solid]);
}

#[test]
fn a_robot_whose_navigator_is_dead_costs_no_frontier() {
    for state in [GoalState::Failed, GoalState::Driving] {
        let mut team = Team::new(building(2), 2, "adaptive");
        team.on_order = Box::new(|steering, _, robot| {
            if robot == RobotId(0) {
                *steering = Steering::Stop;
            }
        });
        team.on_observation = Box::new(move |seen, robot| {
            if robot == RobotId(0) {
                seen.state = state;
            }
        });
        team.finish(Ending::Complete);
        assert_eq!(team.coverage(), 1.0);
    }
}

#[test]
fn a_cell_that_no_sensor_sees_is_given_up() {
    let mut team = corridor(1);
    team.on_observation = Box::new(|seen, _| {
        seen.map.push(Patch::new(0.1, Point::new(9.0, 1.0), 1, vec![Occupancy::Unknown]))
    });
    let results = team.finish(Ending::Complete);
    assert!(
        !results.frontiers.is_empty()
            && results.frontiers.iter().all(|left| left.reason == Reason::NeverCleared)
    );
}
