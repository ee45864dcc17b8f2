//! The two kinds of agent that a connection can speak for.

use std::time::Duration;

use treescout_protocol::{Life, RobotId, ToCoordinator, Token, floor::Order, remark};

use super::{Connection, Ending, Task};
use crate::Agent;
use crate::floor::{self, Action, Observation};

#[derive(Clone, Debug)]
pub(super) enum Role {
    Graph(Agent),
    Floor(Box<floor::Agent>),
}

impl Role {
    /// Who made the latest report, and its number.
    pub(super) fn latest(&self) -> (RobotId, Life, u64) {
        match self {
            Self::Graph(agent) => (agent.report().robot, agent.report().life, agent.report().seq),
            Self::Floor(agent) => (agent.report().robot, agent.report().life, agent.report().seq),
        }
    }

    pub(super) fn report(&self) -> ToCoordinator {
        match self {
            Self::Graph(agent) => ToCoordinator::Report(agent.report().clone()),
            Self::Floor(agent) => ToCoordinator::FloorReport(Box::new(agent.report().clone())),
        }
    }
}

impl Connection {
    /// Like [`Connection::new`], for a robot on a floor.
    pub fn on_floor(
        agent: floor::Agent,
        token: Option<Token>,
        patience: Option<Duration>,
        now: Duration,
    ) -> Self {
        Self::of(Role::Floor(Box::new(agent)), token, patience, now)
    }

    /// Takes in the result of [`Task::Steer`], as [`floor::Agent::handle_observation`] does.
    pub fn handle_observation(&mut self, seen: &Observation, now: Duration) {
        let Role::Floor(agent) = &mut self.role else { return };
        let taken = agent.handle_observation(seen).map(drop);
        self.moving = false;
        self.report_or_leave(taken, now);
    }

    /// The agent, if it is on a floor.
    pub(crate) fn floor_agent(&mut self) -> Option<&mut floor::Agent> {
        if let Role::Floor(agent) = &mut self.role { Some(agent) } else { None }
    }

    /// Whether the coordinator has welcomed this connection, and has not been missed since.
    pub(crate) fn is_joined(&self) -> bool {
        self.phase == super::Phase::Joined
    }

    pub(super) fn handle_floor_order(&mut self, order: &Order, now: Duration) {
        let Role::Floor(agent) = &mut self.role else { return };
        match agent.handle_order(order) {
            Some(Action::SendMap) => {
                let taken = agent.continue_map().map(drop);
                self.report_or_leave(taken, now);
            }
            Some(Action::Steer(request)) => {
                self.moving = true;
                self.tasks.push_front(Task::Steer(request));
            }
            Some(Action::Finish) => self.say_goodbye(Ending::Complete, now),
            None => {}
        }
    }

    fn report_or_leave(&mut self, taken: Result<(), treescout_grid::PatchError>, now: Duration) {
        match taken {
            Ok(()) => self.report(),
            Err(error) => self.leave(remark(error), now),
        }
    }
}
