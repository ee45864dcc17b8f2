//! The map as a page draws it, which is a coarser one if the real map is too large.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use serde::Serialize;
use treescout_protocol::NodeId;

use super::Limits;
use super::marks::Mark;
use crate::caption::shorten;

/// A drawn place's index. A parent's is lower than its children's. A *root*, where a robot started
/// on unknown ground, is its own parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(super) struct PlaceIndex(u32);

impl PlaceIndex {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a node of the coordinator's map is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Location {
    /// It is this place, or was merged into it.
    At(PlaceIndex),
    /// It is no place, or none yet, and lies one edge below this one.
    Beyond(PlaceIndex),
    /// It has been a target, and nothing has told where it lies.
    Unknown,
}

impl Location {
    pub(super) fn spot(self) -> Option<PlaceIndex> {
        if let Self::At(spot) | Self::Beyond(spot) = self { Some(spot) } else { None }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Place {
    pub(super) tick: u64,
    pub(super) parent: PlaceIndex,
    pub(super) exits: u32,
    pub(super) name: String,
    pub(super) at: Option<[f64; 2]>,
    /// How many real places it stands for.
    weight: u64,
}

/// One end of an edge that closes a loop: when it was settled, its place, and the far place.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Link(u64, PlaceIndex, PlaceIndex);

pub(super) struct DrawnMap {
    limits: Limits,
    pub(super) places: Vec<Place>,
    pub(super) links: Vec<Link>,
    pub(super) marks: Vec<Mark>,
    /// How many marks have come that are no barriers. They have a limit of their own, so that
    /// they never crowd out a barrier.
    pub(super) lesser_marks: usize,
    /// The docks besides the first root, each with its tick.
    pub(super) docks: Vec<(u64, PlaceIndex)>,
    pub(super) roots: usize,
    /// How many places and links have their tick. A trace gives it afterwards, with the move.
    pub(super) dated: (usize, usize),
    /// How many real places there are.
    pub(super) reached: u64,
    /// Whether a link or a blocked exit found no room.
    pub(super) is_crowded: bool,
    /// By [`NodeId`].
    locations: Vec<Option<Location>>,
    /// By the hash of the whole name, which may be of any length.
    names: HashMap<u64, PlaceIndex>,
    hasher: RandomState,
}

impl DrawnMap {
    pub(super) fn new(limits: Limits) -> Self {
        Self {
            limits,
            places: Vec::new(),
            links: Vec::new(),
            marks: Vec::new(),
            lesser_marks: 0,
            docks: Vec::new(),
            roots: 0,
            dated: (0, 0),
            reached: 0,
            is_crowded: false,
            locations: Vec::new(),
            names: HashMap::new(),
            hasher: RandomState::new(),
        }
    }

    pub(super) fn location(&self, node: NodeId) -> Option<Location> {
        self.locations.get(node.index()).copied().flatten()
    }

    pub(super) fn set_location(&mut self, node: NodeId, location: Location) {
        if self.locations.len() <= node.index() {
            self.locations.resize(node.index() + 1, None);
        }
        self.locations[node.index()] = Some(location);
    }

    /// The drawn place with this name.
    pub(super) fn find(&self, name: &str) -> Option<PlaceIndex> {
        self.names.get(&self.hasher.hash_one(name)).copied()
    }

    pub(super) fn add_place(
        &mut self,
        parent: Option<PlaceIndex>,
        name: &str,
        exits: u32,
        at: Option<[f64; 2]>,
    ) -> PlaceIndex {
        let spot = PlaceIndex(self.places.len() as u32);
        self.roots += usize::from(parent.is_none());
        let parent = parent.unwrap_or(spot);
        self.names.insert(self.hasher.hash_one(name), spot);
        self.places.push(Place { tick: 0, parent, exits, name: shorten(name), at, weight: 1 });
        self.reached += 1;
        spot
    }

    pub(super) fn add_link(&mut self, from: PlaceIndex, to: PlaceIndex) {
        if self.links.len() < self.limits.links {
            self.links.push(Link(0, from, to));
        } else {
            self.is_crowded = true;
        }
    }

    pub(super) fn add_mark(&mut self, mark: Mark) {
        let has_room = if mark.kind.is_barrier() {
            let lesser = self.lesser_marks.min(self.limits.marks);
            self.is_crowded |= self.marks.len().saturating_sub(lesser) >= self.limits.marks;
            self.marks.len().saturating_sub(lesser) < self.limits.marks
        } else {
            self.lesser_marks += 1;
            self.lesser_marks <= self.limits.marks
        };
        if has_room {
            self.marks.push(mark);
        }
    }

    pub(super) fn add_dock(&mut self, tick: u64, place: PlaceIndex) {
        if self.docks.len() < self.limits.robots && self.docks.iter().all(|dock| dock.1 != place) {
            self.docks.push((tick, place));
        }
    }

    /// Gives `tick` to the places and links that have none.
    pub(super) fn date(&mut self, tick: u64) {
        self.places[self.dated.0..].iter_mut().for_each(|place| place.tick = tick);
        self.links[self.dated.1..].iter_mut().for_each(|link| link.0 = tick);
        self.dated = (self.places.len(), self.links.len());
    }

    /// A new place counts only once the move that reached it has dated it, or another has come.
    pub(super) fn is_full(&self) -> bool {
        self.dated.0.max(self.places.len().saturating_sub(1)) > self.limits.places
    }

    pub(super) fn is_thinned(&self) -> bool {
        self.reached > self.places.len() as u64
    }

    /// Merges places into their parents until half the limit is left, and returns the new spot
    /// for each old one. Everything must be dated.
    pub(super) fn thin(&mut self) -> Vec<PlaceIndex> {
        let kept = self.choose(self.reached.div_ceil(self.limits.places as u64 / 2));
        let mut moved = Vec::with_capacity(kept.len());
        for (place, &is_kept) in std::mem::take(&mut self.places).into_iter().zip(&kept) {
            let own = PlaceIndex(self.places.len() as u32);
            let parent = moved.get(place.parent.index()).copied().unwrap_or(own);
            if is_kept {
                moved.push(own);
                self.places.push(Place { parent, ..place });
            } else {
                moved.push(parent);
            }
        }
        // Moves `spot`, and tells whether it is still the same place.
        let follow =
            |spot: &mut PlaceIndex| kept[std::mem::replace(spot, moved[spot.index()]).index()];
        self.names.retain(|_, spot| follow(spot));
        self.links.retain_mut(|Link(_, from, to)| follow(from) && follow(to));
        self.marks.retain_mut(|mark| follow(&mut mark.place));
        self.docks.iter_mut().for_each(|dock| _ = follow(&mut dock.1));
        for location in self.locations.iter_mut().flatten() {
            if let Location::At(spot) | Location::Beyond(spot) = location {
                follow(spot);
            }
        }
        self.dated = (self.places.len(), self.links.len());
        moved
    }

    /// Chooses places that each stand for at least `grain` real ones, and weighs them anew.
    ///
    /// A light place leaves its weight in a pool at its parent, and a sibling that tops up the pool
    /// is kept. So a star keeps every `grain`-th ray, as a path keeps every `grain`-th place.
    fn choose(&mut self, grain: u64) -> Vec<bool> {
        let mut kept = vec![true; self.places.len()];
        let mut pools = vec![0; self.places.len()];
        for (index, place) in self.places.iter_mut().enumerate().rev() {
            place.weight += pools[index];
            if place.weight < grain && place.parent.index() != index {
                let pool = &mut pools[place.parent.index()];
                place.weight += std::mem::take(pool);
                if place.weight < grain {
                    *pool = place.weight;
                    kept[index] = false;
                }
            }
        }
        kept
    }
}
