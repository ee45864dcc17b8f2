//! The ways in which a simulated robot misbehaves.

use serde::{Deserialize, Serialize};

use crate::FloorError;

/// How a [`SimRobot`](crate::SimRobot) misbehaves. By default it does not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Troubles {
    /// The share of the sensor's readings of a wall that fall a cell short. The false obstacle
    /// stays in the robot's map until it sees that cell again.
    pub noise: f64,
    /// How many times a minute a person turns up near the robot. People stand for 5 to 20 seconds,
    /// in its way and in its sight, and stay in its map until it sees that they have gone.
    pub phantoms: f64,
    /// The share of goals that the robot's navigator gives up within a few seconds.
    pub failures: f64,
    /// How many times a minute the robot's whole map is redrawn, as after a loop closure. The map
    /// and the robot's pose then lie up to a cell off the truth in each direction.
    pub redraws: f64,
}

impl Troubles {
    /// Checks each figure against its range.
    pub fn check(&self) -> Result<(), FloorError> {
        for (name, value, most) in [
            ("noise", self.noise, 1.0),
            ("phantoms", self.phantoms, 60.0),
            ("failures", self.failures, 1.0),
            ("redraws", self.redraws, 60.0),
        ] {
            if !(0.0..=most).contains(&value) {
                return Err(FloorError::Setting(format!(
                    "{name} must be from 0 to {most}, not {value}"
                )));
            }
        }
        Ok(())
    }
}
