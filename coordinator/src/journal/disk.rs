//! What a journal is kept on.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::JournalError;

/// Storage for a [`Journal`](super::Journal): a file, or memory in a simulation.
///
/// Not part of the stable API: it is public for the fault simulation and the fuzzers.
#[doc(hidden)]
pub trait Disk: Send {
    /// The first `limit` bytes, or all there are.
    fn read(&mut self, limit: u64) -> io::Result<Vec<u8>>;

    /// Adds `bytes` at the end. After a failure, any part of them may be there.
    fn append(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Cuts off everything after the first `length` bytes.
    fn truncate(&mut self, length: u64) -> io::Result<()>;

    /// Returns once the contents would survive a power cut.
    fn sync(&mut self) -> io::Result<()>;
}

/// A file that no other journal can open meanwhile. The lock ends with the process.
pub(super) struct LockedFile(File);

impl LockedFile {
    /// Opens or creates the file, and makes its name durable.
    pub(super) fn open(path: &Path) -> Result<Self, JournalError> {
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(JournalError::NotAFile);
        }
        let file =
            File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => JournalError::InUse,
            TryLockError::Error(error) => error.into(),
        })?;
        if cfg!(unix)
            && let Some(folder) = path.canonicalize()?.parent()
        {
            File::open(folder)?.sync_all()?;
        }
        Ok(Self(file))
    }
}

impl Disk for LockedFile {
    fn read(&mut self, limit: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.0.rewind()?;
        (&self.0).take(limit).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.seek(SeekFrom::End(0))?;
        self.0.write_all(bytes)
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.0.set_len(length)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.0.sync_data()
    }
}
