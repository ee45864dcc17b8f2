//! Policies by name.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use treescout_mining::{LazyPlayer, Player, PotentialPlayer, PowerPlayer};
use treescout_protocol::parameters::Parameters;

use super::Policy;
use super::adaptive::{Adaptive, DEFAULT_BUDGET, MAX_BUDGET};
use super::bfdn::BreadthFirstDepthNext;
use super::dfs::DepthFirst;
use super::greedy::LocallyGreedy;
use super::nearest::Nearest;
use super::split::Split;
use crate::SetupError;

/// What a policy is told when a mission is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setup {
    /// The size of the team, k.
    pub robots: u32,
    /// Whether the policy should check its invariants as it goes, and fail when one breaks.
    pub audit: bool,
}

impl Setup {
    /// A team of `robots`, without the audit.
    pub fn new(robots: u32) -> Self {
        Self { robots, audit: false }
    }

    /// Turns the audit on or off.
    #[must_use]
    pub fn with_audit(self, audit: bool) -> Self {
        Self { audit, ..self }
    }
}

type Build = dyn Fn(Setup) -> Result<Box<dyn Policy>, SetupError> + Send + Sync;

/// A policy's name, and a way to make a fresh one for each mission.
///
/// Parse a name for a built-in policy. The default is `potential`. `adaptive:budget=C` sets how
/// much `adaptive` may waste, C·k²·D moves, before it falls back to `potential-lazy`.
#[derive(Clone)]
pub struct PolicySpec {
    name: Arc<str>,
    build: Arc<Build>,
}

impl PolicySpec {
    /// Your own policy.
    pub fn new<P: Policy + 'static>(
        name: &str,
        build: impl Fn(Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        Self::fallible(name, move |setup| Ok(build(setup)))
    }

    /// The locally greedy policy with targets, backed by your own player of the mining game.
    pub fn with_player<P: Player + 'static>(
        name: &str,
        player: impl Fn() -> P + Send + Sync + 'static,
    ) -> Self {
        Self::fallible(name, move |setup| {
            LocallyGreedy::new(setup, setup.robots, Box::new(player()))
        })
    }

    /// Every built-in policy.
    pub fn built_in() -> Vec<Self> {
        vec![
            Self::default(),
            Self::with_player("potential-lazy", LazyPlayer::new),
            Self::fallible("potential-sqrt", |setup| {
                LocallyGreedy::new(setup, setup.robots.isqrt(), Box::new(PotentialPlayer::new()))
            }),
            Self::adaptive("adaptive", DEFAULT_BUDGET),
            Self::new("dfs", |_| DepthFirst::default()),
            Self::new("split", |setup| Split::new(setup.robots)),
            Self::new("bfdn", |setup| BreadthFirstDepthNext::new(setup.robots)),
            Self::new("nearest", |setup| Nearest::new(setup.robots)),
            Self::with_player("power", PowerPlayer::new),
        ]
    }

    /// The name that reports, traces and journals give the policy.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn build(&self, setup: Setup) -> Result<Box<dyn Policy>, SetupError> {
        (self.build)(setup)
    }

    fn adaptive(name: &str, budget: f64) -> Self {
        Self::new(name, move |setup| Adaptive::new(setup, budget))
    }

    /// This policy with a `setting` of the form `key=value`.
    fn with_setting(&self, setting: &str) -> Result<Self, SetupError> {
        if self.name() != "adaptive" {
            return Err(SetupError::Policy(format!("policy {self} takes no settings")));
        }
        let mut given = Parameters::new(self.name(), setting);
        let budget = given.take_text("budget").ok().flatten().filter(|_| given.finish().is_ok());
        let budget = budget
            .and_then(|value| value.parse::<f64>().ok())
            .filter(|budget| budget.is_sign_positive() && *budget <= MAX_BUDGET);
        let budget = budget.ok_or_else(|| {
            SetupError::Policy(format!(
                "the setting of {self} is budget=C, with C from 0 to {MAX_BUDGET}, not {setting:?}"
            ))
        })?;
        Ok(Self::adaptive(&format!("{self}:budget={budget}"), budget))
    }

    fn fallible<P: Policy + 'static>(
        name: &str,
        build: impl Fn(Setup) -> Result<P, SetupError> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), build: Arc::new(move |setup| Ok(Box::new(build(setup)?))) }
    }
}

impl Default for PolicySpec {
    fn default() -> Self {
        Self::with_player("potential", PotentialPlayer::new)
    }
}

impl FromStr for PolicySpec {
    type Err = SetupError;

    fn from_str(name: &str) -> Result<Self, SetupError> {
        if let Some((name, setting)) = name.split_once(':') {
            return name.parse::<Self>()?.with_setting(setting);
        }
        let policies = Self::built_in();
        let found = policies.iter().find(|policy| policy.name().eq_ignore_ascii_case(name.trim()));
        found.cloned().ok_or_else(|| SetupError::UnknownPolicy {
            name: name.to_owned(),
            known: policies.iter().map(Self::name).collect::<Vec<_>>().join(", "),
        })
    }
}

impl fmt::Display for PolicySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

impl fmt::Debug for PolicySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PolicySpec").field(&self.name).finish()
    }
}
