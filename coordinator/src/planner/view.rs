//! The tree that a policy sees after a fresh start.
//!
//! To the policy it is a new world. It holds the work that was left, the known edges that lead
//! there, and whatever is found beyond. When a marker claims an edge that the site knows, the
//! answer comes from the site at once, so markers need no robot on known ground.

use std::collections::{BTreeMap, BTreeSet};

use treescout_protocol::{Exit, ExitId, Exits, NodeId};

use crate::map::End;
use crate::site::{Bans, Door, Site};
use crate::{Change, Map, NodeKind, Policy};

/// Each place keeps the site's numbers for its exits.
#[derive(Clone, Debug, Hash)]
pub(super) struct View {
    pub(super) map: Map,
    /// The site's node for each node.
    in_site: Vec<NodeId>,
    /// The node for each place of the site that has one.
    in_view: BTreeMap<NodeId, NodeId>,
    /// The known places that belong in the tree, each with the one above it.
    above: BTreeMap<NodeId, NodeId>,
    /// The work that was left. What other crews have been given of it is not here.
    work: BTreeSet<Door>,
    /// How many nodes the site's map had at the start.
    old_nodes: usize,
    /// The changes that the policy has yet to hear of.
    changes: Vec<Change>,
}

impl View {
    /// A view that holds only `root`, and will grow along the edges in `above` to `work`.
    pub(super) fn new(
        site: &Site,
        root: NodeId,
        above: BTreeMap<NodeId, NodeId>,
        work: &[Door],
    ) -> Self {
        let mut view = Self {
            map: Map::new(),
            in_site: vec![root],
            in_view: BTreeMap::new(),
            above,
            work: work.iter().copied().collect(),
            old_nodes: site.map.node_count(),
            changes: Vec::new(),
        };
        view.add_place(site, NodeId::ROOT, root);
        view
    }

    /// Adds all the known places at once, for a policy that can take over a map.
    pub(super) fn unfold(&mut self, site: &mut Site) {
        let mut next = 0;
        while next < self.map.node_count() {
            let node = NodeId(next as u32);
            let place = self.in_site(node);
            for exit in self.map.exit_ids(node) {
                if site.map.end(place, exit).place().is_some() {
                    self.claim(site, node, exit);
                }
            }
            next += 1;
        }
    }

    /// The node on which to put the marker of a robot that stands at `place`, or is taking `exit`
    /// from there.
    pub(super) fn locate(
        &mut self,
        site: &mut Site,
        place: NodeId,
        exit: Option<ExitId>,
    ) -> Option<NodeId> {
        let node = *self.in_view.get(&place)?;
        let Some(exit) = exit else { return Some(node) };
        self.claim(site, node, exit);
        Some(match self.map.end(node, exit) {
            End::Pending(far) | End::Tree(far, _) | End::Link(far) => far,
            End::Dangling | End::Shut => node,
        })
    }

    /// The site's node for `node`. A target that a policy has made up counts as the root.
    #[inline]
    pub(super) fn in_site(&self, node: NodeId) -> NodeId {
        self.in_site.get(node.index()).copied().unwrap_or(self.in_site[0])
    }

    /// Tells `policy` of the changes so far.
    pub(super) fn tell(&mut self, policy: &mut dyn Policy) {
        self.changes.drain(..).for_each(|change| policy.observe(&self.map, change));
    }

    fn claim(&mut self, site: &mut Site, node: NodeId, exit: ExitId) {
        if let Some(leaf) = self.map.claim_exit(node, exit) {
            self.follow_claim(site, leaf);
        }
    }

    /// Claims in the site the exit that has just made `leaf`, or looks up where it leads.
    pub(super) fn follow_claim(&mut self, site: &mut Site, leaf: NodeId) {
        let Some((node, exit)) = self.map.entrance(leaf) else { return };
        let place = self.in_site(node);
        let is_new = |far: NodeId| far.index() >= self.old_nodes;
        let (far, is_taken) = match site.map.end(place, exit) {
            End::Dangling => (site.map.claim_exit(place, exit), false),
            // Another crew was first. It is joined only for want of other work.
            End::Pending(far) => (Some(far), is_new(far) && self.map.dangling_count() > 0),
            End::Tree(far, _) | End::Link(far) => {
                (Some(far), is_new(far) && !self.in_view.contains_key(&far))
            }
            End::Shut => (None, false),
        };
        self.in_site.push(far.unwrap_or(place));
        if is_taken {
            self.map.shut(node, exit, &mut self.changes);
        } else {
            self.follow_exit(site, (place, exit));
        }
    }

