//! The bytes of each entry. These types are the file's own, and never change.
//!
//! In version 2 an entry is a tagged field, as on the wire, so a later release can add kinds that
//! this one skips or refuses. A version 1 entry is plain bincode that starts with 0, 1 or 2. No tag
//! is that low, so a journal that was begun in version 1 simply goes on in version 2.

use serde::{Deserialize, Serialize};
use treescout_protocol::codec::{self, CodecError, Message};
use treescout_protocol::{Command, ExitId, Name, NodeId, Report, RobotId, ToCoordinator};

use crate::Entry;

const REPORT: u8 = 17;
const ORDER: u8 = 19;
const JOIN: u8 = 21;
const LOSS: u8 = 23;
const INSTRUCTION: u8 = 25;
const RESUME: u8 = 27;

#[derive(Serialize, Deserialize)]
enum StoredOrder {
    Move(ExitId),
    Finish,
    Dock,
}

#[derive(Deserialize)]
enum Version1 {
    Report(Report, Option<ExitId>),
    Join(RobotId),
    Loss(RobotId, Name),
}

/// Appends `entry` to `bytes`.
pub(crate) fn write(entry: Entry, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
    match entry {
        Entry::Report { report, .. } => {
            let mut message = Vec::new();
            ToCoordinator::Report(report).encode(&mut message)?;
            codec::write_field(REPORT, &message, bytes)
        }
        Entry::Order(robot, command) => {
            let order = match command {
                Command::Move { exit, .. } => StoredOrder::Move(exit),
                Command::Finish => StoredOrder::Finish,
                Command::Dock => StoredOrder::Dock,
                _ => return Err(CodecError::Malformed("it has no stored form")),
            };
            codec::write_field(ORDER, &(robot, order), bytes)
        }
        Entry::Join(robot) => codec::write_field(JOIN, &robot, bytes),
        Entry::Loss(robot, reason) => codec::write_field(LOSS, &(robot, reason), bytes),
        Entry::Instruction(instruction) => codec::write_field(INSTRUCTION, &instruction, bytes),
        Entry::Resume { has_ended } => codec::write_field(RESUME, &has_ended, bytes),
    }
}

/// Whether the entry at the front of `bytes` is one of version 1.
pub(super) fn is_version_1(bytes: &[u8]) -> bool {
    matches!(bytes.first(), Some(0..=2))
}

/// Takes one stored entry off the front of `bytes`. A report of version 1 comes out as two, since
/// it holds the order that it answers. One that a later release lets this one skip comes out as none.
pub(super) fn read(bytes: &mut &[u8]) -> Result<[Option<Entry>; 2], CodecError> {
    if is_version_1(bytes) {
        return Ok(match codec::decode_next(bytes)? {
            Version1::Report(report, exit) => {
                let order = exit.map(|exit| order(report.robot, &StoredOrder::Move(exit)));
                [order, Some(Entry::Report { report, exit })]
            }
            Version1::Join(robot) => [Some(Entry::Join(robot)), None],
            Version1::Loss(robot, reason) => [Some(Entry::Loss(robot, reason)), None],
        });
    }
    let (tag, value) = codec::next_field(bytes)?;
    let entry = match tag {
        REPORT => match ToCoordinator::decode(&codec::decode::<Vec<u8>>(value)?)? {
            ToCoordinator::Report(report) => Entry::Report { report, exit: None },
            _ => return Err(CodecError::Malformed("it is no report")),
        },
        ORDER => codec::decode(value).map(|(robot, stored)| order(robot, &stored))?,
        JOIN => Entry::Join(codec::decode(value)?),
        LOSS => codec::decode(value).map(|(robot, reason)| Entry::Loss(robot, reason))?,
        INSTRUCTION => Entry::Instruction(codec::decode(value)?),
        RESUME => Entry::Resume { has_ended: codec::decode(value)? },
        _ => return codec::skip_field(tag).map(|()| [None, None]),
    };
    Ok([Some(entry), None])
}

fn order(robot: RobotId, stored: &StoredOrder) -> Entry {
    let command = match *stored {
        StoredOrder::Move(exit) => Command::Move { exit, survey: true, target: NodeId::ROOT },
        StoredOrder::Finish => Command::Finish,
        StoredOrder::Dock => Command::Dock,
    };
    Entry::Order(robot, command)
}
