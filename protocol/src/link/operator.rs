//! An operator's end: asking a coordinator one thing, over a link that may lose messages.

use std::future::poll_fn;
use std::time::Duration;

use tokio::time::{Instant, sleep_until, timeout_at};

use super::{Event, Link};
use crate::codec::{CodecError, Message, SMALL_FRAME, check_size};
use crate::{Control, DEFAULT_BEAT, Refusal, Remedy, Reply, ToAgent, ToCoordinator};

/// Why an operator got no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ControlError {
    /// The query and the token do not fit in one message.
    #[error("the command is too long: {0}")]
    TooLong(CodecError),
    /// The coordinator will not do it. Nothing has changed.
    #[error("the coordinator refused: {0}")]
    Refused(Refusal),
    /// What answers takes no commands.
    #[error("what answers there takes no commands, and may be an older treescout: {0}")]
    NotUnderstood(String),
    /// The coordinator was never reached, for this reason. Nothing has changed.
    #[error("cannot reach the coordinator: {0}")]
    Unreachable(String),
    /// The query was sent, and may or may not have been carried out. Giving it again is harmless.
    #[error("no answer came, so the command may or may not have been carried out: {0}")]
    Unanswered(String),
}

/// Sends `control`, and returns the whole answer. It gives up after hearing nothing new for as long
/// as `patience`.
pub async fn ask(
    link: &mut dyn Link,
    mut control: Control,
    patience: Duration,
) -> Result<String, ControlError> {
    let mut bytes = Vec::new();
    let encoded =
        ToCoordinator::Control(Control { offset: u64::MAX, ..control.clone() }).encode(&mut bytes);
    encoded.and_then(|()| check_size(bytes.len(), SMALL_FRAME)).map_err(ControlError::TooLong)?;

    let (mut answer, mut trouble) = (Vec::new(), "it does not answer".to_owned());
    let (mut is_open, mut was_sent, mut heard) = (false, false, Instant::now());
    link.dial();
    while heard.elapsed() < patience {
        let next_try = Instant::now() + DEFAULT_BEAT.min(patience);
        let event = timeout_at(next_try, poll_fn(|context| link.poll_event(context))).await;
        let closed = match event {
            Ok(Event::Opened) => None,
            Ok(Event::Message(ToAgent::Reply(piece))) if piece.offset == answer.len() as u64 => {
                answer.extend(piece.bytes);
                heard = Instant::now();
                if answer.len() as u64 >= piece.total {
                    return Ok(String::from_utf8_lossy(&answer).into_owned());
                } else if answer.len() as u64 - control.offset
                    < (Reply::WINDOW * Reply::PIECE) as u64
                {
                    continue;
                }
                None
            }
            Ok(Event::Message(ToAgent::Refused(refusal))) if refusal.remedy == Remedy::None => {
                return Err(ControlError::Refused(refusal));
            }
            Ok(Event::Message(ToAgent::Refused(refusal)))
                if refusal.reason.starts_with("malformed") =>
            {
                return Err(ControlError::NotUnderstood(refusal.to_string()));
            }
            Ok(Event::Message(ToAgent::Refused(refusal))) => Some(refusal.to_string()),
            Ok(Event::Garbage(error)) => {
                return Err(ControlError::NotUnderstood(error.to_string()));
            }
            Ok(Event::Closed(reason)) => Some(reason),
            Err(_) if is_open => None,
            _ => continue,
        };
        is_open = closed.is_none();
        if let Some(reason) = closed {
            // Another connection would get another answer.
            (answer, trouble) = (Vec::new(), reason);
            sleep_until(next_try).await;
            link.dial();
        } else {
            control.offset = answer.len() as u64;
            link.send(&ToCoordinator::Control(control.clone())).map_err(ControlError::TooLong)?;
            was_sent = true;
        }
    }
    Err(if was_sent {
        ControlError::Unanswered(trouble)
    } else {
        ControlError::Unreachable(trouble)
    })
}
