//! Robots that can hit each other. This knows the world and the orders, and nothing of what the
//! router believes.

use treescout_protocol::RobotId;
use treescout_sim_env::PlaceId;

use super::Violation;

/// Each robot holds its place, and while it moves, its edge and the far end. The dock holds all.
#[derive(Clone)]
pub(super) struct Bodies {
    dock: PlaceId,
    bodies: Vec<Body>,
}

#[derive(Clone, Copy)]
struct Body {
    place: PlaceId,
    way: Option<Way>,
}

/// An edge that a robot is on.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub(super) to: PlaceId,
    /// Whether nobody knows where it leads. The robot then looks before it enters the far end, and
    /// does not hold that until then.
    pub(super) is_unknown: bool,
}

impl Bodies {
    pub(super) fn new(dock: PlaceId, robots: usize) -> Self {
        Self { dock, bodies: vec![Body { place: dock, way: None }; robots] }
    }

    pub(super) fn way(&self, robot: RobotId) -> Option<Way> {
        self.bodies[robot.index()].way
    }

    pub(super) fn depart(&mut self, robot: RobotId, way: Way) -> Result<(), Violation> {
        let from = self.bodies[robot.index()].place;
        let on_edge = self.find(robot, |body| {
            body.way.is_some_and(|other| {
                // From the two ends of an unknown edge, robots see each other and turn back.
                let is_head_on = (body.place, other.to) == (way.to, from) && !way.is_unknown;
                is_head_on || (body.place, other.to) == (from, way.to)
            })
        });
        match on_edge.or_else(|| self.holder(robot, way.to).filter(|_| !way.is_unknown)) {
            Some(other) => Err(Violation::Collision { robot, other }),
            None => {
                self.bodies[robot.index()].way = Some(way);
                Ok(())
            }
        }
    }

    /// Ends the move of `robot`, and returns whether it found room at the far end.
    pub(super) fn arrive(&mut self, robot: RobotId) -> bool {
        let Some(way) = self.bodies[robot.index()].way.take() else { return false };
        let from = self.bodies[robot.index()].place;
        let is_oncoming =
            |body: &Body| body.place == way.to && body.way.is_some_and(|other| other.to == from);
        let has_room = self.holder(robot, way.to).or(self.find(robot, is_oncoming)).is_none();
        if has_room {
            self.bodies[robot.index()].place = way.to;
        }
        has_room
    }

    /// The robot that keeps `robot` out of `place`.
    fn holder(&self, robot: RobotId, place: PlaceId) -> Option<RobotId> {
        let holds = |body: &Body| {
            body.place == place || body.way.is_some_and(|way| way.to == place && !way.is_unknown)
        };
        self.find(robot, holds).filter(|_| place != self.dock)
    }

    fn find(&self, except: RobotId, test: impl Fn(&Body) -> bool) -> Option<RobotId> {
        let mut bodies = (0..).map(RobotId).zip(&self.bodies);
        bodies.find(|&(other, body)| other != except && test(body)).map(|(other, _)| other)
    }
}
