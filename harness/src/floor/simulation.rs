//! Deterministic simulation of a fleet on a floor, in which everything fails.
//!
//! The session, the journal, the codec and the agents' connections are the ones that real fleets
//! run. Messages are lost, repeated and held up, and agents and the coordinator are killed and
//! started again. Then the faults cease, and the mission must end well.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::Serialize;
use tracing::subscriber::{NoSubscriber, with_default};
use treescout_agent::floor::{Agent, Request};
use treescout_agent::{Connection, Task};
use treescout_coordinator::{Disk, Ending, Journal, Output, Session};
use treescout_floor::{Mission, PolicySpec};
use treescout_protocol::codec::Message;
use treescout_protocol::floor::Steering;
use treescout_protocol::link::{ConnectionId, Event};
use treescout_protocol::{Life, RobotId, ToAgent, ToCoordinator};
use treescout_sim_floor::SimRobot;

use super::Source;
use super::scorer::Scorer;
use crate::RunError;

const TICK: Duration = Duration::from_millis(100);

/// How long faults go on, and how long the mission may take in all.
const STORM: Duration = Duration::from_secs(60);
const LIMIT: Duration = Duration::from_secs(20_000);

/// The least coverage that passes. A redrawn map lies a little off the truth.
const COVERAGE: f64 = 0.98;

/// What went wrong on purpose, over one or more missions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// The messages sent.
    pub messages: u64,
    /// Those lost.
    pub lost: u64,
    /// Those delivered twice.
    pub repeated: u64,
    /// Those held up, so that others overtook them.
    pub delayed: u64,
    /// The agents that were killed and started again.
    pub crashes: u64,
    /// The same for the coordinator.
    pub restarts: u64,
}

/// Runs one mission on the simulated floor of `source`, under the faults that `seed` decides, and
/// adds those to `tally`. Returns what went wrong with the mission, if anything did.
pub fn simulate(
    source: &Source,
    robots: u32,
    policy: &PolicySpec,
    seed: u64,
    tally: &mut Tally,
) -> Result<Option<String>, RunError> {
    Mission::new(robots, policy, &source.settings.mission)?;
    let bodies = (0..robots).map(|robot| source.simulated_robot(RobotId(robot), None));
    let members =
        bodies.map(|body| Ok(Member { body: body?, connection: None, link: None, request: None }));
    let mut trial = Trial {
        source,
        policy,
        members: members.collect::<Result<_, RunError>>()?,
        disk: MemoryDisk::default(),
        random: ChaCha8Rng::seed_from_u64(seed),
        now: Duration::ZERO,
        flying: BTreeMap::new(),
        serial: 0,
        tally,
    };
    Ok(with_default(NoSubscriber::default(), || trial.run()).err())
}

struct Trial<'a> {
    source: &'a Source,
    policy: &'a PolicySpec,
    members: Vec<Member>,
    disk: MemoryDisk,
    random: ChaCha8Rng,
    now: Duration,
    /// By the time of arrival and a serial number.
    flying: BTreeMap<(Duration, u64), (ConnectionId, Parcel)>,
    /// Numbers parcels, connections and lives.
    serial: u64,
    tally: &'a mut Tally,
}

struct Member {
    body: SimRobot,
    /// `None` before its first agent, and after its last.
    connection: Option<Connection>,
    link: Option<ConnectionId>,
    /// What the robot is doing, and when it will answer.
    request: Option<(Request, Duration)>,
}

#[derive(Clone)]
enum Parcel {
    Up(Vec<u8>),
    Down(Vec<u8>),
}

fn text(error: impl ToString) -> String {
    error.to_string()
}

