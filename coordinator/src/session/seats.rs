//! Who may speak for each robot.

use tracing::Span;
use treescout_protocol::link::ConnectionId;
use treescout_protocol::{
    Hello, Life, Name, Order, Remedy, RobotId, SILENT_BEATS, ToAgent, remark,
};

use super::{Output, RECONNECTION_TIME, Session};
use crate::Rejection;

/// A holder that is heard this many beats after a rival's claim is alive: what it sent before
/// dying would have come by then.
const PROOF_BEATS: u64 = 2;

/// One robot's number.
#[derive(Default)]
pub(super) struct Seat {
    /// The connection that speaks for the robot. A silent one stays open, so that an agent that
    /// thaws finds it as it was, or finds a farewell in it.
    holder: Option<ConnectionId>,
    /// A connection that gets the seat if the robot is lost, and the beat of its claim.
    claimant: Option<(ConnectionId, u64)>,
    /// The life and attempt of the latest holder.
    latest: Option<(Life, u64)>,
    /// Whether the latest agent is known to have ended.
    pub(super) gone: bool,
}

/// A connection whose hello was in order.
pub(super) struct Guest {
    pub(super) robot: RobotId,
    pub(super) life: Life,
    attempt: u64,
    pub(super) is_seated: bool,
    /// The beat in which it was last heard.
    heard: u64,
    /// The highest report and the latest order on this connection.
    pub(super) reported: Option<u64>,
    pub(super) order: Option<Order>,
    pub(super) span: Span,
}

impl Session {
    pub(super) fn handle_hello(&mut self, connection: ConnectionId, hello: Hello) {
        if let Some(guest) = self.guests.get(&connection) {
            // A repeat: the answer is slow or was lost.
            let answer = if guest.is_seated { self.welcome() } else { ToAgent::Heartbeat };
            self.send(connection, answer);
            return self.hear(connection);
        }
        if let Err((remedy, reason)) = self.vet(&hello) {
            return self.refuse(connection, remedy, reason);
        }
        let Hello { robot, life, attempt, .. } = hello;
        let span = tracing::info_span!("robot", id = robot.0, %connection);
        let _span = span.clone().entered();
        let (heard, reported, order) = (self.beats, None, None);
        let guest = Guest { robot, life, attempt, is_seated: false, heard, reported, order, span };
        self.strangers.remove(&connection);
        self.guests.insert(connection, guest);
        if !self.is_open() {
            self.send(connection, ToAgent::Farewell);
        } else if self.live_holder(robot).is_none_or(|holder| holder == life) {
            self.seat(connection);
        } else if self.seats[robot.index()].claimant.is_none() {
            tracing::info!("the number is taken; waiting to see whether its holder is alive");
            self.seats[robot.index()].claimant = Some((connection, self.beats));
        } else {
            self.refuse(connection, Remedy::Reconnect, "another agent is waiting for this number");
        }
    }

    fn vet(&self, hello: &Hello) -> Result<(), (Remedy, String)> {
        let refuse = |reason: String| Err((Remedy::None, reason));
        let robot = hello.robot;
        match (&self.options.token, &hello.token) {
            (Some(_), None) => {
                return refuse(
                    "this fleet needs a token, from --token-file or TREESCOUT_TOKEN".into(),
                );
            }
            (Some(ours), Some(theirs)) if ours != theirs => return refuse("wrong token".into()),
            _ => {}
        }
        let Some(seat) = self.seats.get(robot.index()) else {
            let last = RobotId(self.seats.len() as u32 - 1);
            return refuse(Rejection::NoSuchRobot { robot, last }.to_string());
        };
        if seat.latest.is_some_and(|(life, attempt)| life == hello.life && attempt >= hello.attempt)
        {
            return Err((Remedy::Reconnect, "this connection has been given up".into()));
        }
        Ok(())
    }

    /// The life that holds the number of `robot` and does not count as lost. Without a connection,
    /// that is one from before a restart, which may still be on its way back.
    fn live_holder(&self, robot: RobotId) -> Option<Life> {
        let mission = self.dispatcher.mission();
        match self.seats[robot.index()].holder.and_then(|holder| self.guests.get(&holder)) {
            Some(guest) => (!self.is_silent(guest)).then_some(guest.life),
            None if self.dispatcher.is_connected(robot) && !mission.is_finished(robot) => {
                mission.life(robot)
            }
            None => None,
        }
    }

    fn is_silent(&self, guest: &Guest) -> bool {
        self.beats - guest.heard >= SILENT_BEATS.into()
    }

    /// The connection on which this life of `robot` speaks for it.
    pub(super) fn holder(
        &mut self,
        robot: RobotId,
        life: Life,
    ) -> Option<(ConnectionId, &mut Guest)> {
        let connection = self.seats.get(robot.index())?.holder?;
        Some((connection, self.guests.get_mut(&connection).filter(|guest| guest.life == life)?))
    }

    fn welcome(&self) -> ToAgent {
        ToAgent::Welcome { beat_ms: self.beat.as_millis() as u32 }
    }

