//! Answering operators.

use treescout_protocol::link::ConnectionId;
use treescout_protocol::{Control, Query, Remedy, Reply, ToAgent};

use super::Session;

impl Session {
    /// A connection's query is carried out once. Repeats only fetch its answer.
    pub(super) fn handle_control(&mut self, connection: ConnectionId, control: &Control) {
        let Some(handshake) = self.handshakes.get_mut(&connection) else {
            return self.refuse(connection, Remedy::None, "an agent cannot act as an operator");
        };
        let earlier = handshake.answer.take();
        let answer = self.check_token(control.token.as_ref());
        let answer =
            match answer.and_then(|()| earlier.map_or_else(|| self.answer(&control.query), Ok)) {
                Ok(answer) => answer,
                Err(reason) => return self.refuse(connection, Remedy::None, reason),
            };
        for piece in Reply::pieces(&answer, control.offset) {
            self.send(connection, ToAgent::Reply(piece));
        }
        if let Some(handshake) = self.handshakes.get_mut(&connection) {
            (handshake.since, handshake.answer) = (self.beats, Some(answer));
        }
    }

    fn answer(&mut self, query: &Query) -> Result<String, String> {
        let mission = self.dispatcher.mission();
        let json = match query {
            Query::Status => {
                let mut overview = mission.overview();
                for robot in overview.per_robot.iter_mut().filter(|r| self.is_joining(r.robot)) {
                    "joining".clone_into(&mut robot.state);
                }
                serde_json::to_string(&overview)
            }
            Query::Map => serde_json::to_string(&mission.map().chart()),
            Query::Instruct(_) if !self.is_open() => return Err("the mission has ended".to_owned()),
            Query::Instruct(instruction) => {
                let answer = self.dispatcher.handle_instruction(instruction);
                let answer = answer.map_err(|error| error.to_string())?;
                tracing::warn!("operator: {answer}");
                self.signal_everyone();
                return Ok(answer);
            }
            _ => return Err("this coordinator has no such query".to_owned()),
        };
        json.map_err(|error| error.to_string())
    }
}
