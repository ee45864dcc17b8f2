//! The tree-mining games of Cosson and Massoulié, and their players.
//!
//! An adversary grows and prunes a tree. A player keeps `k` miners on its leaves and pays for
//! every edge that they walk. *Collective Tree Exploration via Potential Function Method* shows
//! that a player who pays at most `f(k, D)` explores any tree with `k` robots in `2n + f(k, D)`
//! moves.
//!
//! - [`ContinuousGame`] is the game of the paper's analysis: elongation, fork and deletion.
//! - [`DiscreteGame`] is played on top of it, on whole edges. Exploration uses this one.
//! - A [`Script`] is an adversary's moves as text, and [`Game`] plays them in either game.
//! - A [`Player`] plays both. [`PotentialPlayer`] is the paper's, [`LazyPlayer`] a much faster
//!   form of it, and [`PowerPlayer`] an experimental rival.
//!
//! ```
//! use treescout_mining::{DiscreteGame, PotentialPlayer};
//!
//! let mut game = DiscreteGame::new(6, Box::new(PotentialPlayer::new()))?.with_audit(true);
//! let outcome = game.mine(game.root(), 2)?;
//! let [left, right] = *outcome.children() else { unreachable!() };
//! assert_eq!(outcome.arrivals(), [(left, 2), (right, 2)]);
//! assert_eq!(game.mine(left, 0)?.arrivals(), [(right, 3)]);
//! # Ok::<(), treescout_mining::GameError>(())
//! ```
//!
//! # Range
//!
//! Lengths are fixed-point numbers ([`Length`]). Nothing overflows with up to [`MAX_MINERS`]
//! miners on a tree up to [`MAX_DEPTH`] deep, and the games refuse to go further.

mod audit;
mod continuous;
mod discrete;
mod error;
mod game;
mod length;
mod pending;
mod player;
mod players;
mod potential;
mod script;
mod snapshot;
mod tree;

pub use continuous::{ContinuousGame, Move};
pub use discrete::{DiscreteGame, Outcome};
pub use error::{Check, GameError};
pub use game::Game;
pub use length::Length;
pub use player::Player;
pub use players::{LazyPlayer, PotentialPlayer, PowerPlayer};
pub use potential::Potential;
pub use script::{Action, Script, ScriptError};
pub use snapshot::Analysis;
pub use tree::{GameTree, LeafId, Slack};

/// The largest team that a game accepts.
pub const MAX_MINERS: u32 = 1_000_000;

/// The greatest depth, in whole edges, to which a game's tree may grow.
pub const MAX_DEPTH: u32 = 250_000_000;
