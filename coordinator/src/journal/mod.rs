//! The journal: what a dispatcher heard and said, on disk, so that a restart forgets nothing.
//!
//! After a line that names the format and its version come checksummed records. The first holds the
//! mission's settings, and each later one a group of [`Entry`]s that were synced together.

mod disk;
mod format;
mod records;
#[cfg(test)]
mod tests;

use std::io;
use std::ops::Range;
use std::path::Path;

pub use disk::Disk;
pub(crate) use format::write as write_entry;
use treescout_protocol::codec::CodecError;
use treescout_protocol::{Name, codec};

use crate::dispatcher::Replay;
use crate::{Dispatch, Dispatcher, Entry, Fault};

const FORMAT: &[u8] = b"treescout journal ";
const FIRST_LINE: &[u8] = b"treescout journal 2\n";
const FIRST_LINE_1: &[u8] = b"treescout journal 1\n";

/// A group is closed once it is this large, which keeps its length within 32 bits.
const GROUP_BYTES: usize = 1 << 20;

/// Why a journal cannot be used. The file is then as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JournalError {
    /// It could not be opened, read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The path names a folder or a device.
    #[error("it is not a regular file")]
    NotAFile,
    /// It is locked.
    #[error("another running coordinator is using it")]
    InUse,
    /// Its file system has no locks, so two coordinators could write it at once.
    #[error("it cannot be locked: {0}")]
    NoLock(io::Error),
    /// The file holds something else.
    #[error("it is not a treescout journal")]
    NotAJournal,
    /// It is in another version of the format.
    #[error(
        "it is in version {0} of the journal format, and this treescout reads versions 1 and 2"
    )]
    Version(String),
    /// A record that was once whole no longer is.
    #[error("it is damaged at byte {offset}")]
    Damaged {
        /// Where the record begins.
        offset: u64,
    },
    /// A whole record holds something that this release does not understand.
    #[error("the record at byte {offset} cannot be read, and may be from a newer treescout")]
    Unreadable {
        /// Where the record begins.
        offset: u64,
    },
    /// It belongs to a mission with other settings.
    #[error("it was written with other settings: {name} {then:?} then, {now:?} now")]
    Settings {
        /// The first setting that differs.
        name: Name,
        /// Its value in the journal.
        then: Name,
        /// Its value now.
        now: Name,
    },
    /// The entries are whole, but do not lead where they did.
    #[error("it cannot be replayed: {0}")]
    Replay(#[from] Fault),
}

impl JournalError {
    /// What the user can do about it.
    pub fn advice(&self) -> &'static str {
        match self {
            Self::Io(_) | Self::NotAFile => "name a file that can be written",
            Self::InUse => "stop that one first, or name another file for another mission",
            Self::NoLock(_) => "keep the journal on a local disk",
            Self::Version(_) | Self::Unreadable { .. } => "resume it with a newer treescout",
            _ => "to start afresh, name another file",
        }
    }
}

/// An append-only, checksummed record of a mission.
///
/// Open it, [`replay`](Self::replay) it into a new [`Dispatcher`], then [`commit`](Self::commit)
/// before each delivery of orders.
pub struct Journal {
    disk: Box<dyn Disk>,
    /// The bytes and the records that are known to be whole.
    length: u64,
    records: u32,
    /// What was found at opening, until it has been replayed.
    found: Option<Found>,
    settings: Vec<(Name, Name)>,
    record: Vec<u8>,
    has_grown: bool,
    /// Whether the first line still says version 1. It is changed before anything is added.
    is_version_1: bool,
    /// After a failed write or sync nothing is known about the tail, so nothing may follow it.
    broken: bool,
}

struct Found {
    bytes: Vec<u8>,
    bodies: Vec<Range<usize>>,
    is_same_policy: bool,
}

impl Journal {
    /// Opens and locks the journal at `path`, or starts one there.
    ///
    /// `settings` are the names and values of what tells this mission from others. A journal that
    /// was written with other values is refused, except that `policy` may change and `robots` grow.
    pub fn open(path: &Path, settings: &[(&str, String)]) -> Result<Self, JournalError> {
        Self::on(Box::new(disk::LockedFile::open(path)?), settings)
    }

