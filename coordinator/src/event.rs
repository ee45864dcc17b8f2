//! What happens in a mission, for traces and displays.

use std::io;

use treescout_protocol::{NodeId, RobotId};

use crate::{Change, Mission, Summary};

/// Something that has happened. Events come in the order in which they took effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The map has changed.
    Mapped(Change),
    /// A robot has reported from the root for the first time.
    Started(RobotId),
    /// A new agent has taken a robot's number, and stands at the root.
    Restarted(RobotId),
    /// A robot has walked an edge and reported its arrival.
    Moved {
        /// Who walked.
        robot: RobotId,
        /// The place it left.
        from: NodeId,
        /// The place it reached.
        to: NodeId,
    },
    /// The policy has given a robot a new target, which may be a node that nobody has reached yet.
    Retargeted {
        /// Whose target changed.
        robot: RobotId,
        /// The new target.
        target: NodeId,
    },
    /// A robot is home and has been told to finish.
    Finished(RobotId),
    /// A robot no longer counts as connected.
    Lost(RobotId),
    /// A lost robot is connected again.
    Rejoined(RobotId),
    /// A heartbeat has come from a robot. No journal or trace keeps these.
    Heard(RobotId),
    /// A round of a synchronous schedule begins. Rounds are numbered from 1.
    Round(u64),
}

/// Watches a mission run by a [`Dispatcher`](crate::Dispatcher). An error ends the mission.
pub trait Observer: Send {
    /// Called for each event, with the mission as it stands after the report or grant that
    /// caused it.
    fn observe(&mut self, mission: &Mission, event: Event) -> io::Result<()>;

    /// Called once, however the mission ended.
    fn finish(&mut self, _summary: &Summary) -> io::Result<()> {
        Ok(())
    }
}
