//! The runtime with a process for each robot, over TCP on loopback.
//!
//! A child reads a [`Briefing`] from its standard input, and ends when that pipe closes. The
//! operating system closes it however the parent ends, so no child is ever left behind.

use std::io::{self, BufRead};
use std::path::Path;
use std::process::Command;

use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;
use treescout_agent::{Adapter, JoinError, JoinOptions};
use treescout_coordinator::{Dispatch, Ending, SessionOptions, Status};
use treescout_protocol::link::Address;
use treescout_protocol::{RobotId, Token, remark};
use treescout_sim_env::WorldOptions;

use super::children::{Children, LastWords};
use super::supervisor::Supervisor;
use super::{Bookmark, CLOSING_TIME, Crew, Run, block_on, environment, network};
use crate::{Conditions, RunError, Source, floor};

/// The largest team.
const MAX_PROCESSES: usize = 4096;

/// What a child is told beyond its command line, where other users could read it.
#[derive(Serialize, Deserialize)]
struct Briefing {
    token: Token,
    options: WorldOptions,
    /// The identity of the world that the parent read.
    world: String,
    role: Role,
}

/// How a child's robot behaves if it is simulated, and where it left off.
#[derive(Serialize, Deserialize)]
pub(crate) enum Role {
    Graph { conditions: Conditions, bookmark: Option<Bookmark> },
    Floor { settings: floor::Settings, at: Option<treescout_grid::Point> },
}

pub(super) async fn coordinate<C: Crew>(
    program: &Path,
    mut dispatcher: C::Dispatcher,
    mut run: Run<C::Dispatcher>,
    team: C,
) -> Result<(C::Dispatcher, Ending), RunError> {
    let robots = dispatcher.robot_ids();
    let (spec, options, world) = reopenable(&team, robots.len())?;
    let bookmarks = team.recover(&mut run, &mut dispatcher)?;
    if let Status::Over(ending) = dispatcher.status() {
        return Ok((dispatcher, ending));
    }
    let token = Token::random().map_err(RunError::Runtime)?;
    let mut hub = Address::Tcp("127.0.0.1:0".into()).listen(Some(&token))?;
    let mut children = Children::new().map_err(RunError::Runtime)?;
    let mut briefing = Briefing { token, options: options.clone(), world, role: team.role(None) };
    let cannot_start = |cause: io::Error| {
        RunError::Runtime(io::Error::new(cause.kind(), format!("{}: {cause}", program.display())))
    };
    // Holding a file for each socket to come finds a low `ulimit -n` now, and not as a hang later.
    let mut reserved = Vec::new();
    let team_size = robots.len();
    for (robot, bookmark) in robots.zip(bookmarks) {
        briefing.role = team.role(bookmark);
        let line = serde_json::to_string(&briefing).map_err(|error| cannot_start(error.into()))?;
        let command = command(program, spec, hub.address(), robot);
        children.spawn(command, &line).map_err(cannot_start)?;
        reserved.extend(io::pipe().map(|(reader, _)| reader));
    }
    drop(reserved);

    // A child connects once its adapter has answered, or fails when that has taken too long.
    let start_time = options.adapter_timeout.unwrap_or(Adapter::DEFAULT_TIMEOUT);
    let mut options = SessionOptions::default();
    (options.token, options.gives_up_on_absent) = (Some(briefing.token), false);
    let mut supervisor = Supervisor::new(children, start_time.saturating_add(options.lost_after));
    dispatcher.robot_ids().for_each(|robot| dispatcher.handle_join(robot));
    let result =
        network::host(dispatcher, &mut *hub, options, &mut run, |s| supervisor.watch(s)).await;
    if let Some(reason) = supervisor.false_start(team_size) {
        let reason = format!("no robot's process could start: {reason}");
        return Err(RunError::Runtime(io::Error::other(reason)));
    }
    Ok(result)
}

