//! Environments written in Python. They speak the adapters' protocol, by calls in place of pipes.

use std::sync::Arc;

use pyo3::prelude::*;
use treescout::Source;
use treescout::agent::{
    Answer, Dialogue, Environment, EnvironmentError, Passage, Request, async_trait,
};
use treescout::protocol::{ExitId, Place, RobotId};

/// Robots for which `answer(robot, line)` gives the line that an adapter would print.
pub(crate) fn source(answer: Py<PyAny>) -> Source {
    let answer = Arc::new(answer);
    Source::from_fn(move |robot| {
        Ok(PythonEnvironment { line: Line { robot, answer: answer.clone() }, dialogue: None })
    })
}

struct PythonEnvironment {
    line: Line,
    /// Begins with the first call.
    dialogue: Option<Dialogue>,
}

#[derive(Clone)]
struct Line {
    robot: RobotId,
    answer: Arc<Py<PyAny>>,
}

impl Line {
    /// A move may block for long, so it gets a thread on which that holds up no other robot.
    async fn ask(&self, request: String) -> Result<Vec<u8>, EnvironmentError> {
        let Self { robot, answer } = self.clone();
        let call = move || {
            Python::attach(|py| {
                let line = answer.call1(py, (robot.0, request));
                line.and_then(|line| line.extract::<String>(py)).map_err(|error| error.to_string())
            })
        };
        let line = tokio::task::spawn_blocking(call).await.map_err(EnvironmentError::new)?;
        line.map(String::into_bytes).map_err(EnvironmentError::new)
    }
}

impl PythonEnvironment {
    async fn greeted(&mut self) -> Result<(&Line, &mut Dialogue), EnvironmentError> {
        let dialogue = match &mut self.dialogue {
            Some(dialogue) => dialogue,
            none => {
                let hello = format!(r#"{{"op":"hello","robot":{}}}"#, self.line.robot);
                let answer = self.line.ask(hello).await?;
                none.insert(Dialogue::open(&answer).map_err(EnvironmentError::new)?)
            }
        };
        Ok((&self.line, dialogue))
    }
}

#[async_trait]
impl Environment for PythonEnvironment {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        Ok(self.greeted().await?.1.place().clone())
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        Ok(self.travel(&Request::new(exit, false)).await?.passage)
    }

    async fn travel(&mut self, request: &Request) -> Result<Answer, EnvironmentError> {
        request.wait().await;
        let (line, dialogue) = self.greeted().await?;
        let answer = line.ask(dialogue.request(request).map_err(EnvironmentError::new)?).await?;
        dialogue.handle_answer(request, &answer).map_err(EnvironmentError::new)
    }

    async fn dock(&mut self) -> Result<Option<Place>, EnvironmentError> {
        let (line, dialogue) = self.greeted().await?;
        let answer = line.ask(r#"{"op":"dock"}"#.to_owned()).await?;
        dialogue.handle_docking(&answer).map_err(EnvironmentError::new)
    }

    async fn close(&mut self) {
        // Python keeps any exception, and raises it when the run is over.
        let _ = self.line.ask(r#"{"op":"bye"}"#.to_owned()).await;
    }
}
