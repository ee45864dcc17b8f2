//! The paper's potential function.

/// `φ(x) = ax + bx²` with `a = 20k` and `b = 5`.
///
/// The potential of a configuration is `Ψ = Σ d_u φ(x_u)`, where `d_u` is the length of the edge
/// above `u` and `x_u` counts the miners below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Potential {
    a: u64,
}

impl Potential {
    /// The constant γ of `Cost + Ψ(x) ≤ γ Ψ(y)`.
    pub(crate) const GAMMA: u32 = 48;

    pub(crate) const B: u64 = 5;

    /// The potential for a team of `miners`.
    pub fn new(miners: u32) -> Self {
        Self { a: 20 * u64::from(miners) }
    }

    /// `φ(x)`.
    pub fn phi(self, x: f64) -> f64 {
        (self.a as f64 + Self::B as f64 * x) * x
    }

    /// `φ'(x)`.
    pub fn slope(self, x: f64) -> f64 {
        self.a as f64 + 2.0 * Self::B as f64 * x
    }

    /// `φ(x) − φ(x − 1) − 1`: what is gained, per unit of length, when one of `x` miners leaves
    /// through an edge.
    pub fn up(self, x: u32) -> u64 {
        self.a + 2 * Self::B * u64::from(x) - Self::B - 1
    }

    /// `φ(x + 1) − φ(x) + 1`: what is paid, per unit of length, when a miner joins `x` others
    /// through an edge.
    pub fn down(self, x: u32) -> u64 {
        self.a + 2 * Self::B * u64::from(x) + Self::B + 1
    }

    /// The proven bound `f(k, D) = γ φ(k) D = 1200 k² D`, saturating.
    pub fn bound(miners: u32, depth: u64) -> u128 {
        let (k, a) = (u128::from(miners), u128::from(Self::new(miners).a));
        let phi = (a + u128::from(Self::B) * k) * k;
        (u128::from(Self::GAMMA) * phi).saturating_mul(depth.into())
    }
}
