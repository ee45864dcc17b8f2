//! From a robot to the coordinator.

use serde::{Deserialize, Serialize};

use crate::{ExitId, Length, Life, Name, Place, RobotId};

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
    /// The length of the edge that it has just crossed.
    #[serde(skip)]
    pub length: Option<Length>,
    /// Whether it asks to be led home, to dock there.
    #[serde(skip)]
    pub recall: bool,
}

impl Report {
    /// Report number `seq` of this life of `robot`.
    #[inline]
    pub fn new(robot: RobotId, life: Life, seq: u64, sighting: Sighting) -> Self {
        Self { robot, life, seq, sighting, length: None, recall: false }
    }
}

/// What came of a robot's last order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Sighting {
    /// The robot has had no order yet, and stands here. A place without a name is the root.
    Start(Place),
    /// The robot arrived and describes the place, as it must if it was asked to.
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
    /// The exit could not be passed, and the robot stands where it stood. That is for good, unless
    /// a robot has passed there, or does later.
    Blocked,
    /// Likewise, but what is in the way may not be there later.
    BlockedNow,
    /// Likewise, but another robot may be able to pass.
    BlockedForMe,
    /// The robot has docked, is ready again, and sees this.
    Docked(Place),
    /// The robot has docked, and will not go out again.
    Retired,
}

impl Sighting {
    /// The place that it describes, if it does.
    #[inline]
    pub fn place(&self) -> Option<&Place> {
        match self {
            Self::Start(place) | Self::Surveyed { place, .. } | Self::Docked(place) => Some(place),
            _ => None,
        }
    }
}
