//! Bugs that are put in on purpose.

use std::fmt;
use std::str::FromStr;

use crate::RunError;

/// A bug that a [`Simulation`](super::Simulation) can be given on purpose, to show that its checks
/// can fail. It is parsed from, and shown as, the name that `treescout simulate --plant` takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Plant {
    /// The coordinator takes a repeated report for a new one.
    RepeatedReport,
    /// An agent takes a repeated order for a new one.
    RepeatedOrder,
    /// Orders leave before the journal is on the disk.
    NoSync,
    /// The robots have bodies, and the router does not keep them apart.
    NoHolds,
}

const PLANTS: [(Plant, &str); 4] = [
    (Plant::RepeatedReport, "repeated-report"),
    (Plant::RepeatedOrder, "repeated-order"),
    (Plant::NoSync, "no-sync"),
    (Plant::NoHolds, "no-holds"),
];

impl FromStr for Plant {
    type Err = RunError;

    fn from_str(name: &str) -> Result<Self, RunError> {
        PLANTS.iter().find(|plant| plant.1 == name.trim()).map(|plant| plant.0).ok_or_else(|| {
            let known = PLANTS.map(|plant| plant.1).join(", ");
            RunError::Setting(format!("unknown plant {name:?}; the plants are {known}"))
        })
    }
}

impl fmt::Display for Plant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        PLANTS.iter().filter(|plant| plant.0 == *self).try_for_each(|plant| f.pad(plant.1))
    }
}
