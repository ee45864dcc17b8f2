//! One robot's walk: depth first, round what is blocked, and home whenever it asks.

use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::Range;
use std::time::Duration;

use treescout_protocol::{ExitId, Length};

use super::notes::NoteKind;
use super::record::{End, Numbering, PlaceId, Record};
use super::routes::Routes;
use super::{Breach, Clause};
use crate::{Environment, EnvironmentError, Passage, Request};

/// How many of the moves before a breach are kept.
const REMEMBERED: usize = 8;

/// The most moves that trying one exit takes: out, back, out and back.
const MOVES_PER_EXIT: u64 = 4;

/// How often an exit is tried if it is blocked for now, or has been passed before.
const TRIES: u32 = 8;

/// The pause after a move that was blocked for now. It doubles with each further try.
const FIRST_PAUSE: Duration = Duration::from_millis(10);

/// Some exits of one place that are still to be taken.
struct Task {
    place: PlaceId,
    exits: Range<u32>,
    purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Try,
    Undo,
    Repeat,
}

pub(super) struct Tour<'a> {
    environment: &'a mut dyn Environment,
    record: &'a mut Record,
    /// The exits that are blocked for good, as far as any robot has found.
    blocked: &'a mut HashSet<End>,
    routes: Routes,
    dock: PlaceId,
    here: PlaceId,
    numbering: Numbering,
    /// The next is the last.
    tasks: Vec<Task>,
    /// How many exits of each place have become tasks.
    planned: HashMap<PlaceId, u32>,
    /// Both ends of each passage that this robot has tried.
    tried: HashSet<End>,
    /// The exits that were blocked for now through all their tries.
    given_up: Vec<End>,
    wants_to_dock: bool,
    /// Whether it has done a task since it left its dock, and how far out it cannot.
    has_worked: bool,
    range: Option<Length>,
    pub(super) moves: u64,
    pub(super) last_moves: VecDeque<String>,
    pub(super) has_skipped: bool,
    pub(super) is_at_limit: bool,
}

impl<'a> Tour<'a> {
    pub(super) fn new(
        environment: &'a mut dyn Environment,
        record: &'a mut Record,
        blocked: &'a mut HashSet<End>,
        (dock, numbering): (PlaceId, Numbering),
    ) -> Self {
        Self {
            routes: Routes::new(record, dock),
            environment,
            record,
            blocked,
            dock,
            here: dock,
            numbering,
            tasks: Vec::new(),
            planned: HashMap::new(),
            tried: HashSet::new(),
            given_up: Vec::new(),
            wants_to_dock: false,
            has_worked: false,
            range: None,
            moves: 0,
            last_moves: VecDeque::new(),
            has_skipped: false,
            is_at_limit: false,
        }
    }

    /// Where the robot was last known to be, unless that is its dock.
    pub(super) fn place_if_out(&self) -> Option<String> {
        (self.here != self.dock).then(|| self.record.describe_place(self.here))
    }

    /// Walks until nothing is left that it can do, and then home if a way is open.
    pub(super) async fn run(&mut self, max_moves: u64) -> Result<(), Breach> {
        self.plan();
        loop {
            if !self.wants_to_dock
                && let Some((end, purpose)) = self.next_task()
            {
                self.work(end, purpose, max_moves).await?;
                continue;
            }
            self.go_home().await?;
            let can_go_on = self.here == self.dock && self.wants_to_dock && self.dock().await?;
            if !can_go_on && (self.wants_to_dock || self.tasks.is_empty()) {
                self.has_skipped |= self.next_task().is_some();
                return Ok(());
            }
        }
    }

    /// Makes tasks of the exits here that are new to this robot.
    fn plan(&mut self) {
        let exits = self.record.exits(self.here);
        let exits = self.planned.insert(self.here, exits).unwrap_or(0)..exits;
        if !exits.is_empty() {
            self.tasks.push(Task { place: self.here, exits, purpose: Purpose::Try });
        }
    }

