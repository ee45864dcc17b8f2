//! `treescout run`.

use treescout::viewer::Caption;
use treescout::{Exploration, Runtime, ScheduleSpec};

use crate::pause::PauseArgs;
use crate::progress::Progress;
use crate::report::ReportArgs;
use crate::team::TeamArgs;
use crate::verdict::Verdict;
use crate::world::WorldArgs;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treescout run gen:recursive,n=100000 -k 16
  treescout run cave.csv -k 4 --schedule random --seed 7 --trace cave.jsonl --json")]
pub(crate) struct Args {
    #[command(flatten)]
    team: TeamArgs,
    #[arg(long, default_value_t, help = schedule_help())]
    schedule: ScheduleSpec,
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
}

pub(super) fn execute(args: Args) -> anyhow::Result<Verdict> {
    let files = [Some(args.world.path()), args.schedule.file(), args.pause.journal()];
    let mut report = args.report.prepare(files.into_iter().flatten())?;
    let runtime = match args.runtime {
        Runtime::Processes(_) => Runtime::Processes(std::env::current_exe()?),
        runtime => runtime,
    };
    let source = args.world.open()?;
    args.team.advise();
    let caption = Caption::new(args.team.robots, args.team.policy.name())
        .in_world(&args.world.world)
        .under(args.schedule.name());

    let mut progress = Progress::new(source.world().map(|world| world.nodes()));
    let mut exploration = Exploration::new(source)
        .robots(args.team.robots)
        .policy(args.team.policy)
        .schedule(args.schedule)
        .runtime(runtime)
        .seed(args.world.seed)
        .audit(args.audit)
        .on_progress(move |mission| progress.show(mission));
    exploration = args.report.record(exploration, caption, &mut report)?;
    if !report.needs_names() {
        exploration = exploration.without_names();
    }
    report.deliver(&args.pause.run(exploration)?)
}

fn schedule_help() -> String {
    let rows = ScheduleSpec::BUILT_IN.iter().map(|(usage, about)| format!("{usage}: {about}\n"));
    format!(
        "Who moves when; parameters are shown with their defaults\n{}",
        rows.collect::<String>()
    )
}
