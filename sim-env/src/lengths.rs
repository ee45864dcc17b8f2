//! How long the edges of a world are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use treescout_protocol::ExitId;

use crate::graph::{Edge, Graph, Search};
use crate::{PlaceId, World};

#[derive(Clone, Debug)]
pub(crate) enum Lengths {
    /// The world has none, so every edge counts as 1.
    Absent,
    /// All edges have this length, as in a grid.
    Same(f64),
    /// One for each exit, at its [`Graph::slot`].
    OfExits(Vec<f64>),
}

/// For each of `edges`, which are in the order that `graph` was made from, its two exits' slots.
fn slots<'a>(graph: &'a Graph, edges: &'a [Edge]) -> impl Iterator<Item = [usize; 2]> + 'a {
    let mut next = vec![0; graph.nodes()];
    edges.iter().map(move |edge| {
        edge.map(|end| {
            next[end as usize] += 1;
            graph.slot(PlaceId(end), ExitId(next[end as usize] - 1))
        })
    })
}

impl Lengths {
    /// `lengths` has one for each of `edges`, from which `graph` was made.
    pub(crate) fn of_edges(graph: &Graph, edges: &[Edge], lengths: &[f64]) -> Self {
        let mut of_exits = vec![0.0; 2 * edges.len()];
        for ([out, back], &length) in slots(graph, edges).zip(lengths) {
            (of_exits[out], of_exits[back]) = (length, length);
        }
        Self::OfExits(of_exits)
    }

    /// Forgets the exits of the places that `search` did not reach in `graph`.
    pub(crate) fn keep_reached(&mut self, graph: &Graph, search: &Search) {
        if let Self::OfExits(lengths) = self {
            let mut is_kept = (0..graph.nodes()).flat_map(|place| {
                graph.neighbours(PlaceId(place as u32)).iter().map(move |_| search.reached(place))
            });
            lengths.retain(|_| is_kept.next() == Some(true));
        }
    }

    fn at(&self, slot: usize) -> f64 {
        match self {
            Self::Absent => 1.0,
            Self::Same(length) => *length,
            Self::OfExits(lengths) => lengths[slot],
        }
    }
}

impl World {
    /// Whether the edges have lengths of their own. Otherwise each counts as 1.
    #[inline]
    pub fn has_lengths(&self) -> bool {
        !matches!(self.lengths, Lengths::Absent)
    }

    /// The length of the edge behind an exit: finite, not negative, and the same from both ends.
    /// It panics if the place has no such exit.
    #[inline]
    pub fn length(&self, place: PlaceId, exit: ExitId) -> f64 {
        self.lengths.at(self.graph.slot(place, exit))
    }

    /// The sum of the lengths of all edges. It may take a pass over them.
    pub fn total_length(&self) -> f64 {
        match &self.lengths {
            Lengths::OfExits(lengths) => lengths.iter().fold(0.0, |sum, each| sum + each / 2.0),
            same => self.edges() as f64 * same.at(0),
        }
    }

    /// The greatest distance by length from the start. It may take a search of the whole world.
    pub fn radius(&self) -> f64 {
        match &self.lengths {
            Lengths::OfExits(_) => self.distances().into_iter().fold(0.0, f64::max),
            same => self.depth() as f64 * same.at(0),
        }
    }

    /// The same world with this length, if one is given, for every edge.
    pub(crate) fn spaced(mut self, length: Option<f64>) -> Self {
        self.lengths = length.map_or(self.lengths, Lengths::Same);
        self
    }

    /// How far each place is from the start, by Dijkstra's algorithm.
    fn distances(&self) -> Vec<f64> {
        let mut distances = vec![f64::INFINITY; self.nodes()];
        distances[self.start().index()] = 0.0;
        // Numbers that are not negative are in the same order as their bits.
        let mut queue = BinaryHeap::from([Reverse((0, self.start()))]);
        while let Some(Reverse((bits, here))) = queue.pop() {
            if bits != distances[here.index()].to_bits() {
                continue;
            }
            for (exit, &next) in (0..).map(ExitId).zip(self.neighbours(here)) {
                let distance = f64::from_bits(bits) + self.length(here, exit);
                if distance < distances[next.index()] {
                    distances[next.index()] = distance;
                    queue.push(Reverse((distance.to_bits(), next)));
                }
            }
        }
        distances
    }

    /// The length of each of `edges`, which is the graph's [`Graph::edge_sequence`].
    pub(crate) fn lengths_along<'a>(&'a self, edges: &'a [Edge]) -> impl Iterator<Item = f64> + 'a {
        slots(&self.graph, edges).map(|[out, _]| self.lengths.at(out))
    }

    /// The graph of the edges that `keep` takes, and its lengths.
    pub(crate) fn subgraph(&self, keep: impl Fn(Edge) -> bool) -> (Graph, Lengths) {
        let mut edges = self.graph.edge_sequence();
        let lengths = matches!(self.lengths, Lengths::OfExits(_)).then(|| {
            let lengths = self.lengths_along(&edges).zip(&edges);
            lengths.filter_map(|(length, &edge)| keep(edge).then_some(length)).collect::<Vec<_>>()
        });
        edges.retain(|&edge| keep(edge));
        let graph = Graph::new(self.nodes(), edges.iter().copied());
        let lengths = lengths.map(|lengths| Lengths::of_edges(&graph, &edges, &lengths));
        (graph, lengths.unwrap_or_else(|| self.lengths.clone()))
    }
}
