//! The `treescout` command: arguments in, reports out.

mod commands;
mod files;
mod interrupt;
mod network;
mod output;
mod pause;
mod player;
mod progress;
mod report;
mod seconds;
mod table;
mod team;
mod world;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::Parser;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::LevelFilter;

use commands::{Command, Verdict};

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
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let filter = EnvFilter::builder().with_default_directive(LevelFilter::WARN.into());
    tracing_subscriber::fmt()
        .with_env_filter(filter.from_env_lossy())
        .with_ansi(io::stderr().is_terminal())
        .with_writer(io::stderr)
        .init();
    match cli.command.execute() {
        Ok(Verdict::Passed) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        Err(error) => {
            output::tell(format_args!("error: {error:#}"));
            ExitCode::from(2)
        }
    }
}
