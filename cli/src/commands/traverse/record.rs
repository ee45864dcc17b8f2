//! What is printed of a traversal.

use std::fmt::{self, Display};

use serde::Serialize;

use crate::output::{Count, counted, one_line};
use crate::table::Table;

#[derive(Serialize)]
pub(super) struct Record {
    pub(super) layers: usize,
    pub(super) width: usize,
    pub(super) depth: u64,
    pub(super) length: u64,
    pub(super) policy: String,
    pub(super) robots: u32,
    pub(super) moves: u64,
    pub(super) fractional_cost: f64,
    pub(super) bound: Option<f64>,
    #[serde(skip)]
    pub(super) bound_label: &'static str,
    pub(super) searchers: u32,
    pub(super) mean_cost: f64,
    pub(super) least_cost: u64,
    pub(super) greatest_cost: u64,
    pub(super) dfs_cost: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) steps: Option<Vec<Step>>,
}

/// Where things stand after one layer.
#[derive(Serialize)]
pub(super) struct Step {
    /// The first searcher's node, and its cost so far.
    pub(super) searcher: String,
    pub(super) cost: u64,
    pub(super) fractional_cost: f64,
    /// The nodes that hold robots.
    pub(super) distribution: Vec<Share>,
}

#[derive(Serialize)]
pub(super) struct Share {
    pub(super) node: String,
    pub(super) robots: u32,
}

impl Record {
    /// `cost` over the depth, unless the target is at distance zero.
    fn ratio(&self, cost: f64) -> String {
        if self.depth == 0 { "-".to_owned() } else { format!("{:.2}", cost / self.depth as f64) }
    }
}

fn step_table(steps: &[Step]) -> Table {
    let header = ["layer", "searcher", "cost", "fractional", "node:robots"];
    let mut table = Table::new(header).left_aligned([1, 4]);
    for (layer, step) in (1u64..).zip(steps) {
        let share = |share: &Share| format!("{}:{}", one_line(&share.node), share.robots);
        table.push([
            layer.to_string(),
            one_line(&step.searcher),
            Count(step.cost).to_string(),
            format!("{:.2}", step.fractional_cost),
            step.distribution.iter().map(share).collect::<Vec<_>>().join(" "),
        ]);
    }
    table
}

impl Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(steps) = &self.steps {
            writeln!(f, "{}\n", step_table(steps))?;
        }
        let (layers, width) = (counted(self.layers as u64, "layer"), Count(self.width));
        let (depth, length) = (Count(self.depth), Count(self.length));
        writeln!(f, "{layers}, width {width}, depth D = {depth}, length L = {length}")?;
        let (robots, moves) = (counted(self.robots.into(), "robot"), counted(self.moves, "move"));
        writeln!(f, "{robots} under {}, {moves}\n", self.policy)?;
        let searchers = match self.searchers {
            1 => "searcher".to_owned(),
            many => {
                let (least, greatest) = (Count(self.least_cost), Count(self.greatest_cost));
                format!("mean of {} searchers ({least} to {greatest})", Count(many))
            }
        };
        let rows = [
            ("fractional strategy", Some(self.fractional_cost)),
            (searchers.as_str(), Some(self.mean_cost)),
            ("depth-first search", Some(self.dfs_cost as f64)),
            ("moves / k", Some(self.moves as f64 / f64::from(self.robots))),
            (self.bound_label, self.bound),
        ];
        let mut table = Table::new(["", "cost", "cost / D"]).left_aligned([0]);
        for (name, cost) in rows.into_iter().filter_map(|(name, cost)| Some((name, cost?))) {
            table.push([name.to_owned(), format!("{cost:.2}"), self.ratio(cost)]);
        }
        table.fmt(f)
    }
}
