//! What a policy may look at.

use std::cell::{OnceCell, RefCell};

use treescout_grid::Point;
use treescout_protocol::RobotId;

use super::Target;
use super::table::Table;
use crate::router::Search;
use crate::{Options, Site};

/// A stretch of frontier that some robot can reach, or a gap that is owed a second look.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frontier {
    /// Where a robot would be sent.
    pub at: Point,
    /// Its length in metres.
    pub length: f64,
    /// The unknown area just behind it that a robot might reach, in square metres.
    pub hidden: f64,
    /// Its share of the unknown ground farther on, up to about 12 m, in square metres.
    pub beyond: f64,
}

/// A robot that is free to explore.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scout {
    /// Its number in the team.
    pub robot: RobotId,
    /// Where it is.
    pub at: Point,
    /// The frontier that it is bound for, as long as its goal is still frontier.
    pub goal: Option<usize>,
    /// Where it was last sent, even if that has been seen since.
    pub heading_for: Option<Point>,
    /// The length of its way to each frontier, in metres. It is infinite if there is no way, and
    /// on a very large map also for frontiers that are much farther than the nearest.
    pub distances: Vec<f64>,
}

/// The robots and the frontiers at one moment. Frontiers are known by their index, which holds for
/// this view only.
pub struct View<'a> {
    pub(super) site: &'a Site,
    pub(super) scouts: &'a [Scout],
    pub(super) frontiers: &'a [Frontier],
    pub(super) targets: &'a [Target],
    pub(super) team: usize,
    pub(super) time: f64,
    /// The table is brought up to date only if the policy asks for it.
    pub(super) stale: RefCell<Option<(&'a mut Table, &'a mut Search)>>,
    pub(super) table: OnceCell<&'a Table>,
}

impl<'a> View<'a> {
    /// The robots that are free to explore. Those that are lost or called home are left out.
    pub fn scouts(&self) -> &'a [Scout] {
        self.scouts
    }

    /// The frontiers. There is at least one.
    pub fn frontiers(&self) -> &'a [Frontier] {
        self.frontiers
    }

    /// The length of the way between two frontiers, in metres. For two that are very far apart it
    /// is an estimate.
    #[inline]
    pub fn between(&self, one: usize, other: usize) -> f64 {
        self.table.get_or_init(|| self.update_table()).between(one, other)
    }

    #[cold]
    fn update_table(&self) -> &'a Table {
        let (table, search) = self.stale.take().expect("the table is updated once");
        table.update(self.site, search, self.targets);
        table
    }

    /// The frontier that is closest to `point` in a straight line, if one is `within` reach. Use
    /// it to find again a frontier of an earlier view.
    pub fn frontier_near(&self, point: Point, within: f64) -> Option<usize> {
        let distances = self.frontiers.iter().map(|frontier| frontier.at.distance(point));
        let near = distances.enumerate().filter(|&(_, distance)| distance <= within);
        near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    /// The team's map.
    pub fn site(&self) -> &'a Site {
        self.site
    }

    /// The mission's settings.
    pub fn options(&self) -> &'a Options {
        self.site.options()
    }

    /// How many robots the team has, whether or not they are free.
    pub fn team(&self) -> usize {
        self.team
    }

    /// The seconds since the mission began.
    pub fn time(&self) -> f64 {
        self.time
    }
}
