//! An undirected graph in two flat arrays.

use prefetch_index::prefetch_index;
use treescout_protocol::ExitId;

/// A place of a [`World`](crate::World), numbered from 0. Robots never see these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PlaceId(pub u32);

impl PlaceId {
    /// The number as an index into a slice.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// The numbers of the two places that an edge joins.
pub(crate) type Edge = [u32; 2];

/// Compressed sparse rows: the row of place `p` is `rows[first[p]..first[p + 1]]`.
///
/// The first half of a row says where each exit leads. The second half holds, for each exit, the
/// number of the exit that leads back. They lie side by side so that a move misses the cache once.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    first: Vec<u32>,
    rows: Vec<PlaceId>,
}

/// Where the row of one place lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    start: u32,
    pub(crate) exits: u32,
}

/// The result of a breadth-first search.
pub(crate) struct Search {
    /// The places reached, nearest first.
    pub(crate) order: Vec<PlaceId>,
    /// How many different distances there are.
    levels: usize,
    /// The place from which each was reached. The start has itself.
    pub(crate) parent: Vec<u32>,
}

impl Search {
    const UNREACHED: u32 = u32::MAX;

    pub(crate) fn reached(&self, place: usize) -> bool {
        self.parent[place] != Self::UNREACHED
    }

    pub(crate) fn depth(&self) -> usize {
        self.levels - 1
    }
}

impl Graph {
    /// Each place gets its exits in the order of `edges`, which has no repeats or self-loops.
    pub(crate) fn new(nodes: usize, edges: impl Iterator<Item = Edge> + Clone) -> Self {
        let mut first = vec![0u32; nodes + 1];
        edges.clone().flatten().for_each(|end| first[end as usize + 1] += 2);
        for place in 0..nodes {
            first[place + 1] += first[place];
        }
        let mut rows = vec![PlaceId(0); first[nodes] as usize];
        let mut filled = vec![0u32; nodes];
        for [a, b] in edges {
            let exits = [filled[a as usize], filled[b as usize]];
            for (here, there, side) in [(a as usize, b, 0), (b as usize, a, 1)] {
                let (slot, degree) =
                    (first[here] + exits[side], (first[here + 1] - first[here]) / 2);
                rows[slot as usize] = PlaceId(there);
                rows[(slot + degree) as usize] = PlaceId(exits[1 - side]);
                filled[here] += 1;
            }
        }
        Self { first, rows }
    }

    pub(crate) fn nodes(&self) -> usize {
        self.first.len() - 1
    }

    pub(crate) fn edges(&self) -> usize {
        self.rows.len() / 4
    }

    #[inline]
    pub(crate) fn row(&self, place: PlaceId) -> Row {
        let start = self.first[place.index()];
        Row { start, exits: (self.first[place.index() + 1] - start) / 2 }
    }

    #[inline]
    pub(crate) fn neighbours(&self, place: PlaceId) -> &[PlaceId] {
        let Row { start, exits } = self.row(place);
        &self.rows[start as usize..][..exits as usize]
    }

    /// A number for each exit of the graph, from 0 and without gaps.
    #[inline]
    pub(crate) fn slot(&self, place: PlaceId, exit: ExitId) -> usize {
        let row = self.row(place);
        assert!(exit.0 < row.exits, "place {} has no exit {}", place.0, exit.0);
        row.start as usize / 2 + exit.index()
    }

    /// Where an exit leads, and the exit that leads back from there.
    #[inline]
    pub(crate) fn cross(&self, row: Row, exit: ExitId) -> Option<(PlaceId, ExitId)> {
        let slot = row.start as usize + exit.index();
        (exit.0 < row.exits)
            .then(|| (self.rows[slot], ExitId(self.rows[slot + row.exits as usize].0)))
    }

    /// Has the processor fetch what [`Graph::cross`] will read.
    #[inline]
    pub(crate) fn prefetch(&self, row: Row) {
        prefetch_index(&self.rows, row.start as usize);
    }

    /// Has the processor fetch what [`Graph::row`] will read.
    #[inline]
    pub(crate) fn prefetch_place(&self, place: PlaceId) {
        prefetch_index(&self.first, place.index());
    }

    pub(crate) fn search(&self, start: PlaceId) -> Search {
        let mut parent = vec![Search::UNREACHED; self.nodes()];
        let mut order = Vec::with_capacity(self.nodes());
        let mut levels = 0;
        parent[start.index()] = start.0;
        order.push(start);
        let mut done = 0;
        while done < order.len() {
            let end = order.len();
            for index in done..end {
                self.prefetch_ahead(&order[index..], &parent);
                let here = order[index];
                for &next in self.neighbours(here) {
                    if parent[next.index()] == Search::UNREACHED {
                        parent[next.index()] = here.0;
                        order.push(next);
                    }
                }
            }
            levels += 1;
            done = end;
        }
        Search { order, levels, parent }
    }

