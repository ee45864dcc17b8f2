//! From an operator to the coordinator, and back.

use serde::{Deserialize, Serialize};

use crate::{Name, RobotId, Token};

/// What an operator can tell a mission. Giving one twice does no more than giving it once.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Instruction {
    /// Give no more orders. Moves that are under way run to their end.
    Pause,
    /// End the pause.
    Resume,
    /// Bring this robot, or all, home, and keep it there.
    Recall(Option<RobotId>),
    /// End the recall of this robot, or of all.
    Release(Option<RobotId>),
    /// Send no robot between these two places, in either direction. The second may also be the
    /// label of an exit of the first.
    Close(Name, Name),
    /// End that closure.
    Open(Name, Name),
    /// This lost robot has been taken away, so what it held is free.
    Remove(RobotId),
}

/// What an operator wants of the coordinator.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Query {
    /// How the mission stands, as JSON.
    Status,
    /// The map so far, as JSON.
    Map,
    /// That it follows this instruction. The answer is a sentence, sent once the journal has it.
    Instruct(Instruction),
}

/// An operator's message. A connection carries one query, which is repeated with a rising
/// `offset` until the whole answer has come.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Control {
    /// The fleet's shared secret.
    pub token: Option<Token>,
    /// What is wanted.
    pub query: Query,
    /// How many bytes of the answer the operator has.
    pub offset: u64,
}

impl Control {
    /// Asks for the answer to `query`, from its start.
    pub fn new(query: Query, token: Option<Token>) -> Self {
        Self { token, query, offset: 0 }
    }
}

/// A piece of the answer to a [`Query`], small enough for any link.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reply {
    /// Where in the answer this piece begins.
    pub offset: u64,
    /// The size of the whole answer, which is UTF-8.
    pub total: u64,
    /// The piece.
    pub bytes: Vec<u8>,
}

impl Reply {
    /// How many pieces one [`Control`] is answered with, at the most.
    pub const WINDOW: usize = 16;

    /// The size of every piece but the last, in bytes.
    pub const PIECE: usize = 960;

    /// The pieces that answer a request for `answer` from `offset` on.
    pub fn pieces(answer: &str, offset: u64) -> impl Iterator<Item = Self> + '_ {
        let total = answer.len() as u64;
        let rest = &answer.as_bytes()[offset.min(total) as usize..];
        let pieces = (offset..).step_by(Self::PIECE).zip(rest.chunks(Self::PIECE));
        pieces.take(Self::WINDOW).map(move |(offset, bytes)| Self {
            offset,
            total,
            bytes: bytes.to_vec(),
        })
    }
}
