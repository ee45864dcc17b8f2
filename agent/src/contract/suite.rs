//! Drives robots around an environment to try every clause of the contract.

use std::collections::HashSet;

use treescout_protocol::RobotId;

use super::record::Record;
use super::tour::{Tour, unanswered};
use super::{Breach, ContractNote};
use crate::Environment;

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
    /// Whether every robot tried every exit, other than those behind one that is blocked.
    pub exhaustive: bool,
    /// Whether the start has a name. Without names a loop looks like an endless tree.
    pub named: bool,
    /// Whether the limit on moves kept a robot from an exit.
    pub at_limit: bool,
    /// What happened that the contract allows.
    pub notes: Vec<ContractNote>,
    /// The robots that did not end at their docks, for a breach or for want of an open way.
    pub stranded: Vec<Stranded>,
}

/// A robot that a check has left away from its dock.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Stranded {
    /// The robot.
    pub robot: RobotId,
    /// Where it was last known to be, in words.
    pub place: String,
}

/// Checks that environments keep the contract stated on [`Environment`].
///
/// Each of `robots` in turn walks the world depth first, ends where it started, and is closed. It
/// crosses each passage there, back and there again, and all that it sees is compared with what it
/// and the robots before it saw. Give two or more to check that they agree. As in a mission, a
/// blocked move is tried again, and a robot that asks is led home to dock.
///
/// A robot makes at most `max_moves` moves, unless its way home turns out to be blocked. If no way
/// is open, it is [`stranded`](ContractReport::stranded). A call that never returns is waited for.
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
    let (mut record, mut blocked) = (Record::default(), HashSet::new());
    for (robot, mut environment) in (0..).map(RobotId).zip(robots) {
        let outcome = async {
            let seen = environment.look().await.map_err(unanswered)?;
            report.named |= seen.name.is_some();
            let start = record.start(&seen)?;
            let mut tour = Tour::new(&mut environment, &mut record, &mut blocked, start);
            let outcome = tour.run(max_moves).await;
            report.moves += tour.moves;
            report.exhaustive &= !tour.has_skipped;
            report.at_limit |= tour.is_at_limit;
            report.stranded.extend(tour.place_if_out().map(|place| Stranded { robot, place }));
            outcome.inspect_err(|_| report.last_moves = tour.last_moves.into())
        };
        let outcome: Result<(), Breach> = outcome.await;
        environment.close().await;
        if let Err(breach) = outcome {
            (report.breach, report.robot, report.exhaustive) = (Some(breach), Some(robot), false);
            break;
        }
    }
    ContractReport {
        places: record.places(),
        blocked: blocked.len(),
        notes: record.notes.0,
        ..report
    }
}
