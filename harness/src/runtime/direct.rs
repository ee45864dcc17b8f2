//! The runtime that is one loop.

use treescout_agent::{Action, Agent, Bookmark, Environment, Passage};
use treescout_coordinator::{Dispatcher, Ending};
use treescout_protocol::{ExitId, Life, Place, RobotId};
use treescout_sim_env::Walker;

use super::{Team, block_on, ending, wake};
use crate::RunError;

/// How many simulated moves pass between two looks at the progress display, journal and limits.
const ATTENTION_INTERVAL: usize = 1 << 12;

pub(super) fn drive(
    dispatcher: &mut Dispatcher,
    team: &mut Team<'_>,
    bookmarks: Vec<Option<Bookmark>>,
) -> Result<Ending, RunError> {
    let early = match team.walker() {
        Some(walker) if bookmarks.iter().all(Option::is_none) => {
            simulate(dispatcher, &walker, team)
        }
        _ => block_on(false, async {
            let mut environments = team.enlist(dispatcher)?;
            let early = tokio::select! {
                ending = team.keeper.limits.clone().until_reached() => Some(ending),
                early = operate(dispatcher, team, &mut environments, bookmarks) => early,
            };
            for environment in &mut environments {
                environment.close().await;
            }
            Ok(early)
        })?,
    };
    Ok(early.or(ending(dispatcher)).unwrap_or(Ending::Stalled))
}

/// Simulated robots never wait, so they are called without the cost of a future.
fn simulate(dispatcher: &mut Dispatcher, walker: &Walker, team: &mut Team<'_>) -> Option<Ending> {
    let start = |robot| (Agent::new(robot, Life(0), walker.survey()), walker.clone());
    let mut robots: Vec<_> = dispatcher.mission().robots().map(start).collect();
    robots.iter().for_each(|(agent, _)| dispatcher.handle_report(agent.report()));

    let mut moves = Vec::new();
    let mut unattended = 0;
    loop {
        // All who have an order walk before any looks around, and all look before any reports. In
        // a large world each of those reads misses the cache, and this way the misses overlap.
        while let Some(order) = dispatcher.poll_order() {
            if let Some(Action::Take { exit, survey }) =
                robots[order.robot.index()].0.handle_order(&order)
            {
                moves.push(Move {
                    robot: order.robot,
                    exit,
                    survey,
                    passage: Passage::Blocked,
                    place: None,
                });
            }
        }
        if moves.is_empty() {
            return None;
        }
        for step in &mut moves {
            step.passage = robots[step.robot.index()].1.step(step.exit);
        }
        for step in moves.iter_mut().filter(|step| step.survey) {
            step.place = Some(robots[step.robot.index()].1.survey());
        }
        unattended += moves.len();
        for Move { robot, passage, place, .. } in moves.drain(..) {
            dispatcher.handle_report(robots[robot.index()].0.handle_passage(passage, place));
        }
        if unattended >= ATTENTION_INTERVAL {
            unattended = 0;
            if let Some(ending) = team.attend(dispatcher) {
                return Some(ending);
            }
        }
    }
}

/// A simulated move, filled in stage by stage.
struct Move {
    robot: RobotId,
    exit: ExitId,
    survey: bool,
    passage: Passage,
    place: Option<Place>,
}

/// Any other environment is awaited, one robot at a time. So is a run that resumes.
async fn operate(
    dispatcher: &mut Dispatcher,
    team: &mut Team<'_>,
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
            Err(error) => dispatcher.handle_loss(robot, &error.to_string()),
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
            Err(error) => dispatcher.handle_loss(order.robot, &error.to_string()),
        }
    }
    None
}
