//! The paper's policy, on a tree of frontiers.
//!
//! A node is a place from which a robot has looked, and its dangling edges are the frontiers that
//! first appeared there. Each robot has a marker that moves on this tree as the paper's robots do:
//! it takes a dangling edge if it has one, and otherwise walks towards the target that the mining
//! game gives it. Markers walk known edges in no time, and robots drive to them by the shortest
//! route. A frontier that has been seen from elsewhere is simply no longer an edge.
//!
//! Frontiers can appear where no marker will pass again. When the game is over and some are left,
//! it starts afresh with all of them at the root.

use treescout_grid::Point;
use treescout_mining::{DiscreteGame, LazyPlayer, LeafId};

use super::{Policy, cheapest};
use crate::{Scout, View};

/// A frontier that has moved no farther than this, in metres, is the same edge.
const SAME_EDGE: f64 = 1.0;

const ROOT: usize = 0;

#[derive(Default)]
pub(super) struct Potential(Option<Tree>);

struct Tree {
    game: DiscreteGame,
    nodes: Vec<Node>,
    /// By robot.
    markers: Vec<Marker>,
    /// Where each frontier of the last view was, and the node that it hangs from.
    edges: Vec<(Point, usize)>,
}

#[derive(Clone, Copy)]
struct Node {
    parent: usize,
    depth: u32,
}

#[derive(Clone, Copy)]
struct Marker {
    node: usize,
    leaf: LeafId,
    target: usize,
    /// Whether it has claimed the edge into its node, and its robot is on the way there.
    is_crossing: bool,
}

impl Policy for Potential {
    fn assign(&mut self, view: &View<'_>) -> Vec<Option<usize>> {
        let goals = self.0.as_mut().and_then(|tree| tree.play(view));
        goals.unwrap_or_else(|| {
            self.0 = Tree::new(view);
            self.0.as_mut().and_then(|tree| tree.play(view)).unwrap_or_default()
        })
    }
}

impl Tree {
    fn new(view: &View<'_>) -> Option<Self> {
        let game = DiscreteGame::new(view.team() as u32, Box::new(LazyPlayer::new())).ok()?;
        let marker = Marker { node: ROOT, leaf: game.root(), target: ROOT, is_crossing: false };
        Some(Self {
            game,
            nodes: vec![Node { parent: ROOT, depth: 0 }],
            markers: vec![marker; view.team()],
            edges: view.frontiers().iter().map(|frontier| (frontier.at, ROOT)).collect(),
        })
    }

    /// Each scout's goal, or `None` once the game is over.
    fn play(&mut self, view: &View<'_>) -> Option<Vec<Option<usize>>> {
        self.hang_edges(view);
        let mut goals = vec![None; self.markers.len()];
        for scout in view.scouts() {
            goals[scout.robot.index()] =
                scout.goal.filter(|_| self.markers[scout.robot.index()].is_crossing);
        }
        for (marker, goal) in self.markers.iter_mut().zip(&goals) {
            marker.is_crossing = goal.is_some();
            goal.iter().for_each(|&goal| self.edges[goal].1 = marker.node);
        }
        for scout in view.scouts() {
            if goals[scout.robot.index()].is_none() {
                goals[scout.robot.index()] = Some(self.walk(scout, &goals)?);
            }
        }
        Some(view.scouts().iter().map(|scout| goals[scout.robot.index()]).collect())
    }

    /// Hangs each frontier from the node that it hung from before, or else from that of the nearest
    /// robot.
    fn hang_edges(&mut self, view: &View<'_>) {
        let hang = |(index, frontier): (usize, &crate::Frontier)| {
            let near = self.edges.iter().filter(|edge| edge.0.distance(frontier.at) <= SAME_EDGE);
            let node = cheapest(near, |edge| edge.0.distance(frontier.at)).map(|edge| edge.1);
            let finder = cheapest(view.scouts(), |scout| scout.distances[index]);
            let found_at = finder.map_or(ROOT, |scout| self.markers[scout.robot.index()].node);
            (frontier.at, node.unwrap_or(found_at))
        };
        self.edges = view.frontiers().iter().enumerate().map(hang).collect();
    }

    /// Moves a robot's marker until it takes an edge, or meets one that is being crossed.
    fn walk(&mut self, scout: &Scout, goals: &[Option<usize>]) -> Option<usize> {
        let robot = scout.robot.index();
        loop {
            let Marker { node, target, .. } = self.markers[robot];
            let here =
                |&edge: &usize| self.edges[edge].1 == node && scout.distances[edge].is_finite();
            let crosser =
                self.markers.iter().position(|other| other.is_crossing && other.node == node);
            // What is at this node is not known before the robot on its way there has looked.
            if let Some(goal) = crosser.and_then(|crosser| goals[crosser]).filter(here) {
                return Some(goal);
            }
            if let Some(edge) =
                cheapest((0..self.edges.len()).filter(here), |&edge| scout.distances[edge])
            {
                let child = self.nodes.len();
                self.nodes.push(Node { parent: node, depth: self.nodes[node].depth + 1 });
                (self.markers[robot].node, self.markers[robot].is_crossing) = (child, true);
                self.edges[edge].1 = child;
                return Some(edge);
            }
            if node == target {
                self.mine(self.markers[robot].leaf, node)?;
            } else {
                self.markers[robot].node =
                    self.branch(node, target).unwrap_or(self.nodes[node].parent);
            }
        }
    }

    /// Plays one step of the game. Returns `None` if that ends it.
    fn mine(&mut self, leaf: LeafId, node: usize) -> Option<()> {
        let (mut owners, mut spares) = (Vec::<(usize, usize)>::new(), Vec::new());
        for (robot, marker) in
            self.markers.iter().enumerate().filter(|(_, marker)| marker.leaf == leaf)
        {
            match self.branch(node, marker.node) {
                Some(child) if owners.iter().all(|owner| owner.1 != child) => {
                    owners.push((robot, child))
                }
                _ => spares.push(robot),
            }
        }
        let outcome = self.game.mine(leaf, owners.len() as u32).ok()?;
        let mut targets: Vec<_> =
            outcome.children().iter().zip(&owners).map(|(&leaf, owner)| (leaf, owner.1)).collect();
        targets.extend(
            self.markers
                .iter()
                .filter(|other| other.leaf != leaf)
                .map(|other| (other.leaf, other.target)),
        );
        let arrivals = outcome
            .arrivals()
            .iter()
            .flat_map(|&(leaf, count)| std::iter::repeat_n(leaf, count as usize));
        let robots = owners.iter().map(|owner| owner.0).chain(spares);
        for (robot, leaf) in robots.zip(outcome.children().iter().copied().chain(arrivals)) {
            let marker = &mut self.markers[robot];
            (marker.leaf, marker.target) = *targets.iter().find(|target| target.0 == leaf)?;
        }
        (!self.game.is_over()).then_some(())
    }

    /// The child of `node` that `below` is or lies under.
    fn branch(&self, node: usize, mut below: usize) -> Option<usize> {
        while self.nodes[below].depth > self.nodes[node].depth + 1 {
            below = self.nodes[below].parent;
        }
        (below != ROOT && self.nodes[below].parent == node).then_some(below)
    }
}
