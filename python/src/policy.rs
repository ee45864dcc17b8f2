//! Policies written in Python.

use std::hash::{Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyIndexError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use treescout::PolicySpec;
use treescout::coordinator::{self, Change, Fault, Policy, Step};
use treescout::protocol::{ExitId, NodeId, RobotId};

use crate::map::{self, Map};

/// The policy for which `make(robots)` gives a `treescout._guests.PolicyGuest`.
pub(crate) fn spec(name: &str, make: Py<PyAny>) -> PolicySpec {
    PolicySpec::new(name, move |setup| {
        Python::attach(|py| PythonPolicy::new(py, make.call1(py, (setup.robots,))))
    })
}

struct PythonPolicy {
    /// Only a step can fail, so an exception from any other method waits here for the next step.
    guest: Result<Py<PyAny>, Fault>,
    /// What the guest has of the optional methods. Calling those that it lacks would cost a third
    /// of a simple policy's time.
    observes: bool,
    has_state: bool,
    any_robot_finishes: bool,
}

fn fault(error: PyErr) -> Fault {
    Fault::new(error.to_string())
}

impl PythonPolicy {
    fn new(py: Python<'_>, guest: PyResult<Py<PyAny>>) -> Self {
        let traits = guest.as_ref().ok().and_then(|it| it.getattr(py, "traits").ok());
        let (observes, has_state, any_robot_finishes) =
            traits.and_then(|traits| traits.extract(py).ok()).unwrap_or_default();
        Self { guest: guest.map_err(fault), observes, has_state, any_robot_finishes }
    }
}

impl Clone for PythonPolicy {
    fn clone(&self) -> Self {
        let guest = self.guest.as_ref().map_err(Fault::clone).and_then(|guest| {
            Python::attach(|py| guest.call_method0(py, intern!(py, "copy")).map_err(fault))
        });
        Self { guest, ..*self }
    }
}

impl Hash for PythonPolicy {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.guest.is_ok().hash(hasher);
        let Some(guest) = self.guest.as_ref().ok().filter(|_| self.has_state) else { return };
        Python::attach(|py| {
            // If this raises, the guest ends the whole command.
            if let Ok(state) = guest.bind(py).call_method0(intern!(py, "fingerprint"))
                && let Ok(state) = state.cast::<PyBytes>()
            {
                state.as_bytes().hash(hasher);
            }
        });
    }
}

impl Policy for PythonPolicy {
    fn next_step(&mut self, turn: &mut coordinator::Turn<'_>) -> Result<Step, Fault> {
        let guest = self.guest.as_ref().map_err(Fault::clone)?;
        let known = turn.map();
        let ask = |py: Python<'_>| -> PyResult<(u8, u32)> {
            let shown = Bound::new(py, Turn::new(turn))?;
            let step = guest.bind(py).call_method1(intern!(py, "next_step"), (&shown,))?;
            let targets = shown.get().targets.lock().unwrap_or_else(PoisonError::into_inner);
            targets.iter().for_each(|&(robot, target)| turn.set_target(robot, target));
            step.extract()
        };
        // The numbers are those of `treescout.Step`.
        Ok(match map::lend(known, || Python::attach(ask)).map_err(fault)? {
            (0, _) => Step::Explore,
            (1, exit) => Step::ExploreBy(ExitId(exit)),
            (2, node) if (node as usize) < known.node_count() => Step::To(NodeId(node)),
            (2, node) => return Err(Fault::new(format!("the map has no node {node} to go to"))),
            (3, _) => Step::Wait,
            _ => Step::FallBack,
        })
    }

    fn observe(&mut self, known: &coordinator::Map, change: Change) {
        let Some(guest) = self.guest.as_ref().ok().filter(|_| self.observes) else { return };
        let (kind, node, other) = match change {
            Change::Surveyed(node) => ("surveyed", node, None),
            Change::Closed(node) => ("closed", node, None),
            Change::Linked { from, to } => ("linked", from, Some(to.0)),
            Change::Blocked { place, exit } => ("blocked", place, Some(exit.0)),
            _ => return,
        };
        let tell = |py: Python<'_>| {
            guest.call_method1(py, intern!(py, "observe"), (Map::lent(), kind, node.0, other))
        };
        if let Err(error) = map::lend(known, || Python::attach(tell)) {
            self.guest = Err(fault(error));
        }
    }

    fn move_bound(&self, known: &coordinator::Map) -> Option<u64> {
        let guest = self.guest.as_ref().ok()?;
        let ask = |py: Python<'_>| -> PyResult<Option<u64>> {
            guest.call_method1(py, intern!(py, "move_bound"), (Map::lent(),))?.extract(py)
        };
        map::lend(known, || Python::attach(ask)).ok()?
    }

    fn any_robot_finishes(&self) -> bool {
        self.any_robot_finishes
    }
}

/// One robot's turn: what a policy may look at, and where it announces targets.
#[pyclass(frozen, module = "treescout")]
pub(crate) struct Turn {
    /// Whose turn it is.
    #[pyo3(get)]
    robot: u32,
    /// The node of the robot whose turn it is.
    #[pyo3(get)]
    position: u32,
    /// The node that exploring makes, if it is done in this turn.
    #[pyo3(get)]
    new_node: u32,
    positions: Vec<NodeId>,
    targets: Mutex<Vec<(RobotId, NodeId)>>,
}

impl Turn {
    fn new(turn: &coordinator::Turn<'_>) -> Self {
        Self {
            robot: turn.robot().0,
            position: turn.position().0,
            new_node: turn.new_node().0,
            positions: turn.positions().to_vec(),
            targets: Mutex::default(),
        }
    }
}

#[pymethods]
impl Turn {
    /// The known map.
    #[getter]
    fn map(&self) -> Map {
        Map::lent()
    }

    /// The node that each robot was last sent to, whether or not it has arrived.
    #[getter]
    fn positions(&self) -> Vec<u32> {
        self.positions.iter().map(|node| node.0).collect()
    }

    /// Announces where `robot` is bound, for the trace and the replay.
    fn set_target(&self, robot: u32, target: u32) -> PyResult<()> {
        if robot as usize >= self.positions.len() {
            return Err(PyIndexError::new_err(format!("the team has no robot {robot}")));
        } else if target > self.new_node {
            return Err(PyIndexError::new_err(format!("the map has no node {target}")));
        }
        let mut targets = self.targets.lock().unwrap_or_else(PoisonError::into_inner);
        targets.push((RobotId(robot), NodeId(target)));
        Ok(())
    }
}
