//! The agent's dealings with a network that fails: a state machine, with time as an argument.

mod role;

use std::collections::VecDeque;
use std::time::Duration;

use treescout_protocol::codec::{CodecError, VERSION};
use treescout_protocol::link::Event;
use treescout_protocol::{
    DEFAULT_BEAT, Guidance, Hello, Name, Order, Place, Refusal, Remedy, SILENT_BEATS, ToAgent,
    ToCoordinator, Token, remark,
};

use crate::{Action, Agent, Answer};
use role::Role;

/// The wait before the first new attempt. It doubles with each failure, up to [`DEFAULT_BEAT`].
const FIRST_WAIT: Duration = Duration::from_millis(20);

/// An [`Agent`] that keeps in touch with its coordinator.
///
/// It greets, sends heartbeats, repeats what was lost, and reconnects for as long as it takes.
/// Times count from any fixed moment. [`join`](crate::join) drives it over a real link.
#[derive(Clone, Debug)]
pub struct Connection {
    role: Role,
    token: Option<Token>,
    patience: Option<Duration>,
    return_after: Option<Duration>,
    minds_silence: bool,
    /// The version of the protocol to speak on the next or the present connection.
    version: u16,
    /// Whether the coordinator has forbidden the robot to drive home by itself.
    is_held: bool,
    /// Whether the robot has been sent home in this outage, and whether it has set out.
    is_sent_home: bool,
    has_strayed: bool,
    phase: Phase,
    moving: bool,
    attempt: u64,
    beat: Duration,
    deadline: Duration,
    silent_beats: u32,
    wait: Duration,
    /// When the present lack of a connection began, once an attempt has failed.
    outage: Option<Duration>,
    /// Whether it has lasted long enough to be logged.
    complained: bool,
    tasks: VecDeque<Task>,
}

#[derive(Clone, Debug, PartialEq)]
enum Phase {
    Resting,
    Dialling,
    Greeting,
    Joined,
    /// The goodbye is on its way, and hanging up now could lose it.
    Leaving(Ending),
    Ended,
}

/// What a [`Connection`] wants done.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Task {
    /// Drop the link's connection and make a new one.
    Dial,
    /// Send this.
    Send(ToCoordinator),
    /// Do this, then call [`Connection::handle_answer`] or [`Connection::handle_docking`].
    Act(Action, Guidance),
    /// Pass this to a robot on a floor, then call [`Connection::handle_observation`].
    Steer(crate::floor::Request),
    /// The coordinator has been out of reach for too long, so drive home.
    GoHome,
    /// Stop.
    End(Ending),
}

/// Why an agent stops.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Ending {
    /// The robot's work is done: the only good ending.
    #[error("everything is explored")]
    Complete,
    /// The coordinator will not have this agent, or the mission has ended with work left.
    #[error("{}{}", if matches!(.0.remedy, Remedy::GoHome | Remedy::Stop) { "" } else { "the coordinator refused: " }, .0)]
    Refused(Refusal),
    /// The coordinator speaks this version of the protocol.
    #[error("the coordinator speaks version {0} of the protocol, and this agent version {VERSION}")]
    OtherVersion(u16),
    /// Something else answers at the address.
    #[error("what answers there is not a treescout coordinator: {0}")]
    Stranger(CodecError),
    /// The coordinator sent something that this agent cannot read.
    #[error("cannot understand the coordinator, which may be a newer treescout: {0}")]
    NotUnderstood(CodecError),
    /// The coordinator is back, but the robot has moved without it, so it must join as a new life.
    #[error("it drove towards home while the coordinator was out of reach")]
    Strayed,
    /// The agent's patience ran out. This is why the last attempt failed.
    #[error("gave up waiting for the coordinator: {0}")]
    Unreachable(String),
    /// The agent left before its work was done, for this reason.
    #[error("{0}")]
    Left(Name),
}

