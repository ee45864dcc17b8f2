//! Worlds that are decided only as they are explored.
//!
//! The adversary sees where the robots stand and nothing of their policy. It fixes a node's exits
//! when the node is first reached, so what the robots saw is an ordinary tree in the end.

mod growth;
mod strategy;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_trait::async_trait;
use treescout_agent::{Environment, EnvironmentError, Passage};
use treescout_protocol::parameters::Parameters;
use treescout_protocol::{ExitId, Exits, Name, Place};

use crate::RunError;
use growth::{Growth, NodeIndex};
use strategy::Strategy;

const MAX_NODES: u32 = 10_000_000;
const DEFAULT_NODES: u32 = 1000;

/// An adversary's settings. Each mission gets a tree of its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Adversary {
    strategy: Strategy,
    nodes: u32,
    length: Option<u32>,
}

impl Adversary {
    /// Reads `NAME,key=value,...`.
    pub(crate) fn parse(text: &str) -> Result<Self, RunError> {
        let mut given = Parameters::parse(text);
        let strategy = match given.name.as_str() {
            "crowd" => Strategy::Crowd,
            "mining" => Strategy::Mining,
            name => {
                let unknown =
                    format!("unknown adversary {name:?}; the adversaries are crowd, mining");
                return Err(RunError::Setting(unknown));
            }
        };
        let nodes = given.take("n", 1..=MAX_NODES)?.unwrap_or(DEFAULT_NODES);
        let length = given.take("length", 1..=MAX_NODES)?;
        given.finish()?;
        Ok(Self { strategy, nodes, length })
    }

    /// A robot at the root of a new tree for a team of `robots`. Its clones are the team.
    pub(crate) fn start(self, robots: u32) -> Explorer {
        let length = self.length.unwrap_or(self.strategy.length(self.nodes, robots));
        let growth = Growth::new(self.strategy, self.nodes, robots, length);
        Explorer { growth: Arc::new(Mutex::new(growth)), here: NodeIndex::ROOT }
    }
}

/// One robot in an adversary's tree.
#[derive(Clone)]
pub(crate) struct Explorer {
    growth: Arc<Mutex<Growth>>,
    here: NodeIndex,
}

impl Explorer {
    fn growth(&self) -> MutexGuard<'_, Growth> {
        self.growth.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn name(&self) -> Name {
        Name::format(format_args!("{}", self.here.0))
    }
}

#[async_trait]
impl Environment for Explorer {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        Ok(Place::new(Exits::Plain(self.growth().exits(self.here))).named(self.name()))
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        let Some((there, back)) = self.growth().cross(self.here, exit) else {
            return Ok(Passage::Blocked);
        };
        self.here = there;
        Ok(Passage::Arrived { back, name: Some(self.name()) })
    }
}
