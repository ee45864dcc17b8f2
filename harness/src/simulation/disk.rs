//! A disk in memory, which keeps only the promises that a real one makes.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use treescout_coordinator::Disk;

/// A handle to the disk. The coordinator's journal holds one, and the simulation another.
#[derive(Clone, Default)]
pub(super) struct MemoryDisk(Arc<Mutex<DiskState>>);

#[derive(Default)]
pub(super) struct DiskState {
    bytes: Vec<u8>,
    /// How many of the bytes would survive a power cut.
    synced: usize,
    /// What goes wrong in the next write, and the share of its bytes that get through first.
    pub(super) next_write: Option<(WriteFailure, f64)>,
    /// What has gone wrong since the coordinator started.
    pub(super) failure: Option<WriteFailure>,
    /// Whether a tail has been cut off since this was last reset.
    pub(super) was_cut: bool,
    /// Whether a sync only pretends.
    pub(super) ignores_sync: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum WriteFailure {
    /// The process dies, and can write nothing more.
    Death,
    /// The write fails, and the process lives to clean up.
    Full,
}

impl MemoryDisk {
    pub(super) fn state(&self) -> MutexGuard<'_, DiskState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Loses the end of what was not synced, and turns a stretch of the rest into zeros.
    pub(super) fn cut_power(&self, random: &mut ChaCha8Rng) {
        let mut state = self.state();
        let unsynced = state.synced as u64..=state.bytes.len() as u64;
        let mut marks = [(); 3].map(|()| random.random_range(unsynced.clone()) as usize);
        marks.sort_unstable();
        if random.random() {
            state.bytes.truncate(marks[2]);
        }
        if state.ignores_sync {
            // Damage in the middle would be refused, which is not the loss to be shown.
            state.bytes.truncate(marks[0]);
        } else {
            state.bytes[marks[0]..marks[1]].fill(0);
        }
        state.synced = state.bytes.len();
    }

    fn alive(&self) -> io::Result<MutexGuard<'_, DiskState>> {
        Some(self.state())
            .filter(|state| state.failure != Some(WriteFailure::Death))
            .ok_or_else(|| io::Error::other("the process is dead"))
    }
}

impl Disk for MemoryDisk {
    fn read(&mut self, limit: u64) -> io::Result<Vec<u8>> {
        let bytes = &self.alive()?.bytes;
        Ok(bytes[..limit.min(bytes.len() as u64) as usize].to_vec())
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut state = self.alive()?;
        let Some((failure, share)) = state.next_write.take() else {
            state.bytes.extend(bytes);
            return Ok(());
        };
        state.bytes.extend(bytes.iter().take((share * bytes.len() as f64) as usize));
        state.failure = Some(failure);
        Err(io::ErrorKind::StorageFull.into())
    }

    fn overwrite(&mut self, _: u64, _: u8) -> io::Result<()> {
        Err(io::Error::other("a simulated journal is never of an earlier version"))
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        let mut state = self.alive()?;
        state.was_cut = true;
        state.bytes.truncate(length as usize);
        state.synced = state.synced.min(length as usize);
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        let mut state = self.alive()?;
        if !state.ignores_sync {
            state.synced = state.bytes.len();
        }
        Ok(())
    }
}
