//! One mission on a virtual clock.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use treescout_coordinator::{Ending, Status};
use treescout_protocol::RobotId;
use treescout_sim_env::World;

use super::base::Base;
use super::disk::MemoryDisk;
use super::faults::{Strike, Weather};
use super::ledger::Ledger;
use super::robots::{Body, Input, Process};
use super::{Plant, Settings, Tally, Violation};

/// How long a mission may stand still. No single fault lasts beyond twelve seconds.
const PATIENCE: Duration = Duration::from_secs(600);

/// How often the operator looks whether a robot has to be replaced.
const ROUNDS: Duration = Duration::from_secs(3);

/// One connection, as the network knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Wire {
    pub(super) process: usize,
    pub(super) dial: u32,
}

pub(super) enum Happening {
    /// Something reaches an agent's process.
    Agent(usize, Input),
    /// Bytes reach the coordinator's machine.
    Up(Wire, Vec<u8>),
    /// The coordinator's timer may be due.
    Beat,
    /// The coordinator ends a group of events.
    Flush,
    Boot,
    Spawn(RobotId),
    Strike(Strike),
    Operator,
}

pub(super) struct Trial<'a> {
    pub(super) settings: &'a Settings,
    pub(super) robots: u32,
    pub(super) tally: &'a mut Tally,
    pub(super) random: ChaCha8Rng,
    pub(super) weather: Weather,
    pub(super) now: Duration,
    pub(super) latest_move: Duration,
    /// What is to come, by time and then in the order in which it was scheduled.
    agenda: BTreeMap<(Duration, u64), Happening>,
    scheduled: u64,
    /// A robot at the root, to copy for each new agent.
    pub(super) body: Body,
    /// Every agent that was ever started.
    pub(super) processes: Vec<Process>,
    /// The coordinator, unless it is down.
    pub(super) base: Option<Base>,
    pub(super) disk: MemoryDisk,
    pub(super) ledger: Ledger,
    pub(super) is_over: bool,
}

impl<'a> Trial<'a> {
    pub(super) fn new(
        settings: &'a Settings,
        world: &Arc<World>,
        robots: u32,
        seed: u64,
        tally: &'a mut Tally,
    ) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let disk = MemoryDisk::default();
        disk.platter().lies = settings.plant == Some(Plant::NoSync);
        Self {
            settings,
            robots,
            tally,
            weather: Weather::draw(&mut random, world.edges()),
            body: Body::draw(&mut random, world),
            random,
            now: Duration::ZERO,
            latest_move: Duration::ZERO,
            agenda: BTreeMap::new(),
            scheduled: 0,
            processes: Vec::new(),
            base: None,
            disk,
            ledger: Ledger::new(world.clone()),
            is_over: false,
        }
    }

    pub(super) fn schedule(&mut self, delay: Duration, happening: Happening) {
        self.scheduled += 1;
        self.agenda.insert((self.now + delay, self.scheduled), happening);
    }

    pub(super) fn run(mut self) -> Result<(), Violation> {
        // The ends start in any order, and now and then a robot never does.
        self.spawn(RobotId(0))?;
        for robot in (1..self.robots).map(RobotId) {
            let delay = self.up_to(2 * self.weather.travel);
            if self.random.random_bool(0.9) {
                self.schedule(delay, Happening::Spawn(robot));
            }
        }
        let delay = self.up_to(self.weather.travel);
        self.schedule(delay, Happening::Boot);
        self.schedule(ROUNDS, Happening::Operator);
        self.tempt_fate();

        while !self.is_over {
            let next = self.agenda.pop_first();
            let ((now, _), happening) = next
                .filter(|((time, _), _)| *time < self.latest_move + PATIENCE)
                .ok_or(Violation::Stuck)?;
            self.now = now;
            match happening {
                Happening::Agent(process, input) => self.feed(process, input)?,
                Happening::Up(wire, bytes) => self.receive(wire, &bytes),
                Happening::Beat => self.beat(),
                Happening::Flush => self.flush()?,
                Happening::Boot => self.boot()?,
                Happening::Spawn(robot) => self.spawn(robot)?,
                Happening::Strike(strike) => self.strike(strike)?,
                Happening::Operator => self.operate()?,
            }
        }
        Ok(())
    }

    /// Starts a new agent only when the mission cannot go on without one.
    fn operate(&mut self) -> Result<(), Violation> {
        self.schedule(ROUNDS, Happening::Operator);
        let mut is_missing = vec![true; self.robots as usize];
        for process in self.processes.iter().filter(|process| process.is_alive) {
            is_missing[process.robot.index()] = false;
        }
        let missing: Vec<_> = (0..self.robots).filter(|&r| is_missing[r as usize]).collect();
        if missing.len() == is_missing.len() {
            let robot = RobotId(self.random.random_range(0..self.robots));
            return self.spawn(robot);
        }
        let status = self.base.as_ref().map(|base| base.session.dispatcher().status());
        if status == Some(Status::Idle(Ending::Stalled)) && !missing.is_empty() {
            self.tally.stalls += 1;
            missing.into_iter().try_for_each(|robot| self.spawn(RobotId(robot)))?;
        }
        Ok(())
    }
}
