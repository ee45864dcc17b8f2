//! The simulated coordinator's process.

use std::collections::BTreeMap;
use std::time::Duration;

use rand::Rng;
use treescout_coordinator::{
    Dispatcher, Ending, Journal, JournalError, Mission, Output, Session, SessionOptions, Setup,
};
use treescout_protocol::codec::Message;
use treescout_protocol::link::{ConnectionId, Event};
use treescout_protocol::{ToAgent, ToCoordinator};

use super::robots::encoded;
use super::trial::{Happening, Trial, Wire};
use super::{Plant, Violation};

pub(super) struct Base {
    pub(super) session: Session,
    /// The wire of each connection that there has been, and the open connection of each wire.
    wires: Vec<Wire>,
    connections: BTreeMap<Wire, ConnectionId>,
    is_flush_due: bool,
}

impl Trial<'_> {
    /// Starts the coordinator from whatever is on the disk.
    pub(super) fn boot(&mut self) -> Result<(), Violation> {
        self.disk.platter().mishap = None;
        self.disk.platter().was_cut = false;
        let (dispatcher, journal) = match self.recover()? {
            Ok(recovered) => recovered,
            Err(_) if self.disk.platter().mishap.is_some() => {
                self.go_down();
                return Ok(());
            }
            Err(error) => {
                return Err(Violation::Failed(format!("the journal is refused: {error}")));
            }
        };
        self.tally.torn_tails += u64::from(self.disk.platter().was_cut);
        self.ledger.check_memory()?;
        let session = Session::new(dispatcher, Some(journal), SessionOptions::default(), self.now);
        self.schedule(session.poll_timeout() - self.now, Happening::Beat);
        let (wires, connections) = Default::default();
        self.base = Some(Base { session, wires, connections, is_flush_due: false });
        Ok(())
    }

    fn recover(&mut self) -> Result<Result<(Dispatcher, Journal), JournalError>, Violation> {
        let mission = Mission::new(&self.settings.policy, Setup::new(self.robots).with_audit(true));
        let mission = mission.map_err(|error| Violation::Failed(error.to_string()))?;
        let mut dispatcher = Dispatcher::new(mission, None);
        dispatcher.add_observer(Box::new(self.ledger.for_new_coordinator()));
        let journal = Journal::on(Box::new(self.disk.clone()), &[])
            .and_then(|mut journal| journal.replay(&mut dispatcher, |_| ()).map(|()| journal));
        self.ledger.verdict()?;
        Ok(journal.map(|journal| (dispatcher, journal)))
    }

    pub(super) fn kill_coordinator(&mut self) {
        if let Some(base) = self.base.take() {
            if self.random.random() {
                base.connections
                    .into_keys()
                    .for_each(|wire| self.transmit(wire, false, Vec::new()));
            }
            self.go_down();
        }
    }

    fn go_down(&mut self) {
        self.tally.restarts += 1;
        if self.random.random() {
            self.disk.cut_power(&mut self.random);
        }
        let longest = if self.random.random() { 100 } else { 8000 };
        let delay = self.up_to(longest);
        self.schedule(delay, Happening::Boot);
    }

    /// Bytes on a wire that has no connection make a new one, as they do over Zenoh. So a straggler
    /// can reach a coordinator other than the one that it was sent to.
    pub(super) fn receive(&mut self, wire: Wire, bytes: &[u8]) {
        let Some(base) = &mut self.base else { return };
        if bytes.is_empty() {
            let Some(connection) = base.connections.remove(&wire) else { return };
            base.session.handle_event(connection, Event::Closed("it hung up".into()));
            return self.flush_soon();
        }
        let connection = *base.connections.entry(wire).or_insert_with(|| {
            let connection = ConnectionId(base.wires.len() as u64);
            base.wires.push(wire);
            base.session.handle_event(connection, Event::Opened);
            connection
        });
        let mut event = Event::from(ToCoordinator::decode(bytes));
        if let Event::Message(ToCoordinator::Report(report)) = &mut event
            && self.settings.plant == Some(Plant::RepeatedReport)
            && report.seq > 0
            && self.ledger.latest_order(wire.process) == Some(report.seq)
        {
            report.seq += 1;
        }
        base.session.handle_event(connection, event);
        self.flush_soon();
    }

    pub(super) fn beat(&mut self) {
        let due = self.base.as_mut().filter(|base| base.session.poll_timeout() == self.now);
        let Some(Base { session, .. }) = due else { return };
        session.handle_timeout(self.now);
        let delay = session.poll_timeout() - self.now;
        self.schedule(delay, Happening::Beat);
        self.flush_soon();
    }

    /// The wait lets events gather into groups, and lets a crash fall between the two.
    fn flush_soon(&mut self) {
        if self.base.as_mut().is_some_and(|base| !std::mem::replace(&mut base.is_flush_due, true)) {
            let delay = self.up_to(self.weather.latency / 4).max(Duration::from_micros(1));
            self.schedule(delay, Happening::Flush);
        }
    }

    pub(super) fn flush(&mut self) -> Result<(), Violation> {
        self.ledger.verdict()?;
        let Some(base) = &mut self.base else { return Ok(()) };
        base.is_flush_due = false;
        let mut sent = Vec::new();
        for (connection, output) in base.session.flush() {
            let wire = base.wires[connection.0 as usize];
            if base.connections.get(&wire) != Some(&connection) {
                continue;
            }
            match output {
                Output::Send(message) => sent.push((wire, Some(message))),
                Output::Close => sent.extend(base.connections.remove(&wire).map(|_| (wire, None))),
                _ => {}
            }
        }
        let ending = base.session.ending();
        for (wire, message) in sent {
            if let Some(ToAgent::Order(order)) = &message {
                self.ledger.note_order(order)?;
                self.tempt_fate();
            }
            self.transmit(wire, false, message.as_ref().map_or(Ok(Vec::new()), encoded)?);
        }
        if self.disk.platter().mishap.is_some() {
            self.kill_coordinator();
        } else if let Some(ending) = ending {
            self.conclude(ending)?;
        }
        Ok(())
    }

    /// Checks the map, and that one more restart would find the same results.
    fn conclude(&mut self, ending: Ending) -> Result<(), Violation> {
        self.is_over = true;
        self.disk.platter().next_write = None;
        let Some(base) = self.base.take() else { return Ok(()) };
        let dispatcher = base.session.finish();
        let summary = dispatcher.summary(ending);
        if !summary.is_complete() {
            return Err(Violation::Failed(summary.error.unwrap_or_else(|| ending.to_string())));
        }
        self.ledger.check_map(dispatcher.mission().map())?;
        let resumed = self.recover()?.map(|(dispatcher, _)| dispatcher.summary(Ending::Stalled));
        if resumed.ok() != Some(summary) {
            return Err(Violation::Forgotten("the journal does not replay to the results".into()));
        }
        Ok(())
    }
}