    /// Like [`Journal::open`], on any disk. It checks everything and writes nothing.
    pub fn on(mut disk: Box<dyn Disk>, settings: &[(&str, String)]) -> Result<Self, JournalError> {
        check_first_line(&disk.read(2 * FIRST_LINE.len() as u64)?)?;
        let bytes = disk.read(u64::MAX)?;
        let bodies = records::scan(&bytes, FIRST_LINE.len())?;
        let settings: Vec<(Name, Name)> =
            settings.iter().map(|(name, value)| ((*name).into(), value.as_str().into())).collect();
        let mut is_same_policy = true;
        if let Some(first) = bodies.first() {
            let then: Vec<_> =
                codec::decode(&bytes[first.clone()]).map_err(|_| unreadable(first))?;
            compare(&then, &settings)?;
            is_same_policy = setting(&then, "policy") == setting(&settings, "policy");
        }
        let is_version_1 = !bodies.is_empty() && bytes.starts_with(FIRST_LINE_1);
        Ok(Self {
            disk,
            length: bodies.last().map_or(0, |last| last.end as u64),
            records: bodies.len() as u32,
            found: Some(Found { bytes, bodies, is_same_policy }),
            is_version_1,
            settings,
            record: Vec::new(),
            has_grown: false,
            broken: false,
        })
    }

    /// Brings a new `dispatcher` to where the journal ends, showing each entry to `visit`, and has
    /// it keep entries from then on. Only if all that succeeds is a torn tail cut off.
    pub fn replay(
        &mut self,
        dispatcher: &mut Dispatcher,
        mut visit: impl FnMut(&Entry),
    ) -> Result<(), JournalError> {
        let Some(Found { bytes, bodies, is_same_policy }) = &self.found else { return Ok(()) };
        // Every other policy makes the moves that it made when journals were in version 1.
        let is_policy_frozen =
            *is_same_policy && !dispatcher.mission().policy_name().starts_with("adaptive");
        let (mut replay, mut lacks_last_orders) = (Replay::new(dispatcher), false);
        for body in bodies.iter().skip(1) {
            let mut group = &bytes[body.clone()];
            while !group.is_empty() {
                let is_version_1 = format::is_version_1(group);
                if std::mem::replace(&mut lacks_last_orders, is_version_1) && !is_version_1 {
                    replay.end_version_1(is_policy_frozen);
                }
                let entries = format::read(&mut group).map_err(|_| unreadable(body))?;
                for mut entry in entries.into_iter().flatten() {
                    replay.apply(&mut entry)?;
                    visit(&entry);
                }
            }
        }
        if lacks_last_orders {
            replay.end_version_1(is_policy_frozen);
        }
        replay.finish();
        self.settle()
    }

    /// Like [`Journal::replay`], for a mission whose entries are the fields that `load` reads.
    ///
    /// Not part of the stable API: it is public for the missions on floors.
    #[doc(hidden)]
    pub fn replay_fields<T>(
        &mut self,
        load: impl Fn(u8, &[u8]) -> Result<Option<T>, CodecError>,
        mut apply: impl FnMut(T) -> Result<(), Fault>,
    ) -> Result<(), JournalError> {
        let Some(Found { bytes, bodies, .. }) = &self.found else { return Ok(()) };
        for body in bodies.iter().skip(1) {
            let mut group = &bytes[body.clone()];
            while !group.is_empty() {
                let entry = codec::next_field(&mut group).and_then(|(tag, value)| load(tag, value));
                entry.map_err(|_| unreadable(body))?.map_or(Ok(()), &mut apply)?;
            }
        }
        self.settle()
    }

    /// Makes a journal that has been replayed ready for new entries.
    fn settle(&mut self) -> Result<(), JournalError> {
        let torn = self.found.as_ref().map_or(0, |found| found.bytes.len() as u64 - self.length);
        if torn > 0 {
            tracing::warn!("dropping {torn} bytes that were half written at the journal's end");
            self.disk.truncate(self.length)?;
        }
        if self.records == 0 {
            self.disk.append(FIRST_LINE)?;
            self.length = FIRST_LINE.len() as u64;
        }
        // The last writer may have died between its write and its sync.
        self.disk.sync()?;
        self.found = None;
        if self.records == 0 {
            self.record.resize(records::HEADER, 0);
            codec::encode(&self.settings, &mut self.record).map_err(io::Error::other)?;
            self.write_record()?;
        }
        Ok(())
    }

