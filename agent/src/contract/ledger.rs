//! Everything that an environment has said so far, kept to catch it contradicting itself.

use std::collections::HashMap;

use treescout_protocol::{Exit, ExitId, Exits, Name, Place};

use super::{Breach, Clause};
use crate::Passage;
use crate::quote::quote;

/// A place in a [`Ledger`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Spot(usize);

const START: Spot = Spot(0);

/// One end of a passage.
type Door = (Spot, ExitId);

#[derive(Debug)]
struct Entry {
    name: Option<Name>,
    /// Unknown between the first arrival and the first look.
    exits: Option<Exits>,
    /// The exit that it was first entered by. The start has none.
    entrance: Option<ExitId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Link {
    Blocked,
    /// The exit has been taken, and came out there.
    Joins(Door),
    /// The exit has only been come in by, from there.
    Returns(Door),
}

/// The map according to one environment, and where its robot stands.
///
/// A named place is recognised by its name, and any other by the way that leads to it. Positions
/// are not compared, since real ones are noisy.
#[derive(Debug)]
pub(crate) struct Ledger {
    entries: Vec<Entry>,
    by_name: HashMap<Name, Spot>,
    links: HashMap<Door, Link>,
    here: Spot,
}

impl Ledger {
    /// The ledger of a robot that stands at `start`.
    pub(crate) fn new(start: &Place) -> Self {
        let exits = Some(start.exits.clone());
        Self {
            entries: vec![Entry { name: start.name.clone(), exits, entrance: None }],
            by_name: start.name.iter().map(|name| (name.clone(), START)).collect(),
            links: HashMap::new(),
            here: START,
        }
    }

    /// Where the robot stands.
    pub(crate) fn here(&self) -> Spot {
        self.here
    }

    /// How many places have been reached.
    pub(crate) fn places(&self) -> usize {
        self.entries.len()
    }

    /// How many exits have proved blocked.
    pub(crate) fn blocked(&self) -> usize {
        self.links.values().filter(|&&link| link == Link::Blocked).count()
    }

    /// Follows another robot from now on, which sees `start` where it begins.
    pub(crate) fn restart(&mut self, start: &Place) -> Result<(), Breach> {
        self.here = START;
        self.see(start).map_err(|breach| {
            Breach::new(Clause::SameStart, format!("this robot starts elsewhere: {breach}"))
        })
    }

    /// Records what came of taking `exit`.
    pub(crate) fn cross(&mut self, exit: ExitId, passage: &Passage) -> Result<(), Breach> {
        let near = (self.here, exit);
        let recorded = self.links.get(&near).copied();
        let link = match (passage, recorded) {
            (Passage::Blocked, None | Some(Link::Blocked)) => Link::Blocked,
            (Passage::BlockedNow | Passage::BlockedForMe, _) => return Ok(()),
            (Passage::Arrived { back, name }, None) => {
                Link::Joins(self.join(near, *back, name.as_ref())?)
            }
            (Passage::Arrived { back, name }, Some(Link::Joins(far) | Link::Returns(far)))
                if *back == far.1 && *name == self.entry(far.0).name =>
            {
                Link::Joins(far)
            }
            (_, Some(link)) => return Err(self.changed(near, link, passage)),
        };
        self.links.insert(near, link);
        let Link::Joins(far) = link else { return Ok(()) };
        self.here = far.0;
        self.check_declared(near)?;
        self.check_declared(far)
    }

    /// Records what the robot sees where it stands.
    pub(crate) fn see(&mut self, place: &Place) -> Result<(), Breach> {
        let here = self.here;
        let entry = self.entry(here);
        if place.name != entry.name {
            let (expected, seen) = (self.place(here), describe_name(place.name.as_ref()));
            let detail = format!("the robot should be at {expected}, but sees {seen}");
            return Err(Breach::new(Clause::StablePlace, detail));
        }
        if entry.exits.as_ref() == Some(&place.exits) {
            return Ok(());
        }
        self.check_exits(here, &place.exits)?;
        let entrance = entry.entrance;
        self.entries[here.0].exits = Some(place.exits.clone());
        if let Some(back) = entrance {
            self.check_exists((here, back))?;
        }
        // An adapter may learn where its exits lead as it goes, so declarations can change.
        let mut declared = (0..).zip(place.exits.listed()).filter(|(_, exit)| exit.to.is_some());
        declared.try_for_each(|(exit, _)| self.check_declared((here, ExitId(exit))))
    }

    fn check_exits(&self, spot: Spot, exits: &Exits) -> Result<(), Breach> {
        match &self.entry(spot).exits {
            Some(known) if !same_labels(known, exits) => {
                let (before, now) = (describe_exits(known), describe_exits(exits));
                let detail = format!("{} had {before}, and now has {now}", self.place(spot));
                Err(Breach::new(Clause::StablePlace, detail))
            }
            _ => Ok(()),
        }
    }

