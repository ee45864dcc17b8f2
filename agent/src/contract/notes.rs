//! What the contract allows, and the author of an adapter should still know of.

use std::fmt;

/// Something that happened during a check, and that a mission copes with.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct ContractNote {
    /// What happened.
    pub kind: NoteKind,
    /// How often.
    pub count: u64,
    /// Where it first did.
    pub first: String,
}

/// What a [`ContractNote`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum NoteKind {
    /// A move was blocked for now.
    BlockedNow,
    /// An exit stayed blocked for now through all its tries.
    GivenUp,
    /// A robot could not pass where others may.
    BlockedForMe,
    /// An exit was called blocked for good, and then passed.
    Reopened,
    /// A passage was crossed one way, and is blocked the other.
    OneWay,
    /// An exit was passed, and then stayed blocked.
    Closed,
    /// A place showed fewer exits than it is known to have.
    Overlooked,
    /// A known place showed a new exit.
    SeenLate,
    /// A robot started elsewhere than the first.
    OtherDock,
    /// A robot asked to be led home, docked and went out again.
    Docked,
    /// A robot docked, and would not go out again.
    Retired,
    /// A robot turned home before it got to any work.
    OutOfRange,
    /// A passage's length changed by over a tenth.
    UnevenLength,
}

impl fmt::Display for NoteKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BlockedNow => "a move was blocked for now, and was tried again",
            Self::GivenUp => "an exit stayed blocked for now, and was given up on",
            Self::BlockedForMe => "a robot could not pass where others may",
            Self::Reopened => {
                r#"an exit was blocked and then open; answer "now", or a mission may lose places"#
            }
            Self::OneWay => "a passage is open one way only",
            Self::Closed => "an exit was open, and then stayed blocked",
            Self::Overlooked => "an exit was overlooked, unless two places share a name",
            Self::SeenLate => "an exit was seen late, unless two places share a name",
            Self::OtherDock => "a robot has another dock than the first",
            Self::Docked => "a robot asked to be led home, and docked",
            Self::Retired => "a robot retired",
            Self::OutOfRange => {
                "a robot turned home before it got to any work, so exits that far out were left"
            }
            Self::UnevenLength => {
                "a passage's length changed by over a tenth; routes go by the first"
            }
        })
    }
}

/// One note of each kind, in the order in which they first came up.
#[derive(Default)]
pub(super) struct Notes(pub(super) Vec<ContractNote>);

impl Notes {
    pub(super) fn add(&mut self, kind: NoteKind, place: String) {
        match self.0.iter_mut().find(|note| note.kind == kind) {
            Some(note) => note.count += 1,
            None => self.0.push(ContractNote { kind, count: 1, first: place }),
        }
    }
}
