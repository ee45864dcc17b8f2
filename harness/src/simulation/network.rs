//! What lies between the two ends: a virtual clock, the events to come, and an unreliable network.

use std::collections::BTreeMap;
use std::time::Duration;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use treescout_protocol::codec::Message;
use treescout_protocol::{Instruction, RobotId};

use super::faults::{Fault, FaultPlan};
use super::findings::{Tally, Violation};
use super::operator::Operator;

/// One connection, as the network knows it: which agent's process made it, and at which attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Socket {
    pub(super) process: usize,
    pub(super) dial: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Direction {
    ToAgent,
    ToCoordinator,
}

/// Something that is scheduled to happen.
pub(super) enum Scheduled {
    /// Something reaches an agent's process.
    Agent(usize, Input),
    /// Bytes reach the coordinator's machine.
    Delivery(Socket, Vec<u8>),
    /// The coordinator's timer may be due.
    Beat,
    /// The coordinator ends a group of events.
    Flush,
    StartCoordinator,
    /// An agent starts for this robot, unless it has one.
    StartAgent(RobotId),
    /// Another robot comes with the same number.
    StartRival(RobotId),
    Instruct(Instruction),
    Fault(Fault),
    /// The operator looks whether a robot has to be replaced.
    Operator,
}

/// What reaches an agent's process.
pub(super) enum Input {
    Timer,
    /// The network answers this dial.
    Answer(u32),
    /// Bytes come on the connection of this dial.
    Delivery(u32, Vec<u8>),
    /// Its robot gets to the end of its try.
    Arrival,
    /// Its robot has charged.
    Charged,
    /// Its environment fails.
    Breakdown,
}

/// Everything that the coordinator and the agents share. All chance comes from `random`, and all
/// time from `now`, which is why a seed decides everything.
pub(super) struct Network<'a> {
    pub(super) now: Duration,
    pub(super) random: ChaCha8Rng,
    pub(super) plan: FaultPlan,
    pub(super) tally: &'a mut Tally,
    pub(super) operator: Operator,
    /// Whether a dial finds the coordinator.
    pub(super) is_listening: bool,
    /// What is to come, by time and then in the order in which it was scheduled.
    queue: BTreeMap<(Duration, u64), Scheduled>,
    scheduled: u64,
    /// Until when the messages of a process are lost, in each direction.
    cut_until: BTreeMap<(usize, Direction), Duration>,
}

impl<'a> Network<'a> {
    pub(super) fn new(random: ChaCha8Rng, plan: FaultPlan, tally: &'a mut Tally) -> Self {
        let (now, queue, scheduled, cut_until, operator) = Default::default();
        Self {
            now,
            random,
            plan,
            tally,
            operator,
            is_listening: false,
            queue,
            scheduled,
            cut_until,
        }
    }

    pub(super) fn schedule(&mut self, delay: Duration, event: Scheduled) {
        self.scheduled += 1;
        self.queue.insert((self.now + delay, self.scheduled), event);
    }

    /// Schedules `event` for a random moment in the next `millis`.
    pub(super) fn schedule_within(&mut self, millis: u32, event: Scheduled) {
        let delay = self.up_to(millis);
        self.schedule(delay, event);
    }

    /// Moves the clock on to the next event, unless there is none before `deadline`.
    pub(super) fn advance(&mut self, deadline: Duration) -> Option<Scheduled> {
        let ((time, _), event) =
            self.queue.pop_first().filter(|((time, _), _)| *time < deadline)?;
        self.now = time;
        Some(event)
    }

    /// A random time of up to `millis`.
    pub(super) fn up_to(&mut self, millis: u32) -> Duration {
        Duration::from_micros(self.random.random_range(0..=1000 * u64::from(millis)))
    }

    /// Perhaps has something fail soon. Calling this after each order puts the faults inside the
    /// mission, however long it is.
    pub(super) fn maybe_schedule_fault(&mut self) {
        if let Some(fault) = self.plan.next_fault(&mut self.random) {
            self.schedule_within(2 * self.plan.latency + self.plan.travel, Scheduled::Fault(fault));
        }
    }

    /// Loses the messages of `process` that go in `direction`, for the next `span`.
    pub(super) fn cut(&mut self, process: usize, direction: Direction, span: Duration) {
        self.cut_until.insert((process, direction), self.now + span);
    }

    pub(super) fn send(
        &mut self,
        socket: Socket,
        direction: Direction,
        message: &impl Message,
    ) -> Result<(), Violation> {
        let mut bytes = Vec::new();
        message.encode(&mut bytes).map_err(|error| Violation::Failed(error.to_string()))?;
        self.transmit(socket, direction, bytes);
        Ok(())
    }

    /// Closes a connection. The news travels as empty bytes, and can be lost like any message.
    pub(super) fn hang_up(&mut self, socket: Socket, direction: Direction) {
        self.transmit(socket, direction, Vec::new());
    }

    fn transmit(&mut self, socket: Socket, direction: Direction, bytes: Vec<u8>) {
        self.tally.messages += 1;
        let cut_until = self.cut_until.get(&(socket.process, direction));
        if cut_until.is_some_and(|&end| self.now < end) || self.random.random_bool(self.plan.loss) {
            self.tally.lost += 1;
            return;
        }
        let is_repeated = self.random.random_bool(self.plan.repetition);
        self.tally.repeated += u64::from(is_repeated);
        for bytes in std::iter::repeat_n(bytes, 1 + usize::from(is_repeated)) {
            let is_held_up = self.random.random_bool(self.plan.long_delay);
            self.tally.delayed += u64::from(is_held_up);
            let delivery = match direction {
                Direction::ToCoordinator => Scheduled::Delivery(socket, bytes),
                Direction::ToAgent => {
                    Scheduled::Agent(socket.process, Input::Delivery(socket.dial, bytes))
                }
            };
            self.schedule_within(if is_held_up { 12_000 } else { self.plan.latency }, delivery);
        }
    }
}
