//! `treescout simulate` on floors.

use std::ops::Range;

use serde::Serialize;
use treescout::floor::PolicySpec;
use treescout::harness::floor::simulation::{Tally, simulate};
use treescout::harness::floor::{Settings, Source};

use crate::output::{self, Count, counted};
use crate::progress::Progress;
use crate::table::titled;
use crate::verdict::Verdict;

/// The floor of each seed, unless one is named.
const SMALL: &str = "floor:gen:building,width=14,height=10";

#[derive(Serialize)]
struct Report<'a> {
    policy: &'a str,
    seeds: u64,
    violations: u64,
    #[serde(flatten)]
    tally: Tally,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<Failure>,
}

#[derive(Serialize)]
struct Failure {
    message: String,
    seed: u64,
    robots: u32,
}

/// Runs a mission for each seed, up to the first that goes wrong.
pub(crate) fn run(
    (world, mut settings): (Option<&str>, Settings),
    (robots, policy): (Option<u32>, &PolicySpec),
    seeds: Range<u64>,
    json: bool,
) -> anyhow::Result<Verdict> {
    let mut progress = Progress::new(Some((seeds.end - seeds.start) as usize));
    let mut report = Report {
        policy: policy.name(),
        seeds: 0,
        violations: 0,
        tally: Tally::default(),
        failure: None,
    };
    for seed in seeds {
        settings.reading.seed = seed;
        let source = Source::open(world.unwrap_or(SMALL), &settings)?;
        let robots = robots.unwrap_or(1 + (seed % 4) as u32);
        report.seeds += 1;
        if let Some(message) = simulate(&source, robots, policy, seed, &mut report.tally)? {
            (report.violations, report.failure) = (1, Some(Failure { message, seed, robots }));
            break;
        }
        progress.update(report.seeds as usize, || counted(report.seeds, "seed"));
    }
    drop(progress);
    if json { output::print_json(&report) } else { output::print(report.describe()) }?;
    Ok(Verdict::passed_if(report.failure.is_none()))
}

impl Report<'_> {
    fn describe(&self) -> String {
        let Tally { messages, lost, repeated, delayed, crashes, restarts, .. } = self.tally;
        let [messages, lost, repeated, delayed, crashes, restarts] =
            [messages, lost, repeated, delayed, crashes, restarts].map(Count);
        let mut rows = vec![
            ("Missions", format!("{}, policy {}", counted(self.seeds, "seed"), self.policy)),
            (
                "Messages",
                format!("{messages} sent, {lost} lost, {repeated} repeated, {delayed} held up"),
            ),
            ("Restarts", format!("{crashes} of agents, {restarts} of the coordinator")),
            ("Violations", self.violations.to_string()),
        ];
        rows.extend(self.failure.as_ref().map(|Failure { message, seed, robots }| {
            (
                "Failure",
                format!("with seed {seed} and {}: {message}", counted((*robots).into(), "robot")),
            )
        }));
        titled(&rows, 12)
    }
}
