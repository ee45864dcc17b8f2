//! The simulated agents' processes, and their robots.

use std::sync::Arc;
use std::time::Duration;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use treescout_agent::{Action, Agent, Connection, Ending, Passage, Task};
use treescout_protocol::codec::Message;
use treescout_protocol::link::Event;
use treescout_protocol::{Exit, ExitId, Exits, Place, Remedy, RobotId, ToAgent};
use treescout_sim_env::{Walker, World};

use super::trial::{Happening, Trial, Wire};
use super::{Plant, Violation};

/// A simulated robot. In some seeds it sees one more exit at some places, which is blocked.
#[derive(Clone)]
pub(super) struct Body {
    walker: Walker,
    /// The places whose numbers this divides have the blocked exit.
    blocked_every: Option<u32>,
}

impl Body {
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

pub(super) struct Process {
    pub(super) robot: RobotId,
    pub(super) is_alive: bool,
    pub(super) frozen_until: Duration,
    /// Until when messages to it, and from it, are lost.
    pub(super) cut_until: [Duration; 2],
    connection: Connection,
    body: Body,
    dial: u32,
    /// The time for which a wake-up is scheduled.
    alarm: Duration,
    /// How many orders it has carried out.
    obeyed: u64,
}

/// What reaches a process.
pub(super) enum Input {
    Alarm,
    /// The network answers this dial.
    Answer(u32),
    Down(u32, Vec<u8>),
    /// Its robot gets to the end of this exit.
    Arrival {
        exit: ExitId,
        survey: bool,
    },
    /// Its environment fails.
    Breakdown,
}

impl Trial<'_> {
    pub(super) fn spawn(&mut self, robot: RobotId) -> Result<(), Violation> {
        self.tally.newcomers += u64::from(self.processes.iter().any(|other| other.robot == robot));
        let life = self.ledger.enrol(robot);
        let agent = Agent::new(robot, life, self.body.survey());
        self.processes.push(Process {
            robot,
            is_alive: true,
            frozen_until: self.now,
            cut_until: [self.now; 2],
            connection: Connection::new(agent, None, None, self.now),
            body: self.body.clone(),
            dial: 0,
            alarm: self.now,
            obeyed: 0,
        });
        self.feed(self.processes.len() - 1, Input::Alarm)
    }

    pub(super) fn end_process(&mut self, index: usize, hangs_up: bool) {
        self.processes[index].is_alive = false;
        if hangs_up {
            self.send_up(index, Vec::new());
        }
    }

    /// Gives a process an input, and does what it then asks.
    pub(super) fn feed(&mut self, index: usize, input: Input) -> Result<(), Violation> {
        let (now, process) = (self.now, &mut self.processes[index]);
        if !process.is_alive {
            return Ok(());
        } else if now < process.frozen_until {
            let delay = process.frozen_until - now;
            self.schedule(delay, Happening::Agent(index, input));
            return Ok(());
        }
        let connection = &mut process.connection;
        match input {
            Input::Answer(dial) | Input::Down(dial, _) if dial != process.dial => {}
            Input::Alarm => connection.handle_timeout(now),
            Input::Answer(_) if self.base.is_some() => connection.handle_event(Event::Opened, now),
            Input::Down(_, bytes) if !bytes.is_empty() => {
                let mut event = Event::from(ToAgent::decode(&bytes));
                if let Event::Message(ToAgent::Order(order)) = &mut event
                    && self.settings.plant == Some(Plant::RepeatedOrder)
                {
                    order.seq = process.obeyed;
                }
                connection.handle_event(event, now);
            }
            Input::Answer(_) | Input::Down(..) => {
                process.dial += 1;
                connection.handle_event(Event::Closed("nobody is there".into()), now);
            }
            Input::Arrival { exit, survey } => {
                let passage = process.body.walker.step(exit);
                let has_moved = passage != Passage::Blocked;
                self.ledger.note_step(index, process.body.walker.position());
                self.tally.moves += u64::from(has_moved);
                self.latest_move = now;
                process.obeyed += 1;
                connection
                    .handle_passage(passage, (survey && has_moved).then(|| process.body.survey()));
            }
            Input::Breakdown => connection.leave("it broke down".into(), now),
        }
        while let Some(task) = self.processes[index].connection.poll_task() {
            self.perform(index, task)?;
        }
        let process = &mut self.processes[index];
        let due = process.connection.poll_timeout();
        if std::mem::replace(&mut process.alarm, due) != due {
            self.schedule(due - now, Happening::Agent(index, Input::Alarm));
        }
        Ok(())
    }

    fn perform(&mut self, index: usize, task: Task) -> Result<(), Violation> {
        match task {
            Task::Dial => {
                self.send_up(index, Vec::new());
                self.processes[index].dial += 1;
                let (delay, dial) = (self.up_to(self.weather.latency), self.processes[index].dial);
                self.schedule(delay, Happening::Agent(index, Input::Answer(dial)));
            }
            Task::Send(message) => self.send_up(index, encoded(&message)?),
            Task::Act(Action::Take { exit, survey }) => {
                self.ledger.check_departure(index, exit)?;
                let delay = self.up_to(self.weather.travel);
                self.schedule(delay, Happening::Agent(index, Input::Arrival { exit, survey }));
            }
            Task::End(ending) => {
                self.end_process(index, true);
                return self.judge(self.processes[index].robot, &ending);
            }
            _ => {}
        }
        Ok(())
    }

    fn judge(&self, robot: RobotId, ending: &Ending) -> Result<(), Violation> {
        let has_rival = self.processes.iter().filter(|other| other.robot == robot).count() > 1;
        let complaint = format!("robot {robot}: {ending}");
        match ending {
            Ending::Complete | Ending::Left(_) => Ok(()),
            Ending::Refused(refusal) if refusal.remedy == Remedy::StartOver => {
                Err(Violation::Forgotten(complaint))
            }
            Ending::Refused(_) if has_rival => Ok(()),
            _ => Err(Violation::Refused(complaint)),
        }
    }

    fn send_up(&mut self, process: usize, bytes: Vec<u8>) {
        self.transmit(Wire { process, dial: self.processes[process].dial }, true, bytes);
    }
}

pub(super) fn encoded(message: &impl Message) -> Result<Vec<u8>, Violation> {
    let mut bytes = Vec::new();
    message.encode(&mut bytes).map_err(|error| Violation::Failed(error.to_string()))?;
    Ok(bytes)
}