/// How a child can open the team's world for itself, and the world's identity.
fn reopenable(team: &impl Crew, robots: usize) -> Result<(&str, &WorldOptions, String), RunError> {
    let refuse = |why: &str| Err(RunError::Setting(format!("the runtime `processes` {why}")));
    let Some((spec, options, identity)) = team.origin() else {
        return refuse("needs a world that each process can open by name, from `Source::open`");
    };
    let path = Path::new(spec.strip_prefix("floor:").unwrap_or(spec));
    let is_private =
        ["/dev/stdin", "/dev/fd", "/proc/self"].iter().any(|own| path.starts_with(own));
    if is_private || path.metadata().is_ok_and(|found| !found.is_file()) {
        refuse("cannot read its world from a pipe, since each process reads it again")
    } else if robots > MAX_PROCESSES {
        refuse(&format!("runs at most {MAX_PROCESSES} robots"))
    } else {
        Ok((spec, options, identity))
    }
}

fn command(program: &Path, world: &str, address: &Address, robot: RobotId) -> Command {
    let mut command = Command::new(program);
    command.args(["agent", "--briefed", "--connect", &address.to_string()]);
    command.args(["--robot", &robot.to_string(), "--", world]);
    command
}

/// The whole life of a child of [`Runtime::Processes`](super::Runtime::Processes), for the binary
/// to call on `agent --briefed`. It may end the process. Returns whether the robot's work is done.
///
/// It is not part of the stable API.
#[doc(hidden)]
pub fn run_briefed(world: &str, address: &Address, robot: RobotId) -> Result<bool, RunError> {
    let mut line = String::new();
    io::stdin().lock().read_line(&mut line).map_err(RunError::Runtime)?;
    let briefing: Briefing = serde_json::from_str(&line)
        .map_err(|error| RunError::Setting(format!("no briefing on standard input: {error}")))?;
    let (orphan, orphaned) = oneshot::channel::<()>();
    std::thread::spawn(move || {
        io::copy(&mut io::stdin(), &mut io::sink()).ok();
        drop(orphan);
        std::thread::sleep(CLOSING_TIME);
        std::process::exit(1);
    });

    let (reason, is_false_start) = match take_part(world, address, robot, briefing, orphaned) {
        Ok(Ok(())) => return Ok(true),
        Ok(Err(error)) => (remark(error), false),
        Err(error) => (remark(error), true),
    };
    LastWords { robot, reason: reason.to_string(), is_false_start }.say();
    Ok(false)
}

/// The outer error is one that kept the robot from starting.
fn take_part(
    world: &str,
    address: &Address,
    robot: RobotId,
    briefing: Briefing,
    orphaned: oneshot::Receiver<()>,
) -> Result<Result<(), JoinError>, RunError> {
    let require_same = |identity: String| {
        let changed = || RunError::Setting(format!("{world} has changed since the run began"));
        (identity == briefing.world).then_some(()).ok_or_else(changed)
    };
    let mut options = JoinOptions::new(robot);
    options.token = Some(briefing.token);
    // Hanging up on a parent that is busy or suspended would change the moves.
    options.supervised = true;
    let stop = async { drop(orphaned.await) };
    match briefing.role {
        Role::Graph { conditions, bookmark } => {
            let source = Source::open(world, &briefing.options)?.under(conditions)?;
            require_same(source.identity())?;
            options.resume_from = bookmark.as_ref().map(|bookmark| bookmark.report.clone());
            block_on(false, async {
                let mut environment = environment(&source, robot, true, bookmark.as_ref())?;
                Ok(treescout_agent::join(&mut *environment, &mut *address.link()?, options, stop)
                    .await)
            })
        }
        Role::Floor { settings, at } => {
            let source = floor::Source::open(world, &settings)?;
            require_same(source.identity())?;
            block_on(false, async {
                let (mut robot, mut link) = (source.robot_at(robot, at)?, address.link()?);
                Ok(treescout_agent::floor::join(&mut *robot, &mut *link, options, stop).await)
            })
        }
    }
}
