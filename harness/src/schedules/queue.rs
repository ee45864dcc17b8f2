//! One robot at a time, in an order that a [`Ranking`] gives.

use std::collections::BTreeSet;

use treescout_coordinator::{Mission, Schedule};
use treescout_protocol::{NodeId, RobotId};

/// Says how soon each robot moves.
pub(super) trait Ranking: Send {
    /// The lowest rank moves next, and among equals whoever has waited longest. `now` is the rank
    /// that the latest mover had.
    fn rank(&mut self, mission: &Mission, robot: RobotId, now: u64) -> u64;

    /// The node on which the rank of `robot` depends, if other robots' moves can change it.
    fn depends_on(&self, _mission: &Mission, _robot: RobotId) -> Option<NodeId> {
        None
    }

    /// Hears that `robot` has made a move.
    fn moved(&mut self, _robot: RobotId) {}

    /// Whether `robot` will never move again.
    fn has_stopped(&self, _robot: RobotId) -> bool {
        false
    }
}

/// The schedule of a [`Ranking`]. A move costs O(log k), amortised.
///
/// A robot that lets its turn pass, because it is waiting, lost or finished, sits out the next k
/// moves, or until nobody else can move. So a favourite that cannot move holds nobody up.
pub(super) struct Queue<R> {
    ranking: R,
    line: BTreeSet<(u64, u64, RobotId)>,
    /// By robot, how it was last put in line.
    entries: Vec<Entry>,
    /// The robots in line, by the node that their rank depends on.
    dependants: BTreeSet<(NodeId, RobotId)>,
    sitting_out: Vec<RobotId>,
    /// The robot named last, and how many moves had been made by then.
    latest: Option<(RobotId, u64)>,
    now: u64,
    tickets: u64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    rank: u64,
    ticket: u64,
    node: Option<NodeId>,
}

impl<R: Ranking> Queue<R> {
    pub(super) fn new(robots: u32, ranking: R) -> Self {
        Self {
            ranking,
            line: BTreeSet::new(),
            entries: vec![Entry::default(); robots as usize],
            dependants: BTreeSet::new(),
            sitting_out: (0..robots).map(RobotId).collect(),
            latest: None,
            now: 0,
            tickets: 0,
        }
    }

    fn enter(&mut self, mission: &Mission, robot: RobotId) {
        if !self.ranking.has_stopped(robot) {
            self.tickets += 1;
            self.put_in_line(mission, robot, self.tickets);
        }
    }

    fn put_in_line(&mut self, mission: &Mission, robot: RobotId, ticket: u64) {
        let rank = self.ranking.rank(mission, robot, self.now);
        let node = self.ranking.depends_on(mission, robot);
        self.entries[robot.index()] = Entry { rank, ticket, node };
        self.line.insert((rank, ticket, robot));
        self.dependants.extend(node.map(|node| (node, robot)));
    }

    fn leave(&mut self, robot: RobotId) -> Entry {
        let entry = self.entries[robot.index()];
        self.line.remove(&(entry.rank, entry.ticket, robot));
        if let Some(node) = entry.node {
            self.dependants.remove(&(node, robot));
        }
        entry
    }

    /// Ranks the robots that depend on `node` again. They change together, so it stops at the first
    /// that has not.
    fn rank_again(&mut self, mission: &Mission, node: NodeId) {
        while let Some(&(_, robot)) =
            self.dependants.range((node, RobotId(0))..=(node, RobotId(u32::MAX))).next()
            && self.ranking.depends_on(mission, robot) != Some(node)
        {
            let ticket = self.leave(robot).ticket;
            self.put_in_line(mission, robot, ticket);
        }
    }
}

impl<R: Ranking> Schedule for Queue<R> {
    fn next_turn(&mut self, mission: &Mission, turn: &mut Vec<RobotId>) {
        let moves = mission.moves() + mission.return_moves();
        let mut is_return_due = false;
        if let Some((robot, before)) = self.latest.take() {
            if let Some(node) = self.entries[robot.index()].node {
                self.rank_again(mission, node);
            }
            if moves == before {
                self.sitting_out.push(robot);
            } else {
                self.ranking.moved(robot);
                self.enter(mission, robot);
                is_return_due = moves.is_multiple_of(self.entries.len() as u64);
            }
        }
        if is_return_due || self.line.is_empty() {
            for robot in std::mem::take(&mut self.sitting_out) {
                self.enter(mission, robot);
            }
        }
        if let Some(&(rank, _, robot)) = self.line.first() {
            self.leave(robot);
            self.now = rank;
            self.latest = Some((robot, moves));
            turn.push(robot);
        }
    }

    fn has_stopped(&self, robot: RobotId) -> bool {
        self.ranking.has_stopped(robot)
    }
}
