//! The even split of Fraigniaud, Gąsieniec, Kowalski and Pelc (2006).

use treescout_protocol::NodeId;

use super::unfinished::Unfinished;
use super::{Policy, Step, Turn};
use crate::{Change, Fault, Map};

/// How many children a robot compares. Those of a wider node take turns to be looked at.
const WINDOW: usize = 16;

/// Robots at a node spread evenly over the children with work left, and go up when there is none.
#[derive(Clone, Debug, Hash)]
pub(super) struct Split {
    robots: u32,
    unfinished: Unfinished,
    /// How many robots have gone down to each node. None comes back before it is finished.
    entered: Vec<u32>,
}

impl Split {
    pub(super) fn new(robots: u32) -> Self {
        Self { robots, unfinished: Unfinished::new(&Map::new()), entered: vec![robots] }
    }

    fn emptiest_child(&self, node: NodeId) -> Option<NodeId> {
        self.unfinished.children(node).take(WINDOW).min_by_key(|child| self.entered[child.index()])
    }
}

impl Policy for Split {
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault> {
        let (map, at) = (turn.map(), turn.position());
        if map.dangling(at) > 0 {
            self.unfinished.claim(at, turn.new_node());
            self.entered.push(1);
            return Ok(Step::Explore);
        }
        let Some(child) = self.emptiest_child(at) else {
            return Ok(map.parent(at).map_or(Step::Wait, Step::To));
        };
        self.unfinished.rotate_past(at, child);
        self.entered[child.index()] += 1;
        Ok(Step::To(child))
    }

    fn observe(&mut self, map: &Map, change: Change) {
        self.unfinished.observe(map, change);
    }

    /// No robot walks an edge more than twice.
    fn move_bound(&self, map: &Map) -> Option<u64> {
        Some(2 * u64::from(self.robots) * (map.node_count() as u64 - 1))
    }

    fn any_robot_finishes(&self) -> bool {
        true
    }
}
