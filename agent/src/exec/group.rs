//! Keeps an adapter and everything that it starts from outliving their robot.

#[cfg(not(unix))]
pub(super) use elsewhere::Group;
#[cfg(unix)]
pub(super) use unix::Group;

#[cfg(unix)]
mod unix {
    use std::io;
    use std::process::Stdio;
    use std::time::Duration;

    use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};
    use tokio::process::{Child, Command};
    use tokio::time::{Instant, sleep};

    /// Waits for the end of its input, then ends its whole process group, politely at first.
    const KEEPER: &str = "trap '' TERM HUP; read _; kill -s TERM 0; sleep 1; kill -s KILL 0";

    /// The same from outside the group numbered `$0`, whose members have been asked already.
    const OUTSIDE_KEEPER: &str = "trap '' TERM HUP; read _; sleep 1; kill -s KILL -- -$0";

    /// How often to look whether the last member has gone. Only its parent would be told.
    const POLL: Duration = Duration::from_millis(5);

    /// A process group that ends when this value is dropped or this process dies.
    ///
    /// No destructor runs on Ctrl-C or `kill -9`, and a library must not take over signals. So the
    /// group's leader is a shell that reads from a pipe which only this process holds open. While
    /// the leader is not reaped, the group's number cannot pass to anyone else.
    #[derive(Debug)]
    pub(crate) struct Group {
        keeper: Child,
    }

    impl Group {
        pub(crate) fn new() -> io::Result<Self> {
            Ok(Self { keeper: start_keeper(&[KEEPER])? })
        }

        pub(crate) fn spawn(&self, command: &mut Command) -> io::Result<Child> {
            command.process_group(Pid::as_raw(self.id())).spawn()
        }

        /// Asks every member to stop.
        pub(crate) fn terminate(&self) {
            if let Some(id) = self.id() {
                // This fails only if no member is left that we may signal.
                let _ = kill_process_group(id, Signal::TERM);
            }
        }

        /// Returns as soon as every member has ended, and kills those that are left at `deadline`.
        pub(crate) async fn end_by(mut self, deadline: Instant) {
            let Some(id) = self.id() else { return };
            // The system can tell only whether a group is empty, so the keeper has to leave it.
            // From here on it is the other members that keep the group's number taken.
            let _ = self.keeper.kill().await;
            let has_members = || test_kill_process_group(id).is_ok();
            if !has_members() {
                return;
            }
            let outside = start_keeper(&[OUTSIDE_KEEPER, &id.as_raw_nonzero().to_string()]);
            while has_members() {
                if Instant::now() >= deadline {
                    let _ = kill_process_group(id, Signal::KILL);
                    break;
                }
                sleep(POLL).await;
            }
            if let Ok(mut keeper) = outside {
                let _ = keeper.kill().await;
            }
        }

        fn id(&self) -> Option<Pid> {
            Pid::from_raw(self.keeper.id()?.try_into().ok()?)
        }
    }

    /// Runs a script and its arguments as the leader of a new group.
    fn start_keeper(script: &[&str]) -> io::Result<Child> {
        let mut keeper = Command::new("/bin/sh");
        keeper.arg("-c").args(script).process_group(0);
        keeper.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
    }
}

/// Without process groups, only the adapter itself is ended.
#[cfg(not(unix))]
mod elsewhere {
    use std::io;

    use tokio::process::{Child, Command};
    use tokio::time::Instant;

    #[derive(Debug)]
    pub(crate) struct Group;

    impl Group {
        pub(crate) fn new() -> io::Result<Self> {
            Ok(Self)
        }

        pub(crate) fn spawn(&self, command: &mut Command) -> io::Result<Child> {
            command.kill_on_drop(true).spawn()
        }

        pub(crate) fn terminate(&self) {}

        pub(crate) async fn end_by(self, _: Instant) {}
    }
}
