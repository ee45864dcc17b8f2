//! Worlds made of named places.

use std::collections::{HashMap, HashSet};

use treescout_protocol::Name;

use crate::error::{counted, quoted};
use crate::graph::{Edge, Graph};
use crate::limits::{MAX_EDGES, MAX_NODES, at_most};
use crate::world::Labels;
use crate::{Flaw, PlaceId, World, WorldError};

/// Collects named places and edges, and makes a [`World`] of them.
///
/// ```
/// let mut builder = treescout_sim_env::WorldBuilder::new();
/// let dock = builder.place("dock");
/// let hall = builder.place("hall");
/// builder.edge(dock, hall);
/// assert_eq!(builder.build(dock)?.depth(), 1);
/// # Ok::<(), treescout_sim_env::WorldError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct WorldBuilder {
    names: Vec<Name>,
    numbers: HashMap<Name, PlaceId>,
    /// As long as is needed to hold the last position given.
    positions: Vec<Option<[f64; 2]>>,
    edges: Vec<Edge>,
    warnings: Vec<String>,
}

impl WorldBuilder {
    /// A builder without places.
    pub fn new() -> Self {
        Self::default()
    }

    /// The place with this name, which is added if it is new.
    pub fn place(&mut self, name: &str) -> PlaceId {
        *self.numbers.entry(name.into()).or_insert_with_key(|name| {
            self.names.push(name.clone());
            PlaceId(self.names.len() as u32 - 1)
        })
    }

    /// Says where a place is, with x to the right and y upwards. Positions are kept only if every
    /// place has a finite one.
    pub fn locate(&mut self, place: PlaceId, position: [f64; 2]) {
        if place.index() < self.names.len() {
            self.positions.resize(self.positions.len().max(place.index() + 1), None);
            self.positions[place.index()] =
                Some(position).filter(|[x, y]| x.is_finite() && y.is_finite());
        }
    }

    /// Joins two places. Each gets its exits in the order of these calls. A repeated edge is one
    /// edge, and an edge from a place to itself is left out with a warning.
    pub fn edge(&mut self, a: PlaceId, b: PlaceId) {
        self.edges.push([a.0, b.0]);
    }

    /// The world that can be reached from `start`. Places keep their numbers if all of them can.
    pub fn build(mut self, start: PlaceId) -> Result<World, WorldError> {
        self.check_limits()?;
        let nodes = self.names.len();
        if let Some(id) =
            self.edges.iter().flatten().chain([&start.0]).find(|&&id| id as usize >= nodes)
        {
            return Err(Flaw::new(format!("place {id} was never added")).into());
        }
        drop(self.numbers);
        let self_loops = self.edges.iter().filter(|[a, b]| a == b).count();
        if self_loops > 0 {
            let count = counted(self_loops, "edge");
            self.warnings.push(format!("left out {count} from a node to itself"));
        }
        let mut seen = HashSet::with_capacity(self.edges.len());
        self.edges.retain(|&[a, b]| a != b && seen.insert((a.min(b), a.max(b))));
        drop(seen);
        self.positions.resize(nodes, None);
        let positions = self.positions.into_iter().collect::<Option<_>>().unwrap_or_default();
        let graph = Graph::new(nodes, self.edges.iter().copied());
        let mut world =
            World::reachable(graph, Labels::Text { names: self.names, positions }, start);
        world.warnings.splice(..0, self.warnings);
        Ok(world)
    }

    /// Builds from the place called `root`, or else from `default`.
    pub(crate) fn build_from(
        self,
        root: Option<&str>,
        default: PlaceId,
    ) -> Result<World, WorldError> {
        if self.names.is_empty() {
            return Err(Flaw::new("there are no nodes").into());
        }
        let start = match root {
            Some(root) => self.find(root).or_else(|| self.find(root.trim())).ok_or_else(|| {
                let (root, example) = (quoted(root), quoted(&self.names[default.index()]));
                Flaw::new(format!("no node is called {root}; names here look like {example}"))
            })?,
            None => default,
        };
        self.build(start)
    }

    pub(crate) fn check_limits(&self) -> Result<(), Flaw> {
        at_most(self.names.len() as u64, MAX_NODES, "nodes")?;
        at_most(self.edges.len() as u64, MAX_EDGES, "edges").map(drop)
    }

    pub(crate) fn find(&self, name: &str) -> Option<PlaceId> {
        self.numbers.get(&name.into()).copied()
    }

    pub(crate) fn name(&self, place: PlaceId) -> &str {
        &self.names[place.index()]
    }

    pub(crate) fn has_edges(&self) -> bool {
        !self.edges.is_empty()
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    /// The one place that no edge leads to, if every other is led to from exactly one place, and
    /// edges are read from their first end to their second.
    pub(crate) fn only_root(&self) -> Option<PlaceId> {
        let mut parents = vec![None; self.names.len()];
        for &[parent, child] in self.edges.iter().filter(|[a, b]| a != b) {
            if *parents[child as usize].get_or_insert(parent) != parent {
                return None;
            }
        }
        let mut roots = (0..).zip(&parents).filter(|(_, parent)| parent.is_none());
        let (root, _) = roots.next()?;
        let edges = (0..).zip(&parents).filter_map(|(child, parent)| Some([(*parent)?, child]));
        let reached = Graph::new(parents.len(), edges).search(PlaceId(root)).order.len();
        (reached == parents.len()).then_some(PlaceId(root))
    }
}
