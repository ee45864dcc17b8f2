//! Everything that environments have said so far, kept to catch them contradicting themselves.

use std::collections::{BTreeMap, HashMap};

use treescout_protocol::{Exit, ExitId, Exits, Length, Name, Place};

use super::notes::{NoteKind, Notes};
use super::{Breach, Clause};
use crate::quote::quote;

/// A place in a [`Record`], numbered in the order reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PlaceId(usize);

/// One end of a passage: a place, and one of its exits as the record numbers them.
pub(super) type End = (PlaceId, ExitId);

/// For each exit in a robot's latest list, the record's number. `None` if the two agree.
pub(super) type Numbering = Option<Vec<ExitId>>;

const FIRST: PlaceId = PlaceId(0);

struct Known {
    name: Option<Name>,
    /// Every exit that was ever seen there.
    exits: Exits,
    links: BTreeMap<ExitId, Link>,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) far: End,
    /// Otherwise the exit has only been come in by.
    pub(super) is_taken: bool,
    length: Option<Length>,
}

impl Link {
    pub(super) fn length(&self) -> Length {
        self.length.unwrap_or(Length::ONE)
    }
}

/// The map according to the environments.
///
/// A named place is recognised by its name, and any other by the way that leads to it. Positions
/// are not compared, since real ones are noisy.
#[derive(Default)]
pub(super) struct Record {
    places: Vec<Known>,
    by_name: HashMap<Name, PlaceId>,
    /// A place that has shown other exits, in words, and whether any arrival came without a place.
    /// Together they make the number of a `back` exit ambiguous.
    variation: Option<String>,
    is_terse: bool,
    pub(super) notes: Notes,
}

impl Record {
    pub(super) fn places(&self) -> usize {
        self.places.len()
    }

    pub(super) fn exits(&self, place: PlaceId) -> u32 {
        u32::try_from(self.places[place.0].exits.count()).unwrap_or(u32::MAX)
    }

    pub(super) fn link(&self, (place, exit): End) -> Option<Link> {
        self.places[place.0].links.get(&exit).copied()
    }

    pub(super) fn links(&self, place: PlaceId) -> impl Iterator<Item = (End, Link)> {
        self.places[place.0].links.iter().map(move |(&exit, &link)| ((place, exit), link))
    }

    pub(super) fn label(&self, end: End) -> Option<&Name> {
        self.exit(end)?.label.as_ref()
    }

    /// Records where a robot stands before its first move.
    pub(super) fn start(&mut self, seen: &Place) -> Result<(PlaceId, Numbering), Breach> {
        let Some(first) = self.places.first() else { return Ok((self.add(seen), None)) };
        if first.name.is_none() || seen.name.is_none() {
            let elsewhere = |breach| {
                Breach::new(Clause::SameStart, format!("this robot starts elsewhere: {breach}"))
            };
            return Ok((FIRST, self.see(FIRST, seen).map_err(elsewhere)?));
        }
        let place = self.find(seen.name.as_ref()).unwrap_or_else(|| self.add(seen));
        if place != FIRST {
            self.notes.add(NoteKind::OtherDock, self.describe_place(place));
        }
        Ok((place, self.see(place, seen)?))
    }

    fn find(&self, name: Option<&Name>) -> Option<PlaceId> {
        self.by_name.get(name?).copied()
    }

    fn add(&mut self, seen: &Place) -> PlaceId {
        let (place, name) = (PlaceId(self.places.len()), seen.name.clone());
        self.by_name.extend(name.clone().map(|name| (name, place)));
        self.places.push(Known { name, exits: seen.exits.clone(), links: BTreeMap::new() });
        place
    }

