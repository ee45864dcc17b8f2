//! The agent's state machine: orders in, reports out, and no I/O.

use treescout_protocol::{
    Command, ExitId, Guidance, Life, Order, Place, Report, RobotId, Sighting,
};

use crate::{Answer, Environment, EnvironmentError, Passage, Request};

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
    Docking,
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
    /// Stop: the robot is home and its work is done.
    Finish,
    /// Dock, as the robot asked to, then call [`Agent::handle_docking`].
    Dock,
}

impl Agent {
    /// An agent whose robot has had no order yet, and stands at `place`.
    pub fn new(robot: RobotId, life: Life, place: Place) -> Self {
        Self::after(Report::new(robot, life, 0, Sighting::Start(place)))
    }

    /// The agent that has just made `report`.
    pub fn after(report: Report) -> Self {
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
            Command::Dock => (Phase::Docking, Action::Dock),
            _ => return None,
        };
        self.phase = phase;
        Some(action)
    }

    /// Takes in the result of [`Action::Take`], with the new place if a survey was asked for, and
    /// returns the report to send. Without a move under way it changes nothing.
    #[inline(always)]
    pub fn handle_passage(&mut self, passage: Passage, survey: Option<Place>) -> &Report {
        self.handle_answer(Answer::new(passage, survey))
    }

    /// Like [`Agent::handle_passage`], with all that a robot can say of a move.
    #[inline(always)]
    pub fn handle_answer(&mut self, answer: Answer) -> &Report {
        if self.phase == Phase::Moving {
            (self.report.length, self.report.recall) = (answer.length, answer.recall);
            self.ask(match (answer.passage, answer.place) {
                (Passage::Arrived { back, .. }, Some(place)) => Sighting::Surveyed { back, place },
                (Passage::Arrived { back, name }, None) => Sighting::Arrived { back, name },
                (Passage::Blocked, _) => Sighting::Blocked,
                (Passage::BlockedNow, _) => Sighting::BlockedNow,
                (Passage::BlockedForMe, _) => Sighting::BlockedForMe,
            });
        }
        &self.report
    }

    /// Takes in the result of [`Action::Dock`], as [`Environment::dock`] gives it, and returns the
    /// report to send. Unless the robot was told to dock, it changes nothing.
    pub fn handle_docking(&mut self, place: Option<Place>) -> &Report {
        if self.phase == Phase::Docking {
            (self.report.length, self.report.recall) = (None, false);
            self.ask(place.map_or(Sighting::Retired, Sighting::Docked));
        }
        &self.report
    }

    #[inline(always)]
    fn ask(&mut self, sighting: Sighting) {
        self.phase = Phase::Asking;
        self.report.seq += 1;
        self.report.sighting = sighting;
    }

    /// Carries out `order` in `environment`, and returns the report to send, if there is a new one.
    pub async fn obey(
        &mut self,
        order: &Order,
        environment: &mut dyn Environment,
    ) -> Result<Option<&Report>, EnvironmentError> {
        self.obey_with(order, &Guidance::default(), environment).await
    }

    /// Like [`Agent::obey`], for an order that came with `guidance`.
    pub async fn obey_with(
        &mut self,
        order: &Order,
        guidance: &Guidance,
        environment: &mut dyn Environment,
    ) -> Result<Option<&Report>, EnvironmentError> {
        Ok(match self.handle_order(order) {
            Some(Action::Take { exit, survey }) => {
                let answer = environment.travel(&Request::guided(exit, survey, guidance)).await?;
                Some(self.handle_answer(answer))
            }
            Some(Action::Dock) => Some(self.handle_docking(environment.dock().await?)),
            Some(Action::Finish) | None => None,
        })
    }
}
