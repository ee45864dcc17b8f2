//! The simulated agents' processes, and their robots.

use std::time::Duration;

use rand::Rng;
use treescout_agent::{Action, Agent, Connection, Ending, Request, Task};
use treescout_coordinator::Mission;
use treescout_protocol::codec::Message;
use treescout_protocol::link::Event;
use treescout_protocol::{Life, Remedy, RobotId, ToAgent};

use super::findings::Violation;
use super::ground::Ground;
use super::history::History;
use super::network::{Direction, Input, Network, Scheduled, Socket};
use super::plant::Plant;

/// How many tries a mission may take, for each edge and robot and for each unit of depth.
const TRIES_ALLOWED: u64 = 200;

struct Process {
    id: RobotId,
    is_alive: bool,
    frozen_until: Duration,
    connection: Connection,
    body: usize,
    /// The number of its current connection.
    dial: u32,
    /// The time for which a wake-up is scheduled.
    timer: Duration,
    /// How many orders it has carried out.
    obeyed: u64,
}

/// Every agent that was ever started, each known by the number of its process.
pub(super) struct Agents {
    processes: Vec<Process>,
    pub(super) ground: Ground,
    tries_left: u64,
    plant: Option<Plant>,
    history: History,
    /// When a robot last came to the end of an exit.
    pub(super) latest_move: Duration,
}

impl Agents {
    pub(super) fn new(ground: Ground, plant: Option<Plant>, history: History) -> Self {
        let size = (ground.world.edges() + 10) * (ground.field.starts.len() + ground.world.depth());
        let tries_left = TRIES_ALLOWED * size as u64;
        Self {
            processes: Vec::new(),
            ground,
            tries_left,
            plant,
            history,
            latest_move: Duration::ZERO,
        }
    }

    /// How many were ever started.
    pub(super) fn count(&self) -> usize {
        self.processes.len()
    }

    /// The robot that `process` runs as, if it is alive.
    pub(super) fn robot_of(&self, process: usize) -> Option<RobotId> {
        Some(&self.processes[process]).filter(|process| process.is_alive).map(|process| process.id)
    }

    pub(super) fn is_alive(&self, robot: RobotId) -> bool {
        self.processes.iter().any(|process| process.id == robot && process.is_alive)
    }

    /// The latest body with this number, unless it has been carried off.
    pub(super) fn body_of(&self, robot: RobotId) -> Option<usize> {
        self.ground.bodies.iter().rposition(|body| body.robot == robot && body.is_present)
    }

    /// Under traffic, takes a dead robot out of the world. Returns whether there was one.
    pub(super) fn carry_off(&mut self, robot: RobotId) -> bool {
        let body = self.body_of(robot).filter(|_| self.ground.field.has_traffic);
        body.inspect(|&body| self.ground.bodies[body].is_present = false).is_some()
    }

    /// Notes which robots the coordinator now knows the places of.
    pub(super) fn announce(&mut self, mission: &Mission) {
        let Ground { world, field, bodies, .. } = &mut self.ground;
        let mut is_news = false;
        for body in bodies.iter_mut().filter(|body| field.has_traffic && body.is_unannounced) {
            let name = mission.place(body.robot).map(|place| mission.map().label(place));
            let process = mission.life(body.robot).map(|life| life.0 as usize);
            let is_latest = process == self.processes.iter().rposition(|p| p.id == body.robot);
            body.is_unannounced = !is_latest || name != Some(world.name(body.place));
            is_news |= !body.is_unannounced;
        }
        for body in bodies.iter_mut().filter(|_| is_news) {
            body.is_wary |= mission.exit_under_way(body.robot).is_some();
        }
    }

    /// Starts an agent for a robot that has none: where the robot stands, or on a new one at its
    /// dock. Under traffic that takes the old one to be gone, and waits for room.
    pub(super) fn start(
        &mut self,
        network: &mut Network<'_>,
        id: RobotId,
    ) -> Result<(), Violation> {
        if self.is_alive(id) {
            return Ok(());
        }
        let field = &self.ground.field;
        let stays = field.has_traffic || (field.has_names && network.random.random());
        if let Some(body) = self.body_of(id).filter(|_| stays) {
            network.tally.restarts_in_place += 1;
            self.ground.recover(body, network);
            self.launch(network, id, body)
        } else if let Some(body) = self.ground.add(id) {
            self.launch(network, id, body)
        } else {
            network.schedule(Duration::from_secs(1), Scheduled::StartAgent(id));
            Ok(())
        }
    }

    /// Under traffic there is no rival: a robot that is turned away would be in the way unseen.
    pub(super) fn start_rival(
        &mut self,
        network: &mut Network<'_>,
        id: RobotId,
    ) -> Result<(), Violation> {
        let body = (!self.ground.field.has_traffic).then(|| self.ground.add(id)).flatten();
        body.map_or(Ok(()), |body| self.launch(network, id, body))
    }

    fn launch(
        &mut self,
        network: &mut Network<'_>,
        id: RobotId,
        body: usize,
    ) -> Result<(), Violation> {
        network.tally.newcomers += u64::from(self.processes.iter().any(|other| other.id == id));
        let place = self.ground.look(body, None, network);
        tracing::info!(at = ?network.now, "robot {id} starts at {:?}", place.name);
        let agent = Agent::new(id, self.history.add_life(id, self.ground.view(body)), place);
        self.processes.push(Process {
            id,
            is_alive: true,
            frozen_until: network.now,
            connection: Connection::new(agent, None, None, network.now),
            body,
            dial: 0,
            timer: network.now,
            obeyed: 0,
        });
        self.handle(network, self.processes.len() - 1, Input::Timer)
    }

