//! The numbers that identify robots, exits and nodes.

use std::fmt;

use serde::{Deserialize, Serialize};

macro_rules! index {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub u32);

        impl $name {
            /// The number as an index into a slice.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

index! {
    /// A robot's number in its team, from 0.
    RobotId
}

index! {
    /// An exit's index among the exits of its place, from 0. Exits without labels must be
    /// numbered in the same way by every robot, on every visit.
    ExitId
}

index! {
    /// A node of the coordinator's map. Nodes are numbered in the order in which their edges were
    /// claimed, so the number says nothing about the hidden world.
    NodeId
}

impl ExitId {
    /// Stands for an exit that the robot did not list: see [`Guidance`](crate::Guidance).
    pub const UNSEEN: Self = Self(u32::MAX);
}

impl NodeId {
    /// Where the first robot to report started.
    pub const ROOT: Self = Self(0);
}

/// Tells apart the agents that use one robot number in turn.
///
/// An agent keeps its life across reconnections. A new agent picks a life that its predecessors
/// did not have, and starts by saying where its robot stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Life(pub u64);
