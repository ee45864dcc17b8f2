//! Nearest-frontier exploration, as robot stacks usually do it.

use std::ops::ControlFlow;

use treescout_protocol::NodeId;

use super::search::{Find, Search};
use super::unfinished::{Unfinished, is_open};
use super::{Policy, Step, Turn};
use crate::{Change, Fault, Map, NodeKind};

/// How many nodes of a search each step of the route found pays for. A robot whose goal is taken
/// searches again only once it has paid, or chasing a busy robot would cost a search per move.
const NODES_PER_STEP: usize = 64;

/// Each robot goes to the closest dangling edge that no other is heading for. If all are spoken
/// for it goes to the closest work of any kind, pending nodes included.
#[derive(Clone, Debug, Hash)]
pub(super) struct Nearest {
    unfinished: Unfinished,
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

impl Nearest {
    pub(super) fn new(robots: u32) -> Self {
        Self {
            unfinished: Unfinished::new(),
            search: Search::default(),
            trips: vec![Trip::default(); robots as usize],
            claims: vec![Claims::default()],
            covered: 0,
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

    fn choose_goal(&mut self, map: &Map, robot: usize, at: NodeId) -> Option<NodeId> {
        let any_is_free = map.dangling_count() > self.covered;
        let mut found: Option<Find> = None;
        let reached = self.search.run(map, &self.unfinished, at, |find| {
            if any_is_free && map.dangling(find.node) <= self.claims[find.node.index()].robots {
                return ControlFlow::Continue(u32::MAX);
            }
            found = Some(find);
            ControlFlow::Break(())
        });
        let (find, trip) = (found?, &mut self.trips[robot]);
        self.search.route_to(find, &mut trip.route);
        (trip.goal, trip.debt) = (Some(find.node), reached / NODES_PER_STEP);
        self.recount(find.node, map.dangling(find.node), 1);
        Some(find.node)
    }
}

impl Trip {
    fn goes_on(&self, map: &Map, at: NodeId) -> bool {
        self.route.last().is_some_and(|&next| map.is_step(at, next))
            && (self.debt > 0 || self.goal.is_some_and(|goal| is_open(map, goal)))
    }
}

impl Policy for Nearest {
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault> {
        let (map, at, robot) = (turn.map(), turn.position(), turn.robot().index());
        if let NodeKind::Loop(place) = map.kind(at) {
            return Ok(Step::To(place));
        }
        if map.dangling(at) > 0 {
            self.give_up_goal(map, robot);
            self.recount(at, map.dangling(at) - 1, 0);
            self.unfinished.claim(at);
            self.claims.push(Claims::default());
            return Ok(Step::Explore);
        }
        if !self.trips[robot].goes_on(map, at) {
            self.give_up_goal(map, robot);
            if let Some(goal) = self.choose_goal(map, robot, at) {
                turn.set_target(turn.robot(), goal);
            }
        }
        let trip = &mut self.trips[robot];
        trip.debt = trip.debt.saturating_sub(1);
        Ok(trip.route.pop().map_or(Step::Wait, Step::To))
    }

    fn observe(&mut self, map: &Map, change: Change) {
        self.unfinished.observe(map, change);
        self.search.observe(map, change);
        if let Change::Surveyed(node) | Change::Linked { from: node, .. } = change {
            self.recount(node, map.dangling(node), 0);
        }
    }
}
