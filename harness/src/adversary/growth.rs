//! The tree as far as it is decided, and the robots in it.

use std::collections::BTreeSet;
use std::ops::Range;

use treescout_protocol::ExitId;

use super::strategy::{Choice, Situation, Strategy};

/// A node's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NodeIndex(pub(super) u32);

impl NodeIndex {
    pub(super) const ROOT: Self = Self(0);
}

pub(super) struct Growth {
    strategy: Strategy,
    /// The size that the tree will have.
    size: u32,
    team: u32,
    /// How long a branch grows before the strategy is asked.
    length: u32,
    /// The nodes that have been promised, reached or not.
    nodes: Vec<Node>,
    branches: Vec<Branch>,
    /// The branches that have nodes left to reach, by how many robots they hold.
    open: BTreeSet<(u32, usize)>,
}

struct Node {
    parent: NodeIndex,
    branch: usize,
    /// `None` until it is reached.
    children: Option<Range<u32>>,
}

/// What hangs below one exit of a fork, down to the next fork. It is a leaf of the mining game.
struct Branch {
    robots: u32,
    length: u32,
    /// Its nodes that have not been reached. All but the last to be reached are dead ends.
    unreached: u32,
}

impl Growth {
    pub(super) fn new(strategy: Strategy, size: u32, team: u32, length: u32) -> Self {
        let mut growth = Self {
            strategy,
            size,
            team,
            length,
            nodes: vec![Node { parent: NodeIndex::ROOT, branch: 0, children: None }],
            branches: vec![Branch { robots: team, length, unreached: 1 }],
            open: BTreeSet::from([(team, 0)]),
        };
        growth.reach(NodeIndex::ROOT);
        growth
    }

    /// A node's exits lead to its children, and the last to its parent.
    pub(super) fn exits(&self, spot: NodeIndex) -> u32 {
        self.children(spot).len() as u32 + u32::from(spot != NodeIndex::ROOT)
    }

    /// Moves a robot through an exit, and returns where it arrives and by which exit.
    pub(super) fn cross(&mut self, from: NodeIndex, exit: ExitId) -> Option<(NodeIndex, ExitId)> {
        if exit.0 >= self.exits(from) {
            return None;
        }
        let child = self.children(from).nth(exit.index()).map(NodeIndex);
        let to = child.unwrap_or(self.node(from).parent);
        let (left, entered) = (self.node(from).branch, self.node(to).branch);
        if left != entered {
            self.recount(left, |robots| robots.saturating_sub(1));
            self.recount(entered, |robots| robots + 1);
        }
        if self.node(to).children.is_none() {
            self.reach(to);
        }
        let siblings = self.children(to);
        Some((
            to,
            ExitId(if child.is_some() { siblings.len() as u32 } else { from.0 - siblings.start }),
        ))
    }

    fn recount(&mut self, branch: usize, change: impl Fn(u32) -> u32) {
        let robots = &mut self.branches[branch].robots;
        let was_open = self.open.remove(&(*robots, branch));
        *robots = change(*robots);
        self.open.extend(was_open.then_some((*robots, branch)));
    }

    /// Decides the children of a node that a robot has just reached.
    fn reach(&mut self, spot: NodeIndex) {
        let (id, first) = (self.node(spot).branch, self.nodes.len() as u32);
        self.branches[id].unreached -= 1;
        let (children, is_fork) = match self.choose(id) {
            Choice::End => (0, false),
            Choice::Extend(children) => (children, false),
            Choice::Fork(children) => (children, true),
        };
        let children = children.min(self.size - first);
        self.nodes[spot.0 as usize].children = Some(first..first + children);
        for _ in 0..children {
            if is_fork {
                self.open.insert((0, self.branches.len()));
                self.branches.push(Branch { robots: 0, length: 0, unreached: 0 });
            }
            let branch = if is_fork { self.branches.len() - 1 } else { id };
            self.branches[branch].unreached += 1;
            self.nodes.push(Node { parent: spot, branch, children: None });
        }
        let branch = &mut self.branches[id];
        branch.length += 1;
        if branch.unreached == 0 {
            self.open.remove(&(branch.robots, id));
        }
    }

    fn choose(&self, branch: usize) -> Choice {
        let Branch { robots, length, unreached } = self.branches[branch];
        if unreached > 0 {
            return Choice::End;
        } else if length + 1 < self.length {
            return Choice::Extend(1);
        }
        let robots_of = |entry: Option<&(u32, usize)>| entry.map_or(robots, |entry| entry.0);
        self.strategy.choose(Situation {
            team: self.team,
            branches: self.open.len() as u32,
            robots,
            fewest: robots_of(self.open.range((1, 0)..).next()),
            most: robots_of(self.open.last()),
        })
    }

    fn node(&self, spot: NodeIndex) -> &Node {
        &self.nodes[spot.0 as usize]
    }

    fn children(&self, spot: NodeIndex) -> Range<u32> {
        self.node(spot).children.clone().unwrap_or(0..0)
    }
}
