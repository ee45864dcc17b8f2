//! A robot on a floor: it has a pose, a map of its own and a navigator.

mod check;
mod join;
mod machine;
mod trail;

use async_trait::async_trait;
use treescout_grid::{Patch, Point};
use treescout_protocol::floor::{GoalState, Steering, Wish};

pub use crate::exec::{FloorAdapter, read_floor_answer};
pub use check::{CheckReport, check};
pub use join::join;
pub use machine::{Action, Agent};

use crate::EnvironmentError;

/// One robot's navigator and map. Positions are in one frame that the whole team shares.
///
/// The robot keeps driving between calls. Steering around team mates and people is its own job.
#[async_trait]
pub trait Robot: Send {
    /// Says where the robot stands and what it knows, without moving it.
    async fn start(&mut self) -> Result<Observation, EnvironmentError>;

    /// Acts on `request`, and says how things stand after about [`Request::seconds`].
    async fn steer(&mut self, request: &Request) -> Result<Observation, EnvironmentError>;

    /// Called once when the robot's part in the mission is over. It cancels any goal.
    async fn close(&mut self) {}
}

/// What a [`Robot`] is asked to do.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// What becomes of its goal.
    pub steering: Steering,
    /// How long to let pass before answering.
    pub seconds: f64,
    /// Roughly how many metres the way home is, if one is known.
    pub home: Option<f64>,
}

impl Request {
    /// A request to steer so, and to answer after `seconds`.
    pub fn new(steering: Steering, seconds: f64) -> Self {
        Self { steering, seconds, home: None }
    }
}

/// How things stand with a [`Robot`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// Its clock in seconds, from any start.
    pub time: f64,
    /// Where it is.
    pub pose: Point,
    /// The corners that it has passed since the last observation.
    pub path: Vec<Point>,
    /// How its latest goal stands.
    pub state: GoalState,
    /// What it asks for.
    pub wish: Wish,
    /// Its map, or the parts of it that may have changed.
    pub map: Vec<Patch>,
    /// At the start: its dock, if that is not where a robot of its number first stood.
    pub home: Option<Point>,
    /// At the start: whether it is a simulation whose time passes only on request.
    pub stepped: bool,
}

impl Observation {
    /// An idle robot at `pose`, with no change to its map.
    pub fn new(time: f64, pose: Point) -> Self {
        Self { time, pose, ..Self::default() }
    }
}
