//! What may end a run early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use treescout_coordinator::Ending;

/// How often a runtime that is waiting for its robots looks at its [`Limits`].
pub(super) const TICK: Duration = Duration::from_millis(50);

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
