//! `treescout agent`.

use std::time::Duration;

use treescout::agent::{JoinOptions, join};
use treescout::harness::run_briefed;
use treescout::protocol::RobotId;
use treescout::protocol::link::Address;

use crate::floors::{self, FloorArgs};
use crate::interrupt::Signals;
use crate::network::NetworkArgs;
use crate::output;
use crate::seconds::seconds;
use crate::verdict::Verdict;
use crate::world::{ConditionArgs, WorldArgs};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treescout agent gen:maze,n=2000 --connect 127.0.0.1:7600 --robot 0 --pace 20
  treescout agent 'exec:python3 robot.py' --connect base.local:7600 --robot 3 --token-file token

The coordinator may start later, and may go away and come back. The exit status is 0 once
everything is explored and the robot is at its dock, and 1 after any other ending.")]
pub(crate) struct Args {
    /// The coordinator's address: HOST:PORT, or zenoh:tcp/HOST:PORT
    #[arg(long, value_name = "ADDR")]
    connect: Address,
    /// This robot's number, from 0
    #[arg(long, value_name = "I")]
    robot: u32,
    /// Pause this long before each move
    #[arg(long, value_name = "MILLISECONDS", default_value_t = 0)]
    pace: u32,
    /// Give up once the coordinator has been out of reach for this long [default: never]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Drive home once the coordinator has been out of reach for this long [default: wait]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    return_after: Option<Duration>,
    /// Be a child of `run --runtime processes`
    #[arg(long, hide = true)]
    briefed: bool,
    #[command(flatten)]
    world: WorldArgs,
    #[command(flatten)]
    conditions: ConditionArgs,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    floor: FloorArgs,
    /// The speed of a simulated robot on a floor, in metres a second [default: 0.5]
    #[arg(long, value_name = "V", help_heading = "Floors")]
    speed: Option<f64>,
}

pub(super) fn execute(args: Args) -> anyhow::Result<Verdict> {
    let robot = RobotId(args.robot);
    if args.briefed {
        return Ok(Verdict::passed_if(run_briefed(&args.world.world, &args.connect, robot)?));
    }
    let mut link = args.network.complete(args.connect, false)?.link()?;
    let mut options = JoinOptions::new(robot);
    options.token = args.network.token()?;
    options.pace = Duration::from_millis(args.pace.into());
    options.patience = args.timeout;
    options.return_after = args.return_after;

    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(async {
        if args.floor.applies_to(Some(&args.world.world))? {
            floors::refuse(args.floor.for_coordinators(), "is for the coordinator")?;
            let mut settings =
                args.floor.settings(args.world.reading.options(args.world.seed), None)?;
            floors::place(&mut settings, &args.conditions, args.speed.as_slice())?;
            let source = floors::open(&args.world.world, &settings)?;
            let (mut signals, mut body) = (Signals::new()?, source.robot(robot)?);
            return Ok(treescout::agent::floor::join(
                &mut *body,
                &mut *link,
                options,
                signals.next(),
            )
            .await);
        }
        floors::refuse([("--speed", args.speed.is_some())], "needs a floor: world")?;
        let source = args.world.open_under(&args.conditions)?;
        let mut signals = Signals::new()?;
        let mut environment = source.environment(robot)?;
        anyhow::Ok(join(&mut *environment, &mut *link, options, signals.next()).await)
    })?;
    // A name look-up that is still under way must not hold up the exit.
    runtime.shutdown_background();
    if let Err(error) = &result {
        output::tell(format_args!("error: robot {robot}: {error}"));
    }
    Ok(Verdict::passed_if(result.is_ok()))
}
