//! The names, positions and exit labels of the map. A world that gives none costs nothing here.

use std::collections::HashMap;

use treescout_protocol::{Exit, ExitId, Name, NodeId, Place};

/// The hash maps are only looked up, never iterated, so their order cannot reach a mission.
#[derive(Clone, Debug, Default)]
pub(super) struct Gazetteer {
    names: Vec<Option<Name>>,
    coordinates: Vec<Option<[f64; 2]>>,
    /// By slot.
    exits: Vec<Exit>,
    places: HashMap<Name, NodeId>,
    /// For each place not reached yet, the exits that declare that they lead to it.
    signposts: HashMap<Name, Vec<(NodeId, ExitId)>>,
}

impl Gazetteer {
    /// Records a new place, whose exits have the slots from `first_slot` on.
    pub(super) fn add(&mut self, node: NodeId, first_slot: usize, place: &Place) {
        if let Some(name) = &place.name {
            *grown(&mut self.names, node.index()) = Some(name.clone());
            self.places.insert(name.clone(), node);
        }
        if let Some(at) = place.at.filter(|at| at.iter().all(|c| c.is_finite())) {
            *grown(&mut self.coordinates, node.index()) = Some(at);
        }
        if let exits @ [_, ..] = place.exits.listed() {
            self.exits.resize(first_slot, Exit::default());
            self.exits.extend_from_slice(exits);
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
        self.exits.get(slot)?.label.as_ref()
    }

    /// The known place that the exit in `slot` declares as its destination.
    pub(super) fn destination(&self, slot: usize) -> Option<NodeId> {
        self.find(self.exits.get(slot)?.to.as_ref()?)
    }

    /// The signposts to the unreached place that the exit in `slot` declares.
    pub(super) fn signposts_like(&self, slot: usize) -> &[(NodeId, ExitId)] {
        let to = self.exits.get(slot).and_then(|exit| exit.to.as_ref());
        to.and_then(|to| self.signposts.get(to)).map_or(&[], Vec::as_slice)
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
