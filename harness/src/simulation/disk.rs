//! A disk in memory, which keeps only the promises that a real one makes.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use treescout_coordinator::Disk;

/// A handle to the disk. The coordinator's journal holds one, and the simulation another.
#[derive(Clone, Default)]
pub(super) struct MemoryDisk(Arc<Mutex<Platter>>);

#[derive(Default)]
pub(super) struct Platter {
    bytes: Vec<u8>,
    /// How many of the bytes would survive a power cut.
    synced: usize,
    /// What goes wrong in the next write, and the share of its bytes that get through first.
    pub(super) next_write: Option<(Mishap, f64)>,
    /// What has gone wrong since the coordinator started.
    pub(super) mishap: Option<Mishap>,
    /// Whether a tail has been cut off since this was last reset.
    pub(super) was_cut: bool,
    /// Whether a sync only pretends.
    pub(super) lies: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mishap {
    /// The process dies, and can write nothing more.
    Death,
    /// The write fails, and the process lives to clean up.
    Full,
}

impl MemoryDisk {
    pub(super) fn platter(&self) -> MutexGuard<'_, Platter> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Loses the end of what was not synced, and turns a stretch of the rest into zeros.
    pub(super) fn cut_power(&self, random: &mut ChaCha8Rng) {
        let mut platter = self.platter();
        let unsynced = platter.synced as u64..=platter.bytes.len() as u64;
        let mut marks = [(); 3].map(|()| random.random_range(unsynced.clone()) as usize);
        marks.sort_unstable();
        if random.random() {
            platter.bytes.truncate(marks[2]);
        }
        if platter.lies {
            // Damage in the middle would be refused, which is not the loss to be shown.
            platter.bytes.truncate(marks[0]);
        } else {
            platter.bytes[marks[0]..marks[1]].fill(0);
        }
        platter.synced = platter.bytes.len();
    }

    fn alive(&self) -> io::Result<MutexGuard<'_, Platter>> {
        Some(self.platter())
            .filter(|platter| platter.mishap != Some(Mishap::Death))
            .ok_or_else(|| io::Error::other("the process is dead"))
    }
}

impl Disk for MemoryDisk {
    fn read(&mut self, limit: u64) -> io::Result<Vec<u8>> {
        let bytes = &self.alive()?.bytes;
        Ok(bytes[..limit.min(bytes.len() as u64) as usize].to_vec())
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut platter = self.alive()?;
        let Some((mishap, share)) = platter.next_write.take() else {
            platter.bytes.extend(bytes);
            return Ok(());
        };
        platter.bytes.extend(bytes.iter().take((share * bytes.len() as f64) as usize));
        platter.mishap = Some(mishap);
        Err(io::ErrorKind::StorageFull.into())
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        let mut platter = self.alive()?;
        platter.was_cut = true;
        platter.bytes.truncate(length as usize);
        platter.synced = platter.synced.min(length as usize);
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        let mut platter = self.alive()?;
        if !platter.lies {
            platter.synced = platter.bytes.len();
        }
        Ok(())
    }
}