impl Trial<'_> {
    fn run(&mut self) -> Result<(), String> {
        let (mut session, mut scorer) = self.start_coordinator()?;
        (0..self.members.len()).try_for_each(|index| self.start_agent(index))?;
        while session.ending().is_none() {
            self.now += TICK;
            if self.now > LIMIT {
                return Err("the mission does not end".to_owned());
            }
            // An agent that has finished is gone, and would not come back to a new coordinator.
            let is_underway = self.members.iter().all(|member| member.connection.is_some());
            if is_underway && self.happens(0.003) {
                self.tally.restarts += 1;
                (session, scorer) = self.start_coordinator()?;
            }
            if is_underway
                && session.dispatcher().overview().state == "exploring"
                && self.happens(0.004)
            {
                self.tally.crashes += 1;
                let index = self.random.random_range(0..self.members.len());
                self.start_agent(index)?;
            }
            self.deliver(&mut session)?;
            session.handle_timeout(self.now);
            for (link, output) in session.flush().collect::<Vec<_>>() {
                if let Output::Send(message) = output {
                    self.send(link, &message, Parcel::Down)?;
                }
            }
            (0..self.members.len()).try_for_each(|index| self.run_agent(index, &mut session))?;
        }
        let mut summary = session.dispatcher().summary(Ending::Failed);
        scorer.iter().for_each(|scorer| scorer.complete(&mut summary));
        let is_strict = self.source.settings.mission.min_frontier == 0.0;
        if !summary.is_complete() {
            return Err(format!("the mission ended as {}", summary.status));
        } else if let Some(coverage) =
            summary.coverage.filter(|&share| is_strict && share < COVERAGE)
        {
            return Err(format!("the mission is called complete with a coverage of {coverage}"));
        }
        for (robot, member) in (0..).map(RobotId).zip(&self.members) {
            let is_away = self
                .source
                .start(robot)
                .is_some_and(|home| home.distance(member.body.position()) > 1.0);
            if is_away && summary.left_out.iter().all(|left| left.robot != robot) {
                return Err(format!(
                    "robot {robot} is not at home, and the summary does not say so"
                ));
            }
        }
        Ok(())
    }

    fn happens(&mut self, chance: f64) -> bool {
        self.now < STORM && self.random.random_bool(chance)
    }

    fn start_coordinator(&mut self) -> Result<(Session<Mission>, Option<Scorer>), String> {
        let robots = self.members.len() as u32;
        let mut mission =
            Mission::new(robots, self.policy, &self.source.settings.mission).map_err(text)?;
        let scorer = self.source.coverage(robots).map(Scorer::new);
        scorer.iter().for_each(|scorer| mission.add_observer(Box::new(scorer.clone())));
        let mut journal = Journal::on(Box::new(self.disk.clone()), &[]).map_err(text)?;
        mission.recover(&mut journal, |_| ()).map_err(text)?;
        Ok((Session::new(mission, Some(journal), Default::default(), self.now), scorer))
    }

    /// Gives a robot a new agent. The robot stops, and keeps its map.
    fn start_agent(&mut self, index: usize) -> Result<(), String> {
        self.serial += 1;
        let (robot, member) = (RobotId(index as u32), &mut self.members[index]);
        member.body.step(&Request::new(Steering::Stop, 0.0));
        let mut first = member.body.look();
        (first.stepped, first.home) = (false, self.source.start(robot));
        let agent = Agent::new(robot, Life(self.serial), &first).map_err(text)?;
        member.connection = Some(Connection::on_floor(agent, None, None, self.now));
        (member.link, member.request) = (None, None);
        Ok(())
    }

    fn send(
        &mut self,
        link: ConnectionId,
        message: &impl Message,
        wrap: fn(Vec<u8>) -> Parcel,
    ) -> Result<(), String> {
        let mut bytes = Vec::new();
        message.encode(&mut bytes).map_err(text)?;
        let [is_lost, is_repeated, is_delayed] = [0.04; 3].map(|chance| self.happens(chance));
        self.tally.messages += 1;
        self.tally.lost += u64::from(is_lost);
        self.tally.repeated += u64::from(is_repeated);
        self.tally.delayed += u64::from(is_delayed);
        for _ in 0..u32::from(!is_lost) + u32::from(is_repeated) {
            let delay = TICK * if is_delayed { self.random.random_range(2..30) } else { 0 };
            self.serial += 1;
            self.flying.insert((self.now + delay, self.serial), (link, wrap(bytes.clone())));
        }
        Ok(())
    }

    fn deliver(&mut self, session: &mut Session<Mission>) -> Result<(), String> {
        while let Some(entry) = self.flying.first_entry().filter(|entry| entry.key().0 <= self.now)
        {
            match entry.remove() {
                (link, Parcel::Up(bytes)) => {
                    session.handle_event(
                        link,
                        Event::Message(ToCoordinator::decode(&bytes).map_err(text)?),
                    );
                }
                (link, Parcel::Down(bytes)) => {
                    let member = self.members.iter_mut().find(|member| member.link == Some(link));
                    if let Some(connection) = member.and_then(|member| member.connection.as_mut()) {
                        connection.handle_event(
                            Event::Message(ToAgent::decode(&bytes).map_err(text)?),
                            self.now,
                        );
                    }
                }
            }
        }
        Ok(())
    }

    fn run_agent(&mut self, index: usize, session: &mut Session<Mission>) -> Result<(), String> {
        let (now, member) = (self.now, &mut self.members[index]);
        let Some(mut connection) = member.connection.take() else { return Ok(()) };
        if let Some((request, _)) = member.request.take_if(|request| request.1 <= now) {
            connection.handle_observation(&member.body.step(&request), now);
        }
        connection.handle_timeout(now);
        while let Some(task) = connection.poll_task() {
            match task {
                Task::Dial => {
                    self.serial += 1;
                    self.members[index].link = Some(ConnectionId(self.serial));
                    session.handle_event(ConnectionId(self.serial), Event::Opened);
                    connection.handle_event(Event::Opened, now);
                }
                Task::Send(message) => {
                    if let Some(link) = self.members[index].link {
                        self.send(link, &message, Parcel::Up)?;
                    }
                }
                Task::Steer(request) => {
                    let due = now + Duration::from_secs_f64(request.seconds);
                    self.members[index].request = Some((request, due));
                }
                Task::End(treescout_agent::Ending::Complete) => return Ok(()),
                // A message of a dead agent's that was held up can pass for a sign of life.
                Task::End(_) if now < 2 * STORM => return self.start_agent(index),
                Task::End(_) if session.dispatcher().is_finished(RobotId(index as u32)) => {
                    return Ok(());
                }
                Task::End(ending) => {
                    return Err(format!("the agent of robot {index} ended: {ending}"));
                }
                _ => {}
            }
        }
        self.members[index].connection = Some(connection);
        Ok(())
    }
}

/// A disk that outlives the coordinator.
#[derive(Clone, Default)]
struct MemoryDisk(Arc<Mutex<Vec<u8>>>);

impl MemoryDisk {
    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Disk for MemoryDisk {
    fn read(&mut self, limit: u64) -> io::Result<Vec<u8>> {
        Ok(self.bytes().iter().take(limit as usize).copied().collect())
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.bytes().extend(bytes);
        Ok(())
    }

    fn overwrite(&mut self, offset: u64, byte: u8) -> io::Result<()> {
        self.bytes()[offset as usize] = byte;
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.bytes().truncate(length as usize);
        Ok(())
    }
}
