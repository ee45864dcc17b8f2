//! The map as the trace's own lines give it.
//!
//! It says what robots knew and when, which the world cannot. It also holds the edges that robots
//! can find and a [`World`](treescout_sim_env::World) cannot hold: a further one between two
//! places, or one from a place to itself.

use std::collections::HashMap;

use treescout_protocol::NodeId;
use treescout_sim_env::PlaceId;

use super::{Edge, LineNumber, edge};

pub(super) struct Reported {
    nodes: HashMap<NodeId, PlaceId>,
    /// By the world's numbers.
    places: Vec<Option<Place>>,
    links: HashMap<Edge, Links>,
}

#[derive(Clone)]
struct Place {
    parent: Option<PlaceId>,
    line: LineNumber,
    exits: u64,
    /// The exits that are known to lead somewhere.
    followed: u64,
}

/// The exits that close a loop between two places.
struct Links {
    first_line: LineNumber,
    /// How many the place with the lower number has, and how many the other.
    exits: [u64; 2],
}

impl Reported {
    pub(super) fn new(places: usize) -> Self {
        Self { nodes: HashMap::new(), places: vec![None; places], links: HashMap::new() }
    }

    pub(super) fn place(&self, node: NodeId) -> Result<PlaceId, String> {
        self.nodes.get(&node).copied().ok_or_else(|| format!("no place has the number {node}"))
    }

    pub(super) fn add_place(
        &mut self,
        (node, place): (NodeId, PlaceId),
        parent: Option<PlaceId>,
        exits: u32,
        line: LineNumber,
    ) {
        self.nodes.insert(node, place);
        let followed = parent.is_some().into();
        self.places[place.index()] = Some(Place { parent, line, exits: exits.into(), followed });
        parent.into_iter().for_each(|parent| self.follow_exit(parent));
    }

    pub(super) fn add_exit(&mut self, place: PlaceId) {
        self.places[place.index()].iter_mut().for_each(|place| place.exits += 1);
    }

    /// Counts one more exit of `place` as followed up.
    pub(super) fn follow_exit(&mut self, place: PlaceId) {
        self.places[place.index()].iter_mut().for_each(|place| place.followed += 1);
    }

    pub(super) fn add_link(&mut self, from: PlaceId, to: PlaceId, line: LineNumber) {
        let links = self.links.entry(edge(from, to));
        links.or_insert(Links { first_line: line, exits: [0; 2] }).exits[usize::from(from > to)] +=
            1;
        self.follow_exit(from);
    }

    /// Whether `place` is described, and each exit that it was said to have is followed up.
    pub(super) fn is_finished(&self, place: PlaceId) -> bool {
        self.places[place.index()].as_ref().is_some_and(|place| place.followed >= place.exits)
    }

    /// The line from which an edge between the two places is known.
    pub(super) fn known_since(&self, ends: Edge) -> Option<LineNumber> {
        self.tree_line(ends).or_else(|| Some(self.links.get(&ends)?.first_line))
    }

    fn tree_line(&self, (a, b): Edge) -> Option<LineNumber> {
        let below = |child: PlaceId, parent| {
            self.places[child.index()].as_ref().filter(|child| child.parent == Some(parent))
        };
        below(a, b).or(below(b, a)).map(|child| child.line)
    }

    /// How many edges join the two places.
    pub(super) fn edges_between(&self, ends: Edge) -> u64 {
        let [there, back] = self.links.get(&ends).map_or([0; 2], |links| links.exits);
        // Both ends of an edge from a place to itself are exits of that one place.
        let loops = if ends.0 == ends.1 { there.div_ceil(2) } else { there.max(back) };
        loops + u64::from(self.tree_line(ends).is_some())
    }

    pub(super) fn edges(&self) -> u64 {
        let tree = self.places.iter().flatten().filter(|place| place.parent.is_some()).count();
        let loops = |&ends| self.edges_between(ends) - u64::from(self.tree_line(ends).is_some());
        tree as u64 + self.links.keys().map(loops).sum::<u64>()
    }

    /// The edges that a world cannot hold.
    pub(super) fn repeats(&self) -> u64 {
        self.links.keys().map(|&(a, b)| self.edges_between((a, b)) - u64::from(a != b)).sum()
    }
}
