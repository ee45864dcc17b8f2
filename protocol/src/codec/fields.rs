//! The fields that may follow a message, which let a format grow without a new version.
//!
//! Each is a tag of one byte, then a value as a list of bytes. A reader skips a field with an even
//! tag that it does not know. One with an odd tag must not be ignored, so the message is refused.

use serde::Serialize;

use super::{CodecError, decode, decode_next, encode};
use crate::{Exits, Guidance, Length, Report, Sighting};

const RECALL: u8 = 1;
const LENGTH: u8 = 2;
const EXIT_LENGTHS: u8 = 4;

const LABEL: u8 = 1;
const HOME: u8 = 2;
const AT_DOCK: u8 = 4;
const PAUSE: u8 = 6;

/// Appends a field to `bytes`.
///
/// Not part of the stable API: it is public for the journal.
#[doc(hidden)]
pub fn write_field(tag: u8, value: &impl Serialize, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
    let mut field = Vec::new();
    encode(value, &mut field)?;
    encode(&(tag, field.len() as u64), bytes)?;
    bytes.extend(field);
    Ok(())
}

/// Takes one field off the front of `bytes`, and returns its tag and its value.
///
/// Not part of the stable API: it is public for the journal.
#[doc(hidden)]
pub fn next_field<'a>(bytes: &mut &'a [u8]) -> Result<(u8, &'a [u8]), CodecError> {
    let (tag, size): (u8, u64) = decode_next(bytes)?;
    let value = usize::try_from(size).ok().and_then(|size| bytes.split_off(..size));
    Ok((tag, value.ok_or(CodecError::Malformed("it ends early"))?))
}

/// Skips a field that the reader does not know, if its `tag` allows that.
///
/// Not part of the stable API: it is public for the journal.
#[doc(hidden)]
pub fn skip_field(tag: u8) -> Result<(), CodecError> {
    let unknown = CodecError::Malformed("it has a field that only a newer treescout understands");
    if tag.is_multiple_of(2) { Ok(()) } else { Err(unknown) }
}

/// Hands each field in `bytes` to `read`.
fn read_all(
    mut bytes: &[u8],
    mut read: impl FnMut(u8, &[u8]) -> Result<(), CodecError>,
) -> Result<(), CodecError> {
    while !bytes.is_empty() {
        let (tag, value) = next_field(&mut bytes)?;
        read(tag, value)?;
    }
    Ok(())
}

/// Reads the fields of a message that has none in this release.
pub(super) fn skip_all(bytes: &[u8]) -> Result<(), CodecError> {
    read_all(bytes, |tag, _| skip_field(tag))
}

pub(super) fn write_report(report: &Report, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
    if report.recall {
        write_field(RECALL, &(), bytes)?;
    }
    if let Some(length) = report.length {
        write_field(LENGTH, &length, bytes)?;
    }
    let exits = report.sighting.place().map_or(&[][..], |place| place.exits.listed());
    if exits.iter().any(|exit| exit.length.is_some()) {
        let lengths: Vec<_> = exits.iter().map(|exit| exit.length).collect();
        write_field(EXIT_LENGTHS, &lengths, bytes)?;
    }
    Ok(())
}

pub(super) fn read_report(report: &mut Report, bytes: &[u8]) -> Result<(), CodecError> {
    read_all(bytes, |tag, value| {
        match tag {
            RECALL => report.recall = true,
            LENGTH => report.length = Some(decode(value)?),
            EXIT_LENGTHS => set_exit_lengths(&mut report.sighting, decode(value)?)?,
            _ => skip_field(tag)?,
        }
        Ok(())
    })
}

fn set_exit_lengths(
    sighting: &mut Sighting,
    lengths: Vec<Option<Length>>,
) -> Result<(), CodecError> {
    if let Sighting::Start(place) | Sighting::Surveyed { place, .. } | Sighting::Docked(place) =
        sighting
        && let Exits::Listed(exits) = &mut place.exits
        && exits.len() == lengths.len()
    {
        exits.iter_mut().zip(lengths).for_each(|(exit, length)| exit.length = length);
        return Ok(());
    }
    Err(CodecError::Malformed("its lengths do not match its exits"))
}

pub(super) fn write_guidance(guidance: &Guidance, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
    if let Some(label) = &guidance.label {
        write_field(LABEL, label, bytes)?;
    }
    if let Some(home) = guidance.home {
        write_field(HOME, &home, bytes)?;
    }
    if guidance.at_dock {
        write_field(AT_DOCK, &(), bytes)?;
    }
    if guidance.pause_ms > 0 {
        write_field(PAUSE, &guidance.pause_ms, bytes)?;
    }
    Ok(())
}

pub(super) fn read_guidance(bytes: &[u8]) -> Result<Guidance, CodecError> {
    let mut guidance = Guidance::default();
    read_all(bytes, |tag, value| {
        match tag {
            LABEL => guidance.label = Some(decode(value)?),
            HOME => guidance.home = Some(decode(value)?),
            AT_DOCK => guidance.at_dock = true,
            PAUSE => guidance.pause_ms = decode(value)?,
            _ => skip_field(tag)?,
        }
        Ok(())
    })?;
    Ok(guidance)
}
