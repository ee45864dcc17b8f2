//! The largest inputs that are accepted.

use crate::Flaw;

/// Places in a world.
pub(crate) const MAX_NODES: usize = 50_000_000;
/// Edges given to a builder, repeats included.
pub(crate) const MAX_EDGES: usize = 50_000_000;
/// The length of an edge. No walk over such edges can add up to infinity.
pub(crate) const MAX_LENGTH: f64 = 1e100;
/// Cells or pixels in a map, free or not.
pub(crate) const MAX_CELLS: usize = 100_000_000;
/// Bytes in a file.
pub(crate) const MAX_FILE: usize = 512 << 20;
/// Lines in a file, for the formats that are made of lines.
pub(crate) const MAX_LINES: usize = 15_000_000;
/// Bytes in a line, for the formats that are made of lines.
pub(crate) const MAX_LINE: usize = 1 << 20;
/// Nodes in a Newick tree.
pub(crate) const MAX_TREE: usize = 20_000_000;
/// Words in a DOT file.
pub(crate) const MAX_WORDS: usize = 30_000_000;

/// Refuses more than `limit` of `what`.
pub(crate) fn at_most(count: u64, limit: usize, what: &str) -> Result<usize, Flaw> {
    match usize::try_from(count) {
        Ok(count) if count <= limit => Ok(count),
        _ => Err(Flaw::new(format!("{count} {what} are more than the limit of {limit}"))),
    }
}

/// Refuses a rectangle with too many cells.
pub(crate) fn area(width: u64, height: u64) -> Result<(), Flaw> {
    at_most(width.saturating_mul(height), MAX_CELLS, &format!("cells ({width} by {height})"))
        .map(drop)
}
