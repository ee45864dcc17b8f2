//! The mission's state machine, fed by hand so that robots can be caught halfway along an edge.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use proptest::prelude::*;
use treescout::PolicySpec;
use treescout::agent::{Action, Agent, Passage};
use treescout::coordinator::{Fault, Mission, Policy, Receipt, Rejection, Setup, Step, Turn};
use treescout::protocol::{
    Command, ExitId, Exits, Life, NodeId, Order, Place, Report, RobotId, Sighting,
};

use crate::site::{Rover, Site};
use crate::support::seeded;

/// A mission with its agents, in which a grant and the arrival that follows are separate events.
struct Rig {
    site: Arc<Site>,
    mission: Mission,
    robots: Vec<(Agent, Rover, Option<Order>)>,
    lives: u64,
}

impl Rig {
    fn new(site: Site, robots: u32, policy: &PolicySpec) -> Self {
        let mission = Mission::new(policy, Setup::new(robots).with_audit(true)).unwrap();
        let mut rig = Self { site: Arc::new(site), mission, robots: Vec::new(), lives: 0 };
        rig.robots = (0..robots as usize).map(|robot| rig.start(robot)).collect();
        rig
    }

    fn start(&mut self, robot: usize) -> (Agent, Rover, Option<Order>) {
        let rover = Rover::new(&self.site);
        self.lives += 1;
        let agent = Agent::new(RobotId(robot as u32), Life(self.lives), rover.survey());
        assert_eq!(self.mission.handle_report(agent.report()), Ok(Receipt::Accepted));
        (agent, rover, None)
    }

    fn replace(&mut self, robot: usize) {
        self.robots[robot] = self.start(robot);
    }

    fn grant(&mut self, robot: usize) {
        let order = self.mission.grant(RobotId(robot as u32)).unwrap();
        self.robots[robot].2 = self.robots[robot].2.or(order);
    }

    fn arrive(&mut self, robot: usize) {
        let (agent, rover, order) = &mut self.robots[robot];
        let action = order.take().and_then(|order| agent.handle_order(&order));
        if let Some(Action::Take { exit, survey }) = action {
            let passage = rover.step(exit);
            let place = (survey && passage != Passage::Blocked).then(|| rover.survey());
            let report = agent.handle_passage(passage, place);
            assert_eq!(self.mission.handle_report(report), Ok(Receipt::Accepted));
        }
    }

    fn repeat(&mut self, robot: usize) {
        let (agent, _, order) = &self.robots[robot];
        let before = fingerprint(&self.mission);
        let Ok(Receipt::Repeated(answer)) = self.mission.handle_report(agent.report()) else {
            panic!("a repeat was taken for news");
        };
        assert!(answer == *order || agent.is_finished());
        assert_eq!(fingerprint(&self.mission), before);
    }

    /// Applies `events`, each of which picks a robot and something to happen to it.
    fn play(&mut self, events: &[(usize, u8)]) {
        for &(robot, what) in events {
            let robot = robot % self.robots.len();
            match what {
                0 => self.replace(robot),
                1 => self.repeat(robot),
                2..=10 => self.grant(robot),
                _ => self.arrive(robot),
            }
        }
    }

    /// Moves `robots` in turn until all of them are told to finish.
    fn finish_with(&mut self, robots: &[usize]) {
        for _ in 0..100_000 {
            if robots.iter().all(|&robot| self.robots[robot].0.is_finished()) {
                return robots.iter().for_each(|&robot| assert_eq!(self.robots[robot].1.at, 0));
            }
            for &robot in robots {
                self.grant(robot);
                self.arrive(robot);
            }
        }
        panic!("robots {robots:?} do not finish");
    }

    fn counts(&self) -> (usize, usize, usize) {
        let map = self.mission.map();
        (map.place_count(), map.edges().count(), map.blocked().len())
    }
}

fn fingerprint(mission: &Mission) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(mission)
}

fn events() -> impl Strategy<Value = Vec<(usize, u8)>> {
    prop::collection::vec((0..60usize, 0..20u8), 0..300)
}

