//! The simulated coordinator: its disk, and its process while that is up.

use std::collections::BTreeMap;
use std::time::Duration;

use rand::Rng;
use treescout_coordinator::{
    Dispatcher, Ending, Journal, JournalError, Mission, Output, PolicySpec, Session,
    SessionOptions, Setup, Status,
};
use treescout_protocol::codec::Message;
use treescout_protocol::link::{ConnectionId, Event};
use treescout_protocol::{ToAgent, ToCoordinator};

use super::disk::{MemoryDisk, WriteFailure};
use super::findings::Violation;
use super::history::History;
use super::network::{Direction, Network, Scheduled, Socket};
use super::plant::Plant;

pub(super) struct Coordinator {
    policy: PolicySpec,
    robots: u32,
    plant: Option<Plant>,
    history: History,
    disk: MemoryDisk,
    /// `None` while the coordinator is down.
    process: Option<Process>,
    has_finished: bool,
}

/// What a crash of the coordinator loses.
struct Process {
    session: Session,
    /// The socket of each connection that there has been, and the open connection of each socket.
    sockets: Vec<Socket>,
    connections: BTreeMap<Socket, ConnectionId>,
    is_flush_due: bool,
}

impl Coordinator {
    /// A coordinator that is down, with an empty disk.
    pub(super) fn new(
        policy: PolicySpec,
        robots: u32,
        plant: Option<Plant>,
        history: History,
    ) -> Self {
        let disk = MemoryDisk::default();
        disk.state().ignores_sync = plant == Some(Plant::NoSync);
        Self { policy, robots, plant, history, disk, process: None, has_finished: false }
    }

    /// Whether the mission is complete, and has passed the last checks.
    pub(super) fn has_finished(&self) -> bool {
        self.has_finished
    }

    /// Whether the policy has no work for any robot that is connected.
    pub(super) fn is_stalled(&self) -> bool {
        let status = self.process.as_ref().map(|process| process.session.dispatcher().status());
        status == Some(Status::Idle(Ending::Stalled))
    }

    /// Starts the coordinator from whatever is on the disk.
    pub(super) fn start(&mut self, network: &mut Network<'_>) -> Result<(), Violation> {
        self.disk.state().failure = None;
        self.disk.state().was_cut = false;
        let (dispatcher, journal) = match self.recover()? {
            Ok(recovered) => recovered,
            Err(_) if self.disk.state().failure.is_some() => {
                self.go_down(network);
                return Ok(());
            }
            Err(error) => {
                return Err(Violation::Failed(format!("the journal is refused: {error}")));
            }
        };
        network.tally.torn_tails += u64::from(self.disk.state().was_cut);
        self.history.check_memory()?;
        let session =
            Session::new(dispatcher, Some(journal), SessionOptions::default(), network.now);
        network.schedule(session.poll_timeout() - network.now, Scheduled::Beat);
        let (sockets, connections) = Default::default();
        self.process = Some(Process { session, sockets, connections, is_flush_due: false });
        network.is_listening = true;
        Ok(())
    }

    fn recover(&mut self) -> Result<Result<(Dispatcher, Journal), JournalError>, Violation> {
        let mission = Mission::new(&self.policy, Setup::new(self.robots).with_audit(true));
        let mission = mission.map_err(|error| Violation::Failed(error.to_string()))?;
        let mut dispatcher = Dispatcher::new(mission, None);
        dispatcher.add_observer(Box::new(self.history.for_new_coordinator()));
        let journal = Journal::on(Box::new(self.disk.clone()), &[])
            .and_then(|mut journal| journal.replay(&mut dispatcher, |_| ()).map(|()| journal));
        self.history.verdict()?;
        Ok(journal.map(|journal| (dispatcher, journal)))
    }

    /// Ends the process. Half the time its machine lives on, and hangs up for it.
    pub(super) fn kill(&mut self, network: &mut Network<'_>) {
        let Some(process) = self.process.take() else { return };
        if network.random.random() {
            for socket in process.connections.into_keys() {
                network.hang_up(socket, Direction::ToAgent);
            }
        }
        self.go_down(network);
    }

    /// Has the next write to the journal fail, once this `share` of its bytes is written.
    pub(super) fn fail_next_write(&self, failure: WriteFailure, share: f64) {
        self.disk.state().next_write = Some((failure, share));
    }

