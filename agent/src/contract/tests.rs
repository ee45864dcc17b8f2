//! Breaks each clause on purpose, and sees the suite name it.

use treescout_protocol::{Exit, ExitId, Exits, Name, Place, RobotId};

use crate::{
    Clause, ContractReport, Environment, EnvironmentError, NoteKind, Passage, async_trait,
    check_contract,
};

/// For each room and exit, the room and exit at the other end. Rooms 0, 1 and 2 form a loop, and
/// room 3 has a blocked exit and an exit to itself.
const ROOMS: [&[Option<(usize, u32)>]; 4] = [
    &[Some((1, 0)), Some((2, 1))],
    &[Some((0, 0)), Some((2, 0))],
    &[Some((1, 1)), Some((0, 1)), Some((3, 0))],
    &[Some((2, 2)), None, Some((3, 2))],
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    None,
    Fails,
    StartsElsewhere,
    GrowsAnExit,
    ReordersExits,
    ArrivesUnderAnotherName,
    SharesAName,
    ExitMoves,
    ExitOpens,
    ExitCloses,
    WrongBack,
    BackOutOfRange,
    OneWay,
    WrongDestination,
    MovesWhenBlocked,
}

struct House {
    flaw: Flaw,
    room: usize,
    taken: Vec<(usize, u32)>,
}

impl House {
    fn new(flaw: Flaw) -> Self {
        Self { flaw, room: usize::from(flaw == Flaw::StartsElsewhere), taken: Vec::new() }
    }

    fn name(&self, room: usize) -> Name {
        let room = if self.flaw == Flaw::SharesAName && room == 3 { 1 } else { room };
        format!("room {room}").into()
    }
}

#[async_trait]
impl Environment for House {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        let describe = |(index, end): (usize, &Option<(usize, u32)>)| {
            let exit = Exit::labelled(format!("door {index}"));
            match (end, self.flaw) {
                (Some((3, _)), Flaw::WrongDestination) => exit.leading_to("room 0"),
                (Some((room, _)), Flaw::None) => exit.leading_to(self.name(*room)),
                _ => exit,
            }
        };
        let mut exits: Vec<_> = ROOMS[self.room].iter().enumerate().map(describe).collect();
        match self.flaw {
            Flaw::GrowsAnExit if self.taken.len() > 2 => exits.push(Exit::default()),
            Flaw::ReordersExits if self.room == 2 => exits.reverse(),
            _ => {}
        }
        Ok(Place::new(Exits::Listed(exits)).named(self.name(self.room)))
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        let door = (self.room, exit.0);
        let again = self.taken.contains(&door);
        self.taken.push(door);
        let end = match (self.flaw, door) {
            (Flaw::Fails, (2, _)) => return Err(EnvironmentError::new("flat battery")),
            (Flaw::ExitMoves, (2, 2)) if again => Some((0, 1)),
            (Flaw::ExitOpens, (2, 2)) if !again => None,
            (Flaw::ExitCloses, (2, 2)) if again => None,
            (Flaw::WrongBack, (0, 0)) => Some((1, 1)),
            (Flaw::BackOutOfRange, (0, 0)) => Some((1, 7)),
            (Flaw::OneWay, (3, 0)) => None,
            _ => ROOMS[self.room][exit.index()],
        };
        let Some((room, back)) = end else {
            if self.flaw == Flaw::MovesWhenBlocked {
                self.room = 0;
            }
            return Ok(Passage::Blocked);
        };
        self.room = room;
        let name = (self.flaw != Flaw::ArrivesUnderAnotherName).then(|| self.name(room));
        Ok(Passage::Arrived { back: ExitId(back), name })
    }
}

async fn check(flaws: &[Flaw]) -> ContractReport {
    check_contract(flaws.iter().map(|&flaw| House::new(flaw)), 1000).await
}

#[tokio::test]
async fn a_sound_world_passes_and_is_covered() {
    let report = check(&[Flaw::None, Flaw::None]).await;
    assert_eq!(report.breach, None);
    assert_eq!((report.places, report.blocked, report.exhaustive), (4, 1, true));
}

#[tokio::test]
async fn each_flaw_of_one_robot_is_caught() {
    for (flaw, clause, words) in [
        (Flaw::Fails, Clause::Answers, "flat battery"),
        (Flaw::GrowsAnExit, Clause::StablePlace, "`room 1` had 2 exits"),
        (Flaw::ArrivesUnderAnotherName, Clause::StablePlace, "but sees `room 1`"),
        (Flaw::SharesAName, Clause::StablePlace, "`room 1` had 2 exits"),
        (Flaw::ExitMoves, Clause::StableExit, "came out at `room 0`"),
        (Flaw::WrongBack, Clause::WayBack, "exit `door 1` of `room 1`, given as `back`"),
        (Flaw::BackOutOfRange, Clause::WayBack, "`back` is exit 7"),
        (Flaw::WrongDestination, Clause::Destination, "`room 0`, but leads to `room 3`"),
        (Flaw::MovesWhenBlocked, Clause::BlockedStays, "at `room 3`, but sees `room 0`"),
    ] {
        let report = check(&[flaw]).await;
        let breach = report.breach.unwrap_or_else(|| panic!("{flaw:?} went unnoticed"));
        assert_eq!(breach.clause, clause, "{flaw:?}: {breach}");
        assert!(breach.detail.contains(words), "{flaw:?}: {breach}");
        assert!(!report.exhaustive && !report.last_moves.is_empty());
    }
}

#[tokio::test]
async fn what_a_mission_copes_with_is_noted_and_a_robot_left_out_is_named() {
    for (flaw, kind, stranded) in [
        (Flaw::ExitOpens, NoteKind::Reopened, None),
        (Flaw::ExitCloses, NoteKind::Closed, None),
        (Flaw::OneWay, NoteKind::OneWay, Some("`room 3`")),
        (Flaw::StartsElsewhere, NoteKind::OtherDock, None),
    ] {
        let team = if kind == NoteKind::OtherDock { vec![Flaw::None, flaw] } else { vec![flaw] };
        let report = check(&team).await;
        assert_eq!(report.breach, None, "{flaw:?}");
        assert_eq!(report.notes.iter().map(|note| note.kind).collect::<Vec<_>>(), [kind]);
        assert_eq!(report.stranded.first().map(|robot| &*robot.place), stranded);
    }
}

#[tokio::test]
async fn robots_that_disagree_are_caught() {
    let report = check(&[Flaw::None, Flaw::ReordersExits]).await;
    assert_eq!(report.breach.map(|breach| breach.clause), Some(Clause::StablePlace));
    assert_eq!(report.robot, Some(RobotId(1)));
    let report = check_contract([Corridor(&mut 0), Corridor(&mut 1)], 20).await;
    assert_eq!(report.breach.map(|breach| breach.clause), Some(Clause::SameStart));
}

/// A corridor without names or end.
struct Corridor<'a>(&'a mut u64);

#[async_trait]
impl Environment for Corridor<'_> {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        Ok(Place::new(Exits::Plain(if *self.0 == 0 { 1 } else { 2 })))
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        *self.0 = if exit == ExitId(0) { *self.0 + 1 } else { *self.0 - 1 };
        Ok(Passage::Arrived { back: ExitId(1 - exit.0), name: None })
    }
}

#[tokio::test]
async fn an_endless_world_is_left_within_the_limit_with_the_robot_home() {
    let mut depth = 0;
    let report = check_contract([Corridor(&mut depth)], 102).await;
    assert_eq!(report.breach, None);
    assert_eq!((report.moves, report.places, report.exhaustive, depth), (100, 26, false, 0));
}
