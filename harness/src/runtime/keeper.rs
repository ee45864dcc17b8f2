//! Pausing and resuming a run: its limits and its journal.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use treescout_agent::Bookmark;
use treescout_coordinator::{Dispatcher, Ending, Entry, Journal, JournalError};
use treescout_sim_env::{PlaceId, World};

use crate::{RunError, Source};

/// How often a runtime that is waiting for its robots looks at its [`Limits`].
pub(super) const TICK: Duration = Duration::from_millis(50);

/// What may end a run early.
#[derive(Clone, Default)]
pub(crate) struct Limits {
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) deadline: Option<Instant>,
}

impl Limits {
    pub(super) fn reached(&self) -> Option<Ending> {
        if self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            Some(Ending::Interrupted)
        } else {
            self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Ending::TimedOut)
        }
    }

    pub(super) async fn until_reached(self) -> Ending {
        loop {
            match self.reached() {
                Some(ending) => return ending,
                None => tokio::time::sleep(TICK).await,
            }
        }
    }
}

/// Looks after a run's limits and its journal.
#[derive(Default)]
pub(crate) struct Keeper {
    pub(crate) limits: Limits,
    journal: Option<(Journal, PathBuf)>,
}

impl Keeper {
    /// Opens the journal at `path`, for a mission with these settings.
    pub(crate) fn open(
        &mut self,
        path: &Path,
        settings: &[(&str, String)],
    ) -> Result<(), RunError> {
        let journal = Journal::open(path, settings).map_err(|cause| unusable(path, cause))?;
        self.journal = Some((journal, path.to_owned()));
        Ok(())
    }

    /// Replays the journal, if there is one, and returns where each robot left off.
    pub(super) fn recover(
        &mut self,
        dispatcher: &mut Dispatcher,
    ) -> Result<Vec<Option<Bookmark>>, RunError> {
        let mut bookmarks = vec![None; dispatcher.mission().robots().len()];
        if let Some((journal, path)) = &mut self.journal {
            let mark = |entry: &Entry| {
                if let Entry::Report { report, exit } = entry {
                    Bookmark::advance(&mut bookmarks[report.robot.index()], report, *exit);
                }
            };
            journal.replay(dispatcher, mark).map_err(|cause| unusable(path, cause))?;
        }
        Ok(bookmarks)
    }

    /// Brings the journal up to date, and says whether the run must end here.
    pub(super) fn checkpoint(&mut self, dispatcher: &mut Dispatcher) -> Option<Ending> {
        let failed = self.journal.as_mut().is_some_and(|(journal, _)| !journal.commit(dispatcher));
        if failed { Some(Ending::Failed) } else { self.limits.reached() }
    }

    pub(super) fn take_journal(&mut self) -> Option<Journal> {
        self.journal.take().map(|(journal, _)| journal)
    }
}

fn unusable(path: &Path, cause: JournalError) -> RunError {
    RunError::Journal { path: path.to_owned(), cause }
}

/// A text that tells `source` from others. A simulated world is known by its content, wherever
/// its file lies.
pub(crate) fn identity(source: &Source) -> String {
    match (source.world(), source.origin()) {
        (Some(world), _) => format!("{} nodes, checksum {:08x}", world.nodes(), checksum(world)),
        (None, Some((spec, _))) => spec.to_owned(),
        (None, None) => "unknown".to_owned(),
    }
}

fn checksum(world: &World) -> u32 {
    let mut sum = crc32fast::Hasher::new();
    let mut bytes = world.start().0.to_le_bytes().to_vec();
    for place in (0..world.nodes() as u32).map(PlaceId) {
        bytes.extend(world.name(place).bytes().chain([0]));
        bytes.extend(world.neighbours(place).iter().flat_map(|next| next.0.to_le_bytes()));
        sum.update(&bytes);
        bytes.clear();
    }
    sum.finalize()
}
