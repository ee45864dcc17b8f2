//! A world for tests with all that files cannot express: blocked exits, parallel edges, edges from
//! a place to itself, and exits of which only some declare where they lead.

use std::collections::VecDeque;
use std::sync::Arc;

use proptest::prelude::*;
use treescout::agent::{Environment, EnvironmentError, Passage, async_trait};
use treescout::protocol::{Exit, ExitId, Place};

#[derive(Clone, Copy, Debug)]
struct Door {
    to: usize,
    back: ExitId,
    blocked: bool,
    declared: bool,
}

/// Places are numbered and named from 0, the root.
#[derive(Clone, Debug)]
pub(crate) struct Site(Vec<Vec<Door>>);

impl Site {
    pub(crate) fn new(places: usize) -> Self {
        Self(vec![Vec::new(); places])
    }

    /// Joins `a` and `b`. `declared` says which of the two ends declare where they lead.
    pub(crate) fn join(&mut self, a: usize, b: usize, blocked: bool, declared: [bool; 2]) {
        let at_a = ExitId(self.0[a].len() as u32);
        let at_b = ExitId((self.0[b].len() + usize::from(a == b)) as u32);
        self.0[a].push(Door { to: b, back: at_b, blocked, declared: declared[0] });
        self.0[b].push(Door { to: a, back: at_a, blocked, declared: declared[1] });
    }

    /// Locks the newest door of `place`, from that side only.
    pub(crate) fn lock_newest_door(&mut self, place: usize) {
        self.0[place].last_mut().unwrap().blocked = true;
    }

    /// A site of open edges that declare nothing.
    pub(crate) fn plain(places: usize, edges: &[(usize, usize)]) -> Self {
        let mut site = Self::new(places);
        edges.iter().for_each(|&(a, b)| site.join(a, b, false, [false; 2]));
        site
    }

    /// A random tree with some more edges, any of which may be blocked. Blocked edges declare
    /// their ends only if `misleading`, because such an edge may be taken on trust.
    pub(crate) fn arbitrary(misleading: bool) -> impl Strategy<Value = Self> {
        let edge =
            || (any::<[prop::sample::Index; 2]>(), prop::bool::weighted(0.15), any::<[bool; 2]>());
        let edges = (prop::collection::vec(edge(), 0..24), prop::collection::vec(edge(), 0..12));
        edges.prop_map(move |(tree, more)| {
            let places = tree.len() + 1;
            let mut site = Self::new(places);
            for (number, ([a, b], blocked, declared)) in (1..).zip(tree.into_iter().chain(more)) {
                let (a, b) = if number < places {
                    (a.index(number), number)
                } else {
                    (a.index(places), b.index(places))
                };
                site.join(a, b, blocked, declared.map(|end| end && (misleading || !blocked)));
            }
            site
        })
    }

    /// Each place's distance from the root, if it can be reached.
    pub(crate) fn distances(&self) -> Vec<Option<u32>> {
        let mut distances = vec![None; self.0.len()];
        let mut queue = VecDeque::from([(0, 0)]);
        while let Some((place, distance)) = queue.pop_front() {
            if distances[place].is_none() {
                distances[place] = Some(distance);
                let open = self.0[place].iter().filter(|door| !door.blocked);
                queue.extend(open.map(|door| (door.to, distance + 1)));
            }
        }
        distances
    }

    /// How many places, open edges and blocked exits can be reached.
    pub(crate) fn counts(&self) -> (usize, usize, usize) {
        let reached: Vec<_> =
            self.0.iter().zip(self.distances()).filter(|p| p.1.is_some()).collect();
        let doors = || reached.iter().flat_map(|place| place.0);
        let blocked = doors().filter(|door| door.blocked).count();
        (reached.len(), (doors().count() - blocked) / 2, blocked)
    }
}

/// A robot's body in a [`Site`].
pub(crate) struct Rover {
    site: Arc<Site>,
    pub(crate) at: usize,
}

impl Rover {
    pub(crate) fn new(site: &Arc<Site>) -> Self {
        Self { site: site.clone(), at: 0 }
    }

    pub(crate) fn survey(&self) -> Place {
        let exit = |(number, door): (usize, &Door)| {
            let exit = Exit::labelled(format!("door {number}"));
            if door.declared { exit.leading_to(door.to.to_string()) } else { exit }
        };
        let exits = self.site.0[self.at].iter().enumerate().map(exit).collect();
        Place::new(exits).named(self.at.to_string())
    }

    pub(crate) fn step(&mut self, exit: ExitId) -> Passage {
        let door = self.site.0[self.at][exit.index()];
        if door.blocked {
            return Passage::Blocked;
        }
        self.at = door.to;
        Passage::Arrived { back: door.back, name: Some(self.at.to_string().into()) }
    }
}

#[async_trait]
impl Environment for Rover {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        Ok(self.survey())
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        Ok(self.step(exit))
    }
}