impl Connection {
    /// Starts to connect. With a `patience`, it gives up after failing for that long.
    pub fn new(
        agent: Agent,
        token: Option<Token>,
        patience: Option<Duration>,
        now: Duration,
    ) -> Self {
        Self::of(Role::Graph(agent), token, patience, now)
    }

    fn of(role: Role, token: Option<Token>, patience: Option<Duration>, now: Duration) -> Self {
        let mut connection = Self {
            role,
            token,
            patience,
            return_after: None,
            minds_silence: true,
            version: VERSION,
            is_held: false,
            is_sent_home: false,
            has_strayed: false,
            phase: Phase::Resting,
            moving: false,
            attempt: 0,
            beat: DEFAULT_BEAT,
            deadline: now,
            silent_beats: 0,
            wait: FIRST_WAIT,
            outage: None,
            complained: false,
            tasks: VecDeque::new(),
        };
        connection.handle_timeout(now);
        connection
    }

    /// Sets how long an outage may last before [`Task::GoHome`], and whether any silence is waited
    /// out without dialling again.
    pub(crate) fn configure(&mut self, return_after: Option<Duration>, waits_out_silence: bool) {
        (self.return_after, self.minds_silence) = (return_after, !waits_out_silence);
    }

    /// Whether the coordinator's latest word was that the robot must not drive home by itself.
    pub fn is_held(&self) -> bool {
        self.is_held
    }

    /// Notes that the robot is leaving the place that it last reported from, without an order.
    pub(crate) fn stray(&mut self) {
        self.has_strayed = true;
    }

    /// The next thing to do.
    #[inline]
    pub fn poll_task(&mut self) -> Option<Task> {
        self.tasks.pop_front()
    }

    /// When [`handle_timeout`](Self::handle_timeout) is next due.
    #[inline]
    pub fn poll_timeout(&self) -> Duration {
        self.deadline
    }

    /// Lets time pass. Before [`poll_timeout`](Self::poll_timeout) it does nothing.
    pub fn handle_timeout(&mut self, now: Duration) {
        if now < self.deadline {
            return;
        }
        self.deadline = now + if self.phase == Phase::Joined { self.beat } else { DEFAULT_BEAT };
        self.silent_beats = self.silent_beats.saturating_add(1);
        let is_overdue =
            self.outage.zip(self.return_after).is_some_and(|(since, after)| now - since >= after);
        if is_overdue
            && !self.moving
            && !self.is_held
            && !std::mem::replace(&mut self.is_sent_home, true)
        {
            self.tasks.push_back(Task::GoHome);
        }
        match &self.phase {
            Phase::Resting => {
                self.attempt += 1;
                self.silent_beats = 0;
                self.phase = Phase::Dialling;
                self.tasks.push_back(Task::Dial);
            }
            Phase::Leaving(ending) => self.end(ending.clone()),
            Phase::Ended => {}
            _ if self.minds_silence && self.silent_beats >= SILENT_BEATS => {
                self.rest("it does not answer".into(), now)
            }
            Phase::Dialling => {}
            Phase::Greeting => self.greet(),
            Phase::Joined => self.send(ToCoordinator::Heartbeat { awaiting: self.awaiting() }),
        }
    }

    /// Takes in an event of the connection dialled last.
    pub fn handle_event(&mut self, event: Event<ToAgent>, now: Duration) {
        self.silent_beats = 0;
        match (&self.phase, event) {
            (Phase::Ended, _) => {}
            (Phase::Leaving(ending), Event::Closed(_)) => self.end(ending.clone()),
            (Phase::Leaving(_), _) => {}
            // A connection given up for its silence may yet bring these.
            (_, Event::Message(ToAgent::Hold)) => self.is_held = true,
            (_, Event::Message(ToAgent::Farewell)) => self.say_goodbye(Ending::Complete, now),
            (Phase::Resting, _) => {}
            (Phase::Dialling, Event::Opened) => {
                self.phase = Phase::Greeting;
                self.greet();
            }
            (_, Event::Message(message)) => self.handle_message(message, now),
            (Phase::Greeting, Event::Garbage(error)) => self.end(Ending::Stranger(error)),
            // Another connection would only bring the same message again.
            (_, Event::Garbage(error)) => self.end(Ending::NotUnderstood(error)),
            (_, Event::Closed(reason)) => self.rest(reason, now),
            _ => {}
        }
    }

