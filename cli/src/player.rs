//! The argument that names a player of the mining game.

use treescout::mining::{LazyPlayer, Player, PotentialPlayer, PowerPlayer};

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum PlayerName {
    /// The paper's
    Potential,
    /// The same guarantee, and much faster to compute for a large team
    PotentialLazy,
    /// Experimental; its bound is claimed, not verified
    Power,
}

impl PlayerName {
    pub(crate) fn build(self) -> Box<dyn Player> {
        match self {
            Self::Potential => Box::new(PotentialPlayer::new()),
            Self::PotentialLazy => Box::new(LazyPlayer::new()),
            Self::Power => Box::new(PowerPlayer::new()),
        }
    }

    /// What to call the player's bound in a report.
    pub(crate) fn bound_label(self) -> &'static str {
        if matches!(self, Self::Power) { "claimed bound" } else { "bound" }
    }
}
