//! The invariants of the paper's analysis, computed afresh from a snapshot so that they share
//! nothing with the code that moves the miners.

use crate::snapshot::Snapshot;
use crate::{Analysis, Check, GameError, GameTree, Length, Potential};

/// How far rounding may take a mass past its limit, in miners.
const MASS_TOLERANCE: f64 = 1e-3;

/// How far rounding may take a slack below zero, as a share of the potential gained on the way.
const SLACK_TOLERANCE: f64 = 1e-12;

/// `x < y + 3/2` and `y ≥ 1/2` on every leaf.
pub(crate) fn near_optimum(tree: &GameTree, analysis: &Analysis) -> Result<(), GameError> {
    analysis.optimum.iter().try_for_each(|&(leaf, y)| {
        let x = tree.miners(leaf);
        let detail = || format!("leaf {leaf} has x = {x} and y = {y}");
        Check::NearOptimum.require(f64::from(x) < y + 1.5 + MASS_TOLERANCE, detail)?;
        Check::OptimumAtLeastHalf.require(y >= 0.5 - MASS_TOLERANCE, detail)
    })
}

/// `Cost + Ψ(x) ≤ γ Ψ(y)`, while there is a tree to measure.
pub(crate) fn potential_inequality(cost: Length, analysis: &Analysis) -> Result<(), GameError> {
    let (left, right) = (cost.to_f64() + analysis.potential, analysis.optimal_potential);
    let holds = analysis.optimum.is_empty() || left <= f64::from(Potential::GAMMA) * right;
    Check::PotentialInequality.require(holds, || format!("Cost + Ψ(x) = {left} and Ψ(y) = {right}"))
}

/// No miner gains by leaving a leaf that holds `at_least` miners.
pub(crate) fn stable(tree: &Snapshot, at_least: u32) -> Result<(), GameError> {
    let potential = Potential::new(tree.team);
    let tick = Length::TICK.to_f64() * potential.down(tree.team) as f64;
    // For each node, over the children seen so far: the best way up to it, the cheapest way down.
    let mut best: Vec<(f64, f64)> = tree
        .edges
        .iter()
        .map(|edge| match edge.leaf {
            Some(_) if edge.miners >= at_least => (0.0, 0.0),
            Some(_) => (f64::NEG_INFINITY, 0.0),
            None => (f64::NEG_INFINITY, f64::INFINITY),
        })
        .collect();
    for (index, edge) in tree.edges.iter().enumerate().skip(1).rev() {
        let up = best[index].0 + edge.length * potential.up(edge.miners) as f64;
        let down = best[index].1 + edge.length * potential.down(edge.miners) as f64;
        let (other_up, other_down) = best[edge.parent];
        for (gain, price) in [(up, other_down), (other_up, down)] {
            Check::Stable.require(price > gain * (1.0 - SLACK_TOLERANCE) - 2.0 * tick, || {
                format!("a miner would gain {gain} on the way up and pay {price} on the way down")
            })?;
        }
        best[edge.parent] = (up.max(other_up), down.min(other_down));
    }
    Ok(())
}
