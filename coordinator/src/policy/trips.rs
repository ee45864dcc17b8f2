//! Robots' trips to open nodes, by the shortest known routes.

use treescout_protocol::NodeId;

use super::search::Search;
use super::unfinished::{Unfinished, is_open};
use super::{Step, Turn};
use crate::{Change, Map, NodeKind};

/// How many nodes of a search each step of the route found pays for. A robot whose goal is taken
/// searches again only once it has paid, or chasing a busy robot would cost a search per move.
const NODES_PER_STEP: usize = 64;

/// Where each robot is heading, and how many are heading for each node.
#[derive(Clone, Debug, Hash)]
pub(super) struct Trips {
    search: Search,
    trips: Vec<Trip>,
    claims: Vec<Claims>,
    /// How many dangling edges are spoken for.
    covered: usize,
}

#[derive(Clone, Debug, Default, Hash)]
struct Trip {
    goal: Option<NodeId>,
    /// The rest of the way there, last node first.
    route: Vec<NodeId>,
    /// The steps still to be walked before another search.
    debt: usize,
}

#[derive(Clone, Copy, Debug, Default, Hash)]
struct Claims {
    /// The robots heading for the node.
    robots: u32,
    /// How many of its dangling edges they account for.
    covered: u32,
}

/// An open node that a robot might head for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    pub(super) node: NodeId,
    pub(super) distance: u32,
    /// How many other robots are heading for it.
    pub(super) rivals: u32,
    /// Whether any dangling edge in the map has no robot heading for it.
    pub(super) any_is_free: bool,
}

impl Trips {
    /// No trips yet, in a map of `nodes` nodes.
    pub(super) fn new(robots: u32, nodes: usize) -> Self {
        Self {
            search: Search::default(),
            trips: vec![Trip::default(); robots as usize],
            claims: vec![Claims::default(); nodes],
            covered: 0,
        }
    }

    /// Ends the trip of the robot whose turn it is, which is about to take a dangling edge.
    pub(super) fn claim(&mut self, turn: &Turn<'_>) {
        let (map, at) = (turn.map(), turn.position());
        self.give_up_goal(map, turn.robot().index());
        self.recount(at, map.dangling(at) - 1, 0);
        self.claims.push(Claims::default());
    }

    /// The next step of a robot that has no dangling edge at hand. If it needs a goal it takes the
    /// one of least `cost`, which must be finite and not less than the distance.
    pub(super) fn step(
        &mut self,
        turn: &mut Turn<'_>,
        unfinished: &Unfinished,
        cost: impl Fn(Goal) -> f64,
    ) -> Step {
        let (map, at, robot) = (turn.map(), turn.position(), turn.robot().index());
        if let NodeKind::Loop(place) = map.kind(at) {
            return Step::To(place);
        }
        if !self.trips[robot].goes_on(map, at) {
            self.give_up_goal(map, robot);
            let (trip, any_is_free) = (&mut self.trips[robot], map.dangling_count() > self.covered);
            let cost = |node: NodeId, distance| {
                cost(Goal { node, distance, rivals: self.claims[node.index()].robots, any_is_free })
            };
            let reached = self.search.run(map, unfinished, at, cost, &mut trip.route);
            (trip.goal, trip.debt) = (trip.route.first().copied(), reached / NODES_PER_STEP);
            if let Some(goal) = trip.goal {
                self.recount(goal, map.dangling(goal), 1);
                turn.set_target(turn.robot(), goal);
            }
        }
        let trip = &mut self.trips[robot];
        trip.debt = trip.debt.saturating_sub(1);
        trip.route.pop().map_or(Step::Wait, Step::To)
    }

    pub(super) fn observe(&mut self, map: &Map, change: Change) {
        self.search.observe(map, change);
        if let Change::Surveyed(node) | Change::Linked { from: node, .. } = change {
            self.recount(node, map.dangling(node), 0);
        }
    }

    /// Records that `node` has `dangling` edges, and `extra` more robots heading for it.
    fn recount(&mut self, node: NodeId, dangling: u32, extra: i32) {
        let claims = &mut self.claims[node.index()];
        self.covered -= claims.covered as usize;
        claims.robots = claims.robots.saturating_add_signed(extra);
        claims.covered = claims.robots.min(dangling);
        self.covered += claims.covered as usize;
    }

    fn give_up_goal(&mut self, map: &Map, robot: usize) {
        if let Some(goal) = self.trips[robot].goal.take() {
            self.recount(goal, map.dangling(goal), -1);
        }
        self.trips[robot].route.clear();
        self.trips[robot].debt = 0;
    }
}

impl Trip {
    fn goes_on(&self, map: &Map, at: NodeId) -> bool {
        self.route.last().is_some_and(|&next| map.is_step(at, next))
            && (self.debt > 0 || self.goal.is_some_and(|goal| is_open(map, goal)))
    }
}