    /// Takes in the result of a move, as [`Agent::handle_answer`] does.
    pub fn handle_answer(&mut self, answer: Answer) {
        let Role::Graph(agent) = &mut self.role else { return };
        agent.handle_answer(answer);
        self.moving = false;
        self.report();
    }

    /// Takes in the result of docking, as [`Agent::handle_docking`] does.
    pub fn handle_docking(&mut self, place: Option<Place>) {
        let Role::Graph(agent) = &mut self.role else { return };
        agent.handle_docking(place);
        self.moving = false;
        self.report();
    }

    /// Leaves the mission early, and tells the coordinator why if it can be reached.
    pub fn leave(&mut self, reason: Name, now: Duration) {
        if !matches!(self.phase, Phase::Leaving(_) | Phase::Ended) {
            self.say_goodbye(Ending::Left(reason), now);
        }
    }

    fn handle_message(&mut self, message: ToAgent, now: Duration) {
        match message {
            ToAgent::Order(order) => self.handle_order(&order, Guidance::default(), now),
            ToAgent::Guided(order, guidance) => self.handle_order(&order, guidance, now),
            ToAgent::FloorOrder(order) => self.handle_floor_order(&order, now),
            ToAgent::Heartbeat => self.is_held = false,
            ToAgent::Welcome { .. } if self.has_strayed => self.say_goodbye(Ending::Strayed, now),
            ToAgent::Welcome { beat_ms } if self.phase == Phase::Greeting => {
                tracing::info!("joined the mission");
                self.phase = Phase::Joined;
                self.beat = Duration::from_millis(beat_ms.max(1).into());
                self.deadline = now + self.beat;
                if self.complained {
                    tracing::warn!("connected to the coordinator");
                }
                (self.wait, self.outage, self.complained) = (FIRST_WAIT, None, false);
                self.is_sent_home = false;
                self.report();
            }
            ToAgent::Resend(seq) if self.awaiting() == Some(seq) => self.report(),
            ToAgent::Refused(refusal) if refusal.remedy == Remedy::Reconnect => {
                self.rest(refusal.to_string(), now);
            }
            ToAgent::Refused(refusal) => self.end(Ending::Refused(refusal)),
            ToAgent::OtherVersion(version) if (1..VERSION).contains(&version) => {
                self.rest(format!("it speaks version {version} of the protocol"), now);
                self.version = version;
            }
            ToAgent::OtherVersion(version) => self.end(Ending::OtherVersion(version)),
            _ => {}
        }
    }

    fn handle_order(&mut self, order: &Order, mut guidance: Guidance, now: Duration) {
        let Role::Graph(agent) = &mut self.role else { return };
        // An order that was on its way is for a place that the robot has left.
        let Some(action) = agent.handle_order(order).filter(|_| !self.has_strayed) else {
            return;
        };
        // Under version 1 every life starts at the one dock.
        guidance.at_dock |= self.version == 1 && order.seq == 0;
        if action == Action::Finish {
            self.say_goodbye(Ending::Complete, now);
        }
        self.moving = true;
        self.tasks.push_front(Task::Act(action, guidance));
    }

    fn awaiting(&self) -> Option<u64> {
        (!self.moving).then_some(self.role.latest().2)
    }

    fn greet(&mut self) {
        let (robot, life, _) = self.role.latest();
        let hello = Hello::new(robot, life, self.attempt, self.token.clone());
        self.send(ToCoordinator::Hello(hello.speaking(self.version)));
    }

    fn report(&mut self) {
        if self.phase == Phase::Joined && !self.moving {
            self.send(self.role.report());
        }
    }

    fn send(&mut self, message: ToCoordinator) {
        match message.for_version(self.version) {
            Ok(message) => self.tasks.push_back(Task::Send(message)),
            Err(need) => {
                self.leave(remark(format_args!("{need}; upgrade the coordinator")), self.deadline)
            }
        }
    }

