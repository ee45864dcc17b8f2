//! The tree revealed so far, with its edges of length zero contracted.

use treescout_protocol::ExitId;

use crate::Edge;

/// One or more nodes of the layered tree that edges of length zero join.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct JunctionId(u32);

/// A node of the tree in which each edge is cut into units: so many units above a junction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Position {
    junction: JunctionId,
    above: u32,
}

impl Position {
    pub(crate) const SOURCE: Self = Self { junction: JunctionId(0), above: 0 };
}

#[derive(Clone, Debug)]
struct Junction {
    parent: JunctionId,
    length: u32,
    /// The parent's exit that leads here.
    entry: ExitId,
    children: Vec<JunctionId>,
    /// The first node of the latest layer that is part of this junction.
    on_layer: Option<u32>,
}

/// Everywhere but at the source, exit 0 leads up and the others lead down.
const UP: ExitId = ExitId(0);

#[derive(Clone, Debug)]
pub(crate) struct Contracted {
    /// Parents come before their children.
    junctions: Vec<Junction>,
    /// For each node of the latest layer.
    layer: Vec<JunctionId>,
}

impl Contracted {
    pub(crate) fn new() -> Self {
        let parent = Position::SOURCE.junction;
        let source =
            Junction { parent, length: 0, entry: UP, children: Vec::new(), on_layer: Some(0) };
        Self { junctions: vec![source], layer: vec![parent] }
    }

    /// The junction of each node of the latest layer.
    pub(crate) fn layer(&self) -> &[JunctionId] {
        &self.layer
    }

    /// Adds a layer, and returns the one before it.
    pub(crate) fn push(&mut self, layer: &[Edge]) -> Vec<JunctionId> {
        let before = std::mem::take(&mut self.layer);
        before.iter().for_each(|&id| self.junctions[id.0 as usize].on_layer = None);
        for (node, &Edge { parent, length }) in (0..).zip(layer) {
            let parent = before[parent as usize];
            let id = if length == 0 { parent } else { self.add(parent, length) };
            self.junctions[id.0 as usize].on_layer.get_or_insert(node);
            self.layer.push(id);
        }
        before
    }

    fn add(&mut self, parent: JunctionId, length: u32) -> JunctionId {
        let id = JunctionId(self.junctions.len() as u32);
        let entry = ExitId(self.exits(Position { junction: parent, above: 0 }));
        self.junctions[parent.0 as usize].children.push(id);
        self.junctions.push(Junction { parent, length, entry, children: vec![], on_layer: None });
        id
    }

    /// The node of the latest layer that `spot` stands for, if any.
    pub(crate) fn node_at(&self, spot: Position) -> Option<u32> {
        self.junction(spot.junction).on_layer.filter(|_| spot.above == 0)
    }

    /// The junction above `id`, and the distance to it.
    pub(crate) fn climb(&self, id: JunctionId) -> (JunctionId, u32) {
        (self.junction(id).parent, self.junction(id).length)
    }

    /// How many exits `spot` has. This is final once the spot is off the latest layer.
    pub(crate) fn exits(&self, spot: Position) -> u32 {
        let down = if spot.above > 0 { 1 } else { self.junction(spot.junction).children.len() };
        first_down(spot) + down as u32
    }

    /// Where `exit` of `spot` leads, and the exit that leads back.
    pub(crate) fn step(&self, spot: Position, exit: ExitId) -> (Position, ExitId) {
        let junction = self.junction(spot.junction);
        match exit.0.checked_sub(first_down(spot)) {
            Some(_) if spot.above > 0 => (Position { above: spot.above - 1, ..spot }, UP),
            Some(child) => {
                let junction = junction.children[child as usize];
                (Position { junction, above: self.junction(junction).length - 1 }, UP)
            }
            None if spot.above + 1 < junction.length => {
                (Position { above: spot.above + 1, ..spot }, ExitId(1))
            }
            None => (Position { junction: junction.parent, above: 0 }, junction.entry),
        }
    }

    fn junction(&self, id: JunctionId) -> &Junction {
        &self.junctions[id.0 as usize]
    }
}

fn first_down(spot: Position) -> u32 {
    u32::from(spot.junction != Position::SOURCE.junction)
}
