//! What can go wrong.

use treescout_coordinator::SetupError;

use crate::{MAX_LENGTH, MAX_NODES};

/// Why a tree was refused, or a traversal could not go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LayeredError {
    /// A layer has no nodes, so the searcher has nowhere to go.
    #[error("a layer needs at least one node")]
    EmptyLayer,
    /// An edge hangs from a node that the layer before does not have.
    #[error("node {node} hangs from node {parent}, but the layer before has only {width} node(s)")]
    NoSuchParent {
        /// The new node's place in its layer.
        node: usize,
        /// The parent that it names.
        parent: u32,
        /// The size of the layer before.
        width: usize,
    },
    /// The lengths add up to more than [`MAX_LENGTH`].
    #[error("the lengths add up to more than {MAX_LENGTH}; divide them by a common unit")]
    TooLong,
    /// There are more than [`MAX_NODES`] nodes.
    #[error("the tree has more than {MAX_NODES} nodes")]
    TooLarge,
    /// A line of a file is wrong.
    #[error("line {line}: {reason}")]
    Line {
        /// The line, from 1.
        line: usize,
        /// What is wrong with it.
        reason: String,
    },
    /// A file has no edges.
    #[error("there are no edges; write one on each line, as PARENT CHILD LENGTH")]
    NoEdges,
    /// The team cannot be set up.
    #[error(transparent)]
    Setup(#[from] SetupError),
    /// The policy failed, or will not move a robot unless another one moves.
    #[error("the policy cannot traverse layers: {0}")]
    Policy(String),
}
