//! Adapters in any language: one process per robot, which speaks JSON lines.

mod dialogue;
mod floor;
mod group;
mod process;
mod reply;
#[cfg(all(test, unix))]
mod tests;

use std::io;
use std::time::Duration;

use async_trait::async_trait;
use dialogue::{BYE, DOCK, hello};
pub use dialogue::{Dialogue, replay_adapter_output};
pub use floor::{FloorAdapter, read_floor_answer};
use process::Process;
use treescout_protocol::{ExitId, Place, RobotId};

use crate::quote::quote;
use crate::{Answer, Breach, Clause, Environment, EnvironmentError, Passage, Request};

/// The command that starts an adapter process.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Adapter {
    program: String,
    arguments: Vec<String>,
    timeout: Duration,
}

/// Why an adapter could not be started.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AdapterError {
    /// The command has no words.
    #[error("the adapter command is empty")]
    Empty,
    /// The command opens a quotation that it does not close.
    #[error("the adapter command {} has an unclosed quote", quote(.0))]
    Unclosed(String),
    /// The operating system would not run the program.
    #[error("cannot start the adapter {}: {cause}", quote(.program))]
    Start {
        /// The first word of the command.
        program: String,
        /// What the operating system said.
        cause: io::Error,
    },
}

impl Adapter {
    /// How long an adapter has for each answer, unless [`Adapter::timeout`] says otherwise.
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

    /// Splits `command` into words by a POSIX shell's quoting rules. No shell runs it, so nothing
    /// in it is expanded.
    pub fn parse(command: &str) -> Result<Self, AdapterError> {
        let words = shell_words::split(command);
        let mut words = words.map_err(|_| AdapterError::Unclosed(command.into()))?.into_iter();
        let program = words.next().ok_or(AdapterError::Empty)?;
        Ok(Self { program, arguments: words.collect(), timeout: Self::DEFAULT_TIMEOUT })
    }

    /// Sets how long the adapter has for each answer, its start-up included in the first.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// Starts the process of one robot. It shares this process's standard error.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime that has I/O and time enabled.
    pub fn spawn(&self, robot: RobotId) -> Result<AdapterProcess, AdapterError> {
        Ok(AdapterProcess { robot, process: Some(self.start()?), dialogue: None })
    }

    fn start(&self) -> Result<Process, AdapterError> {
        let mut command = tokio::process::Command::new(&self.program);
        Process::spawn(command.args(&self.arguments), self.timeout)
            .map_err(|cause| AdapterError::Start { program: self.program.clone(), cause })
    }
}

/// A running adapter, as one robot's [`Environment`].
///
/// The first reply that is late or malformed, a [`Breach`], ends the
/// process. On Unix the processes that it started end with it, also when this value is dropped or
/// this process is killed.
#[derive(Debug)]
pub struct AdapterProcess {
    robot: RobotId,
    /// Gone once it has failed or been closed.
    process: Option<Process>,
    /// Begins with the first call.
    dialogue: Option<Dialogue>,
}

impl AdapterProcess {
    async fn greeted(&mut self) -> Result<(&mut Process, &mut Dialogue), Breach> {
        let process = self.process.as_mut();
        let process = process.ok_or_else(|| unanswered("the adapter has been stopped".into()))?;
        let dialogue = match &mut self.dialogue {
            Some(dialogue) => dialogue,
            none => {
                let line = process.ask(&hello(self.robot)).await.map_err(unanswered)?;
                none.insert(Dialogue::open(&line)?)
            }
        };
        Ok((process, dialogue))
    }

    async fn ask_to_move(&mut self, request: &Request) -> Result<Answer, Breach> {
        let (process, dialogue) = self.greeted().await?;
        let line = process.ask(&dialogue.request(request)?).await.map_err(unanswered)?;
        dialogue.handle_answer(request, &line)
    }

    async fn ask_to_dock(&mut self) -> Result<Option<Place>, Breach> {
        let (process, dialogue) = self.greeted().await?;
        dialogue.handle_docking(&process.ask(DOCK).await.map_err(unanswered)?)
    }

    async fn stop_on_error<T>(&mut self, result: Result<T, Breach>) -> Result<T, EnvironmentError> {
        if let Some(process) = self.process.take_if(|_| result.is_err()) {
            process.stop().await;
        }
        result.map_err(EnvironmentError::new)
    }
}

fn unanswered(detail: String) -> Breach {
    Breach::new(Clause::Answers, detail)
}

#[async_trait]
impl Environment for AdapterProcess {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        let place = self.greeted().await.map(|(_, dialogue)| dialogue.place().clone());
        self.stop_on_error(place).await
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        Ok(self.travel(&Request::new(exit, false)).await?.passage)
    }

    async fn travel(&mut self, request: &Request) -> Result<Answer, EnvironmentError> {
        request.wait().await;
        let answer = self.ask_to_move(request).await;
        self.stop_on_error(answer).await
    }

    async fn dock(&mut self) -> Result<Option<Place>, EnvironmentError> {
        let place = self.ask_to_dock().await;
        self.stop_on_error(place).await
    }

    async fn close(&mut self) {
        if let Some(process) = self.process.take() {
            process.part(BYE).await;
        }
    }
}
