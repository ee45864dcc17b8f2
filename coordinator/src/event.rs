//! What happens in a mission, for traces and displays.

use std::io;

use treescout_protocol::{ExitId, NodeId, RobotId};

use crate::{Change, Mission, Summary};

/// Something that has happened. Events come in the order in which they took effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The map has changed.
    Mapped(Change),
    /// A robot has reported for the first time. Where it stands is a dock.
    Started(RobotId),
    /// A new agent has taken a robot's number. [`Mission::place`] says where it stands.
    Restarted(RobotId),
    /// The robot that has just started or restarted stands elsewhere than at the root.
    Placed(RobotId),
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
    /// A robot could not pass an exit that it or another robot may pass later.
    Hindered {
        /// Who tried.
        robot: RobotId,
        /// The place that has the exit.
        place: NodeId,
        /// The exit.
        exit: ExitId,
    },
    /// An exit has failed too often, and is not tried again unless the mission is resumed.
    GivenUp {
        /// The place that has the exit.
        place: NodeId,
        /// The exit.
        exit: ExitId,
    },
    /// A known place has an exit that had been overlooked.
    SeenLate {
        /// The place.
        place: NodeId,
        /// The exit.
        exit: ExitId,
    },
    /// A robot has asked to be led home.
    AskedHome(RobotId),
    /// A robot has docked, and is ready to go out again.
    Docked(RobotId),
    /// An operator has given [`Mission::latest_instruction`].
    Instructed,
    /// The policy starts afresh on what is left.
    FreshStart,
    /// Under traffic, a robot has been told to move, and holds its edge and both ends.
    Departed(RobotId),
    /// Under traffic, a robot has begun or ceased to wait for another.
    Waiting {
        /// Who waits.
        robot: RobotId,
        /// Who is in its way, if anyone still is.
        on: Option<RobotId>,
    },
}

/// Watches a mission run by a [`Dispatcher`](crate::Dispatcher). An error ends the mission.
pub trait Observer: Send {
    /// Called for each event, with the mission as it stands after the report or grant that
    /// caused it.
    fn observe(&mut self, mission: &Mission, event: Event) -> io::Result<()>;

    /// Called between batches of events, which is the time to pass on what has been buffered.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Called between batches of events, even if there were none, and once more after
    /// [`finish`](Self::finish). It is the time to answer questions about the mission.
    fn glance(&mut self, _mission: &Mission) {}

    /// Called once, however the mission ended.
    fn finish(&mut self, _summary: &Summary) -> io::Result<()> {
        Ok(())
    }
}
