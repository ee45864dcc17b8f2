//! A mission on a floor, as a session serves it and a journal keeps it.

use treescout_coordinator::{
    Dispatch, Fault, Journal, JournalError, Standing, Status, refuse_report,
};
use treescout_protocol::codec::{self, CodecError};
use treescout_protocol::{Life, Query, Refusal, Remedy, RobotId, ToAgent, ToCoordinator};

use super::{Entry, Mission, Rejection};

// The tags of a journal's entries. They are odd, so a reader that does not know one refuses it.
const JOIN: u8 = 21;
const LOSS: u8 = 23;
const INSTRUCTION: u8 = 25;
const RESUME: u8 = 27;
const REPORT: u8 = 65;

fn store(entry: &Entry, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
    match entry {
        Entry::Report(report) => codec::write_field(REPORT, report, bytes),
        Entry::Join(robot) => codec::write_field(JOIN, robot, bytes),
        Entry::Loss(robot, reason) => codec::write_field(LOSS, &(robot, reason), bytes),
        Entry::Instruction(instruction) => codec::write_field(INSTRUCTION, instruction, bytes),
        Entry::Resume { has_ended } => codec::write_field(RESUME, has_ended, bytes),
    }
}

fn load(tag: u8, value: &[u8]) -> Result<Option<Entry>, CodecError> {
    Ok(Some(match tag {
        REPORT => Entry::Report(codec::decode(value)?),
        JOIN => Entry::Join(codec::decode(value)?),
        LOSS => codec::decode(value).map(|(robot, reason)| Entry::Loss(robot, reason))?,
        INSTRUCTION => Entry::Instruction(codec::decode(value)?),
        RESUME => Entry::Resume { has_ended: codec::decode(value)? },
        _ => return codec::skip_field(tag).map(|()| None),
    }))
}

impl Mission {
    /// Brings a new mission to where `journal` ends, showing each entry to `visit`. It then keeps
    /// entries, and is [resumed](Mission::resume).
    pub fn recover(
        &mut self,
        journal: &mut Journal,
        mut visit: impl FnMut(&Entry),
    ) -> Result<(), JournalError> {
        journal.replay_fields(load, |entry| {
            visit(&entry);
            self.replay(&entry)
        })?;
        self.keep_entries();
        self.resume();
        // These are for agents that have yet to connect, and ask for them by repeating their reports.
        self.orders.clear();
        Ok(())
    }
}

impl Dispatch for Mission {
    fn team_size(&self) -> u32 {
        self.members.len() as u32
    }

    fn status(&self) -> Status {
        self.status()
    }

    fn standing(&self, id: RobotId) -> Standing {
        let (member, robot) = (&self.members[id.index()], self.robot(id));
        Standing {
            life: self.latest(id).map(|latest| latest.0),
            holds_number: member.is_playing() && !member.is_vacant,
            is_connected: self.is_connected(id),
            is_asking: member.held.is_some() || robot.is_some_and(|robot| robot.order.is_none()),
            is_finished: self.is_finished(id),
            is_home: robot.is_some_and(|robot| robot.is_home()),
        }
    }

    fn is_retired(&self, robot: RobotId, life: Life) -> bool {
        self.is_retired(robot, life)
    }

    fn forbids_driving_alone(&self) -> bool {
        self.is_paused
    }

    fn handle_message(
        &mut self,
        id: RobotId,
        life: Life,
        message: &ToCoordinator,
    ) -> Option<ToAgent> {
        match message {
            ToCoordinator::FloorReport(report) if (report.robot, report.life) == (id, life) => {
                tracing::trace!(report.seq, %report.pose, ?report.state, "report");
                self.handle_report(report);
                None
            }
            &ToCoordinator::Heartbeat { awaiting } => match self.latest(id) {
                Some(latest) if latest.0 == life && latest.1 >= awaiting? => {
                    self.standing_order(id, life, awaiting?).map(ToAgent::FloorOrder)
                }
                _ => awaiting.map(ToAgent::Resend),
            },
            _ => refuse_report(message, true),
        }
    }

    fn poll_message(&mut self) -> Option<(RobotId, Life, ToAgent)> {
        if let Some(rejected) = self.poll_rejection() {
            let remedy = if let Rejection::Gap(_) = rejected.reason {
                Remedy::StartOver
            } else {
                Remedy::None
            };
            return Some((
                rejected.robot,
                rejected.life,
                ToAgent::Refused(Refusal::new(remedy, rejected.reason)),
            ));
        }
        self.poll_order().map(|order| (order.robot, order.life, ToAgent::FloorOrder(order)))
    }

    fn handle_join(&mut self, robot: RobotId) {
        self.handle_join(robot);
    }

    fn handle_loss(&mut self, robot: RobotId, reason: &str) {
        self.handle_loss(robot, reason);
    }

    fn answer(&mut self, query: &Query, joining: &[RobotId]) -> Result<String, String> {
        let json = match query {
            Query::Status => {
                let mut overview = self.overview();
                for robot in joining {
                    "joining".clone_into(&mut overview.per_robot[robot.index()].state);
                }
                serde_json::to_string(&overview)
            }
            Query::Map => serde_json::to_string(&self.chart()),
            Query::Instruct(instruction) => {
                return self.handle_instruction(instruction).map_err(|error| error.to_string());
            }
            _ => return Err("this coordinator has no such query".to_owned()),
        };
        json.map_err(|error| error.to_string())
    }

    fn store_entries(&mut self, bytes: &mut Vec<u8>, enough: usize) -> Result<(), CodecError> {
        while bytes.len() < enough
            && let Some(entry) = self.poll_entry()
        {
            store(&entry, bytes)?;
        }
        Ok(())
    }

    fn flush_observers(&mut self) {
        self.tell_observers(|observer, mission| observer.flush(mission));
    }

    fn fail(&mut self, fault: Fault) {
        self.fail(fault);
    }
}
