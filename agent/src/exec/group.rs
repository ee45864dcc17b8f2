//! Keeps an adapter and everything that it starts from outliving their robot.

#[cfg(not(unix))]
pub(super) use elsewhere::Group;
#[cfg(unix)]
pub(super) use unix::Group;

#[cfg(unix)]
mod unix {
    use std::io;
    use std::process::Stdio;

    use rustix::process::{Pid, Signal, kill_process_group};
    use tokio::process::{Child, Command};

    /// Waits for the end of its input, then ends its whole process group, politely at first.
    const KEEPER: &str = "trap '' TERM HUP; read _; kill -s TERM 0; sleep 1; kill -s KILL 0";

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
            let mut keeper = Command::new("/bin/sh");
            keeper.args(["-c", KEEPER]).process_group(0);
            keeper.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
            Ok(Self { keeper: keeper.spawn()? })
        }

        pub(crate) fn spawn(&self, command: &mut Command) -> io::Result<Child> {
            command.process_group(Pid::as_raw(self.id())).spawn()
        }

        /// Asks every member to stop.
        pub(crate) fn terminate(&self) {
            self.signal(Signal::TERM);
        }

        /// Ends every member.
        pub(crate) async fn kill(mut self) {
            self.signal(Signal::KILL);
            let _ = self.keeper.wait().await;
        }

        fn id(&self) -> Option<Pid> {
            Pid::from_raw(self.keeper.id()?.try_into().ok()?)
        }

        fn signal(&self, signal: Signal) {
            if let Some(id) = self.id() {
                // This fails only if no member is left that we may signal.
                let _ = kill_process_group(id, signal);
            }
        }
    }
}

/// Without process groups, only the adapter itself is ended.
#[cfg(not(unix))]
mod elsewhere {
    use std::io;

    use tokio::process::{Child, Command};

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

        pub(crate) async fn kill(self) {}
    }
}
