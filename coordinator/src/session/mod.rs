//! The coordinator's dealings with a network that fails: a state machine, with time as an argument.

mod seats;
mod serve;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::time::Duration;

use seats::{Guest, Seat};
pub use serve::serve;
use treescout_protocol::codec::VERSION;
use treescout_protocol::link::{ConnectionId, Event};
use treescout_protocol::{
    DEFAULT_BEAT, Refusal, Remedy, RobotId, SILENT_BEATS, ToAgent, ToCoordinator, Token, remark,
};

use crate::{Dispatcher, Ending, Journal, Rejection, Status};

/// How many connections may be open without having said hello. One more evicts the oldest.
const MAX_STRANGERS: usize = 512;

/// How long a new connection has to say hello.
const HANDSHAKE_TIME: Duration = Duration::from_secs(5);

/// Time enough for an agent that is trying to connect to succeed.
const RECONNECTION_TIME: Duration = DEFAULT_BEAT.saturating_mul(3);

/// Settings for a [`Session`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SessionOptions {
    /// The secret that agents must show, if any.
    pub token: Option<Token>,
    /// How long a robot may be silent before it counts as lost. The default is 4 seconds.
    pub lost_after: Duration,
    /// Whether the caller has started every agent itself and will call [`Session::handle_exit`]
    /// for each that ends. The session then waits for all to join, and for no newcomers.
    ///
    /// Not part of the stable API: it is public for the runtime `processes`.
    #[doc(hidden)]
    pub supervised: bool,
    /// How long a supervised agent has to connect after another did, on top of the time that the
    /// other took. Without it, one that freezes as it starts would hold up the whole team.
    ///
    /// Not part of the stable API: it is public for the runtime `processes`.
    #[doc(hidden)]
    pub start_time: Duration,
}

impl Default for SessionOptions {
    fn default() -> Self {
        Self {
            token: None,
            lost_after: DEFAULT_BEAT * SILENT_BEATS,
            supervised: false,
            start_time: Duration::ZERO,
        }
    }
}

/// What a [`Session`] wants done with a connection, as by the methods of a
/// [`Hub`](treescout_protocol::link::Hub).
///
/// Not part of the stable API: it is public for the fault simulation.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// Send this.
    Send(ToAgent),
    /// Accept large messages from it.
    Trust,
    /// Close it.
    Close,
}

/// A [`Dispatcher`] whose robots are at the far ends of connections.
///
/// It decides who may speak for a robot and who counts as connected, and it lets no order out
/// before the journal holds the report behind it. Times count from any fixed moment. [`serve`]
/// drives it over a real hub.
pub struct Session {
    dispatcher: Dispatcher,
    journal: Option<Journal>,
    options: SessionOptions,
    beat: Duration,
    next_beat: Duration,
    /// The beats so far. They are the session's only measure of time, so its own stalls do not count.
    beats: u64,
    /// The latest beat in which a robot connected for the first time.
    latest_arrival: Option<u64>,
    /// The connections that have not said hello, with the beat of their opening.
    strangers: BTreeMap<ConnectionId, u64>,
    guests: BTreeMap<ConnectionId, Guest>,
    seats: Vec<Seat>,
    outputs: Vec<(ConnectionId, Output)>,
    phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Open {
        /// The reason for standing still that was last announced.
        idle: Option<Ending>,
    },
    /// The mission is complete. Agents that have yet to hear so are told, up to this beat.
    Parting(u64),
    Over(Ending),
}

impl Session {
    /// Serves `dispatcher`, into which `journal` has been replayed. The robots that were connected
    /// when the journal ended count as connected until they have had time to come back.
    pub fn new(
        dispatcher: Dispatcher,
        journal: Option<Journal>,
        options: SessionOptions,
        now: Duration,
    ) -> Self {
        let millis = (options.lost_after / SILENT_BEATS).as_millis().clamp(1, u32::MAX.into());
        let beat = Duration::from_millis(millis as u64);
        let mut session = Self {
            seats: dispatcher.mission().robots().map(|_| Seat::default()).collect(),
            dispatcher,
            journal,
            options,
            beat,
            next_beat: now + beat,
            beats: 0,
            latest_arrival: None,
            strangers: BTreeMap::new(),
            guests: BTreeMap::new(),
            outputs: Vec::new(),
            phase: Phase::Open { idle: None },
        };
        if session.options.supervised {
            session.dispatcher.mission().robots().for_each(|r| session.dispatcher.handle_join(r));
        }
        session.take_stock();
        session
    }

    /// The dispatcher as it stands.
    pub fn dispatcher(&self) -> &Dispatcher {
        &self.dispatcher
    }

