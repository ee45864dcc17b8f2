//! An adapter's process: lines to and from it, each within limits of time and length.

use std::io;
use std::process::Stdio;
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, ChildStdin, ChildStdout, Command};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::group::Group;
use super::reply::{is_working, trim};
use crate::quote::quote;

/// The longest line that an adapter may print on a graph.
const MAX_LINE_MIB: usize = 8;

/// How long an adapter has to exit after its last request.
const PARTING: Duration = Duration::from_secs(3);

/// How long a process has to exit once it is told to, or its output to end once it has exited.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Process {
    group: Group,
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    patience: Duration,
    /// In bytes.
    longest: usize,
    /// Whether a request is unanswered, as when the call that made it was cancelled.
    is_busy: bool,
}

impl Process {
    pub(super) fn spawn(command: &mut Command, patience: Duration) -> io::Result<Self> {
        let group = Group::new()?;
        let mut child = group.spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()))?;
        let (input, output) =
            child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        let (output, longest) = (BufReader::new(output), MAX_LINE_MIB << 20);
        Ok(Self { group, child, input, output, patience, longest, is_busy: false })
    }

    pub(super) fn with_longest_line(self, mib: usize) -> Self {
        Self { longest: mib << 20, ..self }
    }

    /// Sends a request, and returns its answer: the next line, trimmed, that is not blank and does
    /// not just say that the adapter is still working. Each of those starts the time-out again.
    pub(super) async fn ask(&mut self, request: &str) -> Result<Vec<u8>, String> {
        // A timer in the adapter may well print one more `working` just after the answer.
        let mut unasked = self.output.buffer().split(|&byte| byte == b'\n').map(trim);
        if let Some(line) = unasked.find(|line| !line.is_empty() && !is_working(line)) {
            return Err(format!("the adapter answered one request twice{}", printed(line)));
        }
        let mut line = self.next_line(request, true).await?;
        while is_working(&line) {
            line = self.next_line(request, false).await?;
        }
        Ok(line)
    }

    /// The next line that is not blank, after sending `request` if it `is_unsent`.
    async fn next_line(&mut self, request: &str, is_unsent: bool) -> Result<Vec<u8>, String> {
        let Self { child, input, output, patience, longest, is_busy, .. } = self;
        let mut line = Vec::new();
        let exchange = async {
            if is_unsent {
                send(input, request).await;
            }
            tokio::select! {
                biased;
                read = read_line(output, &mut line, *longest) => read,
                () = crash(child) => Ok(()),
            }
        };
        *is_busy = true;
        let answered = timeout(*patience, exchange).await;
        *is_busy = false;
        let problem = match answered {
            Err(_) => format!(
                "gave no answer to {} within {} s (is its output flushed after each line?)",
                quote(request),
                patience.as_secs_f64()
            ),
            Ok(Err(error)) => format!("could not be read: {error}"),
            Ok(Ok(())) if line.len() > *longest => {
                format!("printed a line of more than {} MiB", *longest >> 20)
            }
            Ok(Ok(())) if !trim(&line).is_empty() => return Ok(trim(&line).to_vec()),
            Ok(Ok(())) => match timeout(GRACE, child.wait()).await {
                Ok(Ok(status)) => format!("ended ({status}) without answering {}", quote(request)),
                _ => format!("closed its output without answering {}", quote(request)),
            },
        };
        Err(format!("the adapter {problem}{}", printed(trim(&line))))
    }

    /// Sends a last request, lets the adapter exit, and ends whatever is left of it. One that is
    /// in the middle of a move is not reading, and its robot is driving, so it is stopped at once.
    pub(super) async fn part(self, farewell: &str) {
        if self.is_busy {
            return self.stop().await;
        }
        let Self { group, mut child, mut input, mut output, patience, .. } = self;
        let parting = async {
            send(&mut input, farewell).await;
            drop(input);
            let drain = async {
                let _ = tokio::io::copy(&mut output, &mut tokio::io::sink()).await;
                std::future::pending().await
            };
            tokio::select! {
                _ = child.wait() => {}
                () = drain => {}
            }
        };
        let _ = timeout(PARTING.min(patience), parting).await;
        end(group, child).await;
    }

    /// Ends an adapter that is no longer to be trusted.
    pub(super) async fn stop(self) {
        end(self.group, self.child).await;
    }
}

/// Gives the whole group the grace period, and not just `child`. That may be a wrapper such as
/// `sh -c`, which dies at once while the program that drives the motors is still stopping them.
async fn end(group: Group, mut child: Child) {
    let deadline = Instant::now() + GRACE;
    group.terminate();
    let _ = timeout_at(deadline, child.wait()).await;
    group.end_by(deadline).await;
    let _ = child.kill().await;
}

async fn send(input: &mut ChildStdin, request: &str) {
    // If the adapter is gone, its last words and exit status say more than a broken pipe does.
    let _ = input.write_all(format!("{request}\n").as_bytes()).await;
}

/// Reads until `line` is not blank, is too long, or the output ends.
async fn read_line(
    output: &mut BufReader<ChildStdout>,
    line: &mut Vec<u8>,
    longest: usize,
) -> io::Result<()> {
    loop {
        line.clear();
        let length = output.take(longest as u64 + 1).read_until(b'\n', line).await?;
        if length == 0 || length > longest || !trim(line).is_empty() {
            return Ok(());
        }
    }
}

/// Returns if the adapter fails. Its output need not end then: a child of its own may hold it open.
async fn crash(child: &mut Child) {
    match child.wait().await {
        Ok(status) if !status.success() => sleep(GRACE).await,
        _ => std::future::pending().await,
    }
}

fn printed(text: &[u8]) -> String {
    match text {
        [] => String::new(),
        _ => format!("; it printed {}", quote(&String::from_utf8_lossy(text))),
    }
}
