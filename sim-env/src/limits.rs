//! The largest inputs that are accepted.

use crate::Flaw;

/// Places in a world, and cells or pixels in a map.
pub(crate) const MAX_NODES: usize = 100_000_000;
/// Bytes in a file.
pub(crate) const MAX_FILE: u64 = 1 << 30;
/// Edges in a world. Twice this fits the 32-bit offsets of the graph.
pub(crate) const MAX_EDGES: usize = 2 * MAX_NODES;

/// Refuses more than `limit` of `what`.
pub(crate) fn at_most(count: u64, limit: usize, what: &str) -> Result<usize, Flaw> {
    match usize::try_from(count) {
        Ok(count) if count <= limit => Ok(count),
        _ => Err(Flaw::new(format!("{count} {what} are more than the limit of {limit}"))),
    }
}

/// The number of cells in a rectangle, if it is within the limit.
pub(crate) fn area(width: u64, height: u64) -> Result<usize, Flaw> {
    at_most(width.saturating_mul(height), MAX_NODES, &format!("cells ({width} by {height})"))
}
