//! One command, run in this process without the GIL.

use std::ffi::OsString;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use treescout::coordinator::Map;
use treescout::host::{self, Host, Refusal};
use treescout::{PolicySpec, ScheduleSpec, Source};

use crate::{environment, policy, schedule};

/// The options of a command, as a JSON list.
#[pyfunction]
pub(crate) fn options(command: &str) -> String {
    host::options(command)
}

/// The names of the built-in policies for graphs.
#[pyfunction]
pub(crate) fn policies() -> Vec<String> {
    PolicySpec::built_in().iter().map(ToString::to_string).collect()
}

/// A command that one thread executes, and another may interrupt.
#[pyclass(frozen, module = "treescout._native")]
pub(crate) struct Command {
    interrupt: Arc<AtomicBool>,
}

#[pymethods]
impl Command {
    #[new]
    fn new() -> Self {
        Self { interrupt: Arc::default() }
    }

    /// Runs `words`, and returns the kind and the text of its refusal, if there is one.
    fn execute(
        &self,
        py: Python<'_>,
        host: Py<PyAny>,
        words: Vec<OsString>,
    ) -> Option<(&'static str, String)> {
        let host = Arc::new(PythonHost { host, interrupt: self.interrupt.clone() });
        let execute = AssertUnwindSafe(|| host::execute(host, words));
        match py.detach(move || panic::catch_unwind(execute)) {
            Ok(Ok(())) => None,
            Ok(Err(Refusal::Setting(text))) => Some(("setting", text)),
            Ok(Err(Refusal::World(text))) => Some(("world", text)),
            Ok(Err(Refusal::System(text))) => Some(("system", text)),
            Err(cause) if cause.is::<Abandoned>() => None,
            Err(cause) => panic::resume_unwind(cause),
        }
    }

    /// Does what Ctrl-C does to the command.
    fn interrupt(&self) {
        self.interrupt.store(true, Ordering::Relaxed);
    }
}

/// Unwinds a sweep or a check that nobody waits for. The binary ends those by ending its process,
/// so they have no other way out.
struct Abandoned;

/// Passes each request on to a `treescout._host.Host`.
struct PythonHost {
    host: Py<PyAny>,
    interrupt: Arc<AtomicBool>,
}

impl PythonHost {
    /// Calls a method, and returns its answer unless that is `None`. The methods keep users'
    /// exceptions for later, so any that comes out is only reported.
    fn call(&self, method: &str, args: impl for<'py> PyCallArgs<'py>) -> Option<Py<PyAny>> {
        Python::attach(|py| {
            let answer = self.host.call_method1(py, method, args);
            let answer = answer.map_err(|error| error.write_unraisable(py, None)).ok();
            answer.filter(|answer| !answer.is_none(py))
        })
    }
}

impl Host for PythonHost {
    fn print(&self, text: &str) {
        self.call("print", (text,));
    }

    fn tell(&self, text: &str) {
        self.call("tell", (text,));
    }

    fn progress(&self, done: u64, total: Option<u64>, message: &str) {
        let is_abandoned = self.call("progress", (done, total, message)).is_some();
        if is_abandoned {
            panic::resume_unwind(Box::new(Abandoned));
        }
    }

    fn discovered(&self, map: &Map) {
        if self.call("wants_chart", ()).is_some() {
            self.call("keep_chart", (crate::map::chart(map),));
        }
    }

    fn interrupt(&self) -> Arc<AtomicBool> {
        self.interrupt.clone()
    }

    fn program(&self) -> io::Result<PathBuf> {
        let path = self.call("program", ());
        let path = path.and_then(|path| Python::attach(|py| path.extract(py).ok()));
        path.ok_or_else(|| io::Error::other("the treescout command is not installed"))
    }

    fn policy(&self, name: &str) -> Option<PolicySpec> {
        Some(policy::spec(name, self.call("policy", (name,))?))
    }

    fn schedule(&self, name: &str) -> Option<ScheduleSpec> {
        Some(schedule::spec(name, self.call("schedule", (name,))?))
    }

    fn source(&self, name: &str) -> Option<Source> {
        Some(environment::source(self.call("source", (name,))?))
    }
}
