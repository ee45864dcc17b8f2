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
use crate::{Map, SetupError};

/// The settings of a mission, which its policy is told too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setup {
    /// The size of the team, k.
    pub robots: u32,
    /// Whether the policy should check its invariants as it goes, and fail when one breaks.
    pub audit: bool,
    /// Whether robots are kept from sharing places and edges.
    pub traffic: bool,
    /// How often an exit that is blocked for now is tried again, before it is given up on.
    pub retries: u32,
}

impl Setup {
    /// With a twentieth of all moves blocked, an exit fails this many further tries less than once
    /// in 10¹⁴ times. The pauses between them add up to ten seconds.
    pub const DEFAULT_RETRIES: u32 = 10;

    /// A team of `robots`, without the audit or traffic.
    pub fn new(robots: u32) -> Self {
        Self { robots, audit: false, traffic: false, retries: Self::DEFAULT_RETRIES }
    }

    /// Turns the audit on or off.
    #[must_use]
    pub fn with_audit(self, audit: bool) -> Self {
        Self { audit, ..self }
    }

    /// Turns traffic on or off.
    #[must_use]
    pub fn with_traffic(self, traffic: bool) -> Self {
        Self { traffic, ..self }
    }

    /// Sets how often an exit that is blocked for now is tried again.
    #[must_use]
    pub fn with_retries(self, retries: u32) -> Self {
        Self { retries, ..self }
    }
}

type Build = dyn Fn(Setup, &Map) -> Result<Box<dyn Policy>, SetupError> + Send + Sync;

/// A policy's name, and a way to make a fresh one for each mission.
///
/// Parse a name for a built-in policy. The default is `potential`. `adaptive:budget=C` sets how
/// much `adaptive` may waste, C·k²·D moves, before it falls back to `potential-lazy`.
#[derive(Clone)]
pub struct PolicySpec {
    name: Arc<str>,
    build: Arc<Build>,
    /// Whether it can take over a map that has grown already, with its markers anywhere on it.
    takes_over: bool,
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
            Self::lazy(),
            Self::fallible("potential-sqrt", |setup| {
                LocallyGreedy::new(setup, setup.robots.isqrt(), Box::new(PotentialPlayer::new()))
            }),
            Self::adaptive("adaptive", DEFAULT_BUDGET),
            Self::new("dfs", |_| DepthFirst::default()),
            Self::new("split", |setup| Split::new(setup.robots)),
            Self::new("bfdn", |setup| BreadthFirstDepthNext::new(setup.robots)),
            Self::taking_over("nearest", |setup, map| Nearest::new(setup.robots, map)),
            Self::with_player("power", PowerPlayer::new),
        ]
    }

    /// The name that reports, traces and journals give the policy.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A policy for a new mission.
    pub(crate) fn build(&self, setup: Setup) -> Result<Box<dyn Policy>, SetupError> {
        self.resume(setup, &Map::new())
    }

    /// A policy for `map`, which is about to hear of every change that made it.
    pub(crate) fn resume(&self, setup: Setup, map: &Map) -> Result<Box<dyn Policy>, SetupError> {
        (self.build)(setup, map)
    }

    /// Whether the policy can take over a map that has grown already. Any other is shown only a
    /// root, with all its markers there.
    pub(crate) fn takes_over(&self) -> bool {
        self.takes_over
    }

    /// The policy that others fall back to.
    pub(crate) fn lazy() -> Self {
        Self::with_player("potential-lazy", LazyPlayer::new)
    }

    fn adaptive(name: &str, budget: f64) -> Self {
        Self::taking_over(name, move |setup, map| Adaptive::new(setup, budget, map))
    }

    fn taking_over<P: Policy + 'static>(
        name: &str,
        build: impl Fn(Setup, &Map) -> P + Send + Sync + 'static,
    ) -> Self {
        let build: Arc<Build> = Arc::new(move |setup, map| Ok(Box::new(build(setup, map))));
        Self { name: name.into(), build, takes_over: true }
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
        let build: Arc<Build> = Arc::new(move |setup, _| Ok(Box::new(build(setup)?)));
        Self { name: name.into(), build, takes_over: false }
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
