//! The built-in players.

mod lazy;
mod potential;

pub use lazy::LazyPlayer;
pub use potential::PotentialPlayer;
