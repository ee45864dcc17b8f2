//! Matching a robot's list of a place's exits with the map's.
//!
//! A robot names an exit by its position in its own list. One that overlooks an exit, or sees a
//! new one, shifts those positions. Labels then tell which exit is which.

use std::collections::BTreeMap;

use treescout_protocol::{Exit, ExitId, NodeId, Place};

use crate::{Map, Rejection};

/// For each exit in a robot's latest list, the map's number. `None` if the two agree.
#[derive(Clone, Debug, Default, Hash)]
pub(crate) struct Numbering(Option<Box<[ExitId]>>);

impl Numbering {
    /// Matches what a robot sees at the known `place`, and returns the exits that the map lacks.
    /// They are numbered after the map's, in their order.
    #[inline]
    pub(super) fn of<'a>(
        map: &Map,
        place: NodeId,
        seen: &'a Place,
    ) -> Result<(Self, Vec<&'a Exit>), Rejection> {
        let differs = |(exit, seen): (ExitId, &Exit)| {
            map.given_label(place, exit).zip(seen.label.as_ref()).is_some_and(|(a, b)| a != b)
        };
        if map.exits(place) as usize == seen.exits.count()
            && !map.exit_ids(place).zip(seen.exits.listed()).any(differs)
        {
            return Ok(Default::default());
        }
        Self::by_label(map, place, seen).ok_or_else(|| {
            let (name, known, count) = (map.label(place), map.exits(place), seen.exits.count());
            Rejection::Contradiction(if known as usize == count {
                format!("{name:?} has exits with other labels")
            } else {
                format!("{name:?} has {known} exits, not {count}")
            })
        })
    }

    /// `None` unless every exit on both sides has a label of its own.
    fn by_label<'a>(map: &Map, place: NodeId, seen: &'a Place) -> Option<(Self, Vec<&'a Exit>)> {
        let mut numbers = BTreeMap::new();
        for exit in map.exit_ids(place) {
            numbers.insert(map.given_label(place, exit)?, exit).is_none().then_some(())?;
        }
        let (mut matched, mut late) = (Vec::new(), Vec::new());
        for exit in seen.exits.listed() {
            let next = ExitId(numbers.len() as u32);
            let number = *numbers.entry(exit.label.as_ref()?).or_insert(next);
            late.extend((number == next).then_some(exit));
            matched.push(number);
        }
        let mut distinct = matched.clone();
        distinct.sort_unstable();
        distinct.dedup();
        (distinct.len() == seen.exits.count()).then(|| (Self(Some(matched.into())), late))
    }

    #[inline]
    pub(super) fn is_same(&self) -> bool {
        self.0.is_none()
    }

    /// The map's number for the robot's `exit`, or [`ExitId::UNSEEN`] if it listed no such exit.
    #[inline]
    pub(super) fn to_map(&self, exit: ExitId) -> ExitId {
        let Some(numbers) = &self.0 else { return exit };
        numbers.get(exit.index()).copied().unwrap_or(ExitId::UNSEEN)
    }

    /// The robot's number for the map's `exit`, or [`ExitId::UNSEEN`] if it did not list it.
    #[inline]
    pub(crate) fn to_robot(&self, exit: ExitId) -> ExitId {
        let Some(numbers) = &self.0 else { return exit };
        let position = numbers.iter().position(|&number| number == exit);
        position.map_or(ExitId::UNSEEN, |position| ExitId(position as u32))
    }

    /// Spells out a numbering that agreed with the map, before `place` gains exits that this robot
    /// has not seen.
    pub(crate) fn freeze(&mut self, exits: u32) {
        self.0.get_or_insert_with(|| (0..exits).map(ExitId).collect());
    }
}
