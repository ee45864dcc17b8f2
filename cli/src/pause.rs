//! The arguments for ending a mission early and resuming it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use treescout::coordinator::Ending;
use treescout::{Exploration, Outcome};

use crate::seconds::seconds;
use crate::{interrupt, output};

#[derive(clap::Args)]
pub(crate) struct PauseArgs {
    /// Record the mission in this file, and resume it from there if the file exists
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// End as incomplete after this long, with the map so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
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
        self.advise(outcome.summary.status);
        Ok(outcome)
    }

    /// Says how to carry on after this ending, if the journal allows it.
    pub(crate) fn advise(&self, ending: Ending) {
        let paused = matches!(ending, Ending::Interrupted | Ending::TimedOut);
        let is_left = matches!(ending, Ending::Recalled | Ending::Obstructed);
        if paused && self.journal.is_some() {
            output::tell("note: the mission is paused, and the same command resumes it");
        } else if is_left && self.journal.is_some() {
            output::tell("note: the same command resumes the mission, and tries what is left");
        }
    }
}
