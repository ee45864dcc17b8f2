//! Drives robots around an environment to try every clause of the contract.

use std::collections::{HashSet, VecDeque};

use treescout_protocol::{ExitId, RobotId};

use super::{Breach, Clause, Ledger};
use crate::{Environment, EnvironmentError, Passage};

/// How many of the moves before a breach are kept.
const REMEMBERED: usize = 8;

/// The most moves that trying one exit takes: out, back, out and back.
const MOVES_PER_EXIT: u64 = 4;

/// What [`check_contract`] found.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
#[must_use = "a breach is reported here, and not by a panic"]
pub struct ContractReport {
    /// The first breach, which ended the check.
    pub breach: Option<Breach>,
    /// The robot that met the breach.
    pub robot: Option<RobotId>,
    /// The exits that this robot took last, oldest first. Empty without a breach.
    pub last_moves: Vec<String>,
    /// The places reached.
    pub places: usize,
    /// The exits found blocked.
    pub blocked: usize,
    /// The moves asked for, by all robots together.
    pub moves: u64,
    /// Whether every robot tried every exit, rather than stopping at the limit or at a breach.
    pub exhaustive: bool,
    /// Whether the start has a name. Without names a loop looks like an endless tree.
    pub named: bool,
}

/// Checks that environments keep the contract stated on [`Environment`].
///
/// Each of `robots` in turn walks the world depth first, in at most `max_moves` moves, ends at
/// the start, and is closed. It takes every exit twice and undoes every move, and all that it
/// sees is compared with what it and the robots before it saw. Give two or more to check that
/// they agree. A call that never returns is waited for.
///
/// ```
/// use treescout_agent::{DirectoryTree, check_contract};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> std::io::Result<()> {
/// let world = DirectoryTree::open("src")?;
/// let report = check_contract([world.robot(), world.robot()], 1000).await;
/// assert_eq!(report.breach, None);
/// # Ok(())
/// # }
/// ```
pub async fn check_contract<E: Environment>(
    robots: impl IntoIterator<Item = E>,
    max_moves: u64,
) -> ContractReport {
    let mut report = ContractReport { exhaustive: true, ..ContractReport::default() };
    let mut ledger = None;
    for (robot, mut environment) in (0..).map(RobotId).zip(robots) {
        let mut progress = Progress::default();
        let outcome = tour(&mut environment, &mut ledger, &mut progress, max_moves).await;
        environment.close().await;
        report.moves += progress.moves;
        report.named |= progress.named;
        report.exhaustive &= outcome.is_ok() && !progress.cut_short;
        if let Err(breach) = outcome {
            report.breach = Some(breach);
            report.robot = Some(robot);
            report.last_moves = progress.last_moves.into();
            break;
        }
    }
    if let Some(ledger) = ledger {
        (report.places, report.blocked) = (ledger.places(), ledger.blocked());
    }
    report
}

#[derive(Default)]
struct Progress {
    moves: u64,
    last_moves: VecDeque<String>,
    cut_short: bool,
    named: bool,
}

/// A place on the way from the start to the robot.
struct Stop {
    untried: std::ops::Range<u32>,
    back: Option<ExitId>,
}

impl Stop {
    fn new(exits: usize, back: Option<ExitId>) -> Self {
        Self { untried: 0..u32::try_from(exits).unwrap_or(u32::MAX), back }
    }

    fn next_exit(&mut self) -> Option<ExitId> {
        self.untried.by_ref().map(ExitId).find(|&exit| Some(exit) != self.back)
    }
}

async fn tour(
    environment: &mut dyn Environment,
    ledger: &mut Option<Ledger>,
    progress: &mut Progress,
    max_moves: u64,
) -> Result<(), Breach> {
    let start = environment.look().await.map_err(unanswered)?;
    progress.named = start.name.is_some();
    let ledger = ledger.get_or_insert_with(|| Ledger::new(&start));
    ledger.restart(&start)?;
    let mut visited = HashSet::from([ledger.here()]);
    let mut robot = Robot { environment, ledger, progress };
    let mut way = vec![Stop::new(start.exits.count(), None)];
    loop {
        let moves_home = way.len().saturating_sub(1) as u64;
        let can_afford = robot.progress.moves + MOVES_PER_EXIT + moves_home <= max_moves;
        let Some(stop) = way.last_mut() else { return Ok(()) };
        match stop.next_exit() {
            Some(exit) if can_afford => {
                let Some(mut next) = robot.try_exit(exit).await? else { continue };
                if !visited.insert(robot.ledger.here()) {
                    next.untried = 0..0;
                }
                way.push(next);
            }
            untried => {
                robot.progress.cut_short |= untried.is_some();
                if let Some(back) = way.pop().and_then(|stop| stop.back) {
                    robot.take(back).await?;
                    robot.look().await?;
                }
            }
        }
    }
}

/// An environment whose every answer goes through the ledger.
struct Robot<'a> {
    environment: &'a mut dyn Environment,
    ledger: &'a mut Ledger,
    progress: &'a mut Progress,
}

impl Robot<'_> {
    /// Takes `exit` twice, and ends beyond it unless it is blocked.
    async fn try_exit(&mut self, exit: ExitId) -> Result<Option<Stop>, Breach> {
        let Passage::Arrived { back, .. } = self.take(exit).await? else {
            self.look().await.map_err(|breach| match breach.clause {
                Clause::StablePlace => {
                    Breach::new(Clause::BlockedStays, format!("after a blocked move, {breach}"))
                }
                _ => breach,
            })?;
            self.take(exit).await?;
            return Ok(None);
        };
        self.look().await?;
        // No look between these two moves: a mission does not look at places that it knows.
        self.take(back).await?;
        self.take(exit).await?;
        Ok(Some(Stop::new(self.look().await?, Some(back))))
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, Breach> {
        self.progress.moves += 1;
        if self.progress.last_moves.len() == REMEMBERED {
            self.progress.last_moves.pop_front();
        }
        self.progress.last_moves.push_back(self.ledger.describe_exit(exit));
        let passage = self.environment.take(exit).await.map_err(unanswered)?;
        self.ledger.cross(exit, &passage)?;
        Ok(passage)
    }

    /// Looks around, and counts the exits.
    async fn look(&mut self) -> Result<usize, Breach> {
        let place = self.environment.look().await.map_err(unanswered)?;
        self.ledger.see(&place)?;
        Ok(place.exits.count())
    }
}

/// An adapter process keeps a ledger of its own, so its error may already name a clause.
fn unanswered(error: EnvironmentError) -> Breach {
    let named = error.downcast_ref::<Breach>().cloned();
    named.unwrap_or_else(|| Breach::new(Clause::Answers, error.to_string()))
}
