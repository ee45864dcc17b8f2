//! The arguments for ending a mission early and resuming it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use treescout::coordinator::Ending;
use treescout::{Exploration, Outcome};

use crate::{interrupt, output};

#[derive(clap::Args)]
pub(crate) struct PauseArgs {
    /// Record the mission in this file, and resume it from there if the file exists
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// End as incomplete after this long, with the map so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl PauseArgs {
    pub(crate) fn journal(&self) -> Option<&Path> {
        self.journal.as_deref()
    }

    /// Runs `exploration` until it ends, its time runs out or Ctrl-C is pressed.
    pub(crate) fn run(&self, mut exploration: Exploration) -> anyhow::Result<Outcome> {
        if let Some(path) = &self.journal {
            exploration = exploration.journal(path);
        }
        if let Some(timeout) = self.timeout {
            exploration = exploration.timeout(timeout);
        }
        let outcome = exploration.interrupt_on(interrupt::flag()?).run()?;
        let paused = matches!(outcome.summary.status, Ending::Interrupted | Ending::TimedOut);
        if paused && self.journal.is_some() {
            output::tell("note: the mission is paused, and the same command resumes it");
        }
        Ok(outcome)
    }
}

/// Reads a time such as `30`, `0.5` or `30s`.
pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.trim().strip_suffix('s').unwrap_or(text.trim()).parse().ok();
    let time = number.and_then(|number| Duration::try_from_secs_f64(number).ok());
    time.filter(|time| !time.is_zero()).ok_or("give a number of seconds above 0, such as 30 or 0.5")
}
