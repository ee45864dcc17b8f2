//! How much work each robot has ahead of it.

use treescout_protocol::{NodeId, RobotId};

/// The weight of one edge. Weights are integers so that they can be hashed.
const EDGE: f64 = 1024.0;

/// How many times longer than usual a corridor is when the edge at its end has half its weight.
const LONG_CORRIDOR: f64 = 4.0;

/// The dangling edges and pending nodes of a tree, each counted for the robot that claimed its node.
#[derive(Clone, Debug, Hash)]
pub(super) struct Shares {
    shares: Vec<Share>,
    /// The forks found, and the total length of the corridors that led to them.
    forks: u64,
    approaches: u64,
}

#[derive(Clone, Copy, Debug, Hash)]
struct Share {
    /// Where the robot's own part of the tree starts. The edges are below this node's parent.
    start: NodeId,
    edges: u32,
    /// How many places in a row the robot has found with just one way on.
    corridor: u32,
}

impl Share {
    const EMPTY: Self = Self { start: NodeId::ROOT, edges: 0, corridor: 0 };
}

impl Shares {
    /// The pending root is counted for robot 0.
    pub(super) fn new(robots: u32) -> Self {
        let mut shares = vec![Share::EMPTY; robots as usize];
        shares[0].edges = 1;
        Self { shares, forks: 1, approaches: 1 }
    }

    #[inline]
    pub(super) fn start(&self, robot: RobotId) -> NodeId {
        self.shares[robot.index()].start
    }

    #[inline]
    pub(super) fn set_start(&mut self, robot: RobotId, start: NodeId) {
        self.shares[robot.index()].start = start;
    }

    /// Notes that `taker` has claimed a dangling edge of `owner`.
    #[inline]
    pub(super) fn hand_over(&mut self, owner: RobotId, taker: RobotId) {
        self.shares[owner.index()].edges -= 1;
        let share = &mut self.shares[taker.index()];
        share.edges += 1;
        share.corridor = 0;
    }

    /// Notes that a pending node of `robot` has turned out to have `onward` dangling edges.
    #[inline]
    pub(super) fn reveal(&mut self, robot: RobotId, onward: u32) {
        let share = &mut self.shares[robot.index()];
        share.edges = share.edges - 1 + onward;
        if onward > 1 {
            self.forks += 1;
            self.approaches += u64::from(share.corridor) + 1;
        }
        share.corridor = if onward == 1 { share.corridor + 1 } else { 0 };
    }

    /// Notes that `robot` goes up.
    #[inline]
    pub(super) fn turn_back(&mut self, robot: RobotId) {
        let share = &mut self.shares[robot.index()];
        *share = if share.edges == 0 { Share::EMPTY } else { Share { corridor: 0, ..*share } };
    }

    /// How much the share of `robot` is worth helping with.
    ///
    /// The edge that the robot is following fades as its corridor outgrows those that have led to
    /// forks: nobody can help along a comb's tooth. The m edges that it has left behind count as
    /// m^(3/4), since any one of them may hide more than all the others.
    #[inline]
    pub(super) fn weight(&self, robot: RobotId) -> u64 {
        let share = &self.shares[robot.index()];
        let usual = self.approaches as f64 / self.forks as f64;
        let stretch = f64::from(share.corridor) / (LONG_CORRIDOR * usual);
        let behind = f64::from(share.edges.saturating_sub(1));
        let edges = 1.0 / (1.0 + stretch * stretch) + (behind * behind.sqrt()).sqrt();
        (EDGE * edges) as u64 + 1
    }

    /// Where each share that holds work starts, and its weight.
    pub(super) fn weights(&self) -> impl Iterator<Item = (NodeId, u64)> + '_ {
        let busy = (0..).map(RobotId).zip(&self.shares).filter(|(_, share)| share.edges > 0);
        busy.map(|(robot, share)| (share.start, self.weight(robot)))
    }
}
