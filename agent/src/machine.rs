//! The agent's state machine: orders in, reports out, and no I/O.

use treescout_protocol::{Command, ExitId, Life, Order, Place, Report, RobotId, Sighting};

use crate::{Environment, EnvironmentError, Passage};

/// One robot's end of the conversation with the coordinator.
///
/// It numbers the reports, keeps the latest so that it can be sent again, and carries out each
/// order once however often it is delivered.
#[derive(Clone, Debug)]
pub struct Agent {
    report: Report,
    phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Asking,
    Moving,
    Finished,
}

/// What an [`Agent`] wants of its robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Take an exit, then call [`Agent::handle_passage`].
    Take {
        /// The exit to take.
        exit: ExitId,
        /// Whether to look around on arrival.
        survey: bool,
    },
    /// Stop: the robot is home and everything is explored.
    Finish,
}

impl Agent {
    /// An agent whose robot stands at the root and sees `root` there.
    pub fn new(robot: RobotId, life: Life, root: Place) -> Self {
        Self::after(Report::new(robot, life, 0, Sighting::Start(root)))
    }

    /// The agent that has just made `report`.
    pub(crate) fn after(report: Report) -> Self {
        Self { report, phase: Phase::Asking }
    }

    /// The latest report. Send it after each move, and again whenever its answer may have been
    /// lost.
    #[inline]
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Whether the agent has been told to finish.
    pub fn is_finished(&self) -> bool {
        self.phase == Phase::Finished
    }

    /// Takes in an order. A repeated or stale one gives `None`.
    #[inline]
    pub fn handle_order(&mut self, order: &Order) -> Option<Action> {
        let Report { robot, life, seq, .. } = self.report;
        let awaited = (order.robot, order.life, order.seq) == (robot, life, seq);
        if self.phase != Phase::Asking || !awaited {
            return None;
        }
        let (phase, action) = match order.command {
            Command::Move { exit, survey, .. } => (Phase::Moving, Action::Take { exit, survey }),
            Command::Finish => (Phase::Finished, Action::Finish),
            _ => return None,
        };
        self.phase = phase;
        Some(action)
    }

    /// Takes in the result of [`Action::Take`], with the new place if a survey was asked for, and
    /// returns the report to send. Without a move under way it changes nothing.
    #[inline(always)]
    pub fn handle_passage(&mut self, passage: Passage, survey: Option<Place>) -> &Report {
        if self.phase == Phase::Moving {
            self.phase = Phase::Asking;
            self.report.seq += 1;
            self.report.sighting = match (passage, survey) {
                (Passage::Arrived { back, .. }, Some(place)) => Sighting::Surveyed { back, place },
                (Passage::Arrived { back, name }, None) => Sighting::Arrived { back, name },
                (Passage::Blocked, _) => Sighting::Blocked,
            };
        }
        &self.report
    }

    /// Carries out `order` in `environment`, and returns the report to send if the robot moved.
    pub async fn obey(
        &mut self,
        order: &Order,
        environment: &mut dyn Environment,
    ) -> Result<Option<&Report>, EnvironmentError> {
        let Some(Action::Take { exit, survey }) = self.handle_order(order) else {
            return Ok(None);
        };
        let (passage, place) = carry_out(environment, exit, survey).await?;
        Ok(Some(self.handle_passage(passage, place)))
    }
}

/// Does what [`Action::Take`] asks, and returns what [`Agent::handle_passage`] needs.
pub(crate) async fn carry_out(
    environment: &mut dyn Environment,
    exit: ExitId,
    survey: bool,
) -> Result<(Passage, Option<Place>), EnvironmentError> {
    let passage = environment.take(exit).await?;
    let place = match passage {
        Passage::Arrived { .. } if survey => Some(environment.look().await?),
        _ => None,
    };
    Ok((passage, place))
}