    fn rest(&mut self, reason: String, now: Duration) {
        // Whatever answers next may be a newer coordinator.
        if self.phase != Phase::Greeting {
            self.version = VERSION;
        }
        let since = *self.outage.get_or_insert(now);
        tracing::debug!("no connection: {reason}");
        if now - since >= DEFAULT_BEAT && !std::mem::replace(&mut self.complained, true) {
            tracing::warn!("waiting for the coordinator: {reason}");
        }
        if self.patience.is_some_and(|patience| now - since >= patience) {
            return self.end(Ending::Unreachable(reason));
        }
        // A share of the wait that differs from agent to agent keeps a fleet from calling at once.
        let share = 128 + (self.role.latest().1.0 % 128) as u32;
        self.deadline = now + self.wait * share / 256;
        self.wait = (self.wait * 2).min(DEFAULT_BEAT);
        self.phase = Phase::Resting;
    }

    fn say_goodbye(&mut self, ending: Ending, now: Duration) {
        if !matches!(self.phase, Phase::Greeting | Phase::Joined) {
            return self.end(ending);
        }
        let failure = (ending != Ending::Complete).then(|| remark(&ending));
        self.tasks.retain(|task| {
            !matches!(task, Task::Act(Action::Take { .. } | Action::Dock, _) | Task::Steer(_))
        });
        self.send(ToCoordinator::Goodbye { failure });
        self.phase = Phase::Leaving(ending);
        self.deadline = now + 2 * DEFAULT_BEAT;
    }

    fn end(&mut self, ending: Ending) {
        self.phase = Phase::Ended;
        self.tasks.push_back(Task::End(ending));
    }
}

#[cfg(test)]
mod tests {
    use treescout_protocol::{Command, ExitId, Exits, Life, NodeId, RobotId};

    use super::*;

    const START: Duration = Duration::ZERO;

    fn fresh(patience: Option<Duration>) -> Connection {
        let agent = Agent::new(RobotId(0), Life(5), Place::new(Exits::Plain(2)));
        Connection::new(agent, None, patience, START)
    }

    fn tasks(connection: &mut Connection) -> Vec<Task> {
        std::iter::from_fn(|| connection.poll_task()).collect()
    }

    fn tell(connection: &mut Connection, message: ToAgent) -> Vec<Task> {
        connection.handle_event(Event::Message(message), START);
        tasks(connection)
    }

    fn joined() -> Connection {
        let mut connection = fresh(None);
        connection.handle_event(Event::Opened, START);
        tell(&mut connection, ToAgent::Welcome { beat_ms: 500 });
        connection
    }

    fn order(seq: u64) -> ToAgent {
        let command = Command::Move { exit: ExitId(1), survey: false, target: NodeId::ROOT };
        ToAgent::Order(Order::new(RobotId(0), Life(5), seq, command))
    }

    fn next_timeout(connection: &mut Connection) -> Vec<Task> {
        connection.handle_timeout(connection.poll_timeout());
        tasks(connection)
    }

    #[test]
    fn a_repeated_order_moves_the_robot_once_and_heartbeats_go_on_meanwhile() {
        let mut connection = joined();
        assert!(matches!(tell(&mut connection, order(0))[..], [Task::Act(..)]));
        assert_eq!(tell(&mut connection, order(0)), []);
        let heartbeat = Task::Send(ToCoordinator::Heartbeat { awaiting: None });
        assert_eq!(next_timeout(&mut connection), [heartbeat]);
    }

    #[test]
    fn a_silent_coordinator_is_dialled_again_but_one_long_freeze_is_not_silence() {
        let mut connection = joined();
        connection.handle_timeout(Duration::from_secs(3600));
        assert!(matches!(tasks(&mut connection)[..], [Task::Send(_)]));
        let dials = (0..SILENT_BEATS).flat_map(|_| next_timeout(&mut connection));
        assert_eq!(dials.filter(|task| *task == Task::Dial).count(), 1);
    }

