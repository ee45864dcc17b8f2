//! The classic rules. A robot keeps its goal until that is no longer frontier, and looks no further
//! ahead than the next one.

use super::{Policy, cheapest};
use crate::View;

/// Frontier shorter than this, in metres, waits until no other is left.
const SPECK: f64 = 0.35;

/// More than any way is long, so that a count of these outweighs any distance.
const RANK: f64 = 1e6;

/// How many metres of way a robot would add to have its goal one metre farther from a mate's.
const CROWDING: f64 = 4.0;

pub(super) enum Classic {
    /// The nearest frontier that is out of sight of the others' goals, after Yamauchi.
    Nearest,
    /// The frontier to which the fewest others are closer, after Bautin, Simonin and Charpillet.
    MinPos,
}

impl Policy for Classic {
    fn assign(&mut self, view: &View<'_>) -> Vec<Option<usize>> {
        let (scouts, frontiers) = (view.scouts(), view.frontiers());
        let mut goals: Vec<_> = scouts.iter().map(|scout| scout.goal).collect();
        for (index, scout) in scouts.iter().enumerate().filter(|(_, scout)| scout.goal.is_none()) {
            goals[index] = cheapest(0..frontiers.len(), |&choice| {
                let (frontier, way) = (frontiers[choice], scout.distances[choice]);
                let apart =
                    goals.iter().flatten().map(|&goal| frontiers[goal].at.distance(frontier.at));
                let overlap: f64 =
                    apart.map(|apart| (view.options().sensor_range - apart).max(0.0)).sum();
                let closer = scouts.iter().filter(|other| other.distances[choice] < way);
                let price = match self {
                    Self::Nearest => RANK * f64::from(overlap > 0.0),
                    Self::MinPos => RANK * closer.count() as f64 + CROWDING * overlap,
                };
                way + price + 1e3 * RANK * f64::from(frontier.length < SPECK)
            });
        }
        goals
    }
}
