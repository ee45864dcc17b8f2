//! What the robots did and when, at longer intervals if there is too much of it.
//!
//! Time is in *ticks*: rounds under a synchronous schedule, and otherwise moves. Under a simulated
//! clock, each tally also says what the time was, and the page turns ticks into seconds.

use serde::{Serialize, Serializer};
use treescout_protocol::{NodeId, RobotId, Seconds};

use super::drawn_map::PlaceIndex;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum State {
    Active,
    Lost,
    Home,
}

/// A new value for one aspect of a robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fact {
    /// The place that it has walked to, and under a simulated clock, when it set out.
    Position(PlaceIndex, Option<Seconds>),
    /// The place at which it has started or restarted.
    Start(PlaceIndex),
    /// The place that is its target, or the place just above a target that is no place.
    Target(PlaceIndex, Option<NodeId>),
    /// Its target is a node of which the trace has not yet told where it lies.
    UnknownTarget,
    State(State),
    WaitsFor(Option<RobotId>),
    /// Whether it has asked to be led home, and has not docked since.
    Docking(bool),
}

impl Fact {
    pub(super) const ASPECTS: usize = 5;

    pub(super) fn aspect(self) -> usize {
        match self {
            Self::Position(..) | Self::Start(_) => 0,
            Self::Target(..) | Self::UnknownTarget => 1,
            Self::State(_) => 2,
            Self::WaitsFor(_) => 3,
            Self::Docking(_) => 4,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub(super) tick: u64,
    pub(super) robot: RobotId,
    pub(super) fact: Fact,
}

impl Serialize for Change {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let (tick, robot, aspect) = (self.tick, self.robot, self.fact.aspect());
        match self.fact {
            Fact::Position(spot, None) | Fact::Target(spot, None) => {
                (tick, robot, aspect, spot).serialize(out)
            }
            Fact::Target(spot, Some(node)) => (tick, robot, aspect, spot, node).serialize(out),
            Fact::Position(spot, Some(depart)) => {
                (tick, robot, aspect, spot, depart).serialize(out)
            }
            Fact::Start(spot) => (tick, robot, aspect, spot, ()).serialize(out),
            Fact::UnknownTarget => (tick, robot, aspect, ()).serialize(out),
            Fact::WaitsFor(other) => (tick, robot, aspect, other).serialize(out),
            Fact::Docking(is_docking) => (tick, robot, aspect, is_docking).serialize(out),
            Fact::State(state) => (tick, robot, aspect, state).serialize(out),
        }
    }
}

/// The running totals at the end of a tick.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Totals {
    pub(super) tick: u64,
    pub(super) nodes: u64,
    pub(super) moves: u64,
    pub(super) seconds: Option<Seconds>,
}

impl Serialize for Totals {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.seconds {
            Some(seconds) => (self.tick, self.nodes, self.moves, seconds).serialize(out),
            None => (self.tick, self.nodes, self.moves).serialize(out),
        }
    }
}

pub(super) struct Timeline {
    /// The most changes and tallies together.
    limit: usize,
    /// How many robots, from robot 0 up, are followed.
    pub(super) robots: usize,
    /// The record is exact at every multiple of this many ticks.
    pub(super) stride: u64,
    pub(super) changes: Vec<Change>,
    /// Of the ticks that are over.
    pub(super) tallies: Vec<Totals>,
    pub(super) now: Totals,
}

impl Timeline {
    pub(super) fn new(robots: usize, limit: usize) -> Self {
        let (changes, tallies) = (Vec::new(), Vec::new());
        Self { limit, robots, stride: 1, changes, tallies, now: Totals::default() }
    }

    /// Counts a move in `tick`. Time never runs backwards.
    pub(super) fn count_move(&mut self, tick: u64, seconds: Option<Seconds>) {
        if tick > self.now.tick {
            self.tallies.push(self.now);
            self.now.tick = tick;
        }
        self.now.moves += 1;
        self.now.seconds = self.now.seconds.max(seconds);
    }

    pub(super) fn note(&mut self, robot: RobotId, fact: Fact) {
        if robot.index() < self.robots {
            self.changes.push(Change { tick: self.now.tick, robot, fact });
        }
    }

    /// Follows the places to their new spots.
    pub(super) fn relocate(&mut self, moved: &[PlaceIndex]) {
        for change in &mut self.changes {
            if let Fact::Position(spot, _) | Fact::Start(spot) | Fact::Target(spot, _) =
                &mut change.fact
            {
                *spot = moved[spot.index()];
            }
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.len() > self.limit
    }

    /// Lengthens the stride until half the limit is left.
    pub(super) fn thin(&mut self) {
        self.coalesce();
        while self.len() > self.limit / 2 && self.stride < self.now.tick {
            self.stride *= 2;
            self.coalesce();
        }
    }

    /// Keeps, of each stride, only the last tally and the last value of each robot's aspects.
    pub(super) fn coalesce(&mut self) {
        let window = |tick: u64| Some(tick.div_ceil(self.stride));
        let mut latest = vec![[None; Fact::ASPECTS]; self.robots];
        keep_backwards(&mut self.changes, |change| {
            let latest = &mut latest[change.robot.index()][change.fact.aspect()];
            std::mem::replace(latest, window(change.tick)) != *latest
        });
        let mut latest = None;
        keep_backwards(&mut self.tallies, |tally| {
            std::mem::replace(&mut latest, window(tally.tick)) != latest
        });
    }

    fn len(&self) -> usize {
        self.changes.len() + self.tallies.len()
    }
}

/// [`Vec::retain`], visiting the last item first.
fn keep_backwards<T>(items: &mut Vec<T>, keep: impl FnMut(&T) -> bool) {
    items.reverse();
    items.retain(keep);
    items.reverse();
}
