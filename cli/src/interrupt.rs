//! Ctrl-C, SIGTERM and SIGHUP as requests to stop in good order.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Context;

/// A flag that the first request to stop sets. A second Ctrl-C or SIGTERM ends the process at once.
pub(crate) fn flag() -> anyhow::Result<Arc<AtomicBool>> {
    if let Some(host) = crate::host::current() {
        return Ok(host.interrupt());
    }
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let mut signals = runtime.block_on(async { Signals::new() }).context("cannot catch Ctrl-C")?;
    let flag = Arc::new(AtomicBool::new(false));
    let raised = flag.clone();
    std::thread::spawn(move || {
        runtime.block_on(signals.next());
        raised.store(true, Ordering::Relaxed);
        // `timeout` and some shells signal both the process and its group, which is one request.
        let first = std::time::Instant::now();
        while first.elapsed().as_millis() < 200 {
            // A closing terminal can send SIGHUP several times, and none of them means "at once".
            runtime.block_on(signals.next_deliberate());
        }
        std::process::exit(1);
    });
    Ok(flag)
}

/// The requests to stop. It must be made inside a tokio runtime.
#[cfg(unix)]
pub(crate) struct Signals {
    interrupt: tokio::signal::unix::Signal,
    terminate: tokio::signal::unix::Signal,
    /// `None` under `nohup`.
    hangup: Option<tokio::signal::unix::Signal>,
}

#[cfg(unix)]
impl Signals {
    pub(crate) fn new() -> std::io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        // Once SIGXFSZ is caught, a write past `ulimit -f` fails like one to a full disk.
        const SIGXFSZ: i32 = 25;
        drop(signal(SignalKind::from_raw(SIGXFSZ))?);
        Ok(Self {
            interrupt: signal(SignalKind::interrupt())?,
            terminate: signal(SignalKind::terminate())?,
            hangup: is_hangup_fatal().then(|| signal(SignalKind::hangup())).transpose()?,
        })
    }

    pub(crate) async fn next(&mut self) {
        let Some(hangup) = &mut self.hangup else { return self.next_deliberate().await };
        tokio::select! {
            _ = self.interrupt.recv() => {}
            _ = self.terminate.recv() => {}
            _ = hangup.recv() => {}
        }
    }

    async fn next_deliberate(&mut self) {
        tokio::select! {
            _ = self.interrupt.recv() => {}
            _ = self.terminate.recv() => {}
        }
    }
}

/// Whether SIGHUP would end this process. `nohup` starts it with the signal ignored, and catching
/// the signal would undo that.
///
/// Safe Rust cannot ask the system. But a child inherits an ignored signal, so a shell that sends
/// itself SIGHUP gives the answer.
#[cfg(unix)]
fn is_hangup_fatal() -> bool {
    use std::os::unix::process::ExitStatusExt;
    let probe = std::process::Command::new("/bin/sh").args(["-c", "kill -s HUP $$"]).output();
    probe.is_ok_and(|probe| probe.status.signal().is_some())
}

/// The requests to stop. It must be made inside a tokio runtime.
#[cfg(windows)]
pub(crate) struct Signals(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Signals {
    pub(crate) fn new() -> std::io::Result<Self> {
        tokio::signal::windows::ctrl_c().map(Self)
    }

    pub(crate) async fn next(&mut self) {
        self.next_deliberate().await;
    }

    async fn next_deliberate(&mut self) {
        self.0.recv().await;
    }
}
