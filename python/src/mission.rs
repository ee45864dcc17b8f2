//! The mission's state machine, for schedules to read and for a user's own loop to drive.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use pyo3::exceptions::{PyIndexError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use treescout::agent::{Action, Agent, Dialogue, Request};
use treescout::coordinator::{Mission, Setup};
use treescout::protocol::{Instruction, Life, RobotId};

use crate::map::{self, Map};
use crate::policy;

scoped_tls::scoped_thread_local!(static LENT: Mission);

/// Lets [`MissionView::lent`] and its map read `mission` during `call`.
pub(crate) fn lend<T>(mission: &Mission, call: impl FnOnce() -> T) -> T {
    LENT.set(mission, || map::lend(mission.map(), call))
}

/// A mission that Python owns.
#[derive(Clone)]
pub(crate) struct Shared(Arc<Mutex<Owned>>);

pub(crate) struct Owned {
    pub(crate) mission: Mission,
    robots: BTreeMap<RobotId, Robot>,
}

#[derive(Debug)]
struct Robot {
    agent: Agent,
    dialogue: Dialogue,
    task: Option<Task>,
}

/// What a robot has been told to do, and has not reported on.
#[derive(Debug)]
enum Task {
    Move(Request),
    Dock,
}

impl Shared {
    /// It never waits: the holder may be a policy's call further up this very thread.
    pub(crate) fn lock(&self) -> PyResult<MutexGuard<'_, Owned>> {
        self.0.try_lock().map_err(|_| {
            PyRuntimeError::new_err("the mission is in use, by its policy or by another thread")
        })
    }
}

fn refused(reason: impl ToString) -> PyErr {
    PyValueError::new_err(reason.to_string())
}

/// How a mission stands. The one that a schedule gets can be read only during that call.
#[pyclass(frozen, subclass, module = "treescout")]
pub(crate) struct MissionView(Option<Shared>);

impl MissionView {
    pub(crate) fn lent() -> Self {
        Self(None)
    }

    fn read<T>(&self, read: impl FnOnce(&Mission) -> T) -> PyResult<T> {
        match &self.0 {
            None if LENT.is_set() => Ok(LENT.with(read)),
            _ => Ok(read(&self.owned()?.mission)),
        }
    }

    fn of<T>(&self, robot: i64, read: impl FnOnce(&Mission, RobotId) -> T) -> PyResult<T> {
        self.read(|mission| match usize::try_from(robot) {
            Ok(index) if index < mission.robots().len() => Ok(read(mission, RobotId(index as u32))),
            _ => Err(PyIndexError::new_err(format!("the team has no robot {robot}"))),
        })?
    }

    fn owned(&self) -> PyResult<MutexGuard<'_, Owned>> {
        let over = || PyRuntimeError::new_err("a schedule can read its mission only in its turn");
        self.0.as_ref().ok_or_else(over)?.lock()
    }
}

#[pymethods]
impl MissionView {
    #[new]
    fn new(
        robots: u32,
        policy: &str,
        make: Option<Py<PyAny>>,
        traffic: bool,
        audit: bool,
        retries: Option<u32>,
    ) -> PyResult<Self> {
        let policy = make.map_or_else(|| policy.parse(), |make| Ok(policy::spec(policy, make)));
        let setup = Setup::new(robots).with_traffic(traffic).with_audit(audit);
        let setup = setup.with_retries(retries.unwrap_or(setup.retries));
        let mission = Mission::new(&policy.map_err(refused)?, setup).map_err(refused)?;
        Ok(Self(Some(Shared(Arc::new(Mutex::new(Owned { mission, robots: BTreeMap::new() }))))))
    }

    /// What the robots have reported so far.
    #[getter]
    fn map(&self) -> Map {
        Map(self.0.clone())
    }

    /// The size of the team.
    #[getter]
    fn robots(&self) -> PyResult<usize> {
        self.read(|mission| mission.robots().len())
    }

    /// The edges walked until the last place was reached, or so far.
    #[getter]
    fn moves(&self) -> PyResult<u64> {
        self.read(Mission::moves)
    }

    /// The edges walked since the last place was reached.
    #[getter]
    fn return_moves(&self) -> PyResult<u64> {
        self.read(Mission::return_moves)
    }

