//! The journal: a dispatcher's inputs on disk, so that a restart forgets nothing.
//!
//! After a line that names the format and its version come checksummed records. The first holds the
//! mission's settings, and each later one a group of [`Entry`]s that were synced together.

mod disk;
mod records;
#[cfg(test)]
mod tests;

use std::io;
use std::ops::Range;
use std::path::Path;

pub use disk::Disk;
use treescout_protocol::{Name, codec};

use crate::{Dispatcher, Entry, Fault};

const FORMAT: &[u8] = b"treescout journal ";
const FIRST_LINE: &[u8] = b"treescout journal 1\n";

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
    /// The file holds something else.
    #[error("it is not a treescout journal")]
    NotAJournal,
    /// It is in another version of the format.
    #[error("it is in version {0} of the journal format, and this treescout reads version 1")]
    Version(String),
    /// A record that was once whole no longer is.
    #[error("it is damaged at byte {offset}")]
    Damaged {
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
    /// After a failed write or sync nothing is known about the tail, so nothing may follow it.
    broken: bool,
}

struct Found {
    bytes: Vec<u8>,
    bodies: Vec<Range<usize>>,
}

impl Journal {
    /// Opens and locks the journal at `path`, or starts one there.
    ///
    /// `settings` are the names and values of everything that decides the mission's orders. A
    /// journal that was written with others is refused.
    pub fn open(path: &Path, settings: &[(&str, String)]) -> Result<Self, JournalError> {
        Self::on(Box::new(disk::LockedFile::open(path)?), settings)
    }

    /// Like [`Journal::open`], on any disk. It checks everything and writes nothing.
    ///
    /// Not part of the stable API: it is public for the fault simulation and the fuzzers.
    #[doc(hidden)]
    pub fn on(mut disk: Box<dyn Disk>, settings: &[(&str, String)]) -> Result<Self, JournalError> {
        check_first_line(&disk.read(2 * FIRST_LINE.len() as u64)?)?;
        let bytes = disk.read(u64::MAX)?;
        let bodies = records::scan(&bytes, FIRST_LINE.len())?;
        let settings: Vec<(Name, Name)> =
            settings.iter().map(|(name, value)| ((*name).into(), value.as_str().into())).collect();
        if let Some(first) = bodies.first() {
            let then: Vec<_> = codec::decode(&bytes[first.clone()]).map_err(|_| damaged(first))?;
            compare(&then, &settings)?;
        }
        Ok(Self {
            disk,
            length: bodies.last().map_or(0, |last| last.end as u64),
            records: bodies.len() as u32,
            found: Some(Found { bytes, bodies }),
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
        let Some(Found { bytes, bodies }) = &self.found else { return Ok(()) };
        for body in bodies.iter().skip(1) {
            let mut group = &bytes[body.clone()];
            while !group.is_empty() {
                let entry = codec::decode_next(&mut group).map_err(|_| damaged(body))?;
                dispatcher.replay(&entry)?;
                visit(&entry);
            }
        }
        dispatcher.keep_entries();
        let torn = bytes.len() as u64 - self.length;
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
    pub fn commit(&mut self, dispatcher: &mut Dispatcher) -> bool {
        let written = self.write_entries(dispatcher);
        written.map_err(|error| self.give_up(&error, dispatcher)).is_ok()
    }

    /// Commits, and ends with an empty record, so that later damage to the last group cannot pass
    /// for a torn tail.
    pub fn close(mut self, dispatcher: &mut Dispatcher) {
        if self.commit(dispatcher) && self.has_grown {
            self.record.resize(records::HEADER, 0);
            // Everything of value is durable already.
            self.write_record().ok();
        }
    }

    fn give_up(&mut self, error: &io::Error, dispatcher: &mut Dispatcher) {
        self.broken = true;
        dispatcher.fail(Fault::new(format!("cannot write the journal: {error}")));
    }

    fn write_entries(&mut self, dispatcher: &mut Dispatcher) -> io::Result<()> {
        if self.broken || self.found.is_some() {
            return Err(io::Error::other("it has not been replayed since it was opened or failed"));
        }
        let mut entries = dispatcher.drain_entries().peekable();
        while entries.peek().is_some() {
            self.record.resize(records::HEADER, 0);
            while let Some(entry) = entries.next_if(|_| self.record.len() < GROUP_BYTES) {
                codec::encode(&entry, &mut self.record).map_err(io::Error::other)?;
            }
            self.write_record()?;
        }
        Ok(())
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

fn damaged(body: &Range<usize>) -> JournalError {
    JournalError::Damaged { offset: (body.start - records::HEADER) as u64 }
}

/// Accepts the first line, or what a crash can leave of it: a part, with zeros for what is missing.
fn check_first_line(start: &[u8]) -> Result<(), JournalError> {
    let begun = start.len() <= FIRST_LINE.len()
        && start.iter().zip(FIRST_LINE).all(|(found, wanted)| found == wanted || *found == 0);
    if begun || start.starts_with(FIRST_LINE) {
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

fn compare(then: &[(Name, Name)], now: &[(Name, Name)]) -> Result<(), JournalError> {
    let value = |settings: &[(Name, Name)], name: &Name| {
        let found = settings.iter().find(|setting| setting.0 == *name);
        found.map_or("not set".into(), |setting| setting.1.clone())
    };
    for (name, _) in then.iter().chain(now) {
        let (then, now) = (value(then, name), value(now, name));
        if then != now {
            return Err(JournalError::Settings { name: name.clone(), then, now });
        }
    }
    Ok(())
}
