//! Plans a tour of the frontiers for every robot at once, and sends each to the first of its tour.
//!
//! A frontier is weighed by what it may hide, and the tours are priced mainly by how long that
//! weight has to wait. So robots make for large unknown areas, take in a side room when that is
//! cheaper than coming back for it, and leave scraps for the end.
//!
//! The constants were fitted on generated buildings and on maps of real ones from random starts.
//! The time to 99% depends little on their exact values.

mod tours;

use treescout_grid::Point;

use super::{Policy, cheapest};
use crate::{Frontier, Scout, View};
use tours::{Job, Tours};

/// A frontier that hides less, in square metres, or is shorter, in metres, is a scrap.
const SCRAP: (f64, f64) = (0.3, 0.35);

/// Scraps join the tours once no other frontier hides this many square metres.
const NEARLY_DONE: f64 = 2.0;

/// How many metres a robot would add to its way rather than turn from where it was heading.
const STEADINESS: f64 = 1.5;

/// How many metres longer a way counts for each team mate that is closer to its end.
const DEFERENCE: f64 = 1.5;

/// Frontiers this close, in metres, count as one from one plan to the next.
const SAME: f64 = 1.5;

#[derive(Default)]
pub(super) struct Adaptive {
    /// By robot, where the frontiers of its last tour were.
    tours: Vec<Vec<Point>>,
}

impl Policy for Adaptive {
    fn assign(&mut self, view: &View<'_>) -> Vec<Option<usize>> {
        let (scouts, frontiers) = (view.scouts(), view.frontiers());
        let stops = worth_a_stop(view);
        let jobs = stops.iter().map(|&stop| job(&frontiers[stop]));
        let first_legs = scouts
            .iter()
            .map(|scout| stops.iter().map(|&stop| first_leg(view, scout, stop)).collect());
        let between =
            stops.iter().flat_map(|&from| stops.iter().map(move |&to| view.between(from, to)));
        let mut tours = Tours::new(jobs.collect(), first_legs.collect(), between.collect());
        self.tours.resize(view.team(), Vec::new());
        for (index, scout) in scouts.iter().enumerate() {
            let again = self.tours[scout.robot.index()]
                .iter()
                .filter_map(|&at| view.frontier_near(at, SAME));
            let jobs = again.filter_map(|found| stops.iter().position(|&stop| stop == found));
            jobs.for_each(|job| tours.append(index, job));
        }
        let tours = tours.improve();

        let goal = |(tour, scout): (&Vec<usize>, &Scout)| {
            let first = stops[*tour.first()?];
            let second = tour.get(1).map(|&job| stops[job]);
            Some(
                second
                    .filter(|&second| is_seen_on_the_way(view, scout, first, second))
                    .unwrap_or(first),
            )
        };
        let mut goals: Vec<_> = tours.iter().zip(scouts).map(goal).collect();
        for (index, scout) in scouts.iter().enumerate() {
            self.tours[scout.robot.index()] =
                tours[index].iter().map(|&job| frontiers[stops[job]].at).collect();
            goals[index] = goals[index].or_else(|| reinforce(view, scout, &goals));
        }
        goals
    }
}

/// The frontiers that go into the tours. On a large map they are the nearest, which bounds the cost.
fn worth_a_stop(view: &View<'_>) -> Vec<usize> {
    let frontiers = view.frontiers();
    let is_scrap = |frontier: &Frontier| frontier.hidden < SCRAP.0 || frontier.length < SCRAP.1;
    let is_nearly_done =
        frontiers.iter().all(|frontier| frontier.hidden < NEARLY_DONE || is_scrap(frontier));
    let nearest = |index: usize| {
        view.scouts().iter().map(|scout| scout.distances[index]).fold(f64::INFINITY, f64::min)
    };
    let mut stops: Vec<_> = (0..frontiers.len())
        .filter(|&index| is_nearly_done || !is_scrap(&frontiers[index]))
        .collect();
    stops.sort_by(|&a, &b| nearest(a).total_cmp(&nearest(b)));
    stops.truncate(64 + 8 * view.scouts().len().min(24));
    stops
}

fn job(&Frontier { hidden, beyond, .. }: &Frontier) -> Job {
    Job { service: 0.5 * hidden + 0.04 * beyond, weight: 1.5 + hidden + 0.25 * beyond }
}

/// What it costs a robot to make this frontier its next, in metres.
fn first_leg(view: &View<'_>, scout: &Scout, stop: usize) -> f64 {
    let (at, way) = (view.frontiers()[stop].at, scout.distances[stop]);
    let turn =
        scout.heading_for.map_or(1.0, |before| (before.distance(at) / (2.0 * SAME)).min(1.0));
    let closer = view.scouts().iter().filter(|other| other.distances[stop] < way).count();
    way + STEADINESS * turn + DEFERENCE * closer as f64
}

/// Whether a robot will see past the `first` frontier if it heads for the `second`. That holds when
/// only the sensor's range hides the first, and the second lies in the open on the same side.
fn is_seen_on_the_way(view: &View<'_>, scout: &Scout, first: usize, second: usize) -> bool {
    let [near, far] = [first, second].map(|stop| view.frontiers()[stop].at);
    let (to_near, to_far, apart) =
        (scout.at.distance(near), scout.at.distance(far), near.distance(far));
    let cosine = (to_near * to_near + to_far * to_far - apart * apart) / (2.0 * to_near * to_far);
    let range = view.options().sensor_range;
    to_near.min(scout.distances[first]) > 0.9 * range
        && scout.distances[first] < 1.2 * range
        && scout.distances[second] < 1.15 * to_far
        && cosine > 0.3
}

/// The goal of a robot that has no tour: near at hand, with much behind it and few others bound
/// for it. It is then there when that frontier splits.
fn reinforce(view: &View<'_>, scout: &Scout, goals: &[Option<usize>]) -> Option<usize> {
    cheapest(0..view.frontiers().len(), |&choice| {
        let Frontier { hidden, beyond, .. } = view.frontiers()[choice];
        let company =
            goals.iter().flatten().map(|&goal| (1.0 - view.between(goal, choice) / 10.0).max(0.0));
        let turn = f64::from(scout.goal != Some(choice));
        scout.distances[choice] + STEADINESS * turn + 7.0 * company.sum::<f64>()
            - 2.0 * hidden
            - 0.12 * beyond
    })
}