    /// Records the first crossing from `near`, and returns the other end.
    fn join(&mut self, near: Door, back: ExitId, name: Option<&Name>) -> Result<Door, Breach> {
        let fresh = Spot(self.entries.len());
        let spot = name.map_or(fresh, |name| *self.by_name.entry(name.clone()).or_insert(fresh));
        if spot == fresh {
            let (name, entrance) = (name.cloned(), Some(back));
            self.entries.push(Entry { name, exits: None, entrance });
        }
        let far = (spot, back);
        self.check_exists(far)?;
        match self.links.get(&far) {
            None => {
                self.links.insert(far, Link::Returns(near));
            }
            Some(&link) => {
                let (near, far, link) = (self.door(near), self.door(far), self.link(link));
                let detail = format!(
                    "{near} came out at {far}, but that exit {link}: \
                     either `back` is wrong, two places share a name, or a door opens one way only"
                );
                return Err(Breach::new(Clause::WayBack, detail));
            }
        }
        Ok(far)
    }

    fn check_exists(&self, (spot, back): Door) -> Result<(), Breach> {
        match &self.entry(spot).exits {
            Some(exits) if !exits.contains(back) => {
                let (place, exits) = (self.place(spot), describe_exits(exits));
                let detail = format!("`back` is exit {back}, but {place} has {exits}");
                Err(Breach::new(Clause::WayBack, detail))
            }
            _ => Ok(()),
        }
    }

    fn check_declared(&self, door: Door) -> Result<(), Breach> {
        if let Some(declared) = self.exit(door).and_then(|exit| exit.to.as_ref())
            && let Some(&(Link::Joins((spot, _)) | Link::Returns((spot, _)))) =
                self.links.get(&door)
            && self.entry(spot).name.as_ref().is_some_and(|name| name != declared)
        {
            let (door, declared, actual) = (self.door(door), quote(declared), self.place(spot));
            let detail = format!("{door} is declared to lead to {declared}, but leads to {actual}");
            return Err(Breach::new(Clause::Destination, detail));
        }
        Ok(())
    }

    /// The breach of an exit that did not do what `link` says of it.
    fn changed(&self, near: Door, link: Link, passage: &Passage) -> Breach {
        let now = match passage {
            Passage::Blocked | Passage::BlockedNow | Passage::BlockedForMe => {
                "was blocked".to_owned()
            }
            Passage::Arrived { back, name } => {
                match name.as_ref().and_then(|name| self.by_name.get(name)) {
                    Some(&spot) => format!("came out at {}", self.door((spot, *back))),
                    None => format!("came out at exit {back} of {}", describe_name(name.as_ref())),
                }
            }
        };
        let is_back = matches!(link, Link::Returns(_));
        let clause = if is_back { Clause::WayBack } else { Clause::StableExit };
        let role = if is_back { ", given as `back`," } else { "" };
        let (near, link) = (self.door(near), self.link(link));
        Breach::new(clause, format!("{near}{role} {link} by earlier answers, but this time {now}"))
    }

    fn entry(&self, spot: Spot) -> &Entry {
        &self.entries[spot.0]
    }

    fn exit(&self, (spot, exit): Door) -> Option<&Exit> {
        self.entry(spot).exits.as_ref()?.listed().get(exit.index())
    }

    fn place(&self, spot: Spot) -> String {
        match &self.entry(spot).name {
            Some(name) => quote(name),
            None if spot == START => "the start".to_owned(),
            None => format!("unnamed place {}", spot.0),
        }
    }

    /// An exit of the robot's place, in words.
    pub(crate) fn describe_exit(&self, exit: ExitId) -> String {
        self.door((self.here, exit))
    }

    fn door(&self, door: Door) -> String {
        let label = self.exit(door).and_then(|exit| exit.label.as_deref());
        let exit = label.map_or_else(|| door.1.to_string(), quote);
        format!("exit {exit} of {}", self.place(door.0))
    }

    fn link(&self, link: Link) -> String {
        match link {
            Link::Blocked => "is blocked".to_owned(),
            Link::Joins(far) | Link::Returns(far) => format!("joins {}", self.door(far)),
        }
    }
}

fn labels(exits: &Exits) -> impl Iterator<Item = &str> {
    exits.listed().iter().filter_map(|exit| exit.label.as_deref())
}

fn same_labels(one: &Exits, other: &Exits) -> bool {
    one.count() == other.count() && labels(one).eq(labels(other))
}

fn describe_name(name: Option<&Name>) -> String {
    name.map_or_else(|| "an unnamed place".to_owned(), |name| quote(name))
}

fn describe_exits(exits: &Exits) -> String {
    let count = format!("{} exit{}", exits.count(), if exits.count() == 1 { "" } else { "s" });
    match labels(exits).collect::<Vec<_>>().join(", ") {
        labels if labels.is_empty() => count,
        labels => format!("{count} ({})", quote(&labels)),
    }
}