fn policies(names: &'static [&'static str]) -> impl Strategy<Value = PolicySpec> {
    prop::sample::select(names).prop_map(|name| name.parse().unwrap())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_one_robot_finishes_the_right_map_wherever_the_others_stop(
        site in Site::arbitrary(false),
        robots in 1..7u32,
        policy in policies(&["potential", "potential-lazy"]),
        events in events(),
        survivor: prop::sample::Index,
    ) {
        let mut rig = Rig::new(site, robots, &policy);
        rig.play(&events);
        rig.finish_with(&[survivor.index(robots as usize)]);
        prop_assert_eq!(rig.counts(), rig.site.counts());
        prop_assert!(Some(rig.mission.moves()) <= rig.mission.move_bound());
        prop_assert_eq!(Some(rig.mission.map().radius()), rig.site.distances().into_iter().max().unwrap());
    }

    #[test]
    fn every_policy_reaches_every_place_even_if_declared_exits_are_blocked(
        site in Site::arbitrary(true),
        robots in 1..7usize,
        policy in prop::sample::select(PolicySpec::built_in()),
        events in events(),
    ) {
        let mut rig = Rig::new(site, robots as u32, &policy);
        rig.play(&events);
        rig.finish_with(&(0..robots).collect::<Vec<_>>());
        prop_assert_eq!(rig.counts().0, rig.site.counts().0);
    }

    #[test]
    fn robots_go_home_by_a_shortest_route(site in Site::arbitrary(false), robots in 1..5usize) {
        let mut rig = Rig::new(site, robots as u32, &PolicySpec::default());
        for robot in (0..robots).cycle() {
            if rig.mission.map().is_explored() {
                break;
            }
            rig.grant(robot);
            rig.arrive(robot);
        }
        let distances = rig.site.distances();
        let shortest: u32 = rig.robots.iter().map(|robot| distances[robot.1.at].unwrap()).sum();
        let before = rig.mission.return_moves();
        rig.finish_with(&(0..robots).collect::<Vec<_>>());
        prop_assert_eq!(rig.mission.return_moves() - before, u64::from(shortest));
    }
}

#[test]
fn two_robots_may_enter_one_loop_from_both_ends() {
    let mut rig = Rig::new(Site::plain(3, &[(0, 1), (0, 2), (1, 2)]), 2, &PolicySpec::default());
    for _ in 0..2 {
        (0..2).for_each(|robot| rig.grant(robot));
        (0..2).for_each(|robot| rig.arrive(robot));
    }
    assert_eq!((rig.robots[0].1.at, rig.robots[1].1.at), (2, 1));
    rig.finish_with(&[0, 1]);
    assert_eq!((rig.counts(), rig.mission.moves() + rig.mission.return_moves()), ((3, 3, 0), 6));
}

#[test]
fn a_declared_exit_to_a_known_place_is_not_crossed() {
    let mut site = Site::plain(3, &[(0, 1), (1, 2)]);
    site.join(2, 0, false, [true; 2]);
    let mut rig = Rig::new(site, 1, &PolicySpec::default());
    rig.finish_with(&[0]);
    assert_eq!((rig.counts(), rig.mission.moves(), rig.mission.return_moves()), ((3, 3, 0), 2, 1));
}

#[test]
fn a_shortcut_that_turns_out_blocked_is_listed_and_avoided() {
    let mut site = Site::plain(3, &[(0, 1), (1, 2)]);
    site.join(2, 0, true, [true; 2]);
    let mut rig = Rig::new(site, 1, &PolicySpec::default());
    rig.finish_with(&[0]);
    assert_eq!((rig.counts(), rig.mission.return_moves()), ((3, 2, 1), 2));
}

#[test]
fn a_door_that_opens_from_one_side_is_an_edge_and_a_way_home() {
    let mut site = Site::plain(4, &[(0, 1), (1, 2), (2, 3), (3, 0)]);
    site.lock_newest_door(0);
    let mut rig = Rig::new(site, 2, &PolicySpec::default());
    // Robot 1 finds the door locked before robot 0 comes round to its other side.
    rig.play(&[(0, 2), (1, 2), (1, 19)]);
    rig.finish_with(&[0]);
    assert_eq!((rig.counts(), rig.mission.map().radius()), ((4, 4, 0), 2));
}

#[test]
fn a_node_whose_owner_died_on_the_way_is_reached_by_another_robot() {
    let mut rig = Rig::new(Site::plain(3, &[(0, 1), (1, 2)]), 2, &PolicySpec::default());
    rig.grant(0);
    rig.finish_with(&[1]);
    assert_eq!((rig.counts(), rig.mission.moves()), ((3, 2, 0), 2));
    // It was only slow: its report still fits, and it comes home.
    rig.arrive(0);
    rig.finish_with(&[0]);
}