    /// Records that `near` led to the place with this `name`, entered by the robot's exit `back`.
    pub(super) fn cross(
        &mut self,
        near: End,
        (back, name): (ExitId, Option<&Name>),
        seen: Option<&Place>,
        length: Option<Length>,
    ) -> Result<(End, Numbering), Breach> {
        let before = self.link(near);
        if let Some(seen) = seen.filter(|seen| seen.name.as_ref() != name) {
            return Err(astray(&describe_name(name), seen));
        } else if let Some(link) = before.filter(|l| self.places[l.far.0.0].name.as_ref() != name) {
            return Err(self.changed(near, link, &describe_name(name)));
        }
        let place = match (before.map(|link| link.far.0).or(self.find(name)), seen) {
            (Some(place), _) => place,
            (None, Some(seen)) => self.add(seen),
            (None, None) => {
                let detail = "a new place was not described, although that was asked for";
                return Err(Breach::new(Clause::Answers, detail.to_owned()));
            }
        };
        self.is_terse |= seen.is_none();
        let numbering = seen.map_or(Ok(None), |seen| self.see(place, seen))?;
        self.check_variation()?;
        let exits = seen.map_or(&self.places[place.0].exits, |seen| &seen.exits);
        if !exits.contains(back) {
            let (place, exits) = (self.describe_place(place), describe_exits(exits));
            let detail = format!("`back` is exit {back}, but {place} has {exits}");
            return Err(Breach::new(Clause::WayBack, detail));
        }
        let far = (place, numbering.as_ref().map_or(back, |numbers| numbers[back.index()]));
        self.join(near, far, length)?;
        Ok((far, numbering))
    }

    fn join(&mut self, near: End, far: End, length: Option<Length>) -> Result<(), Breach> {
        let (there, back) = (self.link(near), self.link(far));
        if let Some(link) = there.filter(|link| link.far != far) {
            return Err(self.changed(near, link, &self.describe(far)));
        } else if let Some(link) = back.filter(|link| link.far != near) {
            let [near, far, other] = [near, far, link.far].map(|end| self.describe(end));
            let detail = format!(
                "{near} came out at {far}, but that exit joins {other}: \
                 either `back` is wrong, or two places share a name"
            );
            return Err(Breach::new(Clause::WayBack, detail));
        }
        // As in a mission, the first length stands.
        let first = there.and_then(|link| link.length).or_else(|| self.exit(near)?.length);
        if let Some((first, now)) = first.zip(length)
            && first.min(now).get() < 0.9 * first.max(now).get()
        {
            let example = format!("{}, {first} and then {now}", self.describe(near));
            self.notes.add(NoteKind::UnevenLength, example);
        }
        let (length, is_taken) = (first.or(length), back.is_some_and(|link| link.is_taken));
        self.places[far.0.0].links.insert(far.1, Link { far: near, is_taken, length });
        self.places[near.0.0].links.insert(near.1, Link { far, is_taken: true, length });
        self.check_declared(near)?;
        self.check_declared(far)
    }

    /// Records what a robot sees at `place`.
    pub(super) fn see(&mut self, place: PlaceId, seen: &Place) -> Result<Numbering, Breach> {
        let known = &self.places[place.0];
        if seen.name != known.name {
            return Err(astray(&self.describe_place(place), seen));
        } else if known.exits == seen.exits {
            return Ok(None);
        }
        let mut numbering = None;
        if known.exits.count() == seen.exits.count() && labels(&known.exits).eq(labels(&seen.exits))
        {
            // An adapter may learn where its exits lead as it goes, so declarations can change.
            self.places[place.0].exits = seen.exits.clone();
        } else {
            numbering = Some(self.match_labels(place, seen)?);
        }
        self.links(place).try_for_each(|(end, _)| self.check_declared(end))?;
        Ok(numbering)
    }

