//! How claims and reports change the map. Each report is checked in full before anything changes.

use treescout_protocol::{ExitId, Name, NodeId, Place};

use super::{Change, Junction, MAX_EXITS, MAX_NODES, Map, Node, Slot, State};
use crate::Rejection;

const FEW_EXITS: usize = 8;

/// What a robot says of the place that an exit took it to.
#[derive(Clone, Copy)]
pub(crate) struct Arrival<'a> {
    pub(crate) back: ExitId,
    pub(crate) name: Option<&'a Name>,
    pub(crate) survey: Option<&'a Place>,
}

/// What the map holds about the far end of an exit.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Dangling,
    Pending(NodeId),
    /// The parent or a child, with the exit that leads back from there.
    Tree(NodeId, ExitId),
    Link(NodeId),
    Blocked,
}

impl Map {
    /// Claims the first dangling exit of `place`, and returns the pending node at its end.
    #[inline]
    pub(crate) fn claim(&mut self, place: NodeId) -> Option<NodeId> {
        let exit = self.dangling_exits(place).next()?;
        self.claim_exit(place, exit)
    }

    /// Claims `entry` of `place` if it is dangling, and returns the pending node at its end.
    #[inline(always)]
    pub(crate) fn claim_exit(&mut self, place: NodeId, entry: ExitId) -> Option<NodeId> {
        let child = NodeId(self.nodes.len() as u32);
        let Node { depth, state: State::Place(junction), .. } = &mut self.nodes[place.index()]
        else {
            return None;
        };
        let slots = &mut self.slots[junction.first_slot as usize..][..junction.exits as usize];
        *slots.get_mut(entry.index()).filter(|slot| **slot == Slot::DANGLING)? = Slot(child.0);
        while slots.get(junction.cursor as usize).is_some_and(|&slot| slot != Slot::DANGLING) {
            junction.cursor += 1;
        }
        junction.dangling -= 1;
        let depth = *depth + 1;
        self.nodes.push(Node { parent: place, depth, entry, state: State::Pending });
        self.dangling -= 1;
        self.pending += 1;
        self.height = self.height.max(depth);
        Some(child)
    }

    /// Takes in a robot's first report. The first of these describes the root, and the others must
    /// agree with it.
    pub(crate) fn start(
        &mut self,
        root: &Place,
        changes: &mut Vec<Change>,
    ) -> Result<(), Rejection> {
        if self.junction(NodeId::ROOT).is_none() {
            return self.add_place(NodeId::ROOT, None, root, changes);
        }
        if root.name.as_ref() != self.name(NodeId::ROOT) {
            let (seen, known) = (describe(root.name.as_ref()), describe(self.name(NodeId::ROOT)));
            return contradiction(format!("the robot starts at {seen}, and the team at {known}"));
        }
        self.check_exits(NodeId::ROOT, root)
    }

    /// Takes in that `exit` of `from` was passed, and returns the place reached.
    #[inline(always)]
    pub(crate) fn arrive(
        &mut self,
        from: NodeId,
        exit: ExitId,
        arrival: Arrival<'_>,
        changes: &mut Vec<Change>,
    ) -> Result<NodeId, Rejection> {
        match self.end(from, exit) {
            End::Tree(place, back) => {
                self.check_place(from, exit, place, arrival)?;
                if back != arrival.back {
                    return Err(self.wrong_way_back(from, place, arrival.back));
                }
                Ok(place)
            }
            End::Pending(node) => {
                let survey = arrival.survey.ok_or(Rejection::MissingSurvey)?;
                match arrival.name.and_then(|name| self.gazetteer.find(name)) {
                    Some(place) => self.close_loop(from, exit, place, arrival, changes),
                    None => {
                        self.add_place(node, Some(arrival.back), survey, changes).map(|()| node)
                    }
                }
            }
            End::Link(place) => self.close_loop(from, exit, place, arrival, changes),
            End::Dangling | End::Blocked => {
                contradiction(format!("{} is blocked", self.describe_exit(from, exit)))
            }
        }
    }