    #[test]
    fn on_one_machine_a_stalled_coordinator_is_waited_for() {
        let mut connection = joined();
        connection.configure(None, true);
        let mut tasks = (0..3 * SILENT_BEATS).flat_map(|_| next_timeout(&mut connection));
        assert!(tasks.all(|task| matches!(task, Task::Send(_))));
    }

    #[test]
    fn waits_grow_to_a_limit_and_patience_runs_out() {
        let mut connection = fresh(Some(Duration::from_secs(5)));
        let (mut now, mut waits) = (START, Vec::new());
        loop {
            connection.handle_event(Event::Closed("refused".into()), now);
            if let Some(Task::End(ending)) = tasks(&mut connection).pop() {
                assert_eq!(ending, Ending::Unreachable("refused".into()));
                break;
            }
            waits.push(connection.poll_timeout() - now);
            now = connection.poll_timeout();
            connection.handle_timeout(now);
        }
        assert!(waits.is_sorted() && waits[0] < waits[3] && waits[waits.len() - 1] <= DEFAULT_BEAT);
        assert!(now >= Duration::from_secs(5));
    }

    #[test]
    fn a_message_that_cannot_be_read_ends_the_agent() {
        let mut connection = joined();
        tasks(&mut connection);
        let error = CodecError::Malformed("it holds an unknown tag");
        connection.handle_event(Event::Garbage(error.clone()), START);
        assert_eq!(tasks(&mut connection), [Task::End(Ending::NotUnderstood(error))]);
    }

    /// Dials again, and returns the version of the hello.
    fn redial(connection: &mut Connection) -> u16 {
        assert_eq!(next_timeout(connection), [Task::Dial]);
        connection.handle_event(Event::Opened, START);
        match &tasks(connection)[..] {
            [Task::Send(ToCoordinator::Hello(hello))] => hello.version,
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn the_newest_version_that_both_speak_is_found_again_after_each_outage() {
        let mut connection = fresh(None);
        connection.handle_event(Event::Opened, START);
        tell(&mut connection, ToAgent::OtherVersion(1));
        assert_eq!(redial(&mut connection), 1);
        tell(&mut connection, ToAgent::Welcome { beat_ms: 500 });
        connection.handle_event(Event::Closed("upgrading".into()), START);
        assert_eq!(redial(&mut connection), VERSION);
    }

    #[test]
    fn what_an_old_coordinator_cannot_be_told_makes_the_agent_leave_with_the_reason() {
        let mut connection = joined();
        connection.version = 1;
        tell(&mut connection, order(0));
        connection.handle_answer(Answer::new(crate::Passage::BlockedNow, None));
        let tasks = tasks(&mut connection);
        let [Task::Send(ToCoordinator::Goodbye { failure: Some(reason) })] = &tasks[..] else {
            panic!("{tasks:?}");
        };
        assert!(reason.contains("upgrade the coordinator"), "{reason}");
    }

    #[test]
    fn a_robot_is_sent_home_after_a_long_outage_unless_it_is_held() {
        for (word, is_sent) in [(ToAgent::Heartbeat, true), (ToAgent::Hold, false)] {
            let mut connection = joined();
            connection.configure(Some(Duration::from_secs(2)), false);
            tell(&mut connection, word);
            connection.handle_event(Event::Closed("gone".into()), START);
            let tasks = (0..20).flat_map(|_| next_timeout(&mut connection));
            assert_eq!(tasks.filter(|task| *task == Task::GoHome).count(), usize::from(is_sent));
        }
    }

    #[test]
    fn a_farewell_ends_well_even_if_the_goodbye_is_never_answered() {
        let mut connection = joined();
        let goodbye = Task::Send(ToCoordinator::Goodbye { failure: None });
        assert_eq!(tell(&mut connection, ToAgent::Farewell), [goodbye]);
        assert_eq!(next_timeout(&mut connection), [Task::End(Ending::Complete)]);
    }
}
