//! The processes of a team: starting them, hearing why they ended, and ending them.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, PipeWriter, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use treescout_protocol::RobotId;

use super::CLOSING_TIME;

/// Why a child ended. It has no other way to say so before it has connected.
#[derive(Serialize, Deserialize)]
pub(super) struct LastWords {
    pub(super) robot: RobotId,
    pub(super) reason: String,
    /// Whether it could not even open its world or start its adapter.
    pub(super) is_false_start: bool,
}

impl LastWords {
    /// Tells the parent, on standard output.
    pub(super) fn say(&self) {
        // All children share the pipe, which keeps one short write in one piece.
        let line = serde_json::to_string(self).unwrap_or_default() + "\n";
        io::stdout().write_all(line.as_bytes()).ok();
    }
}

/// The children that are still running, by robot. Dropping it ends them.
pub(super) struct Children {
    running: Vec<Option<Child>>,
    /// The standard output of them all, and the lines that have come out of it.
    output: PipeWriter,
    lines: Receiver<Vec<u8>>,
    last_words: HashMap<RobotId, LastWords>,
}

/// What the parent itself writes to the children's pipe, to know when it has read all before it.
const MARK: &str = "\0";

impl Children {
    pub(super) fn new() -> io::Result<Self> {
        let (reader, output) = io::pipe()?;
        let (sender, lines) = channel();
        std::thread::Builder::new().name("children".to_owned()).spawn(move || {
            let mut lines = BufReader::new(reader).split(b'\n').map_while(Result::ok);
            lines.try_for_each(|line| sender.send(line))
        })?;
        Ok(Self { running: Vec::new(), output, lines, last_words: HashMap::new() })
    }

    /// Starts the next robot's process, and gives it `line` on its standard input.
    pub(super) fn spawn(&mut self, mut command: Command, line: &str) -> io::Result<()> {
        // Ctrl-C at the terminal must reach the parent alone, or a pause would count as lost robots.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.stdin(Stdio::piped()).stdout(self.output.try_clone()?).spawn()?;
        // A child that has died already is found out like any other.
        child.stdin.as_mut().map(|pipe| pipe.write_all(format!("{line}\n").as_bytes()));
        self.running.push(Some(child));
        Ok(())
    }

    /// The children that have ended since the last call. One that said nothing is known by its
    /// exit status.
    pub(super) fn reap(&mut self) -> Vec<LastWords> {
        let slots = (0..).map(RobotId).zip(&mut self.running);
        let ended = slots.filter_map(|(robot, slot)| {
            let status = slot.as_mut()?.try_wait().ok()??;
            *slot = None;
            Some((robot, status))
        });
        let ended: Vec<_> = ended.collect();
        if !ended.is_empty() {
            self.catch_up();
        }
        let explain = |(robot, status)| {
            self.last_words.remove(&robot).unwrap_or_else(|| {
                let reason = format!("its process ended ({status})");
                LastWords { robot, reason, is_false_start: false }
            })
        };
        ended.into_iter().map(explain).collect()
    }

    /// Takes in all that has been said so far.
    fn catch_up(&mut self) {
        if self.output.write_all(format!("\n{MARK}\n").as_bytes()).is_ok() {
            let lines = self.lines.iter().take_while(|line| line != MARK.as_bytes());
            let said = lines.filter_map(|line| serde_json::from_slice::<LastWords>(&line).ok());
            self.last_words.extend(said.map(|words| (words.robot, words)));
        }
    }
}

impl Drop for Children {
    fn drop(&mut self) {
        self.running.iter_mut().flatten().for_each(|child| drop(child.stdin.take()));
        let deadline = Instant::now() + CLOSING_TIME;
        for child in self.running.iter_mut().flatten() {
            while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline {
                std::thread::sleep(Duration::from_millis(1));
            }
            child.kill().and_then(|()| child.wait()).ok();
        }
    }
}
