//! What is printed of a game.

use std::fmt::{self, Display};

use serde::Serialize;
use treescout::mining::{Action, Game};

use crate::output::Count;
use crate::table::Table;

#[derive(Serialize)]
pub(super) struct Record {
    pub(super) game: &'static str,
    pub(super) player: String,
    pub(super) miners: u32,
    #[serde(skip)]
    pub(super) bound_label: &'static str,
    pub(super) events: Vec<Event>,
    /// The check that the player failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) error: Option<String>,
}

/// The state after one move of the adversary and the player's answer.
#[derive(Serialize)]
pub(super) struct Event {
    #[serde(serialize_with = "as_text")]
    pub(super) action: Action,
    cost: f64,
    potential: f64,
    optimal_potential: f64,
    depth: f64,
    bound: Option<u128>,
    leaves: Vec<Leaf>,
}

#[derive(Serialize)]
struct Leaf {
    leaf: usize,
    x: u32,
    y: f64,
    depth: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    rest: Option<f64>,
}

fn as_text<S: serde::Serializer>(action: &Action, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(action)
}

impl Event {
    pub(super) fn after(action: Action, game: &Game) -> Self {
        let (state, tree) = (game.continuous(), game.continuous().tree());
        let analysis = state.player().analysis(tree);
        let leaves = analysis.optimum.iter().map(|&(leaf, y)| Leaf {
            leaf: leaf.index(),
            x: tree.miners(leaf),
            y,
            depth: tree.depth(leaf).to_f64(),
            rest: if let Game::Discrete(game) = game {
                Some(game.rest(leaf).to_f64())
            } else {
                None
            },
        });
        Self {
            action,
            cost: state.cost().to_f64(),
            potential: analysis.potential,
            optimal_potential: analysis.optimal_potential,
            depth: tree.least_depth().to_f64(),
            bound: state.bound(),
            leaves: leaves.collect(),
        }
    }
}

impl Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} game, k = {}, player {}", self.game, Count(self.miners), self.player)?;
        let header = ["adversary", "cost", "Ψ(x)", "Ψ(y)", "D", self.bound_label, "leaf:x/y"];
        let mut table = Table::new(header).left_aligned([0, 6]);
        for event in &self.events {
            let leaves = event.leaves.iter().map(|l| format!("{}:{}/{:.2}", l.leaf, l.x, l.y));
            table.push([
                event.action.to_string(),
                format!("{:.2}", event.cost),
                format!("{:.1}", event.potential),
                format!("{:.1}", event.optimal_potential),
                format!("{:.2}", event.depth),
                event.bound.map_or("-".to_owned(), |bound| Count(bound).to_string()),
                leaves.collect::<Vec<_>>().join(" "),
            ]);
        }
        table.fmt(f)
    }
}
