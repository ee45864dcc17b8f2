//! The way from the root to where a robot stands.

use serde::{Deserialize, Serialize};
use treescout_protocol::{ExitId, Report, Sighting};

use crate::{Agent, Environment, EnvironmentError, Passage};

/// Where an agent left off. With it, a new robot at the root can carry on as that agent, so that
/// a simulation that was paused goes on with the very moves it would have made.
///
/// Not part of the stable API: it is public for the runtimes.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bookmark {
    report: Report,
    trail: Trail,
}

impl Bookmark {
    /// Moves a robot's bookmark on to its next `report`, which it made after taking `exit`.
    pub fn advance(bookmark: &mut Option<Self>, report: &Report, exit: Option<ExitId>) {
        let earlier = bookmark.take().filter(|_| report.seq > 0);
        let mut trail = earlier.map(Self::into_trail).unwrap_or_default();
        if let Sighting::Surveyed { back, .. } | Sighting::Arrived { back, .. } = report.sighting
            && let Some(exit) = exit
        {
            trail.record(exit, back);
        }
        *bookmark = Some(Self { report: report.clone(), trail });
    }

    /// Walks a robot from the root to the bookmark, and returns the agent as it was there.
    pub async fn resume(
        &self,
        environment: &mut dyn Environment,
    ) -> Result<Agent, EnvironmentError> {
        for &(exit, back) in &self.trail.0 {
            step(environment, exit, back).await?;
        }
        Ok(Agent::after(self.report.clone()))
    }

    pub(crate) fn into_trail(self) -> Trail {
        self.trail
    }
}

/// The exits out and in that took a robot from the root to where it stands, without the steps
/// that it took back.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Trail(Vec<(ExitId, ExitId)>);

impl Trail {
    /// Notes that the robot left by `exit` and came in by `back`.
    pub(crate) fn record(&mut self, exit: ExitId, back: ExitId) {
        if self.0.pop_if(|&mut (_, way_back)| way_back == exit).is_none() {
            self.0.push((exit, back));
        }
    }

    /// Walks the robot back to the root.
    pub(crate) async fn retrace(
        &mut self,
        environment: &mut dyn Environment,
    ) -> Result<(), EnvironmentError> {
        while let Some((exit, back)) = self.0.pop() {
            step(environment, back, exit).await?;
        }
        Ok(())
    }
}

async fn step(
    environment: &mut dyn Environment,
    exit: ExitId,
    expected: ExitId,
) -> Result<(), EnvironmentError> {
    match environment.take(exit).await? {
        Passage::Arrived { back, .. } if back == expected => Ok(()),
        _ => Err(EnvironmentError::new(format!("exit {exit} no longer leads where it did"))),
    }
}
