//! Schedules written in Python.

use pyo3::prelude::*;
use treescout::ScheduleSpec;
use treescout::coordinator::{Mission, Schedule};
use treescout::protocol::RobotId;

use crate::mission::{self, MissionView};

/// The schedule for which `make(robots, seed)` gives a `treescout._guests.ScheduleGuest`.
pub(crate) fn spec(name: &str, make: Py<PyAny>) -> ScheduleSpec {
    ScheduleSpec::new(name, move |robots, seed| {
        PythonSchedule(Python::attach(|py| make.call1(py, (robots, seed)).ok()))
    })
}

/// It is empty once it has raised. Every robot then counts as stopped, which ends the mission.
struct PythonSchedule(Option<Py<PyAny>>);

impl PythonSchedule {
    fn says(&self, method: &str, robot: Option<RobotId>) -> Option<bool> {
        let guest = self.0.as_ref()?;
        Python::attach(|py| {
            let answer = match robot {
                Some(robot) => guest.call_method1(py, method, (robot.0,)),
                None => guest.call_method0(py, method),
            };
            answer.and_then(|answer| answer.is_truthy(py)).ok()
        })
    }
}

impl Schedule for PythonSchedule {
    fn next_turn(&mut self, mission: &Mission, turn: &mut Vec<RobotId>) {
        let Some(guest) = &self.0 else { return };
        let robots = mission::lend(mission, || {
            Python::attach(|py| {
                guest.call_method1(py, "next_turn", (MissionView::lent(),))?.extract::<Vec<u32>>(py)
            })
        });
        match robots {
            Ok(robots) => turn.extend(robots.into_iter().map(RobotId)),
            Err(_) => self.0 = None,
        }
    }

    fn has_stopped(&self, robot: RobotId) -> bool {
        self.says("has_stopped", Some(robot)).unwrap_or(true)
    }

    fn is_synchronous(&self) -> bool {
        self.says("is_synchronous", None).unwrap_or(false)
    }
}
