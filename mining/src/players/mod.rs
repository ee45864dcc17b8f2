//! The built-in players.

mod lazy;
mod potential;
mod power;

pub use lazy::LazyPlayer;
pub use potential::PotentialPlayer;
pub use power::PowerPlayer;
