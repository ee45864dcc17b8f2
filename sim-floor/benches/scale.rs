//! How long the coordinator takes over a report as the floor grows, and how much a robot sends.
//!
//! `cargo bench -p treescout-sim-floor -- 50 200` explores square buildings with these sides in
//! metres, at 5 cm with 16 robots. Each report is answered at once, as a real robot's is.

use std::error::Error;
use std::sync::Arc;
use std::time::Instant;

use treescout_agent::floor::{Action, Agent};
use treescout_floor::{Mission, Options, PolicySpec};
use treescout_protocol::Life;
use treescout_sim_floor::{Body, Building, SimRobot};

const ROBOTS: u32 = 16;
const CELL: f64 = 0.05;

fn main() -> Result<(), Box<dyn Error>> {
    let sides: Vec<f64> = std::env::args().filter_map(|side| side.parse().ok()).collect();
    println!("side (m)  time (s)  reports  median (ms)  p99 (ms)  most (ms)  up (B/s)  down (B/s)");
    if sides.is_empty() { vec![50.0, 200.0] } else { sides }.into_iter().try_for_each(explore)
}

fn size(message: &impl serde::Serialize) -> Result<usize, Box<dyn Error>> {
    Ok(bincode::serde::encode_to_vec(message, bincode::config::standard())?.len())
}

fn explore(side: f64) -> Result<(), Box<dyn Error>> {
    let (mut building, mut options) = (Building::default(), Options::default());
    (building.width, building.height, options.cell) = (side, side, CELL);
    let floor = Arc::new(building.draw(CELL)?);
    let start = floor.roomiest(options.radius)?;
    let mut mission = Mission::new(ROBOTS, &PolicySpec::default(), &options)?;
    let mut robots = Vec::new();
    for id in mission.robots() {
        let mut robot = SimRobot::new(floor.clone(), Body::default(), start)?;
        let mut first = robot.look();
        first.stepped = false;
        let agent = Agent::new(id, Life(1), &first)?;
        mission.handle_report(agent.report());
        robots.push((robot, agent));
    }
    let (mut times, mut up, mut down) = (Vec::new(), 0, 0);
    while let Some(order) = mission.poll_order() {
        let (robot, agent) = &mut robots[order.robot.index()];
        let report = match agent.handle_order(&order) {
            Some(Action::SendMap) => agent.continue_map()?,
            Some(Action::Steer(request)) => agent.handle_observation(&robot.step(&request))?,
            _ => continue,
        };
        (up, down) = (up + size(report)?, down + size(&order)?);
        let began = Instant::now();
        mission.handle_report(report);
        times.push(began.elapsed().as_secs_f64() * 1e3);
    }
    times.sort_by(f64::total_cmp);
    let [median, p99, most] = [50, 99, 100].map(|percent| times[(times.len() - 1) * percent / 100]);
    let (time, reports) = (mission.time(), times.len());
    let [up, down] = [up, down].map(|bytes| bytes as f64 / time / f64::from(ROBOTS));
    println!(
        "{side:8}  {time:8.0}  {reports:7}  {median:11.2}  {p99:8.1}  {most:9.1}  {up:8.0}  {down:10.0}  {:?}",
        mission.status()
    );
    Ok(())
}
