//! The two games behind one type.

use crate::{Action, ContinuousGame, DiscreteGame, GameError, Length};

/// Either game, for playing [`Action`]s.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Game {
    /// The continuous game.
    Continuous(Box<ContinuousGame>),
    /// The discrete game.
    Discrete(Box<DiscreteGame>),
}

impl From<ContinuousGame> for Game {
    fn from(game: ContinuousGame) -> Self {
        Self::Continuous(Box::new(game))
    }
}

impl From<DiscreteGame> for Game {
    fn from(game: DiscreteGame) -> Self {
        Self::Discrete(Box::new(game))
    }
}

impl Game {
    /// The continuous game itself, or the one under the discrete game.
    pub fn continuous(&self) -> &ContinuousGame {
        match self {
            Self::Continuous(game) => game,
            Self::Discrete(game) => game.continuous(),
        }
    }

    /// Makes the adversary's move, and lets the player answer.
    pub fn play(&mut self, action: Action) -> Result<(), GameError> {
        match (self, action) {
            (Self::Discrete(game), Action::Mine(leaf, count)) => game.mine(leaf, count).map(drop),
            (Self::Discrete(game), Action::Delete(leaf)) => game.mine(leaf, 0).map(drop),
            (Self::Continuous(game), Action::Delete(leaf)) => game.delete(leaf),
            (Self::Continuous(game), Action::Fork(leaf, count)) => game.fork(leaf, count).map(drop),
            (Self::Continuous(game), Action::Elongate(leaf, length)) => {
                game.elongate(leaf, Length::from_f64(length)).map(drop)
            }
            _ => Err(GameError::OtherGame),
        }
    }
}
