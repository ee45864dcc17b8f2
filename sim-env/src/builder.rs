//! Worlds made of named places.

use std::borrow::Cow;
use std::io::{self, Write};

use crate::error::{counted, quoted};
use crate::graph::{Edge, Graph, repeats};
use crate::lengths::Lengths;
use crate::limits::{MAX_EDGES, MAX_LENGTH, MAX_NODES, at_most};
use crate::names::Names;
use crate::world::Labels;
use crate::{Flaw, Format, Frame, PlaceId, World, WorldError};

/// Stands for the length of an edge that was given none. Any length that is given is less.
const UNMEASURED: f64 = f64::INFINITY;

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
    names: Names,
    /// As long as is needed to hold the last position given.
    positions: Vec<Option<[f64; 2]>>,
    edges: Vec<Edge>,
    /// As long as is needed to hold the last length given.
    lengths: Option<Vec<f64>>,
    pub(crate) frame: Frame,
    warnings: Vec<String>,
}

impl WorldBuilder {
    /// A builder without places.
    pub fn new() -> Self {
        Self::default()
    }

    /// The place with this name, which is added if it is new.
    pub fn place(&mut self, name: &str) -> PlaceId {
        self.names.add(name)
    }

    /// [`WorldBuilder::place`] for each name, but faster.
    pub(crate) fn place_all(&mut self, names: &[Cow<str>]) -> Vec<PlaceId> {
        self.names.add_all(names)
    }

    pub(crate) fn expect_places(&mut self, places: usize) {
        self.names.expect(places);
    }

    /// Says where a place is, with x to the right and y upwards. Positions are kept only if every
    /// place has a finite one.
    pub fn locate(&mut self, place: PlaceId, position: [f64; 2]) {
        if place.index() < self.names.all().len() {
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

    /// Joins two places by an edge of this length, which must be finite and not negative. The world
    /// then has lengths, and an edge that was given none has the length 1. An edge that is given
    /// several has the least.
    pub fn edge_of_length(&mut self, a: PlaceId, b: PlaceId, length: f64) {
        let lengths = self.lengths.get_or_insert_default();
        lengths.resize(self.edges.len(), UNMEASURED);
        // Not a number is wrong too, and must not pass for a length that was never given.
        lengths.push(if length.is_finite() { length } else { f64::NAN });
        self.edge(a, b);
    }

    /// The world that can be reached from `start`. Places keep their numbers if all of them can.
    pub fn build(self, start: PlaceId) -> Result<World, WorldError> {
        Ok(self.whole(start)?.reachable(start))
    }

    /// Saves every place and edge as [`World::write`] does, even those that cannot be reached from
    /// `start`. What [`WorldBuilder::build`] would refuse is an
    /// [`InvalidInput`](io::ErrorKind::InvalidInput) error.
    pub fn write(self, start: PlaceId, format: Format, out: impl Write) -> io::Result<()> {
        let whole = self.whole(start);
        whole.map_err(|flaw| io::Error::new(io::ErrorKind::InvalidInput, flaw))?.write(format, out)
    }

    /// Everything that was added, connected or not.
    pub(crate) fn whole(mut self, start: PlaceId) -> Result<World, Flaw> {
        self.check_limits()?;
        let nodes = self.names.all().len();
        if let Some(id) =
            self.edges.iter().flatten().chain([&start.0]).find(|&&id| id as usize >= nodes)
        {
            return Err(Flaw::new(format!("place {id} was never added")));
        }
        self.check_lengths()?;
        self.drop_repeats();
        let names = self.names.into_vec();
        let positions = self.positions.into_iter().collect::<Option<Vec<_>>>();
        let positions = positions.filter(|positions| positions.len() == nodes).unwrap_or_default();
        let graph = Graph::new(nodes, self.edges.iter().copied());
        let lengths = self.lengths.map_or(Lengths::Absent, |mut lengths| {
            // Adding zero turns -0 into 0.
            lengths.iter_mut().for_each(|it| *it = if *it == UNMEASURED { 1.0 } else { *it + 0.0 });
            Lengths::of_edges(&graph, &self.edges, &lengths)
        });
        let labels = Labels::Text { names, positions };
        let mut world = World::whole(graph, labels, lengths, start);
        (world.warnings, world.frame) = (self.warnings, self.frame);
        Ok(world)
    }

    fn check_lengths(&self) -> Result<(), Flaw> {
        let lengths = self.lengths.iter().flatten().zip(&self.edges);
        let mut wrong = lengths.filter(|(length, _)| !(0.0..=MAX_LENGTH).contains(*length));
        wrong.find(|(length, _)| **length != UNMEASURED).map_or(Ok(()), |(length, edge)| {
            let [a, b] = edge.map(|end| quoted(self.name(PlaceId(end))));
            Err(Flaw::new(format!(
                "the edge from {a} to {b} has the length {length:?}, which is not from 0 to {MAX_LENGTH:e}"
            )))
        })
    }

    /// Keeps the first of the edges between two places, with the least of their lengths, and no
    /// edge from a place to itself.
    fn drop_repeats(&mut self) {
        let self_loops = self.edges.iter().filter(|[a, b]| a == b).count();
        if self_loops > 0 {
            let count = counted(self_loops, "edge");
            self.warnings.push(format!("left out {count} from a node to itself"));
        }
        let repeats = repeats(self.names.all().len(), &self.edges);
        if let Some(lengths) = &mut self.lengths {
            lengths.resize(self.edges.len(), UNMEASURED);
        }
        if repeats.is_empty() && self_loops == 0 {
            return;
        }
        let mut is_kept: Vec<_> = self.edges.iter().map(|[a, b]| a != b).collect();
        repeats.iter().for_each(|&[_, repeat]| is_kept[repeat as usize] = false);
        if let Some(lengths) = &mut self.lengths {
            for [first, repeat] in repeats.iter().map(|pair| pair.map(|edge| edge as usize)) {
                lengths[first] = lengths[first].min(lengths[repeat]);
            }
            let mut is_kept = is_kept.iter();
            lengths.retain(|_| is_kept.next() == Some(&true));
        }
        let mut is_kept = is_kept.iter();
        self.edges.retain(|_| is_kept.next() == Some(&true));
    }

    pub(crate) fn check_limits(&self) -> Result<(), Flaw> {
        at_most(self.names.all().len() as u64, MAX_NODES, "nodes")?;
        at_most(self.edges.len() as u64, MAX_EDGES, "edges").map(drop)
    }

    pub(crate) fn find(&self, name: &str) -> Option<PlaceId> {
        self.names.find(name)
    }

    pub(crate) fn name(&self, place: PlaceId) -> &str {
        &self.names.all()[place.index()]
    }

    /// As they were given, repeats included.
    pub(crate) fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// Gives each of [`WorldBuilder::edges`] a length.
    pub(crate) fn set_lengths(&mut self, lengths: Vec<f64>) {
        self.lengths = Some(lengths);
    }

    pub(crate) fn places(&self) -> usize {
        self.names.all().len()
    }

    pub(crate) fn names(&self) -> &Names {
        &self.names
    }

    pub(crate) fn positions(&self) -> &[Option<[f64; 2]>] {
        &self.positions
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }
}