    /// Repeats in the view a change of the site's map.
    pub(super) fn follow_change(&mut self, site: &Site, change: Change) {
        match change {
            Change::Surveyed(node) | Change::Closed(node) => {
                site.map.entrance(node).into_iter().for_each(|door| self.follow_exit(site, door));
            }
            Change::Linked { from, to } => {
                site.map
                    .exits_towards(from, to)
                    .for_each(|exit| self.follow_exit(site, (from, exit)));
            }
            Change::Blocked { place, exit } => {
                // A policy that takes shortcuts must hear that one is gone.
                if let Some(&node) = self.in_view.get(&place)
                    && matches!(self.map.end(node, exit), End::Link(_))
                {
                    self.map.block(node, exit, &mut self.changes);
                }
            }
        }
    }

    /// Brings one exit up to date with the site.
    fn follow_exit(&mut self, site: &Site, (place, exit): Door) {
        let Some(&node) = self.in_view.get(&place) else { return };
        let (own, real) = (self.map.end(node, exit), site.map.end(place, exit));
        match (own, real.place().map(|far| (far, self.in_view.get(&far).copied()))) {
            (End::Dangling | End::Pending(_), Some((_, Some(known)))) => {
                self.map.link(node, exit, known, &mut self.changes);
            }
            (End::Pending(leaf), Some((far, None))) => self.add_place(site, leaf, far),
            (End::Pending(_), None) if real == End::Shut => {
                self.map.shut(node, exit, &mut self.changes);
            }
            _ => return,
        }
        if let Some(length) = site.map.length(place, exit) {
            self.map.measure(node, exit, length);
        }
    }

    /// Makes the pending `node` the site's `place`.
    fn add_place(&mut self, site: &Site, node: NodeId, place: NodeId) {
        let mut seen = site.map.describe(place);
        let back = self.map.parent(node).map(|parent| {
            // A tree edge needs a way back even where the site knows of none.
            site.map.exit_towards(place, self.in_site(parent)).unwrap_or_else(|| {
                if let Exits::Listed(exits) = &mut seen.exits {
                    exits.push(Exit::default());
                }
                ExitId(site.map.exits(place))
            })
        });
        self.map.add_place(node, back, &seen);
        self.in_site[node.index()] = place;
        self.in_view.insert(place, node);
        self.changes.push(Change::Surveyed(node));
        for exit in site.map.exit_ids(place).filter(|&exit| Some(exit) != back) {
            let end = site.map.end(place, exit);
            let is_open = site.cost((place, exit), &Bans::new()).is_some();
            match end.place().and_then(|far| Some((far, *self.in_view.get(&far)?))) {
                Some((far, known)) if is_open => {
                    self.map.link(node, exit, known, &mut self.changes);
                    self.link_back(site, far, known, (place, node));
                }
                None if self.belongs(site, (place, exit), end) => self.map.add_signpost(node, exit),
                _ => self.map.shut(node, exit, &mut self.changes),
            }
        }
    }

    /// Links the open exits from the earlier place `far`, whose node is `known`, to a `new` one.
    fn link_back(&mut self, site: &Site, far: NodeId, known: NodeId, new: (NodeId, NodeId)) {
        for exit in site.map.exits_towards(far, new.0) {
            if exit.0 < self.map.exits(known) && site.cost((far, exit), &Bans::new()).is_some() {
                self.map.link(known, exit, new.1, &mut self.changes);
            }
        }
    }

    /// Whether an exit that leads out of the view so far is one for the policy to explore.
    fn belongs(&self, site: &Site, door @ (place, _): Door, end: End) -> bool {
        let was_known = place.index() < self.old_nodes && !self.was_work(site, place);
        match end {
            End::Shut => false,
            _ if self.work.contains(&door) => true,
            End::Tree(far, _) | End::Link(far) if self.above.get(&far) == Some(&place) => true,
            End::Link(_) => false,
            End::Tree(far, _) => !was_known && site.map.parent(far) == Some(place),
            End::Dangling | End::Pending(_) => !was_known,
        }
    }

    /// Whether `place` was a pending node when the view was made.
    fn was_work(&self, site: &Site, place: NodeId) -> bool {
        site.map.kind(place) == NodeKind::Place
            && site.map.entrance(place).is_some_and(|door| self.work.contains(&door))
    }
}
