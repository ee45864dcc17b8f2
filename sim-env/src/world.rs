//! The ground truth of a simulation.

use treescout_protocol::Name;

use crate::graph::{Graph, Search};
use crate::lengths::Lengths;
use crate::limits::{MAX_NODES, at_most};
use crate::{CellCounts, Flaw, Frame, PlaceId, WorldError};

/// An immutable connected graph with a start. It may have loops, but no edge from a place to
/// itself and at most one edge between two places.
///
/// Methods that take a [`PlaceId`] panic if it is not below [`World::nodes`].
#[derive(Clone, Debug)]
pub struct World {
    pub(crate) graph: Graph,
    pub(crate) labels: Labels,
    pub(crate) lengths: Lengths,
    pub(crate) warnings: Vec<String>,
    pub(crate) cell_counts: Option<CellCounts>,
    pub(crate) frame: Frame,
    pub(crate) start: PlaceId,
    pub(crate) depth: usize,
}

/// What the places are called, and where they are.
#[derive(Clone, Debug)]
pub(crate) enum Labels {
    /// Each is called by its number.
    Numbers,
    /// Each is a cell of a grid, given as `row * width + column`, in ascending order.
    Cells { width: u32, cells: Vec<u32> },
    /// Each has a name. There is a position for every place or for none.
    Text { names: Vec<Name>, positions: Vec<[f64; 2]> },
}

impl Labels {
    #[inline]
    fn name(&self, place: PlaceId) -> Name {
        match self {
            Self::Numbers => Name::format(format_args!("{}", place.0)),
            Self::Cells { width, cells } => {
                let cell = cells[place.index()];
                Name::format(format_args!("{},{}", cell % width, cell / width))
            }
            Self::Text { names, .. } => names[place.index()].clone(),
        }
    }

    pub(crate) fn find(&self, name: &str, nodes: usize) -> Option<PlaceId> {
        let index = match self {
            Self::Numbers => name.parse().ok().filter(|&number| number < nodes)?,
            Self::Cells { width, cells } => {
                let (column, row) = cell_of(name).filter(|(column, _)| column < width)?;
                cells.binary_search(&row.checked_mul(*width)?.checked_add(column)?).ok()?
            }
            Self::Text { names, .. } => names.iter().position(|known| &**known == name)?,
        };
        Some(PlaceId(index as u32))
    }

    /// Forgets the places that `search` did not reach.
    pub(crate) fn keep_reached(&mut self, search: &Search) {
        fn keep<T>(items: &mut Vec<T>, search: &Search) {
            let mut places = 0..;
            items.retain(|_| places.next().is_some_and(|place| search.reached(place)));
        }
        match self {
            Self::Numbers => {}
            Self::Cells { cells, .. } => keep(cells, search),
            Self::Text { names, positions } => {
                keep(names, search);
                keep(positions, search);
            }
        }
    }
}

/// The column and row in a name of the form `x,y`.
pub(crate) fn cell_of(name: &str) -> Option<(u32, u32)> {
    let (column, row) = name.split_once(',')?;
    Some((column.trim().parse().ok()?, row.trim().parse().ok()?))
}

impl World {
    /// All of `graph`, connected or not, with no depth yet. Users see only [`World::reachable`] ones.
    pub(crate) fn whole(graph: Graph, labels: Labels, lengths: Lengths, start: PlaceId) -> Self {
        Self {
            graph,
            labels,
            lengths,
            warnings: Vec::new(),
            cell_counts: None,
            frame: Frame::default(),
            start,
            depth: 0,
        }
    }

    /// The tree that starts at node 0, in which `parents` gives the parent of node 1, 2, and so
    /// on. Nodes are named by their numbers.
    pub fn from_parents(parents: &[u32]) -> Result<Self, WorldError> {
        let nodes = at_most(parents.len() as u64 + 1, MAX_NODES, "nodes")?;
        let edges = parents.iter().zip(1..).map(|(&parent, child)| [parent, child]);
        let wrong = |&[parent, child]: &[u32; 2]| parent as usize >= nodes || parent == child;
        if let Some([parent, child]) = edges.clone().find(wrong) {
            return Err(Flaw::new(format!("node {child} cannot have the parent {parent}")).into());
        }
        let (graph, start) = (Graph::new(nodes, edges), PlaceId(0));
        let search = graph.search(start);
        if let Some(node) = (0..nodes).find(|&node| !search.reached(node)) {
            return Err(Flaw::new(format!("the ancestors of node {node} form a cycle")).into());
        }
        let depth = search.depth();
        Ok(Self { depth, ..Self::whole(graph, Labels::Numbers, Lengths::Absent, start) })
    }

    /// The number of places.
    pub fn nodes(&self) -> usize {
        self.graph.nodes()
    }

    /// The number of edges.
    pub fn edges(&self) -> usize {
        self.graph.edges()
    }

    /// The greatest distance from the start, in edges.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Whether there are no loops.
    pub fn is_tree(&self) -> bool {
        self.edges() + 1 == self.nodes()
    }

    /// Where every robot starts.
    pub fn start(&self) -> PlaceId {
        self.start
    }

    /// What a place is called. No two places share a name.
    #[inline]
    pub fn name(&self, place: PlaceId) -> Name {
        self.labels.name(place)
    }

    /// The place with exactly this name. Where names were read from a file, this scans them all,
    /// so for many look-ups make a map from [`World::name`].
    pub fn find(&self, name: &str) -> Option<PlaceId> {
        self.labels.find(name, self.nodes()).filter(|&place| &*self.name(place) == name)
    }

    /// Where each exit of a place leads, in the order of the exits.
    #[inline]
    pub fn neighbours(&self, place: PlaceId) -> &[PlaceId] {
        self.graph.neighbours(place)
    }

    /// Where a place is, with x to the right and y upwards, if the world has a geometry.
    #[inline]
    pub fn position(&self, place: PlaceId) -> Option<[f64; 2]> {
        match &self.labels {
            Labels::Numbers => None,
            Labels::Cells { width, cells } => {
                let cell = cells[place.index()];
                Some([f64::from(cell % width), 0.0 - f64::from(cell / width)])
            }
            Labels::Text { positions, .. } => positions.get(place.index()).copied(),
        }
    }

    /// What the user should know about how the input was read, one sentence each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The breadth-first tree from the start, with the same places, names, lengths and depth.
    #[must_use]
    pub fn spanning_tree(&self) -> Self {
        let parent = self.graph.search(self.start).parent;
        let (graph, lengths) =
            self.subgraph(|[a, b]| parent[a as usize] == b || parent[b as usize] == a);
        let (labels, warnings) = (self.labels.clone(), self.warnings.clone());
        Self { graph, labels, lengths, warnings, ..*self }
    }
}