    /// Takes in that `exit` of `place` could not be passed.
    ///
    /// A link may have been taken on trust or passed the other way only, so it can be lost. A tree
    /// edge has been walked and is somebody's way home, so it cannot.
    pub(crate) fn block(
        &mut self,
        place: NodeId,
        exit: ExitId,
        changes: &mut Vec<Change>,
    ) -> Result<(), Rejection> {
        let Some(slot) = self.slot_index(place, exit) else { return Ok(()) };
        let far = match self.end(place, exit) {
            End::Dangling | End::Blocked => return Ok(()),
            End::Tree(..) => {
                let exit = self.describe_exit(place, exit);
                return contradiction(format!("{exit} is not blocked: its edge has been walked"));
            }
            End::Pending(leaf) => {
                self.close(leaf, State::Blocked, changes);
                self.gazetteer.destination(slot)
            }
            End::Link(far) => {
                self.links.remove(&(place, far, exit));
                match self.slots[slot].node().filter(|&end| self.is_child(place, exit, end)) {
                    Some(leaf) => self.nodes[leaf.index()].state = State::Blocked,
                    None => self.slots[slot] = Slot::SEVERED,
                }
                Some(far)
            }
        };
        self.severed.extend(far.map(|far| (place.min(far), place.max(far))));
        self.blocked.push((place, exit));
        changes.push(Change::Blocked { place, exit });
        Ok(())
    }

    #[inline(always)]
    fn end(&self, place: NodeId, exit: ExitId) -> End {
        let Some(junction) = self.junction(place) else { return End::Blocked };
        if exit == junction.back {
            let node = &self.nodes[place.index()];
            return End::Tree(node.parent, node.entry);
        }
        let slot = self.slots[junction.first_slot as usize + exit.index()];
        let Some(end) = slot.node() else {
            return if slot == Slot::DANGLING { End::Dangling } else { End::Blocked };
        };
        match self.nodes[end.index()].state {
            State::Pending => End::Pending(end),
            State::Place(far) if self.is_child(place, exit, end) => End::Tree(end, far.back),
            State::Place(_) => End::Link(end),
            State::Loop(far) => End::Link(far),
            State::Blocked => End::Blocked,
        }
    }

    #[inline(always)]
    fn add_place(
        &mut self,
        node: NodeId,
        back: Option<ExitId>,
        place: &Place,
        changes: &mut Vec<Change>,
    ) -> Result<(), Rejection> {
        let (first_slot, exits) = (self.slots.len(), place.exits.count());
        if exits > MAX_EXITS || first_slot + exits > 2 * MAX_NODES {
            return Err(Rejection::TooLarge(exits));
        }
        if let Some(back) = back.filter(|&back| !place.exits.contains(back)) {
            return Err(Rejection::NoSuchExit { back, exits });
        }
        let dangling = exits - usize::from(back.is_some());
        if self.nodes.len() + self.dangling + dangling > MAX_NODES {
            return Err(Rejection::TooLarge(exits));
        }
        if exits <= FEW_EXITS {
            // Writing a fixed number of slots spares the processor a loop of unpredictable length.
            self.slots.extend_from_slice(&[Slot::DANGLING; FEW_EXITS]);
            self.slots.truncate(first_slot + exits);
        } else {
            self.slots.resize(first_slot + exits, Slot::DANGLING);
        }
        let Node { parent, state, .. } = &mut self.nodes[node.index()];
        if let Some(back) = back {
            self.slots[first_slot + back.index()] = Slot(parent.0);
        }
        *state = State::Place(Junction {
            first_slot: first_slot as u32,
            exits: exits as u32,
            back: back.unwrap_or(ExitId(u32::MAX)),
            dangling: dangling as u32,
            cursor: u32::from(back == Some(ExitId(0))),
        });
        self.places += 1;
        self.pending -= 1;
        self.dangling += dangling;
        if place.name.is_some() || place.at.is_some() || !place.exits.listed().is_empty() {
            self.gazetteer.add(node, first_slot, place);
        }
        changes.push(Change::Surveyed(node));
        if let Some(name) = &place.name {
            self.follow_signposts(node, name, place, changes);
        }
        Ok(())
    }

    /// Links the new place `node` with the known places that its exits declare, and with those
    /// whose exits declared it, without anyone crossing.
    fn follow_signposts(
        &mut self,
        node: NodeId,
        name: &Name,
        place: &Place,
        changes: &mut Vec<Change>,
    ) {
        // An exit towards a place whose own exit towards us is blocked is not taken on trust.
        let mut doubted = Vec::new();
        for (from, exit) in self.gazetteer.take_signposts(name) {
            match self.end(from, exit) {
                End::Dangling => self.link(from, exit, node, changes),
                End::Blocked => doubted.push(from),
                _ => {}
            }
        }
        doubted.sort_unstable();
        for (exit, seen) in (0..).map(ExitId).zip(place.exits.listed()) {
            let (Some(to), End::Dangling) = (&seen.to, self.end(node, exit)) else { continue };
            match self.gazetteer.find(to) {
                Some(far) if doubted.binary_search(&far).is_ok() => {}
                Some(far) => self.link(node, exit, far, changes),
                None => self.gazetteer.add_signpost(to, node, exit),
            }
        }
    }

