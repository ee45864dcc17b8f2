//! `treescout completions`.

use clap_complete::Shell;

use crate::output;
use crate::verdict::Verdict;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treescout completions bash > ~/.local/share/bash-completion/completions/treescout
  treescout completions fish > ~/.config/fish/completions/treescout.fish")]
pub(crate) struct Args {
    /// The shell to write the script for
    shell: Shell,
}

pub(super) fn execute(args: &Args, mut grammar: clap::Command) -> anyhow::Result<Verdict> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut grammar, "treescout", &mut script);
    output::print(String::from_utf8_lossy(&script).trim_end())?;
    Ok(Verdict::Passed)
}
