//! Answering operators.

use treescout_protocol::link::ConnectionId;
use treescout_protocol::{Control, Query, Remedy, Reply, ToAgent};

use super::{Dispatch, Session};

impl<D: Dispatch> Session<D> {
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
        let is_instruction = matches!(query, Query::Instruct(_));
        if is_instruction && !self.is_open() {
            return Err("the mission has ended".to_owned());
        }
        let joining: Vec<_> =
            self.dispatcher.robot_ids().filter(|&robot| self.is_joining(robot)).collect();
        let answer = self.dispatcher.answer(query, &joining)?;
        if is_instruction {
            tracing::warn!("operator: {answer}");
            self.signal_everyone();
        }
        Ok(answer)
    }
}
