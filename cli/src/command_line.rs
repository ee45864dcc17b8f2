//! The command line as a whole, and what the binary does with it.

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::LevelFilter;

use crate::commands::Command;
use crate::output;
use crate::verdict::Verdict;

/// Send a team of robots through an unknown tree, with a guarantee that they finish.
#[derive(Parser)]
#[command(
    version,
    max_term_width = 100,
    after_help = "\
Example:
  treescout run gen:recursive,n=100000 -k 16

Exit status: 0 success; 1 an incomplete exploration or a failed check; 2 bad input or usage.
Logs go to standard error; set RUST_LOG=info or RUST_LOG=debug for more of them."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

/// Runs the command that this process was given.
pub fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| with_quoting_tip(error).exit());
    let filter = EnvFilter::builder().with_default_directive(LevelFilter::WARN.into());
    tracing_subscriber::fmt()
        .with_env_filter(filter.from_env_lossy())
        .with_ansi(io::stderr().is_terminal())
        .with_writer(io::stderr)
        .init();
    match cli.command.execute(Cli::command) {
        Ok(Verdict::Passed) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        Err(error) => {
            output::tell(format_args!("error: {error:#}"));
            ExitCode::from(2)
        }
    }
}

/// Without quotes, the words of an adapter's command arrive as arguments of our own.
fn with_quoting_tip(mut error: clap::Error) -> clap::Error {
    let is_bare = |argument: &str| argument.starts_with("exec:") && !argument.contains(' ');
    if error.kind() == ErrorKind::UnknownArgument
        && std::env::args_os().any(|argument| argument.to_str().is_some_and(is_bare))
    {
        let tip = "quote an adapter's whole command, as in 'exec:python3 robot.py'";
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}