    fn seat(&mut self, connection: ConnectionId) {
        let Some(guest) = self.guests.get_mut(&connection) else { return };
        // This is checked here and not at the hello, since a claimant can be replaced as it waits.
        if self.dispatcher.is_retired(guest.robot, guest.life) {
            let reason = format!("another agent took over as robot {}", guest.robot);
            return self.refuse(connection, Remedy::None, reason);
        }
        guest.is_seated = true;
        guest.heard = self.beats;
        let (robot, life) = (guest.robot, guest.life);
        let seat = &mut self.seats[robot.index()];
        if seat.latest.replace((life, guest.attempt)).is_none() {
            self.latest_arrival = Some(self.beats);
        }
        // A supervised agent has no successor, though its hello may be read after its exit.
        seat.gone &= self.options.supervised;
        if let Some(earlier) = seat.holder.replace(connection) {
            self.refuse(earlier, Remedy::Reconnect, "a newer connection speaks for this robot");
        }
        tracing::info!("robot {robot} has connected");
        self.outputs.push((connection, Output::Trust));
        self.send(connection, self.welcome());
        self.rejoin(robot, life);
    }

    /// A new life joins by its first report. Until then, orders would be for its predecessor.
    fn rejoin(&mut self, robot: RobotId, life: Life) {
        if self.is_open() && self.dispatcher.mission().life(robot) == Some(life) {
            self.dispatcher.handle_join(robot);
        }
    }

    /// Notes that the other end of `connection` is alive.
    pub(super) fn hear(&mut self, connection: ConnectionId) {
        let Some(guest) = self.guests.get_mut(&connection) else { return };
        let silent = self.beats - std::mem::replace(&mut guest.heard, self.beats);
        let (robot, life) = (guest.robot, guest.life);
        if !guest.is_seated {
            return;
        }
        if silent >= SILENT_BEATS.into() {
            tracing::info!("robot {robot} is back");
            self.rejoin(robot, life);
        }
        if self.seats[robot.index()].claimant.is_some_and(|(_, at)| self.beats - at >= PROOF_BEATS)
        {
            self.dismiss_claimant(robot);
        }
    }

    fn dismiss_claimant(&mut self, robot: RobotId) {
        if let Some((claimant, _)) = self.seats[robot.index()].claimant {
            let reason = format!("robot {robot} is already connected, and its agent is alive");
            self.refuse(claimant, Remedy::None, reason);
        }
    }

    pub(super) fn dismiss_claimants(&mut self) {
        self.dispatcher.mission().robots().for_each(|robot| self.dismiss_claimant(robot));
    }

    /// Counts `robot` as lost if this beat is the one at which its time runs out.
    pub(super) fn check_silence(&mut self, robot: RobotId) {
        let silence = u64::from(SILENT_BEATS);
        let seat = &self.seats[robot.index()];
        if let Some(guest) = seat.holder.and_then(|holder| self.guests.get_mut(&holder)) {
            if self.beats - guest.heard == silence {
                // The dispatcher drops a report that it was holding back.
                guest.reported = None;
                self.lose(robot, "it fell silent");
            }
        } else if self.options.supervised {
            let allowance = self.beats_in(self.options.start_time);
            let deadline = self.latest_arrival.map(|beat| allowance.saturating_add(2 * beat));
            if seat.latest.is_none() && deadline == Some(self.beats) {
                self.lose(robot, "its process did not connect in time");
            }
        // An agent may need a whole silence to notice the restart.
        } else if self.beats == silence + self.beats_in(RECONNECTION_TIME)
            && self.dispatcher.is_connected(robot)
        {
            self.lose(robot, "it did not come back after the coordinator restarted");
        }
    }

    pub(super) fn handle_goodbye(&mut self, connection: ConnectionId, failure: Option<Name>) {
        if let Some(guest) = self.guests.get(&connection)
            && (guest.is_seated || !self.is_open())
        {
            self.seats[guest.robot.index()].gone = true;
        }
        self.close(connection, &failure.map_or("it left".into(), remark));
    }

    /// Closes `connection`. If it spoke for a robot, that robot is lost for `reason`.
    pub(super) fn close(&mut self, connection: ConnectionId, reason: &str) {
        self.outputs.push((connection, Output::Close));
        self.strangers.remove(&connection);
        let Some(Guest { robot, .. }) = self.guests.remove(&connection) else { return };
        let seat = &mut self.seats[robot.index()];
        seat.claimant.take_if(|(claimant, _)| *claimant == connection);
        if seat.holder.take_if(|holder| *holder == connection).is_some() {
            self.lose(robot, reason);
        }
    }

    pub(super) fn lose(&mut self, robot: RobotId, reason: &str) {
        if !self.is_open() {
            return;
        }
        if self.dispatcher.is_connected(robot) && !self.dispatcher.mission().is_finished(robot) {
            tracing::warn!("robot {robot} is lost: {reason}");
        }
        self.dispatcher.handle_loss(robot, reason);
        if let Some((claimant, _)) = self.seats[robot.index()].claimant.take() {
            self.seat(claimant);
        }
    }
}
