//! The way that a robot has come, for driving home without a coordinator.

use treescout_grid::Point;
use treescout_protocol::floor::MAX_CORNERS;

/// The distance between two crumbs, in metres. A robot that comes this close to an earlier crumb has
/// closed a loop: it is too wide for a wall to lie between the two.
const STEP: f64 = 0.25;

/// Crumbs from home to the robot, with the loops cut out.
#[derive(Debug)]
pub(super) struct Trail {
    crumbs: Vec<Point>,
}

impl Trail {
    pub(super) fn new(home: Point) -> Self {
        Self { crumbs: vec![home] }
    }

    pub(super) fn record(&mut self, at: Point) {
        match self.crumbs.iter().position(|crumb| crumb.distance(at) < STEP) {
            Some(earliest) => self.crumbs.truncate(earliest + 1),
            None => self.crumbs.push(at),
        }
    }

    /// Keeps the corners of a way, however close together they are.
    pub(super) fn turn(&mut self, corner: Point) {
        self.crumbs.push(corner);
    }

    pub(super) fn home(&self) -> Point {
        self.crumbs[0]
    }

    pub(super) fn is_home(&self, at: Point) -> bool {
        at.distance(self.crumbs[0]) <= 2.0 * STEP
    }

    /// The next leg of the way home, and whether it ends there.
    pub(super) fn leg(&self) -> (Vec<Point>, bool) {
        let leg = self.crumbs.iter().rev().take(MAX_CORNERS).copied().collect();
        (leg, self.crumbs.len() <= MAX_CORNERS)
    }

    /// Forgets the leg that has been driven, but for its end.
    pub(super) fn finish_leg(&mut self) {
        self.crumbs.truncate(self.crumbs.len().saturating_sub(MAX_CORNERS) + 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dead_end_is_cut_out() {
        let mut trail = Trail::new(Point::default());
        (1..10).chain((3..9).rev()).for_each(|x| trail.record(Point::new(x.into(), 0.0)));
        assert_eq!(trail.leg(), ([3.0, 2.0, 1.0, 0.0].map(|x| Point::new(x, 0.0)).into(), true));
    }
}
