//! A layered tree that is known in full.

use crate::{LayeredError, MAX_LENGTH, MAX_NODES};

/// A node of a layer, given by the edge above it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// The parent's place in the layer before, from 0. The source is alone in its layer.
    pub parent: u32,
    /// The edge's length, which may be zero.
    pub length: u32,
}

impl Edge {
    /// An edge of `length` down from node `parent` of the layer before.
    pub fn new(parent: u32, length: u32) -> Self {
        Self { parent, length }
    }
}

/// Checks that `layer` can follow a layer of `width` nodes, in a tree whose lengths add up to
/// `length` so far, and returns the new sum.
pub(crate) fn admit(layer: &[Edge], width: usize, length: u64) -> Result<u64, LayeredError> {
    if layer.is_empty() {
        return Err(LayeredError::EmptyLayer);
    } else if layer.len() > MAX_NODES {
        return Err(LayeredError::TooLarge);
    } else if let Some(node) = layer.iter().position(|edge| edge.parent as usize >= width) {
        return Err(LayeredError::NoSuchParent { node, parent: layer[node].parent, width });
    }
    let length = length + layer.iter().map(|edge| u64::from(edge.length)).sum::<u64>();
    if length > MAX_LENGTH { Err(LayeredError::TooLong) } else { Ok(length) }
}

/// A whole instance: read from text, drawn from a [`Family`](crate::Family), or built a layer at
/// a time. The default is the source alone.
///
/// As text it is one edge on each line, `PARENT CHILD LENGTH`. The layers follow from the edges.
///
/// ```
/// let tree: treescout_layered::LayeredTree = "s a 1\ns b 3\nb t 0".parse()?;
/// assert_eq!((tree.layers().len(), tree.width(), tree.depth(), tree.length()), (2, 2, 3, 4));
/// # Ok::<(), treescout_layered::LayeredError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LayeredTree {
    edges: Vec<Edge>,
    /// Where each layer starts in `edges`, and where the last one ends.
    starts: Vec<usize>,
    /// From the source to each node of the last layer.
    depths: Vec<u64>,
    length: u64,
    /// The source's and then each edge's lower end's, or none at all.
    pub(crate) names: Vec<Box<str>>,
}

impl Default for LayeredTree {
    fn default() -> Self {
        Self { edges: Vec::new(), starts: vec![0], depths: vec![0], length: 0, names: Vec::new() }
    }
}

impl LayeredTree {
    /// Adds a layer. A refused one changes nothing.
    pub fn push(&mut self, layer: &[Edge]) -> Result<(), LayeredError> {
        if self.nodes() + layer.len() > MAX_NODES {
            return Err(LayeredError::TooLarge);
        }
        self.length = admit(layer, self.depths.len(), self.length)?;
        let depth = |edge: &Edge| self.depths[edge.parent as usize] + u64::from(edge.length);
        self.depths = layer.iter().map(depth).collect();
        self.edges.extend(layer);
        self.starts.push(self.edges.len());
        Ok(())
    }

    /// The layers after the source's, in order.
    pub fn layers(&self) -> impl ExactSizeIterator<Item = &[Edge]> {
        self.starts.windows(2).map(|ends| &self.edges[ends[0]..ends[1]])
    }

    /// The name that the text gave node number `node` of [layer](Self::layers) number `layer`.
    pub fn name(&self, layer: usize, node: usize) -> Option<&str> {
        let ends = self.starts.get(layer..)?.first_chunk::<2>()?;
        self.names.get(ends[0] + 1..ends[1] + 1)?.get(node).map(|name| &**name)
    }

    /// The number of nodes, the source included.
    pub fn nodes(&self) -> usize {
        self.edges.len() + 1
    }

    /// `w`: the size of the largest layer.
    pub fn width(&self) -> usize {
        self.layers().map(<[Edge]>::len).max().unwrap_or(1)
    }

    /// `D`: the distance from the source to the nearest node of the last layer.
    pub fn depth(&self) -> u64 {
        self.depths.iter().copied().min().unwrap_or(0)
    }

    /// `L`: the sum of all lengths.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// `⌊√w⌋`, the team for which unit lengths cost `O(√w D)`.
    pub fn default_robots(&self) -> u32 {
        self.width().isqrt() as u32
    }
}
