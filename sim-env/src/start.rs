//! Choosing the start of a world that may have several parts, and leaving out the others.

use crate::error::{counted, quoted};
use crate::graph::Search;
use crate::{PlaceId, World};

/// The connected parts of a graph.
pub(crate) struct Parts {
    /// For each place, the first place of its part.
    first: Vec<u32>,
    /// For each such first place, how many places its part has.
    sizes: Vec<u32>,
}

impl Parts {
    /// By union-find, which unlike a search reads the graph in order.
    pub(crate) fn of(world: &World) -> Self {
        // Until the end, each place points to some earlier place of its part, or to itself.
        let mut first: Vec<_> = (0..world.nodes() as u32).collect();
        let follow = |first: &mut [u32], mut place: u32| {
            while first[place as usize] != place {
                first[place as usize] = first[first[place as usize] as usize];
                place = first[place as usize];
            }
            place
        };
        for place in (0..world.nodes() as u32).map(PlaceId) {
            let mut own = place.0;
            for earlier in world.neighbours(place).iter().filter(|&&other| other < place) {
                let other = follow(&mut first, earlier.0);
                first[own.max(other) as usize] = own.min(other);
                own = own.min(other);
            }
        }
        let mut sizes = vec![0; world.nodes()];
        for place in 0..world.nodes() {
            first[place] = first[first[place] as usize];
            sizes[first[place] as usize] += 1;
        }
        Self { first, sizes }
    }

    /// The first place of the part that holds `place`, by which that part is known.
    pub(crate) fn part(&self, place: PlaceId) -> PlaceId {
        PlaceId(self.first[place.index()])
    }

    /// How many places are in one part with `place`, itself included.
    pub(crate) fn size(&self, place: PlaceId) -> usize {
        self.sizes[self.part(place).index()] as usize
    }

    /// The earliest of the largest parts that `accept` takes.
    pub(crate) fn largest(&self, accept: impl Fn(PlaceId) -> bool) -> Option<PlaceId> {
        let parts = (0..self.sizes.len() as u32).rev().map(PlaceId);
        let parts = parts.filter(|&part| self.sizes[part.index()] > 0 && accept(part));
        parts.max_by_key(|part| self.sizes[part.index()])
    }

    pub(crate) fn main(&self) -> PlaceId {
        self.largest(|_| true).expect("a world has a place")
    }
}

/// When a format's default start is given up for one in the largest part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stray {
    /// If its part is less than half as large, or has no edge.
    Fragment,
    /// Only if it has no edge: a contest maze may fill a mere corner of its floor.
    Alone,
}

impl World {
    /// The part that can be reached from `start`, which becomes the start. Places keep their order.
    pub(crate) fn reachable(self, start: PlaceId) -> Self {
        let search = self.graph.search(start);
        self.searched(&search)
    }

    /// [`World::reachable`] from `first` if everything is, or else from the place that `choose`
    /// gives. It may add warnings.
    pub(crate) fn reachable_or(
        mut self,
        first: PlaceId,
        choose: impl FnOnce(&mut Self, &Parts) -> PlaceId,
    ) -> Self {
        let search = self.graph.search(first);
        if search.order.len() == self.nodes() {
            return self.searched(&search);
        }
        let parts = Parts::of(&self);
        let start = choose(&mut self, &parts);
        drop(parts);
        if start == first { self.searched(&search) } else { self.reachable(start) }
    }

    /// `default`, unless that is stray. Then `in_main` gives a start in the largest part.
    pub(crate) fn unless_stray(
        &mut self,
        default: PlaceId,
        stray: Stray,
        parts: &Parts,
        in_main: impl FnOnce(PlaceId) -> PlaceId,
    ) -> PlaceId {
        let main = parts.main();
        let (own, most) = (parts.size(default), parts.size(main));
        let why = match stray {
            _ if own == 1 && most > 1 => "has no edge".into(),
            Stray::Fragment if 2 * own < most => format!("is in a part of only {own} nodes"),
            _ => return default,
        };
        let start = in_main(main);
        let [old, new] = [default, start].map(|place| quoted(&self.name(place)));
        self.warnings.push(format!(
            "moved the start to {new}, in the largest part, because {old} {why}; \
             --root chooses another start"
        ));
        start
    }

    /// The part that `search` reached.
    fn searched(mut self, search: &Search) -> Self {
        (self.start, self.depth) = (search.order[0], search.depth());
        let lost = self.nodes() - search.order.len();
        if lost > 0 {
            let (lost, from) = (counted(lost, "node"), quoted(&self.name(self.start)));
            let is_most = 2 * search.order.len() < self.nodes();
            let advice = if is_most { "; --root chooses another start" } else { "" };
            let warning = format!("left out {lost} that cannot be reached from {from}{advice}");
            self.warnings.push(warning);
            self.lengths.keep_reached(&self.graph, search);
            self.labels.keep_reached(search);
            (self.graph, self.start) = self.graph.reached(search);
        }
        self
    }
}