    fn push(&mut self, (place, ExitId(exit)): End, purpose: Purpose) {
        self.tasks.push(Task { place, exits: exit..exit + 1, purpose });
    }

    fn next_task(&mut self) -> Option<(End, Purpose)> {
        loop {
            let Task { place, exits, purpose } = self.tasks.last_mut()?;
            match exits.next().map(|exit| (*place, ExitId(exit))) {
                None => drop(self.tasks.pop()),
                Some(end) if *purpose == Purpose::Try && self.tried.contains(&end) => {}
                Some(end) if self.routes.is_shut(end) => {}
                Some(end) => return Some((end, *purpose)),
            }
        }
    }

    /// Goes to the exit `end` and takes it. If something comes between, the task is kept for later.
    async fn work(&mut self, end: End, purpose: Purpose, max_moves: u64) -> Result<(), Breach> {
        let home = self.routes.home(end.0);
        let is_in_range = self.range.zip(home).is_none_or(|(range, home)| home.length < range);
        let route = self.routes.between(self.record, self.here, end.0).filter(|_| is_in_range);
        let Some(mut route) = route else {
            self.has_skipped |= purpose == Purpose::Try;
            return Ok(());
        };
        let rest = match self.record.link(end).filter(|_| purpose != Purpose::Try) {
            Some(link) => 1 + self.routes.home(link.far.0).unwrap_or_default().moves,
            None => MOVES_PER_EXIT + home.unwrap_or_default().moves,
        };
        if self.moves + route.len() as u64 + rest > max_moves {
            (self.has_skipped, self.is_at_limit) = (true, true);
            // The place's other exits cost as much.
            self.tasks.pop();
            return Ok(());
        }
        while let Some(next) = route.pop() {
            if self.pass(next, true).await?.is_none() || self.wants_to_dock {
                self.judge_range();
                self.push(end, purpose);
                return Ok(());
            }
        }
        // Undoing asks for no survey, since a mission does not look at places that it knows.
        let far = self.pass(end, purpose != Purpose::Undo).await?;
        self.has_worked = true;
        if let Some(far) = far.filter(|_| purpose == Purpose::Try) {
            self.tried.extend([end, far]);
            self.push(end, Purpose::Repeat);
            self.push(far, Purpose::Undo);
        }
        Ok(())
    }

    /// A robot that turns back on its way from the dock to its first task will never get further.
    fn judge_range(&mut self) {
        if self.wants_to_dock && !self.has_worked {
            let reached = self.routes.home(self.here).map(|home| home.length);
            self.range = self.range.into_iter().chain(reached).min();
            self.record.notes.add(NoteKind::OutOfRange, self.record.describe_place(self.here));
        }
    }

    /// What was blocked for now gets its tries again, before the robot is left out.
    async fn go_home(&mut self) -> Result<(), Breach> {
        for is_last_chance in [false, true] {
            if is_last_chance && self.here != self.dock {
                self.routes.set_shut(self.record, self.given_up.drain(..), false);
            }
            while let Some(exit) = self.routes.home(self.here).and_then(|home| home.exit) {
                self.pass(exit, true).await?;
            }
        }
        Ok(())
    }

    /// Returns whether the robot is ready to go out again.
    async fn dock(&mut self) -> Result<bool, Breach> {
        let seen = self.environment.dock().await.map_err(unanswered)?;
        let kind = if seen.is_some() { NoteKind::Docked } else { NoteKind::Retired };
        self.record.notes.add(kind, self.record.describe_place(self.here));
        let Some(seen) = seen else { return Ok(false) };
        self.numbering = self.record.see(self.here, &seen)?;
        (self.wants_to_dock, self.has_worked) = (false, false);
        self.plan();
        Ok(true)
    }

