//! Breadth-first depth-next, by Cosson, Massoulié and Viennot (2023).

use std::collections::BTreeSet;

use treescout_protocol::NodeId;

use super::{Policy, Step, Turn};
use crate::{Change, Fault, Map};

/// A robot at the root is anchored at the least loaded of the shallowest nodes with a dangling
/// edge. It walks there, then takes dangling edges or goes up until it is at the root again.
///
/// Where the original would leave a robot idle at the root, this one anchors it at a pending node,
/// whose own robot may have stopped.
#[derive(Clone, Debug, Hash)]
pub(super) struct BreadthFirstDepthNext {
    /// The nodes that have a dangling edge or are pending, best anchor first.
    open: BTreeSet<Anchor>,
    /// How many robots have been anchored at each node. None leaves it while it is open.
    loads: Vec<u32>,
    /// The rest of each robot's way to its anchor, last node first.
    routes: Vec<Vec<NodeId>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Anchor {
    is_pending: bool,
    depth: u32,
    load: u32,
    node: NodeId,
}

impl BreadthFirstDepthNext {
    pub(super) fn new(robots: u32) -> Self {
        Self { open: BTreeSet::new(), loads: vec![0], routes: vec![Vec::new(); robots as usize] }
    }

    fn anchor(&self, map: &Map, node: NodeId, is_pending: bool) -> Anchor {
        Anchor { is_pending, depth: map.depth(node), load: self.loads[node.index()], node }
    }

    fn explore(&mut self, map: &Map, at: NodeId, node: NodeId) -> Step {
        if map.dangling(at) == 1 {
            self.open.remove(&self.anchor(map, at, false));
        }
        self.open.insert(Anchor { is_pending: true, depth: map.depth(at) + 1, load: 0, node });
        self.loads.push(0);
        Step::Explore
    }
}

impl Policy for BreadthFirstDepthNext {
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault> {
        let (map, at, robot) = (turn.map(), turn.position(), turn.robot());
        let route = &mut self.routes[robot.index()];
        if at == NodeId::ROOT
            && let Some(anchor) = self.open.pop_first()
        {
            self.loads[anchor.node.index()] += 1;
            self.open.insert(Anchor { load: anchor.load + 1, ..anchor });
            map.tree_path(at, anchor.node, route);
            turn.set_target(robot, anchor.node);
        }
        Ok(match route.pop() {
            Some(next) => Step::To(next),
            None if map.dangling(at) > 0 => self.explore(map, at, turn.new_node()),
            None => map.parent(at).map_or(Step::Wait, Step::To),
        })
    }

    fn observe(&mut self, map: &Map, change: Change) {
        match change {
            Change::Surveyed(node) | Change::Closed(node) => {
                self.open.remove(&self.anchor(map, node, true));
                if map.dangling(node) > 0 {
                    self.open.insert(self.anchor(map, node, false));
                }
            }
            Change::Linked { from, .. } if map.dangling(from) == 0 => {
                self.open.remove(&self.anchor(map, from, false));
            }
            _ => {}
        }
    }

    fn any_robot_finishes(&self) -> bool {
        true
    }
}
