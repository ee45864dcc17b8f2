//! What the map holds beside its shape: names, positions, labels and lengths. A world that gives
//! none costs nothing here.

use std::collections::HashMap;
use std::ops::Range;

use treescout_protocol::{Exit, ExitId, Length, Name, NodeId, Place};

/// The hash maps are only looked up, never iterated, so their order cannot reach a mission.
#[derive(Clone, Debug, Default)]
pub(super) struct Details {
    /// By node.
    names: Vec<Option<Name>>,
    coordinates: Vec<Option<[f64; 2]>>,
    /// By slot.
    signs: Vec<Sign>,
    lengths: Vec<Option<Length>>,
    /// By slot, for links only: whether a robot has crossed the edge, in either direction.
    walked: Vec<bool>,
    places: HashMap<Name, NodeId>,
    /// For each place not reached yet, the exits that declare that they lead to it.
    signposts: HashMap<Name, Vec<(NodeId, ExitId)>>,
}

/// What an exit says of itself.
#[derive(Clone, Debug, Default)]
struct Sign {
    label: Option<Name>,
    to: Option<Name>,
}

impl Details {
    /// Records a new place, whose exits have the slots from `first_slot` on.
    pub(super) fn add_place(&mut self, node: NodeId, first_slot: usize, place: &Place) {
        if let Some(name) = &place.name {
            *grown(&mut self.names, node.index()) = Some(name.clone());
            self.places.insert(name.clone(), node);
        }
        if let Some(at) = place.at.filter(|at| at.iter().all(|c| c.is_finite())) {
            *grown(&mut self.coordinates, node.index()) = Some(at);
        }
        (first_slot..).zip(place.exits.listed()).for_each(|(slot, exit)| self.add_exit(slot, exit));
    }

    pub(super) fn add_exit(&mut self, slot: usize, exit: &Exit) {
        *grown(&mut self.signs, slot) = Sign { label: exit.label.clone(), to: exit.to.clone() };
        if let Some(length) = exit.length {
            self.measure(slot, length);
        }
    }

    /// Copies what is known of the slots `from` to those that start at `to`.
    pub(super) fn copy_slots(&mut self, from: Range<usize>, to: usize) {
        fn copy<T: Clone + Default>(items: &mut Vec<T>, from: usize, to: usize) {
            if let Some(item) = items.get(from).cloned() {
                *grown(items, to) = item;
            }
        }
        for (from, to) in from.zip(to..) {
            copy(&mut self.signs, from, to);
            copy(&mut self.lengths, from, to);
            copy(&mut self.walked, from, to);
        }
    }

    pub(super) fn find(&self, name: &Name) -> Option<NodeId> {
        self.places.get(name).copied()
    }

    #[inline]
    pub(super) fn name(&self, node: NodeId) -> Option<&Name> {
        self.names.get(node.index())?.as_ref()
    }

    pub(super) fn coordinates(&self, node: NodeId) -> Option<[f64; 2]> {
        *self.coordinates.get(node.index())?
    }

    pub(super) fn label(&self, slot: usize) -> Option<&Name> {
        self.signs.get(slot)?.label.as_ref()
    }

    /// The name that the exit in `slot` declares as its destination.
    #[inline]
    pub(super) fn declared(&self, slot: usize) -> Option<&Name> {
        self.signs.get(slot)?.to.as_ref()
    }

    #[inline]
    pub(super) fn has_lengths(&self) -> bool {
        !self.lengths.is_empty()
    }

    #[inline]
    pub(super) fn length(&self, slot: usize) -> Option<Length> {
        *self.lengths.get(slot)?
    }

    /// Records the length of the exit in `slot`, and returns whether it had none. The first one
    /// stands, so that noise in later ones does not keep changing the routes.
    pub(super) fn measure(&mut self, slot: usize, length: Length) -> bool {
        let known = grown(&mut self.lengths, slot);
        let is_new = known.is_none();
        known.get_or_insert(length);
        is_new
    }

    pub(super) fn is_walked(&self, slot: usize) -> bool {
        self.walked.get(slot) == Some(&true)
    }

    pub(super) fn set_walked(&mut self, slot: usize) {
        *grown(&mut self.walked, slot) = true;
    }

    /// The signposts to the unreached place that the exit in `slot` declares.
    pub(super) fn signposts_like(&self, slot: usize) -> &[(NodeId, ExitId)] {
        self.declared(slot).and_then(|to| self.signposts.get(to)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn add_signpost(&mut self, to: &Name, from: NodeId, exit: ExitId) {
        self.signposts.entry(to.clone()).or_default().push((from, exit));
    }

    pub(super) fn take_signposts(&mut self, to: &Name) -> Vec<(NodeId, ExitId)> {
        self.signposts.remove(to).unwrap_or_default()
    }
}

fn grown<T: Default>(items: &mut Vec<T>, index: usize) -> &mut T {
    if items.len() <= index {
        items.resize_with(index + 1, T::default);
    }
    &mut items[index]
}
