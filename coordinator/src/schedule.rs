//! The adversary that decides who moves.

use treescout_protocol::RobotId;

use crate::Mission;

/// Decides whose request is granted next.
///
/// A schedule that depends only on its seed and on the mission yields the same moves in every
/// runtime.
pub trait Schedule: Send {
    /// Adds the robots that move next to the empty `turn`.
    ///
    /// Robots of one turn move together: all get their orders before any of their reports is read.
    /// A robot that is lost or finished, or that the policy holds back, lets its turn pass.
    fn next_turn(&mut self, mission: &Mission, turn: &mut Vec<RobotId>);

    /// Whether `robot` will never be named again. The mission does not wait for it to come home.
    fn has_stopped(&self, _robot: RobotId) -> bool {
        false
    }

    /// Whether each turn is a round of the whole team, so that counting rounds means something.
    fn is_synchronous(&self) -> bool {
        false
    }
}