#[test]
fn a_replacement_walks_from_the_root_and_its_predecessor_is_turned_away() {
    let mut rig = Rig::new(Site::plain(4, &[(0, 1), (1, 2), (2, 3)]), 1, &PolicySpec::default());
    rig.play(&[(0, 2), (0, 19), (0, 2), (0, 19)]);
    let late = rig.robots[0].0.report().clone();
    rig.replace(0);
    assert_eq!(rig.mission.handle_report(&late), Err(Rejection::Superseded));
    rig.finish_with(&[0]);
    assert_eq!(rig.mission.moves(), 2 + 3);
}

#[test]
fn an_impossible_report_is_refused_with_its_reason_and_changes_nothing() {
    // Robot 0 is on its way from 1 to the unknown 2. Robot 1 is on its way from 0 to the known 1.
    let mut rig = Rig::new(Site::plain(3, &[(0, 1), (1, 2)]), 2, &PolicySpec::default());
    rig.play(&[(0, 2), (0, 19), (0, 2), (1, 2)]);
    let place = |name: &str, exits| Place::new(Exits::Plain(exits)).named(name);
    let surveyed = |back, place| Sighting::Surveyed { back: ExitId(back), place };
    let arrived =
        |back, name: &str| Sighting::Arrived { back: ExitId(back), name: Some(name.into()) };
    for (robot, life, seq, sighting, reason) in [
        (2, 9, 0, Sighting::Start(place("0", 1)), "no robot 2"),
        (0, 9, 0, Sighting::Start(Place::new(Exits::Plain(1))), "should be at \"0\""),
        (0, 9, 0, Sighting::Start(place("0", 4)), "has 1 exits, not 4"),
        (0, 1, 7, arrived(0, "2"), "answers no order"),
        (0, 1, 2, Sighting::Start(place("0", 1)), "answers no order"),
        (0, 1, 2, arrived(0, "2"), "asked to describe"),
        (0, 1, 2, surveyed(1, place("2", 1)), "exit 1 of a place with 1 exits"),
        (0, 1, 2, surveyed(0, place("2", u32::MAX)), "past the limits"),
        (0, 1, 2, surveyed(0, place("0", 1)), "not the way back"),
        (0, 1, 2, surveyed(5, place("0", 1)), "exit 5 of a place with 1 exits"),
        (1, 2, 1, arrived(0, "2"), "leads to \"1\", not to \"2\""),
        (1, 2, 1, arrived(1, "1"), "not the way back"),
        (1, 2, 1, Sighting::Retired, "answers no order"),
    ] {
        let before = fingerprint(&rig.mission);
        let report = Report::new(RobotId(robot), Life(life), seq, sighting);
        let rejection = rig.mission.handle_report(&report).unwrap_err().to_string();
        assert!(rejection.contains(reason), "{report:?}: {rejection}");
        assert_eq!(fingerprint(&rig.mission), before, "{report:?}");
    }
    rig.finish_with(&[0, 1]);
    assert_eq!(rig.counts(), (3, 2, 0));
}

#[test]
fn an_order_names_the_robots_target() {
    let mut rig = Rig::new(Site::plain(3, &[(0, 1), (1, 2)]), 2, &PolicySpec::default());
    rig.play(&[(0, 2), (1, 2)]);
    let command = Command::Move { exit: ExitId(0), survey: true, target: NodeId(1) };
    assert_eq!(rig.robots[1].2.map(|order| order.command), Some(command));
}

#[derive(Clone, Copy, Hash)]
enum Broken {
    AlwaysExplores,
    Jumps,
    Paces,
}

impl Policy for Broken {
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault> {
        let (map, at) = (turn.map(), turn.position());
        Ok(match self {
            Self::AlwaysExplores => Step::Explore,
            Self::Jumps => Step::To(NodeId(77)),
            Self::Paces => {
                map.parent(at).or(map.children(at).next()).map_or(Step::Explore, Step::To)
            }
        })
    }
}

#[test]
fn a_policy_that_breaks_the_rules_or_never_ends_fails_the_mission() {
    for (broken, fault) in [
        (Broken::AlwaysExplores, "none is left unclaimed"),
        (Broken::Jumps, "not adjacent"),
        (Broken::Paces, "livelock"),
    ] {
        let exploration = treescout::Exploration::new(crate::support::world("gen:star,n=4"));
        let policy = PolicySpec::new("broken", move |_| broken);
        let summary = exploration.robots(1).policy(policy).run().unwrap().summary;
        assert!(!summary.is_complete());
        assert!(summary.error.as_ref().is_some_and(|error| error.contains(fault)), "{summary:?}");
    }
}
