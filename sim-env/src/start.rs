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
    pub(crate) fn of(world: &World) -> Self {
        const UNSEEN: u32 = u32::MAX;
        let (mut first, mut sizes) = (vec![UNSEEN; world.nodes()], vec![0; world.nodes()]);
        let mut pending = Vec::new();
        for part in 0..world.nodes() as u32 {
            if first[part as usize] == UNSEEN {
                first[part as usize] = part;
                pending.push(PlaceId(part));
            }
            while let Some(here) = pending.pop() {
                sizes[part as usize] += 1;
                for &next in world.neighbours(here) {
                    if first[next.index()] == UNSEEN {
                        first[next.index()] = part;
                        pending.push(next);
                    }
                }
            }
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
