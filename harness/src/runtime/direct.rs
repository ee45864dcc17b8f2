//! The runtime that is one loop.

use treescout_agent::{Action, Agent, Passage};
use treescout_coordinator::{Dispatcher, Ending};
use treescout_protocol::{Life, RobotId};
use treescout_sim_env::Walker;

use super::{Team, block_on, ending};
use crate::RunError;

/// How many simulated moves pass between two calls of the progress display.
const PROGRESS_INTERVAL: u32 = 1 << 12;

pub(super) fn drive(dispatcher: &mut Dispatcher, mut team: Team<'_>) -> Result<Ending, RunError> {
    match team.walker() {
        Some(walker) => simulate(dispatcher, &walker, &mut team),
        None => block_on(false, operate(dispatcher, &mut team))?,
    }
    Ok(ending(dispatcher).unwrap_or(Ending::Stalled))
}

/// Simulated robots never wait, so they are called without the cost of a future.
fn simulate(dispatcher: &mut Dispatcher, walker: &Walker, team: &mut Team<'_>) {
    let start = |robot| (Agent::new(robot, Life(0), walker.survey()), walker.clone());
    let mut robots: Vec<_> = dispatcher.mission().robots().map(start).collect();
    robots.iter().for_each(|(agent, _)| dispatcher.handle_report(agent.report()));

    let mut orders = 0u32;
    while let Some(order) = dispatcher.poll_order() {
        let (agent, walker) = &mut robots[order.robot.index()];
        if let Some(Action::Take { exit, survey }) = agent.handle_order(&order) {
            let passage = walker.step(exit);
            let place = (survey && passage != Passage::Blocked).then(|| walker.survey());
            dispatcher.handle_report(agent.handle_passage(passage, place));
        }
        orders = orders.wrapping_add(1);
        if orders.is_multiple_of(PROGRESS_INTERVAL) {
            team.progress.show(dispatcher);
        }
    }
}

/// Any other environment is awaited, one robot at a time.
async fn operate(dispatcher: &mut Dispatcher, team: &mut Team<'_>) -> Result<(), RunError> {
    let mut environments = team.enlist(dispatcher)?;
    let mut agents = Vec::new();
    for (robot, environment) in (0..).map(RobotId).zip(&mut environments) {
        let agent = environment.look().await.map(|root| Agent::new(robot, Life(0), root));
        match &agent {
            Ok(agent) => dispatcher.handle_report(agent.report()),
            Err(error) => dispatcher.handle_loss(robot, &error.to_string()),
        }
        agents.push(agent.ok());
    }
    while let Some(order) = dispatcher.poll_order() {
        let Some(agent) = &mut agents[order.robot.index()] else { continue };
        match agent.obey(&order, &mut *environments[order.robot.index()]).await {
            Ok(Some(report)) => dispatcher.handle_report(report),
            Ok(None) => {}
            Err(error) => dispatcher.handle_loss(order.robot, &error.to_string()),
        }
        team.progress.show(dispatcher);
    }
    for environment in &mut environments {
        environment.close().await;
    }
    Ok(())
}