    /// Takes in that `exit` of `from`, which is no tree edge, led to the known `place`.
    fn close_loop(
        &mut self,
        from: NodeId,
        exit: ExitId,
        place: NodeId,
        arrival: Arrival<'_>,
        changes: &mut Vec<Change>,
    ) -> Result<NodeId, Rejection> {
        self.check_place(from, exit, place, arrival)?;
        let back = arrival.back;
        if self.slot_index(place, back).is_none() {
            return Err(Rejection::NoSuchExit { back, exits: self.exits(place) as usize });
        }
        match self.end(place, back) {
            End::Tree(..) => return Err(self.wrong_way_back(from, place, back)),
            End::Link(far) if far != from => return Err(self.wrong_way_back(from, place, back)),
            _ => {}
        }
        self.link(from, exit, place, changes);
        self.link(place, back, from, changes);
        Ok(place)
    }

    /// Records that `exit` of `from` leads to the known place `to`, unless it is settled already.
    fn link(&mut self, from: NodeId, exit: ExitId, to: NodeId, changes: &mut Vec<Change>) {
        match (self.end(from, exit), &mut self.nodes[from.index()].state) {
            (End::Dangling, State::Place(junction)) => {
                self.slots[junction.first_slot as usize + exit.index()] = Slot(to.0);
                junction.dangling -= 1;
                self.dangling -= 1;
            }
            (End::Pending(leaf), _) => self.close(leaf, State::Loop(to), changes),
            _ => return,
        }
        self.links.insert((from, to, exit));
        changes.push(Change::Linked { from, to });
    }

    fn close(&mut self, leaf: NodeId, state: State, changes: &mut Vec<Change>) {
        self.nodes[leaf.index()].state = state;
        self.pending -= 1;
        changes.push(Change::Closed(leaf));
    }

    /// Checks that a robot that took `exit` of `from` is at `place`, and sees what others saw.
    #[inline(always)]
    fn check_place(
        &self,
        from: NodeId,
        exit: ExitId,
        place: NodeId,
        arrival: Arrival<'_>,
    ) -> Result<(), Rejection> {
        if arrival.name.is_some() && arrival.name != self.name(place) {
            return Err(self.astray(from, exit, place, arrival.name));
        }
        arrival.survey.map_or(Ok(()), |survey| self.check_exits(place, survey))
    }

    fn check_exits(&self, node: NodeId, seen: &Place) -> Result<(), Rejection> {
        let (known, count) = (self.exits(node), seen.exits.count());
        if known as usize != count {
            return contradiction(format!("{:?} has {known} exits, not {count}", self.label(node)));
        }
        for (exit, seen) in (0..).map(ExitId).zip(seen.exits.listed()) {
            let known = self.slot_index(node, exit).and_then(|slot| self.gazetteer.label(slot));
            if let (Some(known), Some(seen)) = (known, &seen.label)
                && known != seen
            {
                let place = self.label(node);
                return contradiction(format!("{place:?} has the exit {known:?}, not {seen:?}"));
            }
        }
        Ok(())
    }

    #[cold]
    fn astray(&self, from: NodeId, exit: ExitId, place: NodeId, seen: Option<&Name>) -> Rejection {
        let (exit, place, seen) =
            (self.describe_exit(from, exit), self.label(place), describe(seen));
        Rejection::Contradiction(format!("{exit} leads to {place:?}, not to {seen}"))
    }

    #[cold]
    fn wrong_way_back(&self, from: NodeId, place: NodeId, back: ExitId) -> Rejection {
        let (back, from) = (self.describe_exit(place, back), self.label(from));
        Rejection::Contradiction(format!("{back} is not the way back to {from:?}"))
    }

    fn describe_exit(&self, place: NodeId, exit: ExitId) -> String {
        format!("exit {:?} of {:?}", self.exit_label(place, exit), self.label(place))
    }
}

fn describe(name: Option<&Name>) -> String {
    name.map_or_else(|| "a place without a name".to_owned(), |name| format!("{name:?}"))
}

fn contradiction<T>(explanation: String) -> Result<T, Rejection> {
    Err(Rejection::Contradiction(explanation))
}
