//! Traces: a mission as JSON Lines.
//!
//! The first line is a [`Header`], and each further line a [`Line`]. A trace holds no real time and
//! does not name the runtime, so a run that is repeated writes the same bytes.

mod format;
mod reader;
mod verify;
mod writer;

pub use format::{Header, Line, Move, Note};
pub(crate) use reader::Lines;
pub use reader::{Reader, TraceError};
pub use verify::{Flaw, Verification, VerifyOptions, verify, verify_with};
pub(crate) use writer::{TraceFile, Writer};
