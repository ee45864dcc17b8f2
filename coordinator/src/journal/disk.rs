//! What a journal is kept on.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::JournalError;

/// Storage for a [`Journal`](super::Journal): a file, or anything else that can keep bytes.
pub trait Disk: Send {
    /// The first `limit` bytes, or all there are.
    fn read(&mut self, limit: u64) -> io::Result<Vec<u8>>;

    /// Adds `bytes` at the end. After a failure, any part of them may be there.
    fn append(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Replaces the byte at `offset`, which is how a journal moves on to a later version.
    fn overwrite(&mut self, offset: u64, byte: u8) -> io::Result<()>;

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
            TryLockError::Error(error) => JournalError::NoLock(error),
        })?;
        if cfg!(unix)
            && let Some(folder) = path.canonicalize()?.parent()
        {
            excuse_unsupported(File::open(folder)?.sync_all())?;
        }
        Ok(Self(file))
    }
}

/// Some file systems, such as network shares and a virtual machine's shared folders, cannot sync a
/// folder and say so with EINVAL or EBADF. They keep a new name without being asked, or not at all.
pub(super) fn excuse_unsupported(synced: io::Result<()>) -> io::Result<()> {
    const EBADF: i32 = 9;
    let is_unsupported = |error: &io::Error| {
        matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported)
            || error.raw_os_error() == Some(EBADF)
    };
    synced.or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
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

    fn overwrite(&mut self, offset: u64, byte: u8) -> io::Result<()> {
        self.0.seek(SeekFrom::Start(offset))?;
        self.0.write_all(&[byte])
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.0.set_len(length)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.0.sync_data()
    }
}
