//! Feeds the coordinator's state machine from a control loop of your own, with no async or I/O.
//!
//! A `Mission` takes reports and gives orders. An `Agent` numbers one robot's reports. Everything
//! else is yours: here a clock that ticks, robots of different speeds, and one that breaks down.

use std::error::Error;

use treescout::PolicySpec;
use treescout::agent::{Action, Agent, Passage};
use treescout::coordinator::{Mission, Setup};
use treescout::protocol::{ExitId, Exits, Life, Place, RobotId};

const ROBOTS: u32 = 4;

/// Robot 0 stops for good at this tick. Nobody tells the mission.
const BREAKDOWN: u32 = 10;

/// The mine is a binary tree, in which gallery n leads on to 2n and 2n + 1.
const ENTRANCE: u32 = 1;
const GALLERIES: u32 = 31;

fn tunnels(gallery: u32) -> Vec<u32> {
    let ends = [gallery / 2, 2 * gallery, 2 * gallery + 1];
    ends.into_iter().filter(|end| (ENTRANCE..=GALLERIES).contains(end)).collect()
}

fn look(gallery: u32) -> Place {
    Place::new(Exits::Plain(tunnels(gallery).len() as u32))
}

struct Robot {
    id: RobotId,
    agent: Agent,
    gallery: u32,
    trip: Option<Trip>,
}

struct Trip {
    exit: ExitId,
    survey: bool,
    arrival: u32,
}

impl Robot {
    fn new(id: RobotId) -> Self {
        Self { id, agent: Agent::new(id, Life(0), look(ENTRANCE)), gallery: ENTRANCE, trip: None }
    }

    fn tick(&mut self, now: u32, mission: &mut Mission) -> Result<(), Box<dyn Error>> {
        if let Some(Trip { exit, survey, .. }) = self.trip.take_if(|trip| trip.arrival <= now) {
            let from = self.gallery;
            self.gallery = tunnels(from)[exit.index()];
            let back = tunnels(self.gallery).iter().take_while(|&&end| end != from).count();
            let passage = Passage::Arrived { back: ExitId(back as u32), name: None };
            self.agent.handle_passage(passage, survey.then(|| look(self.gallery)));
        }
        // A repeated report changes nothing, so it is safe to send the latest on every tick.
        mission.handle_report(self.agent.report())?;
        if let Some(order) = mission.grant(self.id)?
            && let Some(Action::Take { exit, survey }) = self.agent.handle_order(&order)
        {
            self.trip = Some(Trip { exit, survey, arrival: now + 1 + self.id.0 });
        }
        Ok(())
    }
}

/// Returns the finished mission, and how many robots came home.
fn explore() -> Result<(Mission, usize), Box<dyn Error>> {
    let mut mission = Mission::new(&PolicySpec::default(), Setup::new(ROBOTS))?;
    let mut working: Vec<_> = mission.robots().map(Robot::new).collect();
    let mut now = 0;
    while !working.iter().all(|robot| robot.agent.is_finished()) {
        for robot in &mut working {
            robot.tick(now, &mut mission)?;
        }
        now += 1;
        if now == BREAKDOWN {
            working.remove(0);
        }
    }
    Ok((mission, working.iter().filter(|robot| robot.gallery == ENTRANCE).count()))
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mission, home) = explore()?;
    println!("{} galleries explored, {home} of {ROBOTS} robots home", mission.map().place_count());
    Ok(())
}

#[test]
fn the_others_finish_without_the_robot_that_broke_down() {
    let (mission, home) = explore().unwrap();
    assert_eq!((mission.map().place_count(), home), (GALLERIES as usize, 3));
    assert!(!mission.is_finished(RobotId(0)));
}
