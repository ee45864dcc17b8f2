//! Messages on a byte stream: each follows its length in four bytes, low byte first.
//!
//! tokio-util's `LengthDelimitedCodec` reads the same format, and does not serve for two reasons.
//! It reserves a frame's declared length at once, so four bytes from a peer could claim 64 MiB. And
//! it is silent until a frame is whole, so a robot that is sending a long survey over a slow link
//! would seem dead, where [`Event::Progress`] shows that it is alive.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, ReadBuf};

use super::Event;
use crate::codec::{self, CodecError, Message};

const HEADER: usize = 4;

/// The room offered to a read: at least the first, and up to the second for a long message.
const READ_SIZE: (usize, usize) = (2 << 10, 256 << 10);

/// Appends `message` to `bytes` as a frame. On failure `bytes` is as it was.
pub(super) fn write(message: &impl Message, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
    let start = bytes.len();
    bytes.extend([0; HEADER]);
    message.encode(bytes).inspect_err(|_| bytes.truncate(start))?;
    let size = (bytes.len() - start - HEADER) as u32;
    bytes[start..][..HEADER].copy_from_slice(&size.to_le_bytes());
    Ok(())
}

/// Cuts a byte stream into messages. Its memory follows the bytes that have come, never the
/// length that a frame declares.
///
/// Not part of the stable API: it is public for the fuzzers.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct FrameReader {
    buffer: Vec<u8>,
    /// The bytes that have come and are not yet decoded.
    unread: std::ops::Range<usize>,
}

impl FrameReader {
    /// Reads on from `stream`, accepting messages of up to `limit` bytes. After
    /// [`Event::Garbage`] or [`Event::Closed`] the stream is of no more use.
    pub fn poll_event<M: Message>(
        &mut self,
        context: &mut Context<'_>,
        stream: &mut (impl AsyncRead + Unpin),
        limit: usize,
    ) -> Poll<Event<M>> {
        if let Some(decoded) = self.take(limit) {
            return Poll::Ready(decoded.into());
        }
        self.make_room();
        let mut room = ReadBuf::new(&mut self.buffer[self.unread.end..]);
        Poll::Ready(match ready!(Pin::new(stream).poll_read(context, &mut room)) {
            Err(error) => Event::Closed(error.to_string()),
            Ok(()) if room.filled().is_empty() => Event::Closed("the connection closed".into()),
            Ok(()) => {
                self.unread.end += room.filled().len();
                self.take(limit).map_or(Event::Progress, Event::from)
            }
        })
    }

    fn take<M: Message>(&mut self, limit: usize) -> Option<Result<M, CodecError>> {
        let (header, rest) = self.buffer[self.unread.clone()].split_first_chunk::<HEADER>()?;
        let size = u32::from_le_bytes(*header) as usize;
        if let Err(error) = codec::check_size(size, limit) {
            return Some(Err(error));
        }
        let message = M::decode(rest.get(..size)?);
        self.unread.start += HEADER + size;
        Some(message)
    }

    fn make_room(&mut self) {
        let held = self.unread.len();
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..held;
        }
        self.buffer.resize(held + held.clamp(READ_SIZE.0, READ_SIZE.1), 0);
        if held == 0 {
            self.buffer.shrink_to(2 * READ_SIZE.0);
        }
    }
}
