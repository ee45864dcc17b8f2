//! A team on a graph, as the runtimes run it.

use treescout_agent::{Agent, Environment, EnvironmentError};
use treescout_coordinator::{Dispatcher, Ending};
use treescout_protocol::{Guidance, Life, Order, Report, RobotId};
use treescout_sim_env::WorldOptions;

use super::crew::{Crew, Member};
use super::processes::Role;
use super::{Bookmark, Run, Team, direct, environment};
use crate::RunError;

impl Crew for Team {
    type Dispatcher = Dispatcher;
    type Member = Recruit;
    type Bookmark = Bookmark;

    fn recover(
        &self,
        run: &mut Run,
        dispatcher: &mut Dispatcher,
    ) -> Result<Vec<Option<Bookmark>>, RunError> {
        run.recover(dispatcher, self.source.simulated())
    }

    fn recruit(
        &self,
        dispatcher: &Dispatcher,
        robot: RobotId,
        bookmark: Option<Bookmark>,
    ) -> Result<Recruit, EnvironmentError> {
        let environment = environment(&self.source, robot, self.names, bookmark.as_ref())?;
        let life = Life(dispatcher.mission().life(robot).map_or(0, |life| life.0.wrapping_add(1)));
        Ok(Recruit {
            robot,
            life,
            environment,
            agent: bookmark.map(|bookmark| Agent::after(bookmark.report)),
            is_closed: false,
        })
    }

    fn attention_interval(&self) -> Option<usize> {
        self.source.world().map(|_| direct::ATTENTION_INTERVAL)
    }

    /// A schedule lets one turn's robots move at a time, which a second thread only slows down.
    fn is_parallel(&self) -> bool {
        self.is_free
    }

    #[inline]
    fn handle_report(dispatcher: &mut Dispatcher, report: &Report) {
        dispatcher.handle_report(report);
    }

    #[inline]
    fn poll_order(&self, dispatcher: &mut Dispatcher) -> Option<(RobotId, (Order, Guidance))> {
        let order = dispatcher.poll_order()?;
        Some((order.robot, (order, self.guidance(dispatcher, order.robot))))
    }

    fn poll_rejection(dispatcher: &mut Dispatcher) -> Option<RobotId> {
        dispatcher.poll_rejection().map(|rejected| rejected.robot)
    }

    fn is_under_way(dispatcher: &Dispatcher, robot: RobotId) -> bool {
        dispatcher.is_connected(robot) && dispatcher.mission().exit_under_way(robot).is_some()
    }

    fn simulate(&self, dispatcher: &mut Dispatcher, run: &mut Run) -> Option<Option<Ending>> {
        Some(direct::simulate(dispatcher, run, self, self.source.simulated()?))
    }

    fn origin(&self) -> Option<(&str, &WorldOptions, String)> {
        self.source.origin().map(|(spec, options)| (spec, options, self.source.identity()))
    }

    fn role(&self, bookmark: Option<Bookmark>) -> Role {
        let conditions =
            self.source.simulated().map(|own| own.conditions.clone()).unwrap_or_default();
        Role::Graph { conditions, bookmark }
    }
}

/// A robot that is about to take part.
pub(crate) struct Recruit {
    robot: RobotId,
    /// The life to begin, unless there is an agent to carry on.
    life: Life,
    environment: Box<dyn Environment>,
    agent: Option<Agent>,
    is_closed: bool,
}

impl Member for Recruit {
    type Report = Report;
    type Order = (Order, Guidance);

    async fn wake(&mut self) -> Result<&Report, EnvironmentError> {
        let agent = match self.agent.take() {
            Some(agent) => agent,
            None => Agent::new(self.robot, self.life, self.environment.look().await?),
        };
        Ok(self.agent.insert(agent).report())
    }

    async fn obey(
        &mut self,
        (order, guidance): &Self::Order,
    ) -> Result<Option<&Report>, EnvironmentError> {
        let Some(agent) = &mut self.agent else { return Ok(None) };
        agent.obey_with(order, guidance, &mut *self.environment).await
    }

    fn is_finished(&self) -> bool {
        self.agent.as_ref().is_some_and(Agent::is_finished)
    }

    async fn close(&mut self) {
        if !std::mem::replace(&mut self.is_closed, true) {
            self.environment.close().await;
        }
    }
}
