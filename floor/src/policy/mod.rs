//! Policies: which robot goes to which frontier.

mod adaptive;
mod classic;
mod potential;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::{SetupError, View};

/// Chooses each robot's frontier, from what the robots have reported and nothing else.
///
/// The mission finds the routes, keeps goals apart, deals with failed goals and lost robots, and
/// brings everyone home.
///
/// ```
/// use treescout_floor::{Policy, PolicySpec, View};
///
/// /// Each robot goes where it may see the most for each metre that it drives.
/// struct Curious;
///
/// impl Policy for Curious {
///     fn assign(&mut self, view: &View<'_>) -> Vec<Option<usize>> {
///         let choices = view.scouts().iter().map(|scout| {
///             let price = |&i: &usize| scout.distances[i] / (1.0 + view.frontiers()[i].hidden);
///             (0..view.frontiers().len()).min_by(|a, b| price(a).total_cmp(&price(b)))
///         });
///         choices.collect()
///     }
/// }
///
/// let spec = PolicySpec::custom("curious", || Box::new(Curious));
/// ```
pub trait Policy: Send {
    /// For each of [`View::scouts`], the index of its frontier. A robot that gets `None`, or a
    /// frontier that it cannot reach, waits where it is. Several may get the same one.
    ///
    /// It is called about once a second. A resumed mission calls it with the same views again, so
    /// it should give the same answers.
    fn assign(&mut self, view: &View<'_>) -> Vec<Option<usize>>;
}

type Maker = dyn Fn() -> Box<dyn Policy> + Send + Sync;

/// A policy's name, and how to make one. The default is `adaptive`.
#[derive(Clone)]
pub struct PolicySpec {
    name: String,
    make: Arc<Maker>,
}

impl PolicySpec {
    /// The names of the built-in policies.
    pub const NAMES: [&str; 4] = ["adaptive", "minpos", "nearest", "potential"];

    /// A policy of your own.
    pub fn custom(
        name: impl Into<String>,
        make: impl Fn() -> Box<dyn Policy> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), make: Arc::new(make) }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn build(&self) -> Box<dyn Policy> {
        (self.make)()
    }
}

impl Default for PolicySpec {
    fn default() -> Self {
        Self::custom("adaptive", || Box::<adaptive::Adaptive>::default())
    }
}

impl FromStr for PolicySpec {
    type Err = SetupError;

    fn from_str(name: &str) -> Result<Self, SetupError> {
        let name = name.trim();
        Ok(match name {
            "adaptive" => Self::default(),
            "minpos" => Self::custom(name, || Box::new(classic::Classic::MinPos)),
            "nearest" => Self::custom(name, || Box::new(classic::Classic::Nearest)),
            "potential" => Self::custom(name, || Box::<potential::Potential>::default()),
            _ => return Err(SetupError::Policy(name.to_owned())),
        })
    }
}

impl fmt::Debug for PolicySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PolicySpec").field(&self.name).finish()
    }
}

impl fmt::Display for PolicySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// The item with the least finite price, and the first of equals.
fn cheapest<T>(items: impl IntoIterator<Item = T>, mut price: impl FnMut(&T) -> f64) -> Option<T> {
    let priced = items.into_iter().map(|item| (price(&item), item));
    priced
        .filter(|(price, _)| price.is_finite())
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|best| best.1)
}
