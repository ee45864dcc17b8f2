//! The shortest open routes home, from everywhere at once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::hash::{Hash, Hasher};

use treescout_protocol::{ExitId, Length, NodeId};

use crate::Change;
use crate::site::{Bans, Cost, Site};
use crate::team::{Robot, Team};

/// A table for each dock and set of bans, made when it is first needed. A tree needs none.
///
/// Distances and routes have separate tables. Distances are asked for at every move of some
/// runtimes, so theirs grow with the map. Which of two equal routes such a table holds depends on
/// when it was made, and the moves must not. So routes come from tables that are made in one go.
#[derive(Clone, Default)]
pub(crate) struct Homing {
    distances: Tables,
    routes: Tables,
    /// The site's count of discoveries when the oldest table of routes was made.
    routes_made_at: u64,
    /// The site's revision that the robots' own routes were planned in.
    revision: u64,
}

#[derive(Clone, Default)]
struct Tables {
    by_dock: BTreeMap<NodeId, BTreeMap<Bans, Table>>,
    revision: u64,
}

#[derive(Clone)]
struct Table {
    /// For each place, the next on its way home and the cost of the whole way.
    ways: Vec<Option<(NodeId, Cost)>>,
    /// The map's links, as (to, from).
    inward: BTreeSet<(NodeId, NodeId)>,
}

impl Homing {
    /// The exit that `robot` takes towards `dock`, and where that leads.
    pub(crate) fn next(
        &mut self,
        site: &Site,
        robot: &Robot,
        dock: NodeId,
    ) -> Option<(ExitId, NodeId)> {
        let next = self.after(site, robot.place, dock, &robot.limits.bans)?;
        Some((site.best_exit(robot.place, next, &robot.limits.bans)?.0, next))
    }

    /// The place after `place` on the way to `dock`.
    pub(super) fn after(
        &mut self,
        site: &Site,
        place: NodeId,
        dock: NodeId,
        bans: &Bans,
    ) -> Option<NodeId> {
        if is_plain_tree(site, dock, bans) {
            return site.map.parent(place);
        } else if self.routes.get(site, dock, bans).way(place).is_none() {
            // The place, or the way from it, may be newer than the table.
            self.refresh(site);
        }
        Some(self.routes.get(site, dock, bans).way(place)?.0).filter(|&next| next != place)
    }

    /// Lets routes use what has been discovered since their tables were made. It is called when a
    /// robot turns home, and not at each of its moves, which would cost a search each.
    pub(super) fn refresh(&mut self, site: &Site) {
        if std::mem::replace(&mut self.routes_made_at, site.discoveries) != site.discoveries {
            self.routes.by_dock.clear();
        }
    }

    /// The length of the shortest open route from `place` to the dock of `robot`.
    pub(crate) fn distance(&mut self, site: &Site, robot: &Robot, place: NodeId) -> Option<Length> {
        let bans = &robot.limits.bans;
        if is_plain_tree(site, robot.dock, bans) && !site.map.has_lengths() {
            return Length::new(site.map.depth(place).into());
        }
        Some(self.distances.get(site, robot.dock, bans).way(place)?.1.length)
    }

    /// Whether `robot` can be expected to explore from `place` before it turns back.
    pub(super) fn is_in_range(&mut self, site: &Site, robot: &Robot, place: NodeId) -> bool {
        robot.limits.range.is_none_or(|range| {
            self.distance(site, robot, place).is_some_and(|distance| distance < range)
        })
    }

    /// Extends the distances to a new place or over a new link.
    #[inline]
    pub(super) fn observe(&mut self, site: &Site, change: Change) {
        if !self.distances.by_dock.is_empty() {
            self.distances.observe(site, change);
        }
    }

    /// Has every robot plan its route again, if the site has changed under it.
    pub(super) fn drop_outdated_routes(&mut self, site: &Site, team: &mut Team) {
        if std::mem::replace(&mut self.revision, site.revision) != site.revision {
            team.robots.iter_mut().for_each(|robot| robot.job.route.clear());
        }
    }
}

