//! `treescout run`.

use treescout::viewer::Caption;
use treescout::{Exploration, Runtime, ScheduleSpec};

use crate::floors::{self, FloorArgs};
use crate::pause::PauseArgs;
use crate::progress::Progress;
use crate::report::ReportArgs;
use crate::team::{RoutingArgs, TeamArgs};
use crate::verdict::Verdict;
use crate::world::{ConditionArgs, WorldArgs};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treescout run gen:recursive,n=100000 -k 16
  treescout run cave.csv -k 4 --schedule random --seed 7 --trace cave.jsonl --json
  treescout run floor:gen:building -k 4 --html building.html")]
pub(crate) struct Args {
    #[command(flatten)]
    team: TeamArgs,
    #[command(flatten)]
    routing: RoutingArgs,
    #[arg(long, default_value_t, help = schedule_help(), value_parser = crate::host::schedule)]
    schedule: ScheduleSpec,
    /// The robots' speeds under `timed` or on a floor, dealt to them in turn [default: 1, and 0.5 on a floor]
    #[arg(long = "speed", value_name = "V,V,...", value_delimiter = ',')]
    speeds: Vec<f64>,
    /// How the agents are run: direct, tasks or processes
    #[arg(long, default_value_t)]
    runtime: Runtime,
    /// Check the policy's invariants at every move
    #[arg(long)]
    audit: bool,
    #[command(flatten)]
    pause: PauseArgs,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    world: WorldArgs,
    #[command(flatten)]
    conditions: ConditionArgs,
    #[command(flatten)]
    floor: FloorArgs,
}

pub(super) fn execute(args: Args) -> anyhow::Result<Verdict> {
    let runtime = match args.runtime.clone() {
        Runtime::Processes(_) => Runtime::Processes(crate::host::program()?),
        runtime => runtime,
    };
    if args.floor.applies_to(Some(&args.world.world))? {
        return on_floor(&args, runtime);
    }
    let files = [Some(args.world.path()), args.schedule.file(), args.pause.journal()];
    let mut report = args.report.prepare(files.into_iter().flatten())?;
    let policy = args.team.policy()?;
    let schedule = with_speeds(&args.schedule, &args.speeds)?;
    let source = args.world.open_under(&args.conditions)?;
    args.team.advise();
    let caption = Caption::new(args.team.robots, policy.name())
        .in_world(&args.world.world)
        .under(args.schedule.name());

    let mut progress = Progress::new(source.world().map(|world| world.nodes()));
    let mut exploration = Exploration::new(source)
        .robots(args.team.robots)
        .policy(policy)
        .schedule(schedule)
        .runtime(runtime)
        .seed(args.world.seed)
        .audit(args.audit)
        .on_progress(move |mission| progress.show(mission));
    exploration = args.report.record(args.routing.apply(exploration), caption, &mut report)?;
    if !report.needs_names() {
        exploration = exploration.without_names();
    }
    report.deliver(&args.pause.run(exploration)?)
}

fn on_floor(args: &Args, runtime: Runtime) -> anyhow::Result<Verdict> {
    let has_schedule = ![ScheduleSpec::default().name(), "timed"].contains(&args.schedule.name());
    let given = [
        ("--schedule", has_schedule),
        ("--traffic", args.routing.traffic),
        ("--audit", args.audit),
    ];
    floors::refuse(given, "does not apply to a floor")?;
    let mut settings =
        args.floor.settings(args.world.reading.options(args.world.seed), args.routing.retries)?;
    floors::place(&mut settings, &args.conditions, &args.speeds)?;
    let source = floors::open(&args.world.world, &settings)?;
    let exploration = treescout::harness::floor::Exploration::new(source).runtime(runtime);
    let outputs = (&args.team, &args.pause, &args.report);
    floors::explore(exploration, Some(&args.world.world), outputs, [args.world.path()])
}

fn with_speeds(schedule: &ScheduleSpec, speeds: &[f64]) -> anyhow::Result<ScheduleSpec> {
    match (speeds, schedule.speeds()) {
        ([], _) => Ok(schedule.clone()),
        (_, []) => anyhow::bail!("--speed needs --schedule timed"),
        _ => Ok(ScheduleSpec::timed(speeds)),
    }
}

fn schedule_help() -> String {
    let rows = ScheduleSpec::BUILT_IN.iter().map(|(usage, about)| format!("{usage}: {about}\n"));
    format!(
        "Who moves when; parameters are shown with their defaults\n{}",
        rows.collect::<String>()
    )
}
