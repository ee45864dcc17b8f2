//! Whether the mission is over, and how it went.

use treescout_protocol::{NodeId, RobotId};

use super::{Dispatcher, Pacing, Presence};
use crate::{Ending, Fault, LeftOut, Mission, Summary};

/// Where a [`Dispatcher`] stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Reports are due.
    Running,
    /// Nothing will happen unless a robot joins. Ending the mission now would end it this way.
    Idle(Ending),
    /// The mission is complete, or has failed.
    Over(Ending),
}

impl Dispatcher {
    /// Whether to carry on.
    pub fn status(&self) -> Status {
        if self.fault.is_some() {
            return Status::Over(Ending::Failed);
        }
        let playing = match &self.pacing {
            Pacing::Scheduled(turns) if !turns.is_over => return Status::Running,
            Pacing::Scheduled(_) => self.mission.robots().any(|robot| self.is_playing(robot)),
            Pacing::Free(waiting) => {
                let waiting = waiting.iter().filter(|&&robot| self.is_connected(robot)).count();
                if self.active > waiting {
                    return Status::Running;
                }
                self.active > 0
            }
        };
        if playing {
            Status::Idle(Ending::Stalled)
        } else if self.mission.map().is_explored() && self.is_anyone_home() {
            Status::Over(Ending::Complete)
        } else {
            Status::Idle(Ending::RobotsLost)
        }
    }

    /// Ends the mission as failed, for a cause that the caller has found.
    pub fn fail(&mut self, fault: Fault) {
        self.fault.get_or_insert(fault);
    }

    /// The results so far, as if the mission ended now. `ending` is the reason to give, unless
    /// the mission is over by itself.
    pub fn summary(&self, ending: Ending) -> Summary {
        let status = match self.status() {
            Status::Over(ending) => ending,
            _ => ending,
        };
        let mut summary = Summary::of(&self.mission, status);
        summary.error = self.fault.as_ref().map(Fault::to_string);
        summary.left_out = self.mission.robots().filter_map(|robot| self.left_out(robot)).collect();
        if let Pacing::Scheduled(turns) = &self.pacing
            && turns.schedule.is_synchronous()
        {
            summary.rounds = Some(turns.rounds.latest_move);
            summary.rounds_to_explore = Some(turns.rounds.latest_place);
        }
        summary
    }

    /// Hands `summary` to the observers and returns the mission. If an observer fails, the summary
    /// says so.
    pub fn finish(mut self, summary: &mut Summary) -> Mission {
        self.notify();
        for observer in &mut self.observers {
            if let Err(error) = observer.finish(summary) {
                summary.status = Ending::Failed;
                summary.error.get_or_insert_with(|| error.to_string());
            }
        }
        self.mission
    }

    fn has_stopped(&self, robot: RobotId) -> bool {
        matches!(&self.pacing, Pacing::Scheduled(turns) if turns.schedule.has_stopped(robot))
    }

    fn is_playing(&self, robot: RobotId) -> bool {
        self.is_connected(robot) && !self.mission.is_finished(robot) && !self.has_stopped(robot)
    }

    fn is_home(&self, robot: RobotId) -> bool {
        self.mission.is_finished(robot)
            || (self.is_connected(robot)
                && self.mission.is_asking(robot)
                && self.mission.place(robot) == Some(NodeId::ROOT))
    }

    fn is_anyone_home(&self) -> bool {
        self.finished > 0 || self.mission.robots().any(|robot| self.is_home(robot))
    }

    fn left_out(&self, robot: RobotId) -> Option<LeftOut> {
        let reason = match &self.presence[robot.index()] {
            _ if self.is_home(robot) => return None,
            Presence::NeverJoined => "never joined",
            Presence::Lost(reason) => reason,
            Presence::Connected if self.has_stopped(robot) => "stopped by the schedule",
            Presence::Connected => "still on its way",
        };
        let place = self.mission.place(robot).map(|place| self.mission.map().label(place));
        Some(LeftOut { robot, place, reason: reason.to_owned() })
    }
}
