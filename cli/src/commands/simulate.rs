//! `treescout simulate`.

use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::Serialize;
use treescout::PolicySpec;
use treescout::harness::simulation::{Case, Findings, Plant, Simulation, Tally};

use crate::files::{WorldFile, require_distinct};
use crate::floors::{self as floor, FloorArgs};
use crate::output::{self, Count, counted};
use crate::progress::Progress;
use crate::table::titled;
use crate::team::{any_policy, any_policy_help, team_size};
use crate::verdict::Verdict;
use crate::world::{self, ConditionArgs, ReadingArgs};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treescout simulate --seeds 10000
  treescout simulate --traffic --policy adaptive
  treescout simulate gen:maze,n=100,loops=5 -k 4 --policy potential-lazy
  treescout simulate --plant repeated-report --save small.csv
  RUST_LOG=info treescout simulate --seed 42 --seeds 1")]
pub(crate) struct Args {
    /// A file, gen:FAMILY,key=value,..., floor:MAP or dir:PATH [default: a small world for each seed]
    world: Option<String>,
    /// How many robots [default: 1 to 6, by the seed]
    #[arg(short = 'k', long, value_name = "N", value_parser = team_size)]
    robots: Option<u32>,
    #[arg(long, help = any_policy_help(), value_parser = any_policy)]
    policy: Option<String>,
    /// How many seeds to try
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: u64,
    /// The first seed. A generated world takes its own, as seed=N
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Give the robots bodies, which the router must keep apart
    #[arg(long)]
    traffic: bool,
    #[command(flatten)]
    conditions: ConditionArgs,
    /// Plant a bug, to see it found: repeated-report, repeated-order, no-sync or no-holds
    #[arg(long, value_name = "BUG")]
    plant: Option<Plant>,
    /// Save the smallest failing world in this file
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    floor: FloorArgs,
}

#[derive(Serialize)]
struct Report<'a> {
    policy: &'a str,
    seeds: u64,
    violations: u64,
    #[serde(flatten)]
    tally: &'a Tally,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<CaseReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    smallest: Option<CaseReport>,
    /// The command that runs the saved world.
    #[serde(skip_serializing_if = "Option::is_none")]
    replay: Option<String>,
}

#[derive(Serialize)]
struct CaseReport {
    kind: &'static str,
    message: String,
    seed: u64,
    robots: u32,
    nodes: usize,
}

pub(super) fn execute(args: &Args) -> anyhow::Result<Verdict> {
    let input = args.world.as_deref().map(Path::new);
    require_distinct(args.save.as_deref().into_iter().chain(input))?;
    let file = args.save.as_deref().map(WorldFile::prepare).transpose()?;
    let end = args.seed.checked_add(args.seeds).context("the last seed is past 64 bits")?;
    if args.floor.applies_to(args.world.as_deref())? {
        let given = [
            ("--plant", args.plant.is_some()),
            ("--save", args.save.is_some()),
            ("--traffic", args.traffic),
            ("--start, --obstacles or --missed", !args.conditions.conditions(0).is_ideal()),
        ];
        floor::refuse(given, "does not apply to a floor")?;
        let world = (args.world.as_deref(), args.floor.settings(args.reading.options(0), None)?);
        let policy: treescout::floor::PolicySpec =
            args.policy.as_deref().map(str::parse).transpose()?.unwrap_or_default();
        return floor::simulate::run(world, (args.robots, &policy), args.seed..end, args.json);
    }
    let policy: PolicySpec =
        args.policy.as_deref().map(str::parse).transpose()?.unwrap_or_default();
    let mut simulation = Simulation::new().policy(policy.clone()).seeds(args.seed..end);
    simulation = simulation.traffic(args.traffic).conditions(args.conditions.conditions(0));
    if let Some(spec) = &args.world {
        simulation = simulation.world(world::open(spec, &args.reading.options(0))?.to_world()?);
    }
    if let Some(robots) = args.robots {
        simulation = simulation.robots(robots);
    }
    if let Some(plant) = args.plant {
        simulation = simulation.plant(plant);
    }
    let mut progress = Progress::new(Some(args.seeds as usize));
    let show = move |so_far: &Findings| {
        progress.update(so_far.seeds as usize, || counted(so_far.seeds, "seed"));
    };
    let findings = simulation.on_progress(show).run()?;

    let failure = findings.failure.as_ref();
    let smallest = failure.and_then(|failure| failure.smallest.as_ref());
    // Even if the file cannot be written, the findings are printed.
    let saved = file.zip(smallest).map(|(file, case)| file.write(&case.world)).transpose();
    let replay = smallest.zip(args.save.as_deref()).filter(|_| saved.is_ok());
    let report = Report {
        policy: policy.name(),
        seeds: findings.seeds,
        violations: failure.is_some().into(),
        tally: &findings.tally,
        failure: failure.map(|failure| CaseReport::new(&failure.found)),
        smallest: smallest.map(CaseReport::new),
        replay: replay.map(|(case, path)| replay_command(case, path, args)),
    };
    if args.json { output::print_json(&report) } else { output::print(report.describe()) }?;
    saved.map(|_| Verdict::passed_if(failure.is_none()))
}

