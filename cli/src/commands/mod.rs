//! One module for each command.

mod adapter_check;
mod agent;
mod check;
mod compare;
mod completions;
mod control;
mod coordinator;
mod game;
mod info;
mod run;
mod simulate;
mod traverse;
mod verify;
mod view;

pub(crate) use compare::as_text;

use crate::verdict::Verdict;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Explore a world with a team of robots
    Run(Box<run::Args>),
    /// Count a world's nodes, edges and depth
    Info(info::Args),
    /// Turn a trace into a page that replays it
    View(view::Args),
    /// Compare policies over worlds, team sizes, schedules and seeds
    Compare(compare::Args),
    /// Lead a fleet of agents that connect over the network
    Coordinator(Box<coordinator::Args>),
    /// Take part in a fleet as one robot
    Agent(Box<agent::Args>),
    /// Ask how a fleet's mission stands, pause it, recall robots, or close a passage
    Control(control::Args),
    /// Drive one robot around, and explain any breach of the adapter contract
    AdapterCheck(adapter_check::Args),
    /// Search the schedules for a policy's worst case, and for any that breaks it
    Check(Box<check::Args>),
    /// Check a trace against its world
    Verify(verify::Args),
    /// Simulate fleets whose network, robots and coordinator fail, and check that they finish
    Simulate(simulate::Args),
    /// Play the tree-mining game against an adversary
    Game(game::Args),
    /// Send one searcher through a tree that is revealed layer by layer
    Traverse(traverse::Args),
    /// Print a shell's completion script
    Completions(completions::Args),
}

impl Command {
    /// `grammar` describes the whole command line, which is what a completion script is made from.
    pub(crate) fn execute(self, grammar: fn() -> clap::Command) -> anyhow::Result<Verdict> {
        match self {
            Self::Run(args) => run::execute(*args),
            Self::Info(args) => info::execute(&args),
            Self::View(args) => view::execute(args),
            Self::Compare(args) => compare::execute(&args),
            Self::Coordinator(args) => coordinator::execute(&args),
            Self::Agent(args) => agent::execute(*args),
            Self::Control(args) => control::execute(args),
            Self::AdapterCheck(args) => adapter_check::execute(&args),
            Self::Check(args) => check::execute(&args),
            Self::Verify(args) => verify::execute(&args),
            Self::Simulate(args) => simulate::execute(&args),
            Self::Game(args) => game::execute(&args),
            Self::Traverse(args) => traverse::execute(&args),
            Self::Completions(args) => completions::execute(&args, grammar()),
        }
    }
}
