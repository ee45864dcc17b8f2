//! Whether two robots ever hold one place or edge.
//!
//! A robot holds a place from when it sets out for it until it has reached the next. A trace says
//! where a move led only when it ends, so each arrival is compared with what went on meanwhile.

use std::collections::HashMap;

use treescout_protocol::{RobotId, Seconds};
use treescout_sim_env::{PlaceId, World};

use super::{Edge, LineNumber, Walk, edge, require};
use crate::trace::Move;

/// What says when a move began and ended.
#[derive(Clone, Copy)]
pub(super) enum Timing {
    /// Its `depart` line and its own.
    Lines,
    /// Its seconds, or else its round. Without either, moves are made one after another.
    Moves,
}

/// Who holds what, by one [`Timing`].
pub(super) struct Occupancy {
    timing: Timing,
    team: usize,
    /// When the latest move ended.
    now: f64,
    places: HashMap<PlaceId, Stays>,
    /// The latest crossing of each edge between two docks. Any other is held with its ends.
    crossings: HashMap<Edge, (RobotId, f64)>,
}

#[derive(Default)]
struct Stays {
    /// How many robots started here.
    starts: usize,
    present: Vec<Stay>,
    /// In the order of their ends.
    past: Vec<Stay>,
}

#[derive(Clone, Copy)]
struct Stay {
    robot: RobotId,
    from: f64,
    until: f64,
    /// Otherwise it is in the way only of robots that set out after it began.
    is_reserved: bool,
}

impl Stays {
    fn room(&self) -> usize {
        self.starts.max(1)
    }

    /// A robot that took the last of the room, if it ran out at any moment after `since`.
    fn filled_by(&self, since: f64) -> Option<RobotId> {
        let recent = self.past.iter().rev().take_while(|stay| stay.until > since);
        let mut stays: Vec<_> = recent
            .chain(&self.present)
            .filter(|stay| stay.is_reserved || stay.from < since)
            .collect();
        let mut ends: Vec<_> = stays.iter().map(|stay| stay.until).collect();
        stays.sort_by(|a, b| a.from.total_cmp(&b.from));
        ends.sort_by(f64::total_cmp);
        let is_full = |&(begun, stay): &(usize, &Stay)| {
            begun >= self.room() + ends.partition_point(|&end| end <= stay.from)
        };
        (1..).zip(stays).find(is_full).map(|(_, stay)| stay.robot)
    }
}

impl Occupancy {
    pub(super) fn new(timing: Timing, team: usize) -> Self {
        Self { timing, team, now: 0.0, places: HashMap::new(), crossings: HashMap::new() }
    }

    /// Puts `robot` at `place`, which gets room for it if this `is_first_start`.
    pub(super) fn put(&mut self, robot: RobotId, place: PlaceId, is_first_start: bool) {
        self.places.entry(place).or_default().starts += usize::from(is_first_start);
        self.enter(robot, place, self.now, true);
    }

    fn enter(&mut self, robot: RobotId, place: PlaceId, from: f64, is_reserved: bool) {
        let stays = self.places.entry(place).or_default();
        // A dock with room for the whole team needs no books, which would be slow for a large one.
        if stays.starts < self.team {
            stays.present.push(Stay { robot, from, until: f64::INFINITY, is_reserved });
        } else {
            stays.present.clear();
        }
    }

    /// Frees what `robot` holds of `place`.
    pub(super) fn free(&mut self, robot: RobotId, place: PlaceId) {
        let stays = self.places.entry(place).or_default();
        let Some(at) = stays.present.iter().position(|stay| stay.robot == robot) else { return };
        if stays.room() == 1 {
            stays.past.clear();
        }
        stays.past.push(Stay { until: self.now, ..stays.present.swap_remove(at) });
    }

    /// Follows a move from `here` to `there`, which was under way between these two `lines`.
    /// It is checked only if it `is_reserved`.
    pub(super) fn cross(
        &mut self,
        world: &World,
        step: &Move,
        [here, there]: [PlaceId; 2],
        lines: [LineNumber; 2],
        is_reserved: bool,
    ) -> Result<(), String> {
        let [depart, arrive] = match (self.timing, step.depart.zip(step.arrive), step.round) {
            (Timing::Lines, ..) => lines.map(|line| line as f64),
            (_, Some((depart, arrive)), _) => [depart, arrive].map(Seconds::get),
            (_, None, Some(round)) => [round as f64 - 1.0, round as f64],
            (_, None, None) => [self.now, self.now + 1.0],
        };
        self.now = arrive;
        if here == there {
            return Ok(());
        } else if !is_reserved {
            self.enter(step.robot, there, arrive, false);
            self.free(step.robot, here);
            return Ok(());
        }
        let (robot, name) = (step.robot, |place| world.name(place));
        let is_dock = |place| self.places.get(&place).is_some_and(|stays| stays.starts > 0);
        if is_dock(here)
            && is_dock(there)
            && let Some((other, until)) = self.crossings.insert(edge(here, there), (robot, arrive))
            && until > depart
        {
            let (here, there) = (name(here), name(there));
            return Err(format!(
                "a collision: robots {other} and {robot} are both between {here:?} and {there:?}"
            ));
        }
        let stays = self.places.entry(there).or_default();
        if let Some(other) = stays.filled_by(depart).filter(|_| stays.starts < self.team) {
            let there = name(there);
            return Err(match stays.room() {
                1 => format!(
                    "a collision: robot {robot} goes to {there:?}, which robot {other} holds"
                ),
                room => format!(
                    "a collision: robot {robot} goes to {there:?}, whose {room} berths are held"
                ),
            });
        }
        self.enter(robot, there, depart, true);
        self.free(robot, here);
        Ok(())
    }
}

impl Walk<'_> {
    /// Checks a move between two `places` that was ordered at the line `ordered`.
    pub(super) fn check_collisions(
        &mut self,
        step: &Move,
        places @ [here, there]: [PlaceId; 2],
        ordered: LineNumber,
    ) -> Result<(), String> {
        // Where an unknown exit closes a loop, nobody can reserve its far end. A real robot must
        // look for itself, and the trace shows a collision only with one that stands still.
        let is_reserved = !self.header.traffic
            || self.header.is_simulated()
            || !self.visited[there.index()]
            || self.reported.known_since(edge(here, there)).is_some_and(|line| line < ordered);
        if !is_reserved && here != there {
            let robots = || self.robots.iter().filter(|robot| !robot.is_removed);
            let standing =
                robots().filter(|robot| robot.at == Some(there) && robot.departed.is_none());
            let room =
                self.robots.iter().filter(|robot| robot.origin == Some(there)).count().max(1);
            require(standing.count() < room, || {
                format!(
                    "a collision: robot {} goes to {:?}, where another stands",
                    step.robot, step.to
                )
            })?;
        }
        for occupancy in &mut self.occupancies {
            occupancy.cross(self.world, step, places, [ordered, self.line], is_reserved)?;
        }
        Ok(())
    }
}