    /// Tries `end` until the robot is through, and returns the other end. Otherwise shuts it.
    async fn pass(&mut self, end: End, survey: bool) -> Result<Option<End>, Breach> {
        let (mut pause, mut seemed_final) = (Duration::ZERO, self.blocked.contains(&end));
        let link = self.record.link(end);
        for tries in 1.. {
            let passage = match self.travel(end, survey, pause).await? {
                Ok(far) => {
                    self.note_crossing(end, far, seemed_final);
                    return Ok(Some(far));
                }
                Err(passage) => passage,
            };
            let kind = match passage {
                Passage::BlockedForMe => NoteKind::BlockedForMe,
                Passage::BlockedNow if tries < TRIES => {
                    self.note(NoteKind::BlockedNow, end);
                    pause = FIRST_PAUSE.max(2 * pause);
                    continue;
                }
                Passage::BlockedNow => {
                    self.given_up.push(end);
                    self.has_skipped = true;
                    NoteKind::GivenUp
                }
                _ if tries < if link.is_some() { TRIES } else { 2 } => {
                    seemed_final = true;
                    continue;
                }
                _ => {
                    self.blocked.insert(end);
                    let Some(link) = link else { break };
                    if link.is_taken { NoteKind::Closed } else { NoteKind::OneWay }
                }
            };
            self.note(kind, end);
            break;
        }
        self.routes.set_shut(self.record, [end], true);
        Ok(None)
    }

    fn note_crossing(&mut self, end: End, far: End, seemed_final: bool) {
        if seemed_final {
            self.blocked.remove(&end);
            self.note(NoteKind::Reopened, end);
        }
        // A crossing outweighs a failure from the other side, which is then tried once more.
        if self.blocked.contains(&far) && !self.tried.contains(&far) {
            self.routes.set_shut(self.record, [far], false);
        }
    }

    fn note(&mut self, kind: NoteKind, end: End) {
        self.record.notes.add(kind, self.record.describe(end));
    }

    /// Asks for one move. Returns the end that the robot came out at, or how it was blocked.
    async fn travel(
        &mut self,
        end: End,
        survey: bool,
        pause: Duration,
    ) -> Result<Result<End, Passage>, Breach> {
        self.moves += 1;
        if self.last_moves.len() == REMEMBERED {
            self.last_moves.pop_front();
        }
        self.last_moves.push_back(self.record.describe(end));
        let own = self.numbering.as_ref().map_or(Some(end.1), |numbers| {
            (0..).map(ExitId).zip(numbers).find(|(_, number)| **number == end.1).map(|(own, _)| own)
        });
        let mut request = Request::new(own.unwrap_or(ExitId::UNSEEN), survey);
        request.label = self.record.label(end).filter(|_| own.is_none()).cloned();
        (request.home, request.pause) =
            (self.routes.home(self.here).map(|home| home.length), pause);
        let answer = self.environment.travel(&request).await.map_err(unanswered)?;
        self.wants_to_dock |= answer.recall;
        let Passage::Arrived { back, name } = &answer.passage else {
            let seen = self.environment.look().await.map_err(unanswered)?;
            self.numbering =
                self.record.see(self.here, &seen).map_err(|breach| match breach.clause {
                    Clause::StablePlace => {
                        Breach::new(Clause::BlockedStays, format!("after a blocked move, {breach}"))
                    }
                    _ => breach,
                })?;
            return Ok(Err(answer.passage));
        };
        let (far, numbering) =
            self.record.cross(end, (*back, name.as_ref()), answer.place.as_ref(), answer.length)?;
        (self.here, self.numbering) = (far.0, numbering);
        self.routes.add(self.record, [end, far]);
        self.plan();
        Ok(Ok(far))
    }
}

/// An adapter process checks the form of its replies, so its error may already name a clause.
pub(super) fn unanswered(error: EnvironmentError) -> Breach {
    let named = error.downcast_ref::<Breach>().cloned();
    named.unwrap_or_else(|| Breach::new(Clause::Answers, error.to_string()))
}