    /// Takes in what happened on a connection.
    ///
    /// Not part of the stable API: it is public for the fault simulation.
    #[doc(hidden)]
    pub fn handle_event(&mut self, connection: ConnectionId, event: Event<ToCoordinator>) {
        if self.ending().is_some() {
            return;
        }
        let guest = self.guests.get(&connection);
        if guest.is_none() && !self.strangers.contains_key(&connection) {
            if event == Event::Opened {
                self.open(connection);
            }
            return;
        }
        let _span = guest.map(|guest| guest.span.clone().entered());
        match event {
            Event::Message(ToCoordinator::Hello(hello)) => self.handle_hello(connection, hello),
            Event::Message(ToCoordinator::OtherVersion(version)) => {
                tracing::warn!("refused an agent that speaks version {version} of the protocol");
                self.send(connection, ToAgent::OtherVersion(VERSION));
                self.close(connection, "it changed its protocol");
            }
            Event::Message(message) => self.handle_message(connection, message),
            Event::Progress => self.hear(connection),
            Event::Garbage(error) => {
                tracing::warn!("garbage on connection {connection}: {error}");
                // It may be a large report, on a connection that a restart has made new.
                self.refuse(connection, Remedy::Reconnect, error);
            }
            Event::Closed(reason) => self.close(connection, &remark(reason)),
            _ => {}
        }
        self.take_stock();
    }

    /// When [`handle_timeout`](Self::handle_timeout) is next due.
    ///
    /// Not part of the stable API: it is public for the fault simulation.
    #[doc(hidden)]
    pub fn poll_timeout(&self) -> Duration {
        self.next_beat
    }

    /// Lets time pass. Before [`poll_timeout`](Self::poll_timeout) it does nothing.
    ///
    /// Not part of the stable API: it is public for the fault simulation.
    #[doc(hidden)]
    pub fn handle_timeout(&mut self, now: Duration) {
        if now < self.next_beat {
            return;
        }
        self.next_beat = now + self.beat;
        self.beats += 1;
        while let Some((&oldest, &opened)) = self.strangers.first_key_value()
            && self.beats - opened >= self.beats_in(HANDSHAKE_TIME)
        {
            self.refuse(oldest, Remedy::Reconnect, "no hello came in time");
        }
        let parting = matches!(self.phase, Phase::Parting(_));
        self.tell_everyone(if parting { &ToAgent::Farewell } else { &ToAgent::Heartbeat });
        self.dispatcher.mission().robots().for_each(|robot| self.check_silence(robot));
        self.take_stock();
        self.announce_idleness();
    }

    /// Notes that the agent of `robot` has ended for good, for this reason.
    ///
    /// Not part of the stable API: it is public for the runtime `processes`.
    #[doc(hidden)]
    pub fn handle_exit(&mut self, robot: RobotId, reason: &str) {
        if let Some(seat) = self.seats.get_mut(robot.index()) {
            seat.gone = true;
            self.lose(robot, reason);
            self.take_stock();
        }
    }

    /// Ends the session now. With a journal, agents are left waiting for the mission to resume.
    pub fn stop(&mut self, ending: Ending) {
        if !self.is_open() {
            return self.end_parting();
        }
        if self.journal.is_none() {
            let refusal = Refusal::new(Remedy::None, format!("the mission has ended: {ending}"));
            self.tell_everyone(&ToAgent::Refused(refusal));
        }
        self.phase = Phase::Over(ending);
    }

