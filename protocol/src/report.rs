//! From a robot to the coordinator.

use serde::{Deserialize, Serialize};

use crate::{ExitId, Life, Name, Place, RobotId};

/// What a robot has just seen, and its request for the next order.
///
/// Sending a report again is harmless: the repeat gets the same answer and changes nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// Who reports.
    pub robot: RobotId,
    /// Which of the agents that have used this number.
    pub life: Life,
    /// 0 for [`Sighting::Start`], then one more for each order carried out.
    pub seq: u64,
    /// What it saw.
    pub sighting: Sighting,
}

impl Report {
    /// Report number `seq` of this life of `robot`.
    #[inline]
    pub fn new(robot: RobotId, life: Life, seq: u64, sighting: Sighting) -> Self {
        Self { robot, life, seq, sighting }
    }
}

/// What came of a robot's last order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Sighting {
    /// The robot has had no order yet, and stands at the root.
    Start(Place),
    /// The robot arrived, and was asked to describe the place.
    Surveyed {
        /// The exit of the new place that it came in by.
        back: ExitId,
        /// The new place.
        place: Place,
    },
    /// The robot arrived at a place that the coordinator already knows. The exits are left out,
    /// so that passing through a place costs the same however many it has.
    Arrived {
        /// The exit of the new place that it came in by.
        back: ExitId,
        /// The name of the place, so that the coordinator can tell when a robot has gone astray.
        name: Option<Name>,
    },
    /// The exit could not be passed, and the robot stands where it stood.
    Blocked,
}
