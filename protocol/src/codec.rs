//! Messages as bytes. This is the only module that knows about bincode.
//!
//! A hello, and the refusal of a hello in another version, start with a preamble that will never
//! change: the nine bytes `treescout`, then the sender's [`VERSION`] in two bytes, low byte first.
//! Every other message is plain bincode, whose first byte is a small variant number.

use bincode::config::{self, Configuration, Limit, LittleEndian, Varint};
use bincode::error::DecodeError;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{ToAgent, ToCoordinator};

/// The version of the protocol.
pub const VERSION: u16 = 1;

/// The size limit on a message from an agent that has been welcomed, in bytes.
pub const MAX_FRAME: usize = 64 << 20;

/// The size limit on every other message, in bytes.
pub const SMALL_FRAME: usize = 1024;

const MAGIC: &[u8] = b"treescout";

/// bincode counts each integer at its full width, so its own limit is only a backstop.
const CONFIG: Configuration<LittleEndian, Varint, Limit<{ 16 * MAX_FRAME }>> =
    config::standard().with_limit();

/// Why bytes are not a message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CodecError {
    /// The message is past a size limit.
    #[error("a message of {size} bytes is over the limit of {limit}")]
    TooLarge {
        /// Its size in bytes.
        size: usize,
        /// The limit in force.
        limit: usize,
    },
    /// The bytes spell no message.
    #[error("malformed message: {0}")]
    Malformed(&'static str),
}

/// Checks a message's size against `limit`.
pub(crate) fn check_size(size: usize, limit: usize) -> Result<(), CodecError> {
    if size > limit { Err(CodecError::TooLarge { size, limit }) } else { Ok(()) }
}

/// Appends `value` to `bytes`. On failure `bytes` is as it was.
///
/// Not part of the stable API: it is public for the coordinator's journal.
#[doc(hidden)]
pub fn encode<T: Serialize>(value: &T, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
    let start = bytes.len();
    bincode::serde::encode_into_std_write(value, bytes, CONFIG)
        .map_err(|_| CodecError::Malformed("it has no binary form"))
        .and_then(|size| check_size(size, MAX_FRAME))
        .inspect_err(|_| bytes.truncate(start))
}

/// Takes one value off the front of `bytes`.
///
/// Names are read in place and lists grow as they are read, so a false length allocates nothing
/// beyond a fixed megabyte.
///
/// Not part of the stable API: it is public for the coordinator's journal.
#[doc(hidden)]
pub fn decode_next<T: DeserializeOwned>(bytes: &mut &[u8]) -> Result<T, CodecError> {
    let (value, size) =
        bincode::serde::borrow_decode_from_slice(bytes, CONFIG).map_err(|error| {
            CodecError::Malformed(match error {
                DecodeError::UnexpectedEnd { .. } | DecodeError::LimitExceeded => "it ends early",
                DecodeError::Utf8 { .. } => "a name is not UTF-8",
                _ => "it holds an unknown tag or a number out of range",
            })
        })?;
    *bytes = &bytes[size..];
    Ok(value)
}

/// Reads the one value that `bytes` holds.
///
/// Not part of the stable API: it is public for the coordinator's journal.
#[doc(hidden)]
pub fn decode<T: DeserializeOwned>(mut bytes: &[u8]) -> Result<T, CodecError> {
    check_size(bytes.len(), MAX_FRAME)?;
    let value = decode_next(&mut bytes)?;
    if bytes.is_empty() { Ok(value) } else { Err(CodecError::Malformed("bytes follow its end")) }
}

/// A message that travels in a frame of its own.
pub trait Message: Sized {
    /// Appends the message to `bytes`.
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<(), CodecError>;

    /// Reads the message that `bytes` holds.
    fn decode(bytes: &[u8]) -> Result<Self, CodecError>;
}

impl Message for ToCoordinator {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
        match self {
            Self::Hello(hello) => {
                write_preamble(VERSION, bytes).and_then(|()| encode(hello, bytes))
            }
            Self::OtherVersion(version) => write_preamble(*version, bytes),
            message => encode(message, bytes),
        }
    }

    fn decode(bytes: &[u8]) -> Result<Self, CodecError> {
        match read_preamble(bytes) {
            Some((VERSION, hello)) => decode(hello).map(Self::Hello),
            Some((version, _)) => Ok(Self::OtherVersion(version)),
            None => decode(bytes),
        }
    }
}

impl Message for ToAgent {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
        match self {
            Self::OtherVersion(version) => write_preamble(*version, bytes),
            message => encode(message, bytes),
        }
    }

    fn decode(bytes: &[u8]) -> Result<Self, CodecError> {
        match read_preamble(bytes) {
            Some((version, _)) => Ok(Self::OtherVersion(version)),
            None => decode(bytes),
        }
    }
}

fn write_preamble(version: u16, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
    bytes.extend(MAGIC);
    encode(&version.to_le_bytes(), bytes)
}

fn read_preamble(bytes: &[u8]) -> Option<(u16, &[u8])> {
    let (version, rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
    Some((u16::from_le_bytes(*version), rest))
}