    /// Has the processor fetch, in three stages, what a search will read for the places in `queue`.
    #[inline]
    fn prefetch_ahead(&self, queue: &[PlaceId], parent: &[u32]) {
        const STAGE: usize = 8;
        if let Some(&far) = queue.get(3 * STAGE) {
            self.prefetch_place(far);
            self.prefetch(self.row(queue[2 * STAGE]));
            self.neighbours(queue[STAGE])
                .iter()
                .for_each(|next| prefetch_index(parent, next.index()));
        }
    }

    /// The part that `search` reached, and where that started. Places and exits keep their order.
    pub(crate) fn reached(&self, search: &Search) -> (Self, PlaceId) {
        let places = (0..self.nodes() as u32).map(PlaceId);
        let places = places.filter(|place| search.reached(place.index()));
        let mut renumbered = vec![PlaceId(0); self.nodes()];
        (0..).zip(places.clone()).for_each(|(new, old)| renumbered[old.index()] = PlaceId(new));
        let mut first = Vec::with_capacity(search.order.len() + 1);
        let mut rows =
            Vec::with_capacity(places.clone().map(|at| 2 * self.neighbours(at).len()).sum());
        for Row { start, exits } in places.map(|place| self.row(place)) {
            first.push(rows.len() as u32);
            let (onward, back) = self.rows[start as usize..].split_at(exits as usize);
            rows.extend(onward.iter().map(|old| renumbered[old.index()]));
            rows.extend(&back[..exits as usize]);
        }
        first.push(rows.len() as u32);
        (Self { first, rows }, renumbered[search.order[0].index()])
    }

    /// Every edge once, in an order from which [`Graph::new`] makes this very graph.
    ///
    /// An edge is due when it is the next exit at both of its ends. The graph was made from such
    /// an order, so some edge is always due.
    pub(crate) fn edge_sequence(&self) -> Vec<Edge> {
        let mut edges = Vec::with_capacity(self.edges());
        let mut next = vec![0u32; self.nodes()];
        let mut pending = Vec::new();
        for place in 0..self.nodes() as u32 {
            pending.push(PlaceId(place));
            while let Some(here) = pending.pop() {
                if let Some((there, back)) = self.cross(self.row(here), ExitId(next[here.index()]))
                    && next[there.index()] == back.0
                {
                    edges.push([here.0, there.0]);
                    next[here.index()] += 1;
                    next[there.index()] += 1;
                    pending.extend([there, here]);
                }
            }
        }
        edges
    }
}

/// Each edge that joins the same two places as an earlier one: the number of the first, and its own.
pub(crate) fn repeats(nodes: usize, edges: &[Edge]) -> Vec<[u32; 2]> {
    const NONE: u32 = u32::MAX;
    // Most edges are the first to reach their later place, and need nothing but this array.
    let mut first_to = vec![NONE; nodes];
    let mut others = Vec::new();
    for (number, &[a, b]) in (0..).zip(edges) {
        match &mut first_to[a.max(b) as usize] {
            first @ &mut NONE => *first = number,
            _ => others.push([a.max(b), a.min(b), number]),
        }
    }
    if others.is_empty() {
        return Vec::new();
    }
    // The others are sorted by their later place, by counting. `ends` first holds the beginnings.
    let mut ends = vec![0u32; nodes + 1];
    others.iter().for_each(|other| ends[other[0] as usize + 1] += 1);
    (0..nodes).for_each(|place| ends[place + 1] += ends[place]);
    let mut sorted = vec![[0; 2]; others.len()];
    for [later, earlier, number] in others {
        sorted[ends[later as usize] as usize] = [earlier, number];
        ends[later as usize] += 1;
    }
    // For each earlier place, the later one that it was last seen with, and the edge.
    let (mut seen, mut repeats, mut begin) = (vec![[NONE; 2]; nodes], Vec::new(), 0);
    for (later, (&first, &end)) in (0..).zip(first_to.iter().zip(&ends)) {
        let group = &sorted[std::mem::replace(&mut begin, end as usize)..end as usize];
        if !group.is_empty() {
            let [a, b] = edges[first as usize];
            seen[a.min(b) as usize] = [later, first];
        }
        for &[earlier, number] in group {
            match seen[earlier as usize] {
                [with, first] if with == later => repeats.push([first, number]),
                _ => seen[earlier as usize] = [later, number],
            }
        }
    }
    repeats
}