fn replay_command(case: &Case, path: &Path, args: &Args) -> String {
    let Case { robots, seed, .. } = case;
    let conditions = args.conditions.conditions(0);
    let start = |name: &String| format!(" --start {}", shell_words::quote(name));
    let mut flags: String = conditions.starts.iter().map(start).collect();
    for (flag, chance) in [("obstacles", conditions.obstacles), ("missed", conditions.missed)] {
        flags.extend((chance > 0.0).then(|| format!(" --{flag} {chance}")));
    }
    flags.extend(args.traffic.then_some(" --traffic"));
    flags.extend(args.plant.map(|plant| format!(" --plant {plant}")));
    let (policy, path) = (args.policy.as_deref().unwrap_or("potential"), path.to_string_lossy());
    let path = shell_words::quote(&path);
    format!(
        "treescout simulate -k {robots} --policy {policy} --seed {seed} --seeds 1{flags} -- {path}"
    )
}

impl CaseReport {
    fn new(case: &Case) -> Self {
        let Case { violation, seed, robots, world, .. } = case;
        let (kind, message) = (violation.kind(), violation.to_string());
        Self { kind, message, seed: *seed, robots: *robots, nodes: world.nodes() }
    }

    fn describe(&self) -> String {
        let Self { kind, message, seed, .. } = self;
        let robots = counted(self.robots.into(), "robot");
        let nodes = counted(self.nodes as u64, "node");
        format!("{kind}, with seed {seed} and {robots} on {nodes}: {message}")
    }
}

impl Report<'_> {
    fn describe(&self) -> String {
        let tally = self.tally;
        let list = |counts: &[(u64, &str)]| {
            counts
                .iter()
                .map(|(n, what)| format!("{} {what}", Count(n)))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let (seeds, moves) = (counted(self.seeds, "seed"), counted(tally.moves, "move"));
        let mut rows = vec![
            ("Missions", format!("{seeds}, policy {}, {moves}", self.policy)),
            (
                "Messages",
                list(&[
                    (tally.messages, "sent"),
                    (tally.lost, "lost"),
                    (tally.repeated, "repeated"),
                    (tally.delayed, "held up"),
                ]),
            ),
            (
                "Robots",
                list(&[
                    (tally.partitions, "cut off"),
                    (tally.freezes, "frozen"),
                    (tally.crashes, "crashed"),
                    (tally.newcomers, "started again"),
                    (tally.restarts_in_place, "of them in place"),
                ]),
            ),
            (
                "Field",
                list(&[
                    (tally.obstacles, "tries blocked"),
                    (tally.overlooked, "exits overlooked"),
                    (tally.dockings, "dockings"),
                ]),
            ),
            (
                "Operator",
                list(&[
                    (tally.instructions, "instructions"),
                    (tally.resumes, "missions resumed"),
                    (tally.policy_changes, "changes of policy"),
                ]),
            ),
            (
                "Restarts",
                format!(
                    "{}, of which {} with a torn journal",
                    Count(tally.restarts),
                    Count(tally.torn_tails)
                ),
            ),
        ];
        if tally.stalls > 0 {
            let stalls = Count(tally.stalls);
            rows.push(("Stalls", format!("{stalls}, each until a missing robot was replaced")));
        }
        rows.push(("Violations", self.violations.to_string()));
        rows.extend(self.failure.as_ref().map(|case| ("Failure", case.describe())));
        rows.extend(self.smallest.as_ref().map(|case| ("Smallest", case.describe())));
        rows.extend(self.replay.clone().map(|command| ("Replay", command)));
        titled(&rows, 12)
    }
}
