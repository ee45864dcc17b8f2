//! Messages as bytes. This is the only module that knows about bincode.
//!
//! A hello, and the refusal of a hello in another version, start with a preamble that will never
//! change: the nine bytes `treescout`, then a version in two bytes, low byte first. Every other
//! message is bincode, whose first byte says its kind, followed by any number of tagged fields. So
//! the codec keeps no state, and a message that version 1 can express has version 1's bytes.

mod fields;

use bincode::config::{self, Configuration, Limit, LittleEndian, Varint};
use bincode::error::DecodeError;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Guidance, Hello, ToAgent, ToCoordinator};
pub use fields::{next_field, skip_field, write_field};

/// The newest version of the protocol that this release speaks. It speaks all earlier ones too.
pub const VERSION: u16 = 2;

/// The kinds of message that are kept for notices, which a reader that does not know them skips.
const NOTICES: std::ops::RangeInclusive<u8> = 128..=250;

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
/// Not part of the stable API: it is public for the journal.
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
/// Not part of the stable API: it is public for the journal.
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
/// Not part of the stable API: it is public for the journal.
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
        write_whole(bytes, |bytes| match self {
            Self::Hello(hello) => {
                write_preamble(hello.version, bytes).and_then(|()| encode(hello, bytes))
            }
            Self::OtherVersion(version) => write_preamble(*version, bytes),
            Self::Notice(kind) => encode(kind, bytes),
            Self::Report(report) => {
                encode(self, bytes).and_then(|()| fields::write_report(report, bytes))
            }
            message => encode(message, bytes),
        })
    }

    fn decode(mut bytes: &[u8]) -> Result<Self, CodecError> {
        check_size(bytes.len(), MAX_FRAME)?;
        let mut message = match (read_preamble(bytes), bytes.first()) {
            (Some((version @ 1..=VERSION, hello)), _) => {
                bytes = hello;
                Self::Hello(decode_next::<Hello>(&mut bytes)?.speaking(version))
            }
            (Some((version, _)), _) => return Ok(Self::OtherVersion(version)),
            (None, Some(kind)) if NOTICES.contains(kind) => return Ok(Self::Notice(*kind)),
            (None, _) => decode_next(&mut bytes)?,
        };
        match &mut message {
            Self::Report(report) => fields::read_report(report, bytes)?,
            _ => fields::skip_all(bytes)?,
        }
        Ok(message)
    }
}

impl Message for ToAgent {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
        write_whole(bytes, |bytes| match self {
            Self::OtherVersion(version) => write_preamble(*version, bytes),
            Self::Notice(kind) => encode(kind, bytes),
            Self::Guided(order, guidance) => encode(&Self::Order(*order), bytes)
                .and_then(|()| fields::write_guidance(guidance, bytes)),
            message => encode(message, bytes),
        })
    }

    fn decode(mut bytes: &[u8]) -> Result<Self, CodecError> {
        check_size(bytes.len(), MAX_FRAME)?;
        match (read_preamble(bytes), bytes.first()) {
            (Some((version, _)), _) => Ok(Self::OtherVersion(version)),
            (None, Some(kind)) if NOTICES.contains(kind) => Ok(Self::Notice(*kind)),
            (None, _) => match decode_next(&mut bytes)? {
                Self::Order(order) => Ok(match fields::read_guidance(bytes)? {
                    guidance if guidance == Guidance::default() => Self::Order(order),
                    guidance => Self::Guided(order, guidance),
                }),
                message => fields::skip_all(bytes).map(|()| message),
            },
        }
    }
}

/// Has `write` append a message to `bytes`, and takes it back if it fails or is too large.
fn write_whole(
    bytes: &mut Vec<u8>,
    write: impl FnOnce(&mut Vec<u8>) -> Result<(), CodecError>,
) -> Result<(), CodecError> {
    let start = bytes.len();
    write(bytes)
        .and_then(|()| check_size(bytes.len() - start, MAX_FRAME))
        .inspect_err(|_| bytes.truncate(start))
}

fn write_preamble(version: u16, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
    bytes.extend(MAGIC);
    encode(&version.to_le_bytes(), bytes)
}

fn read_preamble(bytes: &[u8]) -> Option<(u16, &[u8])> {
    let (version, rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
    Some((u16::from_le_bytes(*version), rest))
}
