//! The built-in adversaries.

use std::cmp::Reverse;
use std::path::PathBuf;
use std::str::FromStr;

use rand::Rng;
use treescout::mining::{Action, Game, Length};

#[derive(Clone)]
pub(super) enum Adversary {
    BuiltIn(Strategy),
    Script(PathBuf),
}

#[derive(Clone, Copy)]
pub(super) enum Strategy {
    Random,
    /// Gives the fullest leaf all the children it can have, as in the paper's discrete game.
    Grow,
    /// Grows the only leaf likewise, then deletes the fullest leaf until one is left.
    Prune,
}

impl FromStr for Adversary {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text, text.strip_prefix("script:")) {
            (_, Some(path)) => Ok(Self::Script(path.into())),
            ("random", _) => Ok(Self::BuiltIn(Strategy::Random)),
            ("grow", _) => Ok(Self::BuiltIn(Strategy::Grow)),
            ("prune", _) => Ok(Self::BuiltIn(Strategy::Prune)),
            _ => Err("the adversaries are random, grow, prune and script:FILE"),
        }
    }
}

impl Strategy {
    /// A legal move, or `None` once the game is over. Only a lone miner's game ever is.
    pub(super) fn choose(self, game: &Game, random: &mut impl Rng) -> Option<Action> {
        let tree = game.continuous().tree();
        let fullest = tree.leaves().min_by_key(|&leaf| Reverse(tree.miners(leaf)))?;
        let (leaf, children) = match self {
            Self::Prune if tree.leaf_count() > 1 => (fullest, 0),
            Self::Grow | Self::Prune => (fullest, tree.miners(fullest) - 1),
            Self::Random => {
                let leaf = tree.leaves().nth(random.random_range(0..tree.leaf_count()))?;
                let most = (tree.miners(leaf) - 1).min(3);
                (leaf, random.random_range(u32::from(tree.leaf_count() == 1).min(most)..=most))
            }
        };
        // Forks of ever shorter edges would soon run out of precision.
        let can_fork = tree.leaf_count() == 1 || tree.length(leaf) >= Length::ONE;
        Some(match (game, children, self) {
            (Game::Discrete(_), ..) => Action::Mine(leaf, children),
            (_, 0, _) => Action::Delete(leaf),
            (_, 2.., _) if can_fork => Action::Fork(leaf, children),
            (.., Self::Random) => {
                Action::Elongate(leaf, f64::from(random.random_range(1..=8)) / 4.0)
            }
            _ => Action::Elongate(leaf, 1.0),
        })
    }
}
