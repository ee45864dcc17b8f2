//! The simulated agents' processes, and their robots.

use std::sync::Arc;
use std::time::Duration;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use treescout_agent::{Action, Agent, Answer, Connection, Ending, Passage, Task};
use treescout_protocol::codec::Message;
use treescout_protocol::link::Event;
use treescout_protocol::{Exit, Exits, Place, Remedy, RobotId, ToAgent};
use treescout_sim_env::{Walker, World};

use super::findings::Violation;
use super::history::History;
use super::network::{Direction, Input, Network, Scheduled, Socket};
use super::plant::Plant;

/// A simulated robot. In some seeds it sees one more exit at some places, which is blocked.
#[derive(Clone)]
pub(super) struct Robot {
    walker: Walker,
    /// The places whose numbers this divides have the blocked exit.
    blocked_every: Option<u32>,
}

impl Robot {
    pub(super) fn draw(random: &mut ChaCha8Rng, world: &Arc<World>) -> Self {
        let walker = Walker::new(world.clone());
        Self {
            walker: if random.random() { walker.anonymous() } else { walker },
            blocked_every: random.random_bool(0.3).then(|| random.random_range(1..5)),
        }
    }

    fn survey(&self) -> Place {
        let mut place = self.walker.survey();
        if self.blocked_every.is_some_and(|n| self.walker.position().0.is_multiple_of(n)) {
            match &mut place.exits {
                Exits::Listed(exits) => exits.push(Exit::default()),
                exits => *exits = Exits::Plain(exits.count() as u32 + 1),
            }
        }
        place
    }
}

struct Process {
    id: RobotId,
    is_alive: bool,
    frozen_until: Duration,
    connection: Connection,
    robot: Robot,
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
    /// A robot at the root, to copy for each new agent.
    new_robot: Robot,
    plant: Option<Plant>,
    history: History,
    /// When a robot last came to the end of an exit.
    pub(super) latest_move: Duration,
}

impl Agents {
    pub(super) fn new(new_robot: Robot, plant: Option<Plant>, history: History) -> Self {
        Self { processes: Vec::new(), new_robot, plant, history, latest_move: Duration::ZERO }
    }

    /// How many were ever started.
    pub(super) fn count(&self) -> usize {
        self.processes.len()
    }

    /// The robot that `process` runs as, if it is alive.
    pub(super) fn robot_of(&self, process: usize) -> Option<RobotId> {
        Some(&self.processes[process]).filter(|process| process.is_alive).map(|process| process.id)
    }

    pub(super) fn start(
        &mut self,
        network: &mut Network<'_>,
        id: RobotId,
    ) -> Result<(), Violation> {
        network.tally.newcomers += u64::from(self.processes.iter().any(|other| other.id == id));
        let agent = Agent::new(id, self.history.add_life(id), self.new_robot.survey());
        self.processes.push(Process {
            id,
            is_alive: true,
            frozen_until: network.now,
            connection: Connection::new(agent, None, None, network.now),
            robot: self.new_robot.clone(),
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
            Input::Arrival { exit, survey } => {
                let passage = process.robot.walker.step(exit);
                let has_moved = passage != Passage::Blocked;
                self.history.note_step(index, process.robot.walker.position());
                network.tally.moves += u64::from(has_moved);
                self.latest_move = now;
                process.obeyed += 1;
                let place = (survey && has_moved).then(|| process.robot.survey());
                connection.handle_answer(Answer::new(passage, place));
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
            Task::Act(Action::Take { exit, survey }, _) => {
                self.history.check_departure(index, exit)?;
                let arrival = Input::Arrival { exit, survey };
                network.schedule_within(network.plan.travel, Scheduled::Agent(index, arrival));
            }
            Task::End(ending) => {
                self.end(network, index, true);
                return self.check_ending(self.processes[index].id, &ending);
            }
            _ => {}
        }
        Ok(())
    }

    /// An agent is turned away only if another has claimed its number.
    fn check_ending(&self, id: RobotId, ending: &Ending) -> Result<(), Violation> {
        let has_rival = self.processes.iter().filter(|other| other.id == id).count() > 1;
        let complaint = format!("robot {id}: {ending}");
        match ending {
            Ending::Complete | Ending::Left(_) => Ok(()),
            Ending::Refused(refusal) if refusal.remedy == Remedy::StartOver => {
                Err(Violation::Forgotten(complaint))
            }
            Ending::Refused(_) if has_rival => Ok(()),
            _ => Err(Violation::Refused(complaint)),
        }
    }

    fn socket(&self, process: usize) -> Socket {
        Socket { process, dial: self.processes[process].dial }
    }
}
