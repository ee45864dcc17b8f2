//! The progress display, which appears only on a terminal and only once a run is taking a while.

use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use treescout::coordinator::Mission;

use crate::host::{self, Host};
use crate::output::counted;

const QUIET_START: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);

/// Clears itself when dropped.
pub(crate) struct Progress {
    bar: ProgressBar,
    next_draw: Instant,
    /// Shows the progress in place of `bar`.
    host: Option<Arc<dyn Host>>,
}

impl Progress {
    /// A display for `total` pieces of work, or for an unknown number.
    pub(crate) fn new(total: Option<usize>) -> Self {
        let (bar, template) = match total {
            Some(total) => {
                (ProgressBar::new(total as u64), "{bar:30} {percent:>3}%  {msg}  {elapsed}")
            }
            None => (ProgressBar::no_length(), "{spinner} {msg}  {elapsed}"),
        };
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style);
        }
        let host = host::current();
        if host.is_some() {
            bar.set_draw_target(ProgressDrawTarget::hidden());
        }
        Self { bar, next_draw: Instant::now() + QUIET_START, host }
    }

    /// Shows that `done` pieces are done. It is cheap enough to call for each.
    pub(crate) fn update(&mut self, done: usize, message: impl FnOnce() -> String) {
        if (self.host.is_none() && self.bar.is_hidden()) || Instant::now() < self.next_draw {
            return;
        }
        self.next_draw = Instant::now() + REDRAW;
        if let Some(host) = &self.host {
            return host.progress(done as u64, self.bar.length(), &message());
        }
        self.bar.set_position(done as u64);
        self.bar.set_message(message());
    }

    /// Shows how much of its world `mission` has reached.
    pub(crate) fn show(&mut self, mission: &Mission) {
        let map = mission.map();
        self.update(map.place_count(), || {
            let nodes = counted(map.place_count() as u64, "node");
            if map.is_explored() {
                format!("{nodes}, going home")
            } else {
                format!("{nodes}, {}", counted(map.dangling_count() as u64, "dangling edge"))
            }
        });
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
