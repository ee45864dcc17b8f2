//! A team on a floor, as the runtimes run it.

use treescout_agent::EnvironmentError;
use treescout_agent::floor::{Action, Agent, Robot};
use treescout_floor::{Entry, Mission};
use treescout_grid::Point;
use treescout_protocol::floor::{Order, Report};
use treescout_protocol::{Life, RobotId};
use treescout_sim_env::WorldOptions;

use super::Run;
use super::crew::{Crew, Member};
use super::processes::Role;
use crate::RunError;
use crate::floor::Source;

impl Run<Mission> {
    /// Replays the journal, if there is one, and returns where each robot last was.
    pub(crate) fn recover_floor(
        &mut self,
        mission: &mut Mission,
    ) -> Result<Vec<Option<Point>>, RunError> {
        let mut places = vec![None; mission.robots().len()];
        let mark = |entry: &Entry| {
            if let Entry::Report(report) = entry
                && let Some(place) = places.get_mut(report.robot.index())
            {
                *place = Some(report.pose);
            }
        };
        if let Some(file) = &mut self.journal {
            mission.recover(&mut file.journal, mark).map_err(|cause| file.unusable(cause))?;
        }
        Ok(places)
    }
}

impl Crew for Source {
    type Dispatcher = Mission;
    type Member = FloorMember;
    type Bookmark = Point;

    fn recover(
        &self,
        run: &mut Run<Mission>,
        mission: &mut Mission,
    ) -> Result<Vec<Option<Point>>, RunError> {
        run.recover_floor(mission).inspect(|_| mission.expect_new_agents())
    }

    fn recruit(
        &self,
        mission: &Mission,
        id: RobotId,
        at: Option<Point>,
    ) -> Result<FloorMember, EnvironmentError> {
        let life = Life(mission.latest(id).map_or(0, |(life, _)| life.0.wrapping_add(1)));
        Ok(FloorMember { id, life, robot: self.robot_at(id, at)?, agent: None, is_closed: false })
    }

    fn attention_interval(&self) -> Option<usize> {
        self.floor().map(|_| 256)
    }

    fn is_parallel(&self) -> bool {
        true
    }

    fn handle_report(mission: &mut Mission, report: &Report) {
        mission.handle_report(report);
    }

    fn poll_order(&self, mission: &mut Mission) -> Option<(RobotId, Order)> {
        mission.poll_order().map(|order| (order.robot, order))
    }

    fn poll_rejection(mission: &mut Mission) -> Option<RobotId> {
        let rejected = mission.poll_rejection()?;
        tracing::warn!("robot {} is lost: {}", rejected.robot, rejected.reason);
        Some(rejected.robot)
    }

    /// A robot answers within a moment, and can then be told to cancel its goal.
    fn is_under_way(_: &Mission, _: RobotId) -> bool {
        false
    }

    fn origin(&self) -> Option<(&str, &WorldOptions, String)> {
        Some((self.spec()?, &self.settings().reading, self.identity()))
    }

    fn role(&self, at: Option<Point>) -> Role {
        Role::Floor { settings: self.settings().clone(), at }
    }
}

pub(crate) struct FloorMember {
    id: RobotId,
    life: Life,
    robot: Box<dyn Robot>,
    agent: Option<Agent>,
    is_closed: bool,
}

impl Member for FloorMember {
    type Report = Report;
    type Order = Order;

    async fn wake(&mut self) -> Result<&Report, EnvironmentError> {
        let agent = Agent::new(self.id, self.life, &self.robot.start().await?);
        Ok(self.agent.insert(agent.map_err(EnvironmentError::new)?).report())
    }

    async fn obey(&mut self, order: &Order) -> Result<Option<&Report>, EnvironmentError> {
        let Some(agent) = &mut self.agent else { return Ok(None) };
        let report = match agent.handle_order(order) {
            Some(Action::SendMap) => agent.continue_map(),
            Some(Action::Steer(request)) => {
                agent.handle_observation(&self.robot.steer(&request).await?)
            }
            _ => return Ok(None),
        };
        report.map(Some).map_err(EnvironmentError::new)
    }

    fn is_finished(&self) -> bool {
        self.agent.as_ref().is_some_and(Agent::is_finished)
    }

    async fn close(&mut self) {
        if !std::mem::replace(&mut self.is_closed, true) {
            self.robot.close().await;
        }
    }
}
