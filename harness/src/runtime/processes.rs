//! The runtime with a process for each robot, over TCP on loopback.
//!
//! A child reads a [`Briefing`] from its standard input, and ends when that pipe closes. The
//! operating system closes it however the parent ends, so no child is ever left behind.

use std::io::{self, BufRead, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use treescout_agent::{Bookmark, JoinError, JoinOptions};
use treescout_coordinator::{Dispatcher, Ending, Session, SessionOptions, Status};
use treescout_protocol::link::Address;
use treescout_protocol::{RobotId, Token};
use treescout_sim_env::WorldOptions;

use super::keeper::identity;
use super::{CLOSING_TIME, Team, block_on, network};
use crate::{RunError, Source};

/// The largest team.
const MAX_PROCESSES: usize = 4096;

/// The exit status of a child that could not open its world or start its adapter.
const CANNOT_START: i32 = 2;

/// What a child is told beyond its command line, where other users could read it.
#[derive(Serialize, Deserialize)]
struct Briefing {
    token: Token,
    options: WorldOptions,
    /// The [`identity`] of the world that the parent read.
    world: String,
    bookmark: Option<Bookmark>,
}

pub(super) async fn coordinate(
    program: &Path,
    mut dispatcher: Dispatcher,
    mut team: Team,
) -> Result<(Dispatcher, Ending), RunError> {
    let robots = dispatcher.mission().robots();
    let source = team.source.clone();
    let (spec, options) = reopenable(&source, robots.len())?;
    let bookmarks = team.keeper.recover(&mut dispatcher)?;
    if let Status::Over(ending) = dispatcher.status() {
        return Ok((dispatcher, ending));
    }
    let token = Token::random().map_err(RunError::Runtime)?;
    let mut hub = Address::Tcp("127.0.0.1:0".into()).listen(Some(&token))?;
    let mut children = Children(Vec::new());
    let mut briefing =
        Briefing { token, options: options.clone(), world: identity(&source), bookmark: None };
    let cannot_start = |cause: io::Error| {
        RunError::Runtime(io::Error::new(cause.kind(), format!("{}: {cause}", program.display())))
    };
    // Holding a file for each socket to come finds a low `ulimit -n` now, and not as a hang later.
    let mut reserved = Vec::new();
    for (robot, bookmark) in robots.zip(bookmarks) {
        briefing.bookmark = bookmark;
        let child = spawn(program, spec, hub.address(), robot, &briefing).map_err(cannot_start)?;
        children.0.push(Some(child));
        reserved.extend(io::pipe().map(|(reader, _)| reader));
    }
    drop(reserved);

    let mut options = SessionOptions::default();
    (options.token, options.supervised) = (Some(briefing.token), true);
    let mut false_starts = 0;
    let supervise = |session: &mut Session| {
        for (robot, status) in children.reap() {
            false_starts += usize::from(status.code() == Some(CANNOT_START));
            session.handle_exit(robot, &format!("its process ended ({status})"));
        }
    };
    let result = network::host(dispatcher, &mut *hub, options, &mut team, supervise).await;
    if false_starts == children.0.len() {
        return Err(RunError::Runtime(io::Error::other("no robot's process could start")));
    }
    Ok(result)
}

/// How a child can open `source` for itself.
fn reopenable(source: &Source, robots: usize) -> Result<(&str, &WorldOptions), RunError> {
    let refuse = |why: &str| Err(RunError::Setting(format!("the runtime `processes` {why}")));
    let Some((spec, options)) = source.origin() else {
        return refuse("needs a world that each process can open by name, from `Source::open`");
    };
    let path = Path::new(spec);
    let is_private =
        ["/dev/stdin", "/dev/fd", "/proc/self"].iter().any(|own| path.starts_with(own));
    if is_private || path.metadata().is_ok_and(|found| !found.is_file()) {
        refuse("cannot read its world from a pipe, since each process reads it again")
    } else if robots > MAX_PROCESSES {
        refuse(&format!("runs at most {MAX_PROCESSES} robots"))
    } else {
        Ok((spec, options))
    }
}

fn spawn(
    program: &Path,
    world: &str,
    address: &Address,
    robot: RobotId,
    briefing: &Briefing,
) -> io::Result<Child> {
    let line = serde_json::to_string(briefing)? + "\n";
    let mut command = Command::new(program);
    command.args(["agent", "--briefed", "--connect", &address.to_string()]);
    command.args(["--robot", &robot.to_string(), "--", world]);
    // Ctrl-C at the terminal must reach the parent alone, or a pause would count as lost robots.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn()?;
    // A child that has died already is found out like any other.
    child.stdin.as_mut().map(|pipe| pipe.write_all(line.as_bytes()));
    Ok(child)
}

/// The children that are still running, by robot. Dropping it ends them.
struct Children(Vec<Option<Child>>);

impl Children {
    /// The children that have ended since the last call.
    fn reap(&mut self) -> impl Iterator<Item = (RobotId, ExitStatus)> {
        (0..).map(RobotId).zip(&mut self.0).filter_map(|(robot, slot)| {
            let status = slot.as_mut()?.try_wait().ok()??;
            *slot = None;
            Some((robot, status))
        })
    }
}

impl Drop for Children {
    fn drop(&mut self) {
        self.0.iter_mut().flatten().for_each(|child| drop(child.stdin.take()));
        let deadline = Instant::now() + CLOSING_TIME;
        for child in self.0.iter_mut().flatten() {
            while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline {
                std::thread::sleep(Duration::from_millis(1));
            }
            child.kill().and_then(|()| child.wait()).ok();
        }
    }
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
    let (orphan, orphaned) = tokio::sync::oneshot::channel::<()>();
    std::thread::spawn(move || {
        io::copy(&mut io::stdin(), &mut io::sink()).ok();
        drop(orphan);
        std::thread::sleep(CLOSING_TIME);
        std::process::exit(1);
    });

    let source = Source::open(world, &briefing.options)?;
    if identity(&source) != briefing.world {
        return Err(RunError::Setting(format!("{world} has changed since the run began")));
    }
    let mut options = JoinOptions::new(robot);
    (options.token, options.bookmark) = (Some(briefing.token), briefing.bookmark);
    // Hanging up on a parent that is busy or suspended would change the moves.
    options.same_machine = true;
    let stop = async { drop(orphaned.await) };
    block_on(false, async {
        let mut environment = source.environment(robot)?;
        match treescout_agent::join(&mut *environment, &mut *address.link()?, options, stop).await {
            Ok(()) => Ok(true),
            Err(JoinError::Ended(_)) => Ok(false),
            Err(error) => {
                tracing::warn!("robot {robot} has failed: {error}");
                Ok(false)
            }
        }
    })
}
