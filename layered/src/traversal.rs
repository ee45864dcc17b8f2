//! The fractional strategy.

use treescout_coordinator::{PolicySpec, Setup};

use crate::contracted::Contracted;
use crate::team::Team;
use crate::tree::admit;
use crate::{Coupling, Edge, LayeredError};

/// The fractional strategy, online: the distribution of `k` virtual robots over each layer.
///
/// When a layer is revealed, the robots that are not on it explore until they are. A robot moves
/// only from a node whose children are all known, so the team is playing asynchronous
/// exploration, and its guarantee applies.
#[derive(Clone)]
pub struct Traversal {
    tree: Contracted,
    team: Team,
    distribution: Vec<u32>,
    coupling: Coupling,
    length: u64,
    transport: u64,
}

impl Traversal {
    /// `robots` virtual robots at the source. The policy must let any one robot go on alone, as
    /// `potential` (the default), `potential-lazy` and `power` do. One robot is depth-first
    /// search.
    pub fn new(robots: u32, policy: &PolicySpec) -> Result<Self, LayeredError> {
        Self::with_setup(Setup::new(robots), policy)
    }

    /// As [`new`](Self::new), with the policy's other settings, such as its audit.
    pub fn with_setup(setup: Setup, policy: &PolicySpec) -> Result<Self, LayeredError> {
        Ok(Self {
            tree: Contracted::new(),
            team: Team::new(setup, policy)?,
            distribution: vec![setup.robots],
            coupling: Coupling::default(),
            length: 0,
            transport: 0,
        })
    }

    /// Takes the next layer, and returns how the distribution moves on to it.
    ///
    /// A layer that is refused changes nothing. After [`LayeredError::Policy`] the traversal
    /// cannot go on.
    pub fn reveal(&mut self, layer: &[Edge]) -> Result<&Coupling, LayeredError> {
        if self.distribution.is_empty() {
            return Err(LayeredError::Policy("it failed on an earlier layer".to_owned()));
        }
        self.length = admit(layer, self.distribution.len(), self.length)?;
        let before = (self.tree.push(layer), std::mem::take(&mut self.distribution));
        self.distribution = self.team.gather(&self.tree)?;
        let layers = [(&*before.0, &*before.1), (self.tree.layer(), &*self.distribution)];
        self.coupling = Coupling::between(&self.tree, layers);
        self.transport += self.coupling.cost();
        Ok(&self.coupling)
    }

    /// The size of the team, `k`.
    pub fn robots(&self) -> u32 {
        self.team.size()
    }

    /// The robots on each node of the latest layer. Of nodes at distance zero from each other,
    /// the first holds them all.
    pub fn distribution(&self) -> &[u32] {
        &self.distribution
    }

    /// The fractional cost so far, which is also a [`Searcher`](crate::Searcher)'s expected cost.
    /// It is at most `moves / k`.
    pub fn cost(&self) -> f64 {
        self.transport as f64 / f64::from(self.robots())
    }

    /// The units of length that the virtual robots have walked.
    pub fn moves(&self) -> u64 {
        self.team.moves()
    }
}