    /// Makes the dispatcher's new entries durable, as one group. Returns whether its orders may be
    /// delivered: if the journal cannot be written, the mission fails.
    #[must_use]
    pub fn commit(&mut self, dispatcher: &mut dyn Dispatch) -> bool {
        let written = self.write_entries(dispatcher);
        written.map_err(|error| self.give_up(&error, dispatcher)).is_ok()
    }

    /// Commits, and ends with an empty record, so that later damage to the last group cannot pass
    /// for a torn tail.
    pub fn close(mut self, dispatcher: &mut dyn Dispatch) {
        if self.commit(dispatcher) && self.has_grown {
            self.record.resize(records::HEADER, 0);
            // Everything of value is durable already.
            self.write_record().ok();
        }
    }

    fn give_up(&mut self, error: &io::Error, dispatcher: &mut dyn Dispatch) {
        self.broken = true;
        dispatcher.fail(Fault::new(format!("cannot write the journal: {error}")));
    }

    fn write_entries(&mut self, dispatcher: &mut dyn Dispatch) -> io::Result<()> {
        if self.broken || self.found.is_some() {
            return Err(io::Error::other("it has not been replayed since it was opened or failed"));
        }
        loop {
            self.record.resize(records::HEADER, 0);
            dispatcher.store_entries(&mut self.record, GROUP_BYTES).map_err(io::Error::other)?;
            if self.record.len() == records::HEADER {
                return Ok(());
            }
            if std::mem::take(&mut self.is_version_1) {
                self.disk.overwrite(FORMAT.len() as u64, FIRST_LINE[FORMAT.len()])?;
                self.disk.sync()?;
            }
            self.write_record()?;
        }
    }

    fn write_record(&mut self) -> io::Result<()> {
        records::seal(&mut self.record, self.records);
        let written = self.disk.append(&self.record).and_then(|()| self.disk.sync());
        if written.is_ok() {
            self.length += self.record.len() as u64;
            self.records = self.records.wrapping_add(1);
            self.has_grown = true;
        } else {
            // After a failed sync the bytes may read back well and still not be on the disk.
            self.disk.truncate(self.length).ok();
        }
        self.record.clear();
        written
    }
}

fn unreadable(body: &Range<usize>) -> JournalError {
    JournalError::Unreadable { offset: (body.start - records::HEADER) as u64 }
}

/// Accepts the first line, or what a crash can leave of it: a part, with zeros for what is missing.
fn check_first_line(start: &[u8]) -> Result<(), JournalError> {
    let is_start_of = |line: &[u8]| {
        let is_part = |(found, wanted): (&u8, &u8)| found == wanted || *found == 0;
        start.starts_with(line)
            || (start.len() <= line.len() && start.iter().zip(line).all(is_part))
    };
    if is_start_of(FIRST_LINE) || is_start_of(FIRST_LINE_1) {
        return Ok(());
    }
    let rest = start.strip_prefix(FORMAT).unwrap_or_default();
    match rest.iter().position(|byte| !byte.is_ascii_digit()) {
        Some(digits @ 1..) if rest[digits] == b'\n' => {
            Err(JournalError::Version(String::from_utf8_lossy(&rest[..digits]).into()))
        }
        _ => Err(JournalError::NotAJournal),
    }
}

fn setting(settings: &[(Name, Name)], name: &str) -> Name {
    let found = settings.iter().find(|setting| &*setting.0 == name);
    found.map_or("not set".into(), |setting| setting.1.clone())
}

fn compare(then: &[(Name, Name)], now: &[(Name, Name)]) -> Result<(), JournalError> {
    for (name, _) in then.iter().chain(now) {
        let (then, now) = (setting(then, name), setting(now, name));
        let may_change = match &**name {
            "policy" => true,
            "robots" => matches!((then.parse::<u32>(), now.parse()), (Ok(a), Ok(b)) if a <= b),
            _ => false,
        };
        if then != now && !may_change {
            return Err(JournalError::Settings { name: name.clone(), then, now });
        }
    }
    Ok(())
}