    /// Whether every exit has been followed up, or is blocked for good.
    #[getter]
    fn is_explored(&self) -> PyResult<bool> {
        self.read(Mission::is_explored)
    }

    /// The node that `robot` last reported from, if it has ever reported.
    fn place(&self, robot: i64) -> PyResult<Option<u32>> {
        self.of(robot, |mission, robot| mission.place(robot).map(|node| node.0))
    }

    /// The node where `robot` is bound.
    fn target(&self, robot: i64) -> PyResult<u32> {
        self.of(robot, |mission, robot| mission.target(robot).0)
    }

    /// Whether `robot` has reported and has not been answered.
    fn is_asking(&self, robot: i64) -> PyResult<bool> {
        self.of(robot, Mission::is_asking)
    }

    /// Whether `robot` has been told to finish.
    fn is_finished(&self, robot: i64) -> PyResult<bool> {
        self.of(robot, Mission::is_finished)
    }

    /// Takes an adapter's answer to `hello`.
    fn _start(&self, robot: i64, line: &str) -> PyResult<()> {
        let id = self.of(robot, |_, id| id)?;
        let Owned { mission, robots } = &mut *self.owned()?;
        let dialogue = Dialogue::open(line.as_bytes()).map_err(refused)?;
        let life = Life(mission.life(id).map_or(0, |life| life.0.wrapping_add(1)));
        let agent = Agent::new(id, life, dialogue.place().clone());
        mission.handle_report(agent.report()).map_err(refused)?;
        robots.insert(id, Robot { agent, dialogue, task: None });
        Ok(())
    }

    /// Takes an adapter's answer to its latest request. One that is refused changes nothing.
    fn _report(&self, robot: i64, line: &str) -> PyResult<()> {
        let id = self.of(robot, |_, id| id)?;
        let Owned { mission, robots } = &mut *self.owned()?;
        let Some(Robot { agent, dialogue, task: Some(task) }) = robots.get(&id) else {
            return Err(refused(format!("robot {id} has no order to report on")));
        };
        let (mut agent, mut dialogue) = (agent.clone(), dialogue.clone());
        let report = match task {
            Task::Move(request) => agent
                .handle_answer(dialogue.handle_answer(request, line.as_bytes()).map_err(refused)?),
            Task::Dock => {
                agent.handle_docking(dialogue.handle_docking(line.as_bytes()).map_err(refused)?)
            }
        };
        mission.handle_report(report).map_err(refused)?;
        robots.insert(id, Robot { agent, dialogue, task: None });
        Ok(())
    }

    /// Grants a move, and returns the request for an adapter with the seconds to wait first.
    fn _grant(&self, robot: i64) -> PyResult<Option<(String, f64)>> {
        let id = self.of(robot, |_, id| id)?;
        let Owned { mission, robots } = &mut *self.owned()?;
        let Some(robot) = robots.get_mut(&id) else { return Ok(None) };
        let order = mission.grant(id).map_err(refused)?;
        Ok(match order.and_then(|order| robot.agent.handle_order(&order)) {
            Some(Action::Take { exit, survey }) => {
                let request = Request::guided(exit, survey, &mission.guidance(id));
                let line = robot.dialogue.request(&request).map_err(refused)?;
                let pause = request.pause.as_secs_f64();
                robot.task = Some(Task::Move(request));
                Some((line, pause))
            }
            Some(Action::Dock) => {
                robot.task = Some(Task::Dock);
                Some((r#"{"op":"dock"}"#.to_owned(), 0.0))
            }
            Some(_) => Some((r#"{"op":"finish"}"#.to_owned(), 0.0)),
            None => None,
        })
    }

    /// Follows an operator's instruction, given as JSON.
    fn _instruct(&self, instruction: &str) -> PyResult<String> {
        let instruction: Instruction = serde_json::from_str(instruction).map_err(refused)?;
        self.owned()?.mission.handle_instruction(&instruction).map_err(refused)
    }

    /// Counts `robot` as connected, or as lost for this reason.
    fn _set_lost(&self, robot: i64, reason: Option<&str>) -> PyResult<()> {
        let id = self.of(robot, |_, id| id)?;
        let mission = &mut self.owned()?.mission;
        match reason {
            Some(reason) => mission.handle_loss(id, reason),
            None => mission.handle_join(id),
        };
        Ok(())
    }
}