    /// Tells by their labels which exits a robot has overlooked at `place`, and which are new.
    fn match_labels(&mut self, place: PlaceId, seen: &Place) -> Result<Vec<ExitId>, Breach> {
        let known = &self.places[place.0].exits;
        let (before, now) = (describe_exits(known), describe_exits(&seen.exits));
        let variation = format!("{} had {before}, and now has {now}", self.describe_place(place));
        let numbers = by_label(known).filter(|numbers| {
            // Without a name, the exits are the only sign that it is the same place.
            let is_same =
                seen.name.is_some() || labels(&seen.exits).any(|l| numbers.contains_key(l));
            is_same && by_label(&seen.exits).is_some()
        });
        let Some(numbers) = numbers else {
            return Err(Breach::new(Clause::StablePlace, variation));
        };
        let (mut merged, mut numbering) = (known.listed().to_vec(), Vec::new());
        for exit in seen.exits.listed() {
            let number = exit.label.as_deref().and_then(|label| numbers.get(label)).copied();
            numbering.push(ExitId(number.unwrap_or(merged.len()) as u32));
            match number {
                Some(number) => merged[number] = exit.clone(),
                None => merged.push(exit.clone()),
            }
        }
        let counts = [(NoteKind::SeenLate, known.count()), (NoteKind::Overlooked, numbering.len())];
        for (kind, _) in counts.into_iter().filter(|&(_, count)| count < merged.len()) {
            self.notes.add(kind, variation.clone());
        }
        self.places[place.0].exits = Exits::Listed(merged);
        self.variation.get_or_insert(variation);
        self.check_variation().map(|()| numbering)
    }

    fn check_variation(&self) -> Result<(), Breach> {
        let Some(variation) = self.variation.as_ref().filter(|_| self.is_terse) else {
            return Ok(());
        };
        let detail = format!("{variation}, and `travel` does not describe every place reached");
        Err(Breach::new(Clause::StablePlace, detail))
    }

    fn check_declared(&self, end: End) -> Result<(), Breach> {
        if let Some(declared) = self.exit(end).and_then(|exit| exit.to.as_ref())
            && let Some(Link { far: (place, _), .. }) = self.link(end)
            && self.places[place.0].name.as_ref().is_some_and(|name| name != declared)
        {
            let (exit, declared, actual) =
                (self.describe(end), quote(declared), self.describe_place(place));
            let detail = format!("{exit} is declared to lead to {declared}, but leads to {actual}");
            return Err(Breach::new(Clause::Destination, detail));
        }
        Ok(())
    }

    /// The breach of an exit that has `reached` something else than `link` says.
    fn changed(&self, near: End, link: Link, reached: &str) -> Breach {
        let (clause, role) = if link.is_taken {
            (Clause::StableExit, "")
        } else {
            (Clause::WayBack, ", given as `back`,")
        };
        let (near, far) = (self.describe(near), self.describe(link.far));
        let detail = format!(
            "{near}{role} joins {far} by earlier answers, but this time came out at {reached}"
        );
        Breach::new(clause, detail)
    }

    fn exit(&self, (place, exit): End) -> Option<&Exit> {
        self.places[place.0].exits.listed().get(exit.index())
    }

    pub(super) fn describe_place(&self, place: PlaceId) -> String {
        match &self.places[place.0].name {
            Some(name) => quote(name),
            None if place == FIRST => "the start".to_owned(),
            None => format!("unnamed place {}", place.0),
        }
    }

    pub(super) fn describe(&self, end: End) -> String {
        let exit = self.label(end).map_or_else(|| end.1.to_string(), |label| quote(label));
        format!("exit {exit} of {}", self.describe_place(end.0))
    }
}

fn astray(expected: &str, seen: &Place) -> Breach {
    let seen = describe_name(seen.name.as_ref());
    Breach::new(Clause::StablePlace, format!("the robot should be at {expected}, but sees {seen}"))
}

fn labels(exits: &Exits) -> impl Iterator<Item = &str> {
    exits.listed().iter().filter_map(|exit| exit.label.as_deref())
}

/// Each exit's position, if each has a label of its own.
fn by_label(exits: &Exits) -> Option<HashMap<&str, usize>> {
    Some(labels(exits).zip(0..).collect::<HashMap<_, _>>()).filter(|all| all.len() == exits.count())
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
