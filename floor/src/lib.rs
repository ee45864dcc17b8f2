//! The coordinator's side of a mission on a floor: an occupancy grid that robots discover with
//! range sensors.
//!
//! - The [`Site`] merges the robots' maps, and keeps the frontier and a roadmap up to date.
//! - About once a second, a [`Policy`] is shown a [`View`] of the frontier and picks each robot's
//!   goal.
//! - The [`Mission`] takes in reports and gives out orders. It finds the routes, tries failed
//!   goals again, brings the robots home, and knows when the job is done.
//!
//! None of them reads a clock, opens a socket or sees the hidden floor.

mod mission;
mod options;
mod planner;
mod policy;
mod router;
mod site;

pub use mission::{
    Chart, Entry, Event, InstructionError, LeftFrontier, LeftOut, Mission, Observer, Overview,
    Reason, Rejected, Rejection, RobotOverview, RobotSummary, Summary,
};
pub use options::{MAX_ROBOTS, Options, SetupError};
pub use planner::{Frontier, Scout, View};
pub use policy::{Policy, PolicySpec};
pub use site::Site;
pub use treescout_coordinator::{Ending, Status};