    /// Makes what has been taken in durable, as one group, and then gives out what is to be done.
    ///
    /// Not part of the stable API: it is public for the fault simulation.
    #[doc(hidden)]
    pub fn flush(&mut self) -> impl Iterator<Item = (ConnectionId, Output)> + '_ {
        if self.journal.as_mut().is_some_and(|journal| !journal.commit(&mut self.dispatcher)) {
            self.outputs.clear();
            self.phase = Phase::Over(Ending::Failed);
        }
        self.outputs.drain(..)
    }

    /// How the session ended, once it has.
    ///
    /// Not part of the stable API: it is public for the fault simulation.
    #[doc(hidden)]
    pub fn ending(&self) -> Option<Ending> {
        if let Phase::Over(ending) = self.phase { Some(ending) } else { None }
    }

    /// Closes the journal, and returns the dispatcher for its results.
    pub fn finish(mut self) -> Dispatcher {
        if let Some(journal) = self.journal {
            journal.close(&mut self.dispatcher);
        }
        self.dispatcher
    }

    fn open(&mut self, connection: ConnectionId) {
        self.strangers.insert(connection, self.beats);
        if self.strangers.len() > MAX_STRANGERS
            && let Some(&oldest) = self.strangers.keys().next()
        {
            self.refuse(oldest, Remedy::Reconnect, "too many connections have not said hello");
        }
    }

    fn handle_message(&mut self, connection: ConnectionId, message: ToCoordinator) {
        if let ToCoordinator::Goodbye { failure } = message {
            return self.handle_goodbye(connection, failure);
        }
        self.hear(connection);
        let open = self.is_open();
        let Some(guest) = self.guests.get_mut(&connection).filter(|guest| guest.is_seated) else {
            return self.refuse(connection, Remedy::Reconnect, "a message came before the welcome");
        };
        match message {
            _ if !open => {}
            ToCoordinator::Report(report) => {
                if (report.robot, report.life) != (guest.robot, guest.life) {
                    return self.refuse(
                        connection,
                        Remedy::None,
                        "a report came in another's name",
                    );
                }
                tracing::trace!(report.seq, ?report.sighting, "report");
                guest.reported = guest.reported.max(Some(report.seq));
                self.dispatcher.handle_report(&report);
            }
            ToCoordinator::Heartbeat { awaiting } => {
                self.dispatcher.handle_heartbeat(guest.robot);
                if let Some(order) = guest.order.filter(|order| Some(order.seq) == awaiting) {
                    self.send(connection, ToAgent::Order(order));
                } else if let Some(seq) = awaiting.filter(|_| guest.reported < awaiting) {
                    self.send(connection, ToAgent::Resend(seq));
                }
            }
            _ => {}
        }
    }

    /// Passes on the dispatcher's answers, and sees whether the mission is over.
    fn take_stock(&mut self) {
        while let Some(rejected) = self.dispatcher.poll_rejection() {
            let forgotten =
                matches!(rejected.reason, Rejection::Superseded | Rejection::Unsolicited { .. });
            let remedy = if forgotten { Remedy::StartOver } else { Remedy::None };
            if let Some((connection, _)) = self.holder(rejected.robot, rejected.life) {
                self.refuse(connection, remedy, rejected.reason);
            }
        }
        while let Some(order) = self.dispatcher.poll_order() {
            if let Some((connection, guest)) = self.holder(order.robot, order.life) {
                guest.order = Some(order);
                self.send(connection, ToAgent::Order(order));
            }
        }
        if self.is_open() {
            match self.dispatcher.status() {
                Status::Over(Ending::Complete) => self.start_parting(),
                Status::Over(ending) => self.stop(ending),
                Status::Idle(ending) if self.options.supervised && self.nothing_can_change() => {
                    self.stop(ending);
                }
                _ => {}
            }
        }
        if let Phase::Parting(until) = self.phase
            && (self.beats >= until || self.seats.iter().all(|seat| seat.gone))
        {
            self.end_parting();
        }
    }

    /// Whether each agent has ended, or is connected and waits to be told something.
    fn nothing_can_change(&self) -> bool {
        let mission = self.dispatcher.mission();
        mission.robots().all(|robot| {
            self.seats[robot.index()].gone
                || (self.dispatcher.is_connected(robot) && mission.is_asking(robot))
        })
    }

    fn start_parting(&mut self) {
        self.dismiss_claimants();
        self.phase = Phase::Parting(self.beats + 1 + self.beats_in(RECONNECTION_TIME));
        self.tell_everyone(&ToAgent::Farewell);
    }

    fn end_parting(&mut self) {
        if let Phase::Parting(_) = self.phase {
            self.phase = Phase::Over(Ending::Complete);
        }
    }

    fn announce_idleness(&mut self) {
        let Phase::Open { idle: announced } = &mut self.phase else { return };
        let idle = match self.dispatcher.status() {
            Status::Idle(ending) if !self.options.supervised => Some(ending),
            _ => None,
        };
        let news = std::mem::replace(announced, idle) != idle;
        match idle.filter(|_| news) {
            Some(Ending::RobotsLost) => tracing::warn!("no robot is connected; waiting for one"),
            Some(_) => tracing::warn!("the policy needs a robot that is not connected; waiting"),
            None => {}
        }
    }

    fn is_open(&self) -> bool {
        matches!(self.phase, Phase::Open { .. })
    }

    fn beats_in(&self, time: Duration) -> u64 {
        time.as_millis().div_ceil(self.beat.as_millis()).try_into().unwrap_or(u64::MAX)
    }

    fn send(&mut self, connection: ConnectionId, message: ToAgent) {
        self.outputs.push((connection, Output::Send(message)));
    }

    fn tell_everyone(&mut self, message: &ToAgent) {
        self.outputs.extend(self.guests.keys().map(|&to| (to, Output::Send(message.clone()))));
    }

    fn refuse(&mut self, connection: ConnectionId, remedy: Remedy, reason: impl Display) {
        let refusal = Refusal::new(remedy, reason);
        match (remedy, self.guests.get(&connection)) {
            (Remedy::Reconnect, _) => tracing::info!("closed connection {connection}: {refusal}"),
            (_, Some(guest)) => tracing::warn!("refused robot {}: {refusal}", guest.robot),
            (_, None) => tracing::warn!("refused connection {connection}: {refusal}"),
        }
        self.send(connection, ToAgent::Refused(refusal.clone()));
        self.close(connection, &refusal.reason);
    }
}
