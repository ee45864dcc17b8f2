//! `treescout coordinator`.

use std::time::Duration;

use anyhow::bail;
use treescout::harness::Fleet;
use treescout::protocol::link::{Address, LinkError};
use treescout::viewer::Caption;
use treescout::{Exploration, RunError};

use crate::floors::{self, FloorArgs};
use crate::network::NetworkArgs;
use crate::output::{self, counted};
use crate::pause::PauseArgs;
use crate::progress::Progress;
use crate::report::ReportArgs;
use crate::seconds::seconds;
use crate::team::{RoutingArgs, TeamArgs};
use crate::verdict::Verdict;

#[derive(clap::Args)]
#[command(after_help = "Example:
  treescout coordinator --listen 127.0.0.1:7600 -k 2 --journal mission.journal &
  treescout agent gen:maze,n=2000 --connect 127.0.0.1:7600 --robot 0 &
  treescout agent gen:maze,n=2000 --connect 127.0.0.1:7600 --robot 1

Listening beyond loopback needs a shared token. Plain TCP is not encrypted.")]
pub(crate) struct Args {
    /// Where to wait for agents: HOST:PORT, or zenoh:tcp/HOST:PORT. Port 0 picks a free one
    #[arg(long, value_name = "ADDR")]
    listen: Address,
    #[command(flatten)]
    team: TeamArgs,
    #[command(flatten)]
    routing: RoutingArgs,
    /// Count a robot as lost once it has been silent for this long [default: 4]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    lost_after: Option<Duration>,
    /// Check the policy's invariants at every move
    #[arg(long)]
    audit: bool,
    #[command(flatten)]
    pause: PauseArgs,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    network: NetworkArgs,
    /// Join the Zenoh router that already runs at ADDR, instead of being the router
    #[arg(long, help_heading = "Network")]
    zenoh_router: bool,
    #[command(flatten)]
    floor: FloorArgs,
    /// The side of a cell of the team's map [default: 0.1]
    #[arg(long, value_name = "METRES", requires = "floor", help_heading = "Floors")]
    cell: Option<f64>,
}

pub(super) fn execute(args: &Args) -> anyhow::Result<Verdict> {
    match coordinate(args) {
        Err(error)
            if matches!(error.downcast_ref(), Some(RunError::Link(LinkError::TokenNeeded(_)))) =>
        {
            bail!("{error}: give every end the same --token-file, or set TREESCOUT_TOKEN")
        }
        verdict => verdict,
    }
}

fn coordinate(args: &Args) -> anyhow::Result<Verdict> {
    let robots = counted(args.team.robots.into(), "robot");
    let mut fleet = Fleet::new(args.network.complete(args.listen.clone(), args.zenoh_router)?)
        .on_listening(move |address| output::tell(format!("listening on {address} for {robots}")));
    if let Some(token) = args.network.token()? {
        fleet = fleet.token(token);
    }
    if let Some(silence) = args.lost_after {
        fleet = fleet.lost_after(silence);
    }
    if args.floor.applies_to(None)? {
        let given = [
            ("--traffic", args.routing.traffic),
            ("--audit", args.audit),
            ("--troubles", args.floor.has_troubles()),
        ];
        floors::refuse(given, "does not apply to the coordinator of a floor")?;
        let options = args.floor.options(args.cell, args.routing.retries)?;
        let exploration = treescout::harness::floor::Exploration::fleet(fleet, options);
        return floors::explore(
            exploration,
            None,
            (&args.team, &args.pause, &args.report),
            args.network.files(),
        );
    }
    let mut report = args.report.prepare(args.network.files().chain(args.pause.journal()))?;
    let policy = args.team.policy()?;
    args.team.advise();
    let caption = Caption::new(args.team.robots, policy.name());

    let mut progress = Progress::new(None);
    let exploration = Exploration::fleet(fleet)
        .robots(args.team.robots)
        .policy(policy)
        .audit(args.audit)
        .on_progress(move |mission| progress.show(mission));
    let exploration = args.report.record(args.routing.apply(exploration), caption, &mut report)?;
    report.deliver(&args.pause.run(exploration)?)
}