    fn go_down(&mut self, network: &mut Network<'_>) {
        network.is_listening = false;
        network.tally.restarts += 1;
        if network.random.random() {
            self.disk.cut_power(&mut network.random);
        }
        let longest = if network.random.random() { 100 } else { 8000 };
        network.schedule_within(longest, Scheduled::StartCoordinator);
    }

    /// Bytes on a socket that has no connection make a new one, as they do over Zenoh. So a late
    /// message can reach a coordinator other than the one that it was sent to.
    pub(super) fn receive(&mut self, network: &mut Network<'_>, socket: Socket, bytes: &[u8]) {
        let Some(process) = &mut self.process else { return };
        if bytes.is_empty() {
            let Some(connection) = process.connections.remove(&socket) else { return };
            process.session.handle_event(connection, Event::Closed("it hung up".into()));
            return process.flush_soon(network);
        }
        let connection = *process.connections.entry(socket).or_insert_with(|| {
            let connection = ConnectionId(process.sockets.len() as u64);
            process.sockets.push(socket);
            process.session.handle_event(connection, Event::Opened);
            connection
        });
        let mut event = Event::from(ToCoordinator::decode(bytes));
        if let Event::Message(ToCoordinator::Report(report)) = &mut event
            && self.plant == Some(Plant::RepeatedReport)
            && report.seq > 0
            && self.history.latest_order(socket.process) == Some(report.seq)
        {
            report.seq += 1;
        }
        process.session.handle_event(connection, event);
        process.flush_soon(network);
    }

    pub(super) fn beat(&mut self, network: &mut Network<'_>) {
        let now = network.now;
        let due = self.process.as_mut().filter(|process| process.session.poll_timeout() == now);
        let Some(process) = due else { return };
        process.session.handle_timeout(now);
        network.schedule(process.session.poll_timeout() - now, Scheduled::Beat);
        process.flush_soon(network);
    }

    pub(super) fn flush(&mut self, network: &mut Network<'_>) -> Result<(), Violation> {
        self.history.verdict()?;
        let Some(process) = &mut self.process else { return Ok(()) };
        process.is_flush_due = false;
        for (connection, output) in process.session.flush() {
            let socket = process.sockets[connection.0 as usize];
            if process.connections.get(&socket) != Some(&connection) {
                continue;
            }
            match output {
                Output::Send(message) => {
                    if let ToAgent::Order(order) | ToAgent::Guided(order, _) = &message {
                        self.history.note_order(order)?;
                        network.maybe_schedule_fault();
                    }
                    network.send(socket, Direction::ToAgent, &message)?;
                }
                Output::Close => {
                    process.connections.remove(&socket);
                    network.hang_up(socket, Direction::ToAgent);
                }
                _ => {}
            }
        }
        let ending = process.session.ending();
        if self.disk.state().failure.is_some() {
            self.kill(network);
        } else if let Some(ending) = ending {
            self.conclude(ending)?;
        }
        Ok(())
    }

    /// Checks the map, and that one more restart would find the same results.
    fn conclude(&mut self, ending: Ending) -> Result<(), Violation> {
        self.has_finished = true;
        self.disk.state().next_write = None;
        let Some(process) = self.process.take() else { return Ok(()) };
        let dispatcher = process.session.finish();
        let summary = dispatcher.summary(ending);
        if !summary.is_complete() {
            return Err(Violation::Failed(summary.error.unwrap_or_else(|| ending.to_string())));
        }
        self.history.check_map(dispatcher.mission().map())?;
        let resumed = self.recover()?.map(|(dispatcher, _)| dispatcher.summary(Ending::Stalled));
        if resumed.ok() != Some(summary) {
            return Err(Violation::Forgotten("the journal does not replay to the results".into()));
        }
        Ok(())
    }
}

impl Process {
    /// The wait lets events gather into groups, and lets a crash fall between an event and its
    /// flush.
    fn flush_soon(&mut self, network: &mut Network<'_>) {
        if !std::mem::replace(&mut self.is_flush_due, true) {
            let delay = network.up_to(network.plan.latency / 4).max(Duration::from_micros(1));
            network.schedule(delay, Scheduled::Flush);
        }
    }
}
