//! Policies: what a robot does when it is granted a move.

mod adaptive;
mod bfdn;
mod catalogue;
mod dfs;
mod greedy;
mod nearest;
mod passages;
mod search;
mod split;
mod targets;
mod trips;
mod unfinished;

use dyn_clone::DynClone;
use dyn_hash::DynHash;
use treescout_protocol::{ExitId, NodeId, RobotId};

pub use catalogue::{PolicySpec, Setup};

use crate::{Change, Fault, Map};

/// Chooses each robot's next step, from what the robots have reported and nothing else.
///
/// A policy moves *markers*, one for each robot, and the mission leads each robot after its marker.
/// A step takes effect when it is granted, however long the robot then needs. So a policy sees one
/// move after another even when robots move at once, and never hears of lost robots, obstacles,
/// traffic or the way home. When the known world stops being a tree that only grows, the mission
/// makes a new policy, and shows it what is left as a new world.
///
/// Derive `Clone` and `Hash`. The schedule search clones a policy to branch, and takes two
/// policies with one hash to behave alike from then on.
pub trait Policy: DynClone + DynHash + Send {
    /// The next step of [`Turn::robot`]. It is only asked while something is left to explore, and
    /// never of a robot on a pending node.
    ///
    /// A step into a loop's leaf or a blocked exit that is known already costs no move, and the
    /// policy is asked again at once.
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault>;

    /// Hears of a change in the map. The map already holds every change made by the same report.
    fn observe(&mut self, _map: &Map, _change: Change) {}

    /// The most moves that the policy can need, under any schedule, on a world like `map`.
    fn move_bound(&self, _map: &Map) -> Option<u64> {
        None
    }

    /// Whether the policy promises that any one robot finishes alone, whenever the others stop. The
    /// schedule search holds it to that.
    fn any_robot_finishes(&self) -> bool {
        false
    }

    /// For a policy with targets, the distance S over which it has moved them.
    fn retarget_distance(&self) -> Option<i64> {
        None
    }
}

dyn_clone::clone_trait_object!(Policy);
dyn_hash::hash_trait_object!(Policy);

/// What a [`Policy`] has a robot do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Claim the first dangling exit of the robot's node, and take it.
    Explore,
    /// Claim this one of its [dangling exits](Map::dangling_exits), and take it.
    ExploreBy(ExitId),
    /// Go to a node next to the robot's: see [`Map::is_step`].
    To(NodeId),
    /// Stay, with nothing to do until another robot has moved.
    Wait,
    /// Hand what is left to `potential-lazy`. A heuristic that does this once it has wasted
    /// O(k²D) steps has the paper's guarantee.
    FallBack,
}

/// One robot's turn: what a [`Policy`] may look at, and where it announces targets.
pub struct Turn<'a> {
    pub(crate) map: &'a Map,
    pub(crate) markers: &'a mut Markers,
    pub(crate) robot: RobotId,
}

impl<'a> Turn<'a> {
    /// The known map.
    #[inline]
    pub fn map(&self) -> &'a Map {
        self.map
    }

    /// Whose turn it is.
    #[inline]
    pub fn robot(&self) -> RobotId {
        self.robot
    }

    /// The node of the robot whose turn it is.
    #[inline]
    pub fn position(&self) -> NodeId {
        self.markers.positions[self.robot.index()]
    }

    /// The node that each robot was last sent to, whether or not it has arrived.
    #[inline]
    pub fn positions(&self) -> &[NodeId] {
        &self.markers.positions
    }

    /// The node that [`Step::Explore`] or [`Step::ExploreBy`] makes if it is taken in this turn.
    #[inline]
    pub fn new_node(&self) -> NodeId {
        NodeId(self.map.node_count() as u32)
    }

    /// Announces where `robot` is bound, for its orders, the trace and the viewer. Every robot's
    /// first target is the root.
    ///
    /// # Panics
    ///
    /// If the team has no such robot.
    #[inline]
    pub fn set_target(&mut self, robot: RobotId, target: NodeId) {
        if std::mem::replace(&mut self.markers.targets[robot.index()], target) != target {
            self.markers.retargeted.push((robot, target));
        }
    }
}

/// The robots as a policy sees them.
#[derive(Clone, Debug, Hash)]
pub(crate) struct Markers {
    pub(crate) positions: Vec<NodeId>,
    pub(crate) targets: Vec<NodeId>,
    /// The targets announced in this turn.
    pub(crate) retargeted: Vec<(RobotId, NodeId)>,
}

impl Markers {
    pub(crate) fn at(positions: Vec<NodeId>) -> Self {
        Self { targets: vec![NodeId::ROOT; positions.len()], positions, retargeted: Vec::new() }
    }
}
