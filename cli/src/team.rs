//! The arguments that describe the team.

use treescout::coordinator::{MAX_ROBOTS, Setup, SetupError};
use treescout::{Exploration, PolicySpec};

use crate::output;

/// The team size above which the paper's player spends most of a run moving spare miners about.
const LARGE_TEAM: u32 = 256;

#[derive(clap::Args)]
pub(crate) struct TeamArgs {
    /// How many robots
    #[arg(short = 'k', long, value_name = "N", default_value_t = 8, value_parser = team_size)]
    pub(crate) robots: u32,
    #[arg(long, default_value_t, help = policy_help())]
    pub(crate) policy: PolicySpec,
}

/// How the router leads the robots.
#[derive(clap::Args)]
pub(crate) struct RoutingArgs {
    /// Never let two robots hold one place or edge
    #[arg(long)]
    traffic: bool,
    /// Try an exit that is blocked for now this many more times, with growing pauses
    #[arg(long, value_name = "N", default_value_t = Setup::DEFAULT_RETRIES)]
    retries: u32,
}

impl RoutingArgs {
    pub(crate) fn apply(&self, exploration: Exploration) -> Exploration {
        exploration.traffic(self.traffic).retries(self.retries)
    }
}

impl TeamArgs {
    /// Points out a choice that will be needlessly slow.
    pub(crate) fn advise(&self) {
        if self.robots > LARGE_TEAM && self.policy.name() == "potential" {
            output::tell(format_args!(
                "note: above {LARGE_TEAM} robots, --policy potential-lazy is much faster to \
                 compute, with the same guarantee"
            ));
        }
    }
}

pub(crate) fn team_size(text: &str) -> Result<u32, String> {
    match text.trim().parse() {
        Ok(robots @ 1..=MAX_ROBOTS) => Ok(robots),
        Ok(robots) => Err(SetupError::TeamSize(robots).to_string()),
        Err(_) => Err(format!("the number of robots is a whole number from 1 to {MAX_ROBOTS}")),
    }
}

pub(crate) fn policy_help() -> String {
    let names: Vec<_> = PolicySpec::built_in().iter().map(PolicySpec::to_string).collect();
    format!("How robots choose their moves: {}", names.join(", "))
}