    pub(super) fn freeze(&mut self, process: usize, until: Duration) {
        self.processes[process].frozen_until = until;
    }

    pub(super) fn end(&mut self, network: &mut Network<'_>, process: usize, hangs_up: bool) {
        self.processes[process].is_alive = false;
        if hangs_up {
            network.hang_up(self.socket(process), Direction::ToCoordinator);
        }
    }

    /// Gives a process an input, and does what it then asks.
    pub(super) fn handle(
        &mut self,
        network: &mut Network<'_>,
        index: usize,
        input: Input,
    ) -> Result<(), Violation> {
        let (now, process) = (network.now, &mut self.processes[index]);
        if !process.is_alive {
            return Ok(());
        } else if now < process.frozen_until {
            network.schedule(process.frozen_until - now, Scheduled::Agent(index, input));
            return Ok(());
        }
        let connection = &mut process.connection;
        match input {
            Input::Answer(dial) | Input::Delivery(dial, _) if dial != process.dial => {}
            Input::Timer => connection.handle_timeout(now),
            Input::Answer(_) if network.is_listening => connection.handle_event(Event::Opened, now),
            Input::Delivery(_, bytes) if !bytes.is_empty() => {
                let mut event = Event::from(ToAgent::decode(&bytes));
                if let Event::Message(ToAgent::Order(order) | ToAgent::Guided(order, _)) =
                    &mut event
                    && self.plant == Some(Plant::RepeatedOrder)
                {
                    order.seq = process.obeyed;
                }
                connection.handle_event(event, now);
            }
            Input::Answer(_) | Input::Delivery(..) => {
                process.dial += 1;
                connection.handle_event(Event::Closed("nobody is there".into()), now);
            }
            Input::Arrival => {
                let answer = self.ground.arrive(process.body, network);
                let (place, mut seen) = self.ground.view(process.body);
                tracing::debug!(at = ?now, answer.recall, "robot {} is at {}: {:?}", process.id, place.0, answer.passage);
                seen.retain(|_| answer.place.is_some());
                self.history.note_stop(index, (place, seen));
                (self.latest_move, process.obeyed) = (now, process.obeyed + 1);
                connection.handle_answer(answer);
            }
            Input::Charged => {
                let sight = self.ground.dock(process.body, network);
                let (place, mut seen) = self.ground.view(process.body);
                seen.retain(|_| sight.is_some());
                self.history.note_stop(index, (place, seen));
                process.obeyed += 1;
                connection.handle_docking(sight);
            }
            Input::Breakdown => connection.leave("it broke down".into(), now),
        }
        while let Some(task) = self.processes[index].connection.poll_task() {
            self.perform(network, index, task)?;
        }
        let process = &mut self.processes[index];
        let due = process.connection.poll_timeout();
        if std::mem::replace(&mut process.timer, due) != due {
            network.schedule(due - now, Scheduled::Agent(index, Input::Timer));
        }
        Ok(())
    }

    fn perform(
        &mut self,
        network: &mut Network<'_>,
        index: usize,
        task: Task,
    ) -> Result<(), Violation> {
        match task {
            Task::Dial => {
                network.hang_up(self.socket(index), Direction::ToCoordinator);
                self.processes[index].dial += 1;
                let answer = Input::Answer(self.processes[index].dial);
                network.schedule_within(network.plan.latency, Scheduled::Agent(index, answer));
            }
            Task::Send(message) => {
                network.send(self.socket(index), Direction::ToCoordinator, &message)?;
            }
            Task::Act(Action::Take { exit, survey }, guidance) => {
                self.history.check_departure(index, exit)?;
                self.tries_left = self.tries_left.checked_sub(1).ok_or(Violation::Livelock)?;
                let (life, request) =
                    (Life(index as u64), Request::guided(exit, survey, &guidance));
                let time = request.pause + network.up_to(network.plan.travel);
                let door = self.ground.depart(self.processes[index].body, request, network)?;
                let answered = (life, self.history.latest_report(life));
                network.operator.check_departure(answered, door, &self.ground.world)?;
                network.schedule(time, Scheduled::Agent(index, Input::Arrival));
            }
            Task::Act(Action::Dock, _) => {
                network
                    .schedule_within(network.plan.travel, Scheduled::Agent(index, Input::Charged));
            }
            Task::End(ending) => {
                self.end(network, index, true);
                return self.check_ending(self.processes[index].id, &ending);
            }
            _ => {}
        }
        Ok(())
    }

    /// An agent is turned away only if another has claimed its number, or the mission has ended.
    fn check_ending(&self, id: RobotId, ending: &Ending) -> Result<(), Violation> {
        let has_rival = self.processes.iter().filter(|other| other.id == id).count() > 1;
        let complaint = format!("robot {id}: {ending}");
        match ending {
            Ending::Complete | Ending::Left(_) => Ok(()),
            Ending::Refused(refusal) if refusal.remedy == Remedy::StartOver => {
                Err(Violation::Forgotten(complaint))
            }
            Ending::Refused(_) if has_rival || self.history.has_ended() => Ok(()),
            _ => Err(Violation::Refused(complaint)),
        }
    }

    fn socket(&self, process: usize) -> Socket {
        Socket { process, dial: self.processes[process].dial }
    }
}
