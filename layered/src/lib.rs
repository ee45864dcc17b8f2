//! Layered tree traversal: one searcher must reach the last layer of a weighted tree that is
//! revealed a layer at a time, and pays for the distance it walks.
//!
//! A [`Traversal`] sends `k` virtual robots through the tree. Their distribution over each layer
//! is a fractional strategy, and a [`Searcher`] turns it into a randomised one with the same
//! expected cost. With the paper's policy that cost is at most `2L/k + 1200 k D`, where `L` is the
//! sum of all lengths and `D` the distance to the last layer.
//!
//! ```
//! use treescout_layered::{Edge, Searcher, Traversal};
//!
//! let mut traversal = Traversal::new(2, &Default::default())?;
//! let mut searcher = Searcher::new(7);
//! // The source has two children, and only the second of them has one.
//! for layer in [vec![Edge::new(0, 1), Edge::new(0, 3)], vec![Edge::new(1, 0)]] {
//!     searcher.follow(traversal.reveal(&layer)?);
//! }
//! assert!([3, 5].contains(&searcher.cost()));
//! assert_eq!(traversal.cost(), 4.0);
//! # Ok::<(), treescout_layered::LayeredError>(())
//! ```

mod contracted;
mod coupling;
mod error;
mod family;
mod read;
mod searcher;
mod team;
mod traversal;
mod tree;

pub use coupling::{Coupling, Transfer};
pub use error::LayeredError;
pub use family::Family;
pub use searcher::Searcher;
pub use traversal::Traversal;
pub use tree::{Edge, LayeredTree};

/// The most that the lengths of a tree's edges may add up to. The virtual robots walk a long edge
/// one unit at a time, and their map keeps a node for each.
pub const MAX_LENGTH: u64 = 10_000_000;

/// The most nodes in a [`LayeredTree`], and in one layer of a [`Traversal`].
pub const MAX_NODES: usize = 10_000_000;
