//! The runtime that is one loop.

use treescout_agent::{Action, Agent, Request};
use treescout_coordinator::{Dispatcher, Ending};
use treescout_protocol::{Life, RobotId};

use super::crew::{Crew, Driven, Member};
use super::{Run, Team, block_on, ending, lose};
use crate::RunError;
use crate::conditions::Simulated;

/// How many simulated moves pass between two looks at the progress display, journal and limits.
pub(super) const ATTENTION_INTERVAL: usize = 1 << 12;

/// How many simulated robots move side by side.
const BATCH: usize = 32;

pub(super) fn drive<C: Crew>(
    mut dispatcher: C::Dispatcher,
    mut run: Run<C::Dispatcher>,
    team: C,
    bookmarks: Vec<Option<C::Bookmark>>,
) -> Result<Driven<C>, RunError> {
    let is_new = bookmarks.iter().all(Option::is_none);
    let early = match is_new.then(|| team.simulate(&mut dispatcher, &mut run)).flatten() {
        Some(early) => early,
        _ => block_on(false, async {
            let mut recruits = team.enlist(&mut dispatcher, bookmarks)?;
            let early = tokio::select! {
                ending = run.limits.clone().until_reached() => Some(ending),
                early = operate(&mut dispatcher, &mut run, &team, &mut recruits) => early,
            };
            for recruit in &mut recruits {
                recruit.close().await;
            }
            Ok(early)
        })?,
    };
    let ending = early.or(ending(&dispatcher)).unwrap_or(Ending::Stalled);
    Ok((dispatcher, run, ending))
}

/// Simulated robots never wait, so they are called without the cost of a future.
pub(super) fn simulate(
    dispatcher: &mut Dispatcher,
    run: &mut Run,
    team: &Team,
    simulated: &Simulated,
) -> Option<Ending> {
    let start = |robot| {
        let walker = simulated.walker(robot, team.names);
        (Agent::new(robot, Life(0), walker.survey()), walker)
    };
    let mut robots: Vec<_> = dispatcher.mission().robots().map(start).collect();
    dispatcher.mission().robots().for_each(|robot| dispatcher.handle_join(robot));
    robots.iter().for_each(|(agent, _)| dispatcher.handle_report(agent.report()));
    let is_ideal = robots.iter().all(|(_, walker)| walker.is_ideal());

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
            let report = if !is_ideal {
                let request = Request::guided(exit, survey, &team.guidance(dispatcher, robot));
                agent.handle_answer(walker.answer(&request))
            } else if survey {
                agent.handle_passage(walker.step(exit), Some(walker.survey()))
            } else {
                agent.handle_passage(walker.step(exit), None)
            };
            dispatcher.handle_report(report);
        }
        if unattended >= ATTENTION_INTERVAL {
            unattended = 0;
            if let Some(ending) = run.attend(dispatcher) {
                return Some(ending);
            }
        }
    }
}

/// Any other environment is awaited, one robot at a time. So is a run that resumes.
async fn operate<C: Crew>(
    dispatcher: &mut C::Dispatcher,
    run: &mut Run<C::Dispatcher>,
    team: &C,
    recruits: &mut [C::Member],
) -> Option<Ending> {
    for (robot, recruit) in (0..).map(RobotId).zip(&mut *recruits) {
        match recruit.wake().await {
            Ok(report) => C::handle_report(dispatcher, report),
            Err(error) => lose(dispatcher, robot, &error.to_string()),
        }
    }
    let interval = team.attention_interval().unwrap_or(1);
    let mut orders = 0usize;
    loop {
        while let Some(robot) = C::poll_rejection(dispatcher) {
            recruits[robot.index()].close().await;
        }
        let (robot, order) = team.poll_order(dispatcher)?;
        orders = orders.wrapping_add(1);
        if orders.is_multiple_of(interval)
            && let Some(ending) = run.attend(dispatcher)
        {
            return Some(ending);
        }
        match recruits[robot.index()].obey(&order).await {
            Ok(Some(report)) => C::handle_report(dispatcher, report),
            Ok(None) => {}
            Err(error) => lose(dispatcher, robot, &error.to_string()),
        }
    }
}
