//! A route that a robot has been given, and how far along it the robot is.

use treescout_grid::Point;
use treescout_protocol::floor::MAX_CORNERS;

use crate::Site;
use crate::options::closest;
use crate::planner::Target;
use crate::router::is_clear;

/// A robot this far from its route, in metres, has found a way of its own and gets a new route.
const ASTRAY: f64 = 1.5;

/// A robot that stays within this many metres of one spot for this many seconds has failed.
const STUCK: (f64, f64) = (0.5, 60.0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    Work(Target),
    Home,
}

pub(super) struct Trip {
    pub(super) purpose: Purpose,
    /// The point of the route that the robot is closest to.
    from: Point,
    /// The corners ahead. There is at least one.
    pub(super) corners: Vec<Point>,
    /// The metres from the last corner to where the robot is really bound. A long route is given in
    /// legs, and a goal is kept apart from the others.
    pub(super) beyond: f64,
    /// Whether the route crosses obstacles on purpose, for want of another.
    pub(super) is_in_doubt: bool,
    /// Where and when the robot last made headway.
    headway: (Point, f64),
}

impl Trip {
    /// A trip along `corners`, which stops short of the points that `is_taken`. With no room to
    /// move there is none.
    pub(super) fn new(
        purpose: Purpose,
        (at, now): (Point, f64),
        mut corners: Vec<Point>,
        is_taken: impl Fn(Point) -> bool,
    ) -> Option<Self> {
        const STEP: f64 = 0.1;
        let length = at.length_along(&corners);
        corners.truncate(MAX_CORNERS);
        while let Some(end) = corners.pop_if(|end| is_taken(*end)) {
            let before = corners.last().copied().unwrap_or(at);
            let leg = before.distance(end);
            corners.extend((leg > 2.0 * STEP).then(|| end.towards(before, STEP / leg)));
        }
        let beyond = length - at.length_along(&corners);
        let trip =
            Self { purpose, from: at, corners, beyond, is_in_doubt: false, headway: (at, now) };
        (!trip.corners.is_empty()).then_some(trip)
    }

    /// Keeps the watch on headway of the trip that this one replaces.
    pub(super) fn carry_on_from(&mut self, before: &Self) {
        self.headway = before.headway;
    }

    pub(super) fn end(&self) -> Point {
        self.corners[self.corners.len() - 1]
    }

    /// Whether the route ends where the robot is bound.
    pub(super) fn is_whole(&self) -> bool {
        self.beyond < 1e-6
    }

    pub(super) fn metres_left(&self) -> f64 {
        self.from.length_along(&self.corners) + self.beyond
    }

    /// The point a little way ahead, where whatever stopped the robot is likely to be.
    pub(super) fn just_ahead(&self) -> Point {
        self.from.towards(self.corners[0], (0.4 / self.from.distance(self.corners[0])).min(1.0))
    }

    /// Drops the part of the route that a robot at `at` has behind it.
    pub(super) fn advance(&mut self, at: Point, now: f64) {
        let starts = std::iter::once(&self.from).chain(&self.corners);
        let points =
            starts.zip(&self.corners).map(|(&from, &to)| closest(at, from, to)).enumerate();
        if let Some((leg, point)) =
            points.min_by(|a, b| a.1.distance(at).total_cmp(&b.1.distance(at)))
        {
            self.from = point;
            self.corners.drain(..leg);
        }
        if at.distance(self.headway.0) > STUCK.0 {
            self.headway = (at, now);
        }
    }

    pub(super) fn is_stuck(&self, now: f64) -> bool {
        now - self.headway.1 > STUCK.1
    }

    pub(super) fn is_astray(&self, at: Point) -> bool {
        at.distance(self.from) > ASTRAY
    }

    /// Whether the map shows an obstacle on the rest of the route.
    pub(super) fn is_obstructed(&self, site: &Site) -> bool {
        // A robot that stands too close to something is on its way out of there.
        let is_stepping_out = !site.is_open(site.frame().cell_at(self.from));
        let legs = std::iter::once(&self.from).chain(&self.corners).zip(&self.corners);
        !self.is_in_doubt
            && legs.skip(is_stepping_out.into()).any(|(&from, &to)| !is_clear(site, from, to))
    }
}
