//! The runtime that is one loop.

use treescout_agent::{Action, Agent, Bookmark, Environment};
use treescout_coordinator::{Dispatcher, Ending};
use treescout_protocol::{Life, RobotId};
use treescout_sim_env::Walker;

use super::{Team, block_on, ending, lose, wake};
use crate::RunError;

/// How many simulated moves pass between two looks at the progress display, journal and limits.
const ATTENTION_INTERVAL: usize = 1 << 12;

/// How many simulated robots move side by side.
const BATCH: usize = 32;

pub(super) fn drive(
    mut dispatcher: Dispatcher,
    mut team: Team,
    bookmarks: Vec<Option<Bookmark>>,
) -> Result<(Dispatcher, Team, Ending), RunError> {
    let early = match team.walker() {
        Some(walker) if bookmarks.iter().all(Option::is_none) => {
            simulate(&mut dispatcher, &walker, &mut team)
        }
        _ => block_on(false, async {
            let mut environments = team.enlist(&mut dispatcher)?;
            let early = tokio::select! {
                ending = team.keeper.limits.clone().until_reached() => Some(ending),
                early = operate(&mut dispatcher, &mut team, &mut environments, bookmarks) => early,
            };
            for environment in &mut environments {
                environment.close().await;
            }
            Ok(early)
        })?,
    };
    let ending = early.or(ending(&dispatcher)).unwrap_or(Ending::Stalled);
    Ok((dispatcher, team, ending))
}

/// Simulated robots never wait, so they are called without the cost of a future.
fn simulate(dispatcher: &mut Dispatcher, walker: &Walker, team: &mut Team) -> Option<Ending> {
    let start = |robot| (Agent::new(robot, Life(0), walker.survey()), walker.clone());
    let mut robots: Vec<_> = dispatcher.mission().robots().map(start).collect();
    robots.iter().for_each(|(agent, _)| dispatcher.handle_report(agent.report()));

    let mut departures = Vec::new();
    let mut unattended = 0;
    loop {
        // In a large world most moves miss the cache. Taking a batch through each stage in turn
        // lets the misses overlap.
        while departures.len() < BATCH
            && let Some(order) = dispatcher.poll_order()
        {
            let (agent, walker) = &mut robots[order.robot.index()];
            if let Some(Action::Take { exit, survey }) = agent.handle_order(&order) {
                walker.prefetch();
                departures.push((order.robot, exit, survey));
            }
        }
        if departures.is_empty() {
            return None;
        }
        unattended += departures.len();
        for &(robot, exit, _) in &departures {
            robots[robot.index()].1.prefetch_behind(exit);
        }
        for (robot, exit, survey) in departures.drain(..) {
            let (agent, walker) = &mut robots[robot.index()];
            let passage = walker.step(exit);
            dispatcher.handle_report(if survey {
                agent.handle_passage(passage, Some(walker.survey()))
            } else {
                agent.handle_passage(passage, None)
            });
        }
        if unattended >= ATTENTION_INTERVAL {
            unattended = 0;
            if let Some(ending) = team.attend(dispatcher) {
                return Some(ending);
            }
        }
    }
}

/// Any other environment is awaited, one robot at a time. So is a run that resumes.
async fn operate(
    dispatcher: &mut Dispatcher,
    team: &mut Team,
    environments: &mut [Box<dyn Environment>],
    bookmarks: Vec<Option<Bookmark>>,
) -> Option<Ending> {
    let mut agents = Vec::new();
    for ((robot, bookmark), environment) in
        (0..).map(RobotId).zip(bookmarks).zip(&mut *environments)
    {
        let agent = wake(robot, bookmark, &mut **environment).await;
        match &agent {
            Ok(agent) => dispatcher.handle_report(agent.report()),
            Err(error) => lose(dispatcher, robot, &error.to_string()),
        }
        agents.push(agent.ok());
    }
    let interval = if team.source.world().is_some() { ATTENTION_INTERVAL } else { 1 };
    let mut orders = 0usize;
    while let Some(order) = dispatcher.poll_order() {
        orders = orders.wrapping_add(1);
        if orders.is_multiple_of(interval)
            && let Some(ending) = team.attend(dispatcher)
        {
            return Some(ending);
        }
        let Some(agent) = &mut agents[order.robot.index()] else { continue };
        match agent.obey(&order, &mut *environments[order.robot.index()]).await {
            Ok(Some(report)) => dispatcher.handle_report(report),
            Ok(None) => {}
            Err(error) => lose(dispatcher, order.robot, &error.to_string()),
        }
    }
    None
}
