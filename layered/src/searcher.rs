//! The randomised strategy.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Coupling;

/// One searcher, who is on each node with the probability that a [`Traversal`](crate::Traversal)
/// gives it. Any number of searchers can follow one traversal.
#[derive(Clone, Debug)]
pub struct Searcher {
    random: ChaCha8Rng,
    position: u32,
    cost: u64,
}

impl Searcher {
    /// A searcher at the source. One seed gives one route, on every machine.
    pub fn new(seed: u64) -> Self {
        Self { random: ChaCha8Rng::seed_from_u64(seed), position: 0, cost: 0 }
    }

    /// Moves on to the next layer, and returns the node reached.
    ///
    /// # Panics
    ///
    /// May panic unless the searcher is given the couplings of one traversal, all and in order.
    pub fn follow(&mut self, coupling: &Coupling) -> u32 {
        let transfers = coupling.leaving(self.position);
        let robots = transfers.iter().map(|transfer| transfer.robots).sum();
        assert!(robots > 0, "the coupling does not start where the searcher stands");
        let mut drawn = self.random.random_range(0..robots);
        for transfer in transfers {
            if drawn < transfer.robots {
                self.position = transfer.to;
                self.cost += transfer.distance;
                break;
            }
            drawn -= transfer.robots;
        }
        self.position
    }

    /// The searcher's node in the latest layer.
    pub fn position(&self) -> u32 {
        self.position
    }

    /// The distance walked so far.
    pub fn cost(&self) -> u64 {
        self.cost
    }
}
