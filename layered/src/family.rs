//! Families of layered trees.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Edge, LayeredError, LayeredTree, MAX_NODES};

/// A way to make layered trees of any width. Each ends in a layer that holds the target alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Unit lengths. Each node picks its parent uniformly from the layer before.
    Unit,
    /// The paper's average case: as [`Unit`](Self::Unit), with each length 0 or 1 by a fair coin.
    Average,
    /// Unit lengths. Parallel paths that end as late as they can, one after another, in the order
    /// in which depth-first search tries them. The last path leads to the target.
    Spider,
}

impl Family {
    /// Every family.
    pub const ALL: &[Self] = &[Self::Unit, Self::Average, Self::Spider];

    /// The family's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unit => "unit",
            Self::Average => "average",
            Self::Spider => "spider",
        }
    }

    /// A tree with `layers` layers of up to `width` nodes, and then the target's layer.
    pub fn generate(self, width: u32, layers: u32, seed: u64) -> Result<LayeredTree, LayeredError> {
        if u64::from(width) * u64::from(layers) + 2 > MAX_NODES as u64 {
            return Err(LayeredError::TooLarge);
        }
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (mut tree, mut before) = (LayeredTree::default(), 1u32);
        for to_come in (0..=layers).rev() {
            let size = match self {
                _ if to_come == 0 => 1,
                Self::Spider if to_come < layers => width.min(to_come + 1),
                _ => width,
            };
            let edge = |node: u32| match self {
                Self::Unit => Edge::new(random.random_range(0..before), 1),
                Self::Average => {
                    Edge::new(random.random_range(0..before), random.random_range(0..2))
                }
                Self::Spider => Edge::new((node + before).saturating_sub(size), 1),
            };
            tree.push(&(0..size).map(edge).collect::<Vec<_>>())?;
            before = size;
        }
        Ok(tree)
    }
}
