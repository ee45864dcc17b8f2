//! What a robot sees where it stands.

use std::fmt;
use std::ops::Deref;

use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use crate::{ExitId, Length};

/// The name of a place or the label of an exit. Cloning one never allocates.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Name(SmolStr);

impl Name {
    /// The name that `format_args!` spells. A short one is made without allocating.
    pub fn format(text: fmt::Arguments<'_>) -> Self {
        Self(smol_str::format_smolstr!("{text}"))
    }
}

impl Deref for Name {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.0
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&**self, f)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

/// A place as a robot sees it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// What the place is called, the same for every robot. Loops are recognised by name, so a
    /// world without names is taken to be a tree.
    pub name: Option<Name>,
    /// Where to draw the place, with x to the right and y upwards. No policy reads it.
    pub at: Option<[f64; 2]>,
    /// Every exit, including the one that the robot came in by.
    pub exits: Exits,
}

impl Place {
    /// A place with these exits, and no name or position.
    #[inline]
    pub fn new(exits: Exits) -> Self {
        Self { name: None, at: None, exits }
    }

    /// Gives the place a name.
    #[must_use]
    pub fn named(mut self, name: impl Into<Name>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Gives the place a position.
    #[must_use]
    pub fn at(mut self, position: [f64; 2]) -> Self {
        self.at = Some(position);
        self
    }
}

/// The exits of a place, in the order of their [`ExitId`]s.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Exits {
    /// This many exits, with nothing more to say about them.
    Plain(u32),
    /// A description of each exit.
    Listed(Vec<Exit>),
}

impl Exits {
    /// How many exits there are.
    #[inline]
    pub fn count(&self) -> usize {
        match self {
            Self::Plain(count) => *count as usize,
            Self::Listed(exits) => exits.len(),
        }
    }

    /// The descriptions: one for each exit, or none at all.
    #[inline]
    pub fn listed(&self) -> &[Exit] {
        match self {
            Self::Plain(_) => &[],
            Self::Listed(exits) => exits,
        }
    }

    /// Whether `exit` is one of these.
    #[inline]
    pub fn contains(&self, exit: ExitId) -> bool {
        exit.index() < self.count()
    }
}

impl FromIterator<Exit> for Exits {
    fn from_iter<I: IntoIterator<Item = Exit>>(exits: I) -> Self {
        Self::Listed(exits.into_iter().collect())
    }
}

/// What can be seen of an exit without taking it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exit {
    /// What people call the exit, such as `north`. If every exit of a place has a label of its
    /// own, exits are told apart by label, so a robot may overlook one or see one late.
    pub label: Option<Name>,
    /// The name of the place it leads to. If that place is known, no robot needs to cross.
    pub to: Option<Name>,
    /// The length of its edge.
    #[serde(skip)]
    pub length: Option<Length>,
}

impl Exit {
    /// An exit with a label.
    pub fn labelled(label: impl Into<Name>) -> Self {
        Self { label: Some(label.into()), ..Self::default() }
    }

    /// Declares where the exit leads.
    #[must_use]
    pub fn leading_to(mut self, place: impl Into<Name>) -> Self {
        self.to = Some(place.into());
        self
    }
}
