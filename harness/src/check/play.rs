//! One run, watched for every kind of violation.

use std::collections::{HashMap, HashSet};

use treescout_protocol::RobotId;

use super::state::{Fingerprinter, State};
use super::{Violation, Worst};
use crate::Script;

/// A state of up to this size is looked up after every move, and a larger one less often, so that
/// looking for a livelock costs about the same for each move.
const SMALL_STATE: u64 = 128;

/// A violation, and the turns that lead to it.
pub(super) struct Witness {
    pub(super) violation: Violation,
    pub(super) script: Script,
}

impl Witness {
    /// The violation shows in the last of `turns`.
    pub(super) fn at_last_turn(violation: Violation, turns: &[RobotId]) -> Self {
        let alone = usize::from(matches!(violation, Violation::Stranded(_)));
        Self::repeating(violation, turns, turns.len() - alone)
    }

    /// The violation shows when the turns from number `from` on are repeated.
    pub(super) fn repeating(violation: Violation, turns: &[RobotId], from: usize) -> Self {
        Self { violation, script: Script::new(&turns[..from], &turns[from..]) }
    }
}

pub(super) struct Play<'a> {
    pub(super) state: State<'a>,
    pub(super) turns: Vec<RobotId>,
    /// How many turns there had been after the latest move.
    moved_at: usize,
    /// By robot, how many turns there had been after it last waited.
    waited_at: Vec<usize>,
    /// How many robots have waited since the latest move.
    waiting: usize,
    /// The moves since the map last grew, and states among them with their numbers of turns.
    barren_moves: u64,
    seen: HashMap<u128, usize>,
    fingerprinter: Fingerprinter,
}

impl<'a> Play<'a> {
    pub(super) fn new(state: State<'a>) -> Self {
        Self {
            waited_at: vec![0; state.mission.robots().len()],
            state,
            turns: Vec::new(),
            moved_at: 0,
            waiting: 0,
            barren_moves: 0,
            seen: HashMap::new(),
            fingerprinter: Fingerprinter::default(),
        }
    }

    /// Plays `turns`, until they end or the run is over.
    pub(super) fn follow(
        &mut self,
        turns: impl IntoIterator<Item = RobotId>,
    ) -> Result<(), Witness> {
        for robot in turns {
            if self.state.is_over() {
                break;
            }
            let nodes = self.state.mission.map().node_count();
            self.turns.push(robot);
            match self.state.turn(robot) {
                Ok(true) => self.note_move(self.state.mission.map().node_count() > nodes)?,
                Ok(false) => self.note_wait(robot)?,
                Err(violation) => return Err(Witness::at_last_turn(violation, &self.turns)),
            }
        }
        Ok(())
    }

    /// Judges the run, if it has come to its end.
    pub(super) fn finish(self) -> Result<Worst, Witness> {
        match self.state.is_over().then(|| self.state.judge()) {
            Some(Err(violation)) => Err(Witness::at_last_turn(violation, &self.turns)),
            _ => Ok(Worst { moves: self.state.moves, turns: self.turns }),
        }
    }

    fn note_move(&mut self, has_grown: bool) -> Result<(), Witness> {
        (self.moved_at, self.waiting) = (self.turns.len(), 0);
        if has_grown {
            self.barren_moves = 0;
            self.seen = HashMap::new();
        }
        self.barren_moves += 1;
        if self.barren_moves.is_multiple_of(self.state.size().div_ceil(SMALL_STATE)) {
            let fingerprint = self.fingerprinter.of(&self.state.mission);
            if let Some(from) = self.seen.insert(fingerprint, self.turns.len()) {
                return Err(Witness::repeating(Violation::Livelock, &self.turns, from));
            }
        }
        Ok(())
    }

    fn note_wait(&mut self, robot: RobotId) -> Result<(), Witness> {
        let before = std::mem::replace(&mut self.waited_at[robot.index()], self.turns.len());
        self.waiting += usize::from(before <= self.moved_at);
        if self.waiting < self.waited_at.len() || self.state.is_over() {
            return Ok(());
        }
        // A robot may have taken steps that cost no move, or handed over its job, and so given an
        // earlier one work.
        let (mut ahead, mut seen) = (self.state.clone(), HashSet::new());
        while ahead.mission.robots().all(|robot| ahead.turn(robot) == Ok(false)) {
            if !ahead.has_bodies() || !seen.insert(self.fingerprinter.of(&ahead.mission)) {
                return Err(Witness::repeating(ahead.standstill(), &self.turns, self.moved_at));
            }
        }
        (self.moved_at, self.waiting) = (self.turns.len(), 0);
        Ok(())
    }
}
