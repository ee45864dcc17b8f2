//! A mission and its simulated robots, joined in memory.

use std::sync::Arc;

use treescout_agent::floor::{Action, Agent, Observation};
use treescout_floor::{Ending, Mission, Options, Status, Summary};
use treescout_grid::{Cell, Frame, Occupancy, Point};
use treescout_protocol::floor::{Command, Order, Steering};
use treescout_protocol::{Life, RobotId};
use treescout_sim_floor::{Body, Building, Coverage, Floor, SimRobot, Troubles};

type OnOrder = dyn FnMut(&mut Steering, &SimRobot, RobotId);
type OnObservation = dyn FnMut(&mut Observation, RobotId);

pub(crate) struct Team {
    pub(crate) floor: Arc<Floor>,
    pub(crate) mission: Mission,
    pub(crate) robots: Vec<(SimRobot, Agent)>,
    pub(crate) starts: Vec<Point>,
    pub(crate) orders: Vec<Order>,
    /// May change an order before the robot gets it.
    pub(crate) on_order: Box<OnOrder>,
    /// May change what a robot says.
    pub(crate) on_observation: Box<OnObservation>,
}

pub(crate) fn building(seed: u64) -> Floor {
    let mut building = Building::default();
    (building.width, building.height, building.seed) = (22.0, 16.0, seed);
    building.draw(0.1).unwrap()
}

/// A floor of so many metres that is free wherever `is_free` says so.
pub(crate) fn drawn(width: usize, height: usize, is_free: impl Fn(f64, f64) -> bool) -> Floor {
    let pixels = Frame { origin: Point::default(), cell: 0.1 };
    let is_free =
        |x: usize, y: usize| is_free(x as f64 * 0.1 + 0.05, height as f64 - y as f64 * 0.1 - 0.05);
    Floor::from_pixels(pixels, (width * 10, height * 10), 0.1, is_free).unwrap()
}

impl Team {
    pub(crate) fn new(floor: Floor, robots: u32, policy: &str) -> Self {
        let starts = vec![floor.roomiest(0.2).unwrap(); robots as usize];
        Self::with(floor, &starts, policy, &Options::default(), Troubles::default())
    }

    pub(crate) fn with(
        floor: Floor,
        starts: &[Point],
        policy: &str,
        options: &Options,
        troubles: Troubles,
    ) -> Self {
        let floor = Arc::new(floor);
        let mut mission =
            Mission::new(starts.len() as u32, &policy.parse().unwrap(), options).unwrap();
        mission.wait_for_all();
        mission.keep_entries();
        let robots = (mission.robots().zip(starts))
            .map(|(id, &start)| {
                let robot = SimRobot::new(floor.clone(), Body::default(), start).unwrap();
                let mut robot = robot.with_troubles(troubles, id.0.into()).unwrap();
                let agent = Agent::new(id, Life(1), &robot.look()).unwrap();
                mission.handle_report(agent.report());
                (robot, agent)
            })
            .collect();
        let (on_order, on_observation) =
            (Box::new(|_: &mut _, _: &_, _| ()), Box::new(|_: &mut _, _| ()));
        Self {
            floor,
            mission,
            robots,
            starts: starts.to_vec(),
            orders: Vec::new(),
            on_order,
            on_observation,
        }
    }

    /// Delivers orders until the mission's clock reaches `time`, or none is left.
    pub(crate) fn run_until(&mut self, time: f64) {
        while self.mission.time() < time
            && let Some(order) = self.mission.poll_order()
        {
            let (robot, agent) = &mut self.robots[order.robot.index()];
            match agent.handle_order(&order).filter(|_| self.mission.is_connected(order.robot)) {
                Some(Action::SendMap) => self.mission.handle_report(agent.continue_map().unwrap()),
                Some(Action::Steer(mut request)) => {
                    (self.on_order)(&mut request.steering, robot, order.robot);
                    let mut seen = robot.step(&request);
                    (self.on_observation)(&mut seen, order.robot);
                    self.mission.handle_report(agent.handle_observation(&seen).unwrap());
                }
                _ => {}
            }
            assert_eq!(self.mission.poll_rejection(), None);
            self.orders.push(order);
        }
    }

    #[track_caller]
    pub(crate) fn finish(&mut self, ending: Ending) -> Summary {
        self.run_until(5_000.0);
        let results = self.mission.summary(Ending::TimedOut);
        assert_eq!(self.mission.status(), Status::Over(ending), "{results:?}");
        results
    }

    /// The share of the reachable floor that the team's map shows as free.
    pub(crate) fn coverage(&self) -> f64 {
        let is_inside = |at| self.mission.options().is_inside_fence(at);
        let mut coverage = Coverage::new(self.floor.clone(), 0.2, &self.starts, is_inside);
        let (site, (columns, rows)) = (self.mission.site().unwrap(), self.floor.size());
        for cell in (0..rows as i32).flat_map(|y| (0..columns as i32).map(move |x| Cell::new(x, y)))
        {
            if site.occupancy(self.floor.frame().centre(cell)) == Occupancy::Free {
                coverage.see(cell, 0.0);
            }
        }
        coverage.share()
    }

    pub(crate) fn routes(&self) -> impl Iterator<Item = &Vec<Point>> {
        self.orders.iter().filter_map(|order| match &order.command {
            Command::Steer(Steering::Drive { route, .. }) => Some(route),
            _ => None,
        })
    }
}