#[inline]
fn is_plain_tree(site: &Site, dock: NodeId, bans: &Bans) -> bool {
    dock == NodeId::ROOT && site.is_tree_open() && bans.is_empty() && !site.map.has_loops()
}

impl Tables {
    fn get(&mut self, site: &Site, dock: NodeId, bans: &Bans) -> &Table {
        self.drop_outdated(site);
        let tables = self.by_dock.entry(dock).or_default();
        if !tables.contains_key(bans) {
            tables.insert(bans.clone(), Table::new(site, dock, bans));
        }
        &tables[bans]
    }

    fn drop_outdated(&mut self, site: &Site) {
        if std::mem::replace(&mut self.revision, site.revision) != site.revision {
            self.by_dock.clear();
        }
    }

    #[inline(never)]
    fn observe(&mut self, site: &Site, change: Change) {
        self.drop_outdated(site);
        let edge = match change {
            Change::Surveyed(node) => site.map.parent(node).map(|parent| (node, parent)),
            Change::Linked { from, to } => Some((from, to)),
            _ => None,
        };
        let Some((far, near)) = edge else { return };
        for (bans, table) in self.by_dock.values_mut().flatten() {
            table.ways.resize(site.map.node_count(), None);
            if let Change::Linked { .. } = change {
                table.inward.insert((near, far));
            }
            if table.improve(site, bans, far, near) {
                table.spread(site, bans, far);
            }
        }
    }
}

impl Table {
    fn new(site: &Site, dock: NodeId, bans: &Bans) -> Self {
        let inward = site.map.links().map(|(from, to)| (to, from)).collect();
        let mut table = Self { ways: vec![None; site.map.node_count()], inward };
        table.ways[dock.index()] = Some((dock, Cost::default()));
        table.spread(site, bans, dock);
        table
    }

    fn way(&self, place: NodeId) -> Option<(NodeId, Cost)> {
        *self.ways.get(place.index())?
    }

    /// Routes `far` through its neighbour `near` if that is cheaper, and returns whether it is.
    fn improve(&mut self, site: &Site, bans: &Bans, far: NodeId, near: NodeId) -> bool {
        let Some((_, beyond)) = self.way(near) else { return false };
        let known = self.way(far).map(|way| way.1);
        if known.is_some_and(|known| known <= beyond) {
            return false;
        }
        let cost = site.best_exit(far, near, bans).map(|(_, step)| beyond + step);
        let cheaper = cost.filter(|&cost| known.is_none_or(|known| cost < known));
        cheaper.inspect(|&cost| self.ways[far.index()] = Some((near, cost))).is_some()
    }

    /// Dijkstra's search against the direction of travel, from a place that has just got cheaper.
    /// Equal costs are taken in the order found, so with equal lengths it is a breadth-first one.
    fn spread(&mut self, site: &Site, bans: &Bans, start: NodeId) {
        let entry = |table: &Self, order: u64, place| {
            Reverse((table.way(place).map(|way| way.1), order, place))
        };
        let (mut queue, mut found) = (BinaryHeap::from([entry(self, 0, start)]), 0);
        let mut around = Vec::new();
        while let Some(Reverse((cost, _, near))) = queue.pop() {
            if cost != self.way(near).map(|way| way.1) {
                continue;
            }
            let links = self.inward.range((near, NodeId(0))..=(near, NodeId(u32::MAX)));
            around.extend(site.map.tree_neighbours(near).chain(links.map(|link| link.1)));
            for far in around.drain(..) {
                if self.improve(site, bans, far, near) {
                    found += 1;
                    queue.push(entry(self, found, far));
                }
            }
        }
    }
}

/// A table of routes may be older than the map, so it has a say in the moves. Distances follow
/// from the site.
impl Hash for Homing {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.routes.by_dock.values().flatten().for_each(|(_, table)| table.ways.hash(state));
    }
}
