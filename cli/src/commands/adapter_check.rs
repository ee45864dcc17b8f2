//! `treescout adapter-check`.

use anyhow::Context;
use treescout::agent::floor::{CheckReport, check};
use treescout::agent::{ContractReport, check_contract};
use treescout::protocol::RobotId;

use crate::floors::{self, FloorArgs};
use crate::output::{self, counted};
use crate::table::titled;
use crate::team::team_size;
use crate::verdict::Verdict;
use crate::world::{ConditionArgs, WorldArgs};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  treescout adapter-check \"exec:python3 examples/warehouse.py\""
)]
pub(crate) struct Args {
    /// How many robots to send, one after another, to check that they agree
    #[arg(short = 'k', long, value_name = "N", default_value_t = 1, value_parser = team_size)]
    robots: u32,
    /// The most moves for each robot, its way home included
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    #[arg(value_parser = clap::value_parser!(u64).range(4..))]
    max_moves: u64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    world: WorldArgs,
    #[command(flatten)]
    conditions: ConditionArgs,
    #[command(flatten)]
    floor: FloorArgs,
}

#[derive(serde::Serialize)]
struct Json<'a, T> {
    passed: bool,
    #[serde(flatten)]
    report: &'a T,
}

pub(super) fn execute(args: &Args) -> anyhow::Result<Verdict> {
    if args.floor.applies_to(Some(&args.world.world))? {
        return on_floor(args);
    }
    let source = args.world.open_under(&args.conditions)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let mut unstarted = None;
    // Each robot is started only when its turn comes.
    let robots = (0..args.robots).map_while(|robot| {
        source.environment(RobotId(robot)).map_err(|error| unstarted = Some(error)).ok()
    });
    let check = check_contract(robots, args.max_moves);
    let report = runtime.context("cannot start the runtime")?.block_on(check);
    if let Some(error) = unstarted {
        return Err(error.into());
    }

    let passed = report.breach.is_none() && report.stranded.is_empty();
    if args.json {
        output::print_json(&Json { passed, report: &report })?;
    } else {
        output::print(describe(&report))?;
    }
    Ok(Verdict::passed_if(passed))
}

fn on_floor(args: &Args) -> anyhow::Result<Verdict> {
    floors::refuse(args.floor.for_coordinators(), "is for the coordinator")?;
    let mut settings = args.floor.settings(args.world.reading.options(args.world.seed), None)?;
    floors::place(&mut settings, &args.conditions, &[])?;
    let source = floors::open(&args.world.world, &settings)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let (robot, report) = runtime.context("cannot start the runtime")?.block_on(async {
        let mut last = (0, CheckReport::default());
        for robot in 0..args.robots {
            if last.1.breach.is_none() {
                last = (
                    robot,
                    check(&mut *source.robot(RobotId(robot))?, settings.mission.radius).await,
                );
            }
        }
        anyhow::Ok(last)
    })?;
    let passed = report.breach.is_none();
    if args.json {
        output::print_json(&Json { passed, report: &report })?;
        return Ok(Verdict::passed_if(passed));
    }
    let titles = std::iter::once("Seen").chain(std::iter::repeat(""));
    let mut rows: Vec<_> =
        titles.zip(report.steps.iter().map(|step| format!("it {step}"))).collect();
    if let Some(breach) = &report.breach {
        rows.extend([
            ("Breach", format!("robot {robot}: {breach}")),
            ("Rule", breach.clause.to_string()),
        ]);
    }
    rows.push(("Status", if passed { "passed" } else { "failed" }.to_owned()));
    output::print(titled(&rows, 12))?;
    Ok(Verdict::passed_if(passed))
}

fn describe(report: &ContractReport) -> String {
    let places = counted(report.places as u64, "place");
    let blocked = counted(report.blocked as u64, "blocked exit");
    let moves = counted(report.moves, "move");
    let mut rows = vec![("Seen", format!("{places} and {blocked}, in {moves}"))];
    rows.extend(report.notes.iter().map(|note| {
        ("Note", format!("{} ({}, first: {})", note.kind, counted(note.count, "time"), note.first))
    }));
    rows.extend(report.stranded.iter().map(|out| {
        (
            "Stranded",
            format!("robot {} is not at its dock; it was last at {}", out.robot, out.place),
        )
    }));
    let titles = std::iter::once("Last moves").chain(std::iter::repeat(""));
    rows.extend(titles.zip(report.last_moves.iter().cloned()));
    let status = match report.robot.zip(report.breach.as_ref()) {
        Some((robot, breach)) => {
            rows.push(("Breach", format!("robot {robot}: {breach}")));
            rows.push(("Rule", breach.clause.to_string()));
            "failed"
        }
        None if !report.stranded.is_empty() => {
            "failed: no rule was broken, but no open way led home"
        }
        None if report.exhaustive => "passed, on every exit",
        None if !report.at_limit => "passed as far as it went; the notes say why exits were left",
        None if !report.named => {
            "passed as far as it went; places have no names, so if the world has loops, send `place`"
        }
        None => "passed as far as it went; raise --max-moves to try every exit",
    };
    rows.push(("Status", status.to_owned()));
    titled(&rows, 12)
}
