//! One mission on a virtual clock: the loop that hands out events, and the faults and the operator
//! that act on both ends.

use std::sync::Arc;
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use treescout_coordinator::PolicySpec;
use treescout_protocol::RobotId;
use treescout_sim_env::World;

use super::agents::{Agents, Robot};
use super::coordinator::Coordinator;
use super::disk::WriteFailure;
use super::faults::{Fault, FaultPlan};
use super::findings::{Tally, Violation};
use super::history::History;
use super::network::{Direction, Input, Network, Scheduled};
use super::plant::Plant;

/// How long a mission may stand still. No single fault lasts beyond twelve seconds.
const PATIENCE: Duration = Duration::from_secs(600);

/// How often the operator looks whether a robot has to be replaced.
const OPERATOR_INTERVAL: Duration = Duration::from_secs(3);

pub(super) struct Trial<'a> {
    robots: u32,
    network: Network<'a>,
    coordinator: Coordinator,
    agents: Agents,
}

impl<'a> Trial<'a> {
    pub(super) fn new(
        policy: &PolicySpec,
        plant: Option<Plant>,
        world: &Arc<World>,
        robots: u32,
        seed: u64,
        tally: &'a mut Tally,
    ) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let plan = FaultPlan::draw(&mut random, world.edges());
        let robot = Robot::draw(&mut random, world);
        let history = History::new(world.clone());
        Self {
            robots,
            network: Network::new(random, plan, tally),
            coordinator: Coordinator::new(policy.clone(), robots, plant, history.clone()),
            agents: Agents::new(robot, plant, history),
        }
    }

    pub(super) fn run(mut self) -> Result<(), Violation> {
        self.schedule_starts()?;
        while !self.coordinator.has_finished() {
            let Self { network, coordinator, agents, .. } = &mut self;
            match network.advance(agents.latest_move + PATIENCE).ok_or(Violation::Stuck)? {
                Scheduled::Agent(process, input) => agents.handle(network, process, input)?,
                Scheduled::Delivery(socket, bytes) => coordinator.receive(network, socket, &bytes),
                Scheduled::Beat => coordinator.beat(network),
                Scheduled::Flush => coordinator.flush(network)?,
                Scheduled::StartCoordinator => coordinator.start(network)?,
                Scheduled::StartAgent(robot) => agents.start(network, robot)?,
                Scheduled::Fault(fault) => self.inject(fault)?,
                Scheduled::Operator => self.replace_agents()?,
            }
        }
        Ok(())
    }

    /// The ends start in any order, and now and then a robot never does.
    fn schedule_starts(&mut self) -> Result<(), Violation> {
        let network = &mut self.network;
        self.agents.start(network, RobotId(0))?;
        for robot in (1..self.robots).map(RobotId) {
            let delay = network.up_to(2 * network.plan.travel);
            if network.random.random_bool(0.9) {
                network.schedule(delay, Scheduled::StartAgent(robot));
            }
        }
        network.schedule_within(network.plan.travel, Scheduled::StartCoordinator);
        network.schedule(OPERATOR_INTERVAL, Scheduled::Operator);
        network.maybe_schedule_fault();
        Ok(())
    }

    fn inject(&mut self, fault: Fault) -> Result<(), Violation> {
        let Self { network, coordinator, agents, .. } = self;
        tracing::info!(at = ?network.now, "fault: {fault:?}");
        let victim = network.random.random_range(0..agents.count() as u32) as usize;
        let span = network.up_to(10_000);
        // Two coins choose among the forms that each fault can take.
        let (first, second): (bool, bool) = network.random.random();
        match (fault, agents.robot_of(victim)) {
            (Fault::Kill, _) => coordinator.kill(network),
            (Fault::BadWrite, _) => {
                let failure =
                    if first || second { WriteFailure::Death } else { WriteFailure::Full };
                // A share above 1 lets the whole write through, and stops only the sync.
                coordinator.fail_next_write(failure, network.random.random_range(0.0..1.5));
            }
            (_, None) => {}
            (Fault::Partition, _) => {
                network.tally.partitions += 1;
                let span_if = |is_cut| if is_cut { span } else { Duration::ZERO };
                network.cut(victim, Direction::ToAgent, span_if(first));
                network.cut(victim, Direction::ToCoordinator, span_if(!first || second));
            }
            (Fault::Freeze, _) => {
                network.tally.freezes += 1;
                agents.freeze(victim, network.now + span);
            }
            (Fault::Crash, Some(robot)) => {
                network.tally.crashes += 1;
                if network.random.random() {
                    network.schedule(span, Scheduled::StartAgent(robot));
                }
                match (first, second) {
                    (true, true) => return agents.handle(network, victim, Input::Breakdown),
                    // A process that is killed hangs up. A machine that dies does not.
                    (hangs_up, _) => agents.end(network, victim, hangs_up),
                }
            }
            (Fault::Rival, Some(robot)) => {
                network.schedule(Duration::ZERO, Scheduled::StartAgent(robot));
            }
        }
        Ok(())
    }

    /// The operator starts a new agent only when the mission cannot go on without one.
    fn replace_agents(&mut self) -> Result<(), Violation> {
        let Self { robots, network, coordinator, agents } = self;
        network.schedule(OPERATOR_INTERVAL, Scheduled::Operator);
        let mut is_missing = vec![true; *robots as usize];
        for robot in (0..agents.count()).filter_map(|process| agents.robot_of(process)) {
            is_missing[robot.index()] = false;
        }
        let missing: Vec<_> = (0..*robots).filter(|&r| is_missing[r as usize]).collect();
        if missing.len() == is_missing.len() {
            let robot = RobotId(network.random.random_range(0..*robots));
            return agents.start(network, robot);
        }
        if coordinator.is_stalled() && !missing.is_empty() {
            network.tally.stalls += 1;
            missing.into_iter().try_for_each(|robot| agents.start(network, RobotId(robot)))?;
        }
        Ok(())
    }
}
