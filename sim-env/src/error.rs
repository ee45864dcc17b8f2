//! Why a world could not be made.

use std::path::{Path, PathBuf};
use std::{fmt, io};

pub(crate) use treescout_protocol::parameters::quoted;

/// Why a world could not be read, generated or built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WorldError {
    /// A file could not be read.
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
    /// A file's content is wrong, past a limit, or at odds with the options.
    #[error("{}: {flaw}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong, and where.
        flaw: Flaw,
    },
    /// Something that is not a file is wrong: a generator's settings, an option, or data in memory.
    #[error(transparent)]
    Invalid(#[from] Flaw),
}

impl WorldError {
    pub(crate) fn unreadable(path: &Path) -> impl Fn(io::Error) -> Self {
        |cause| Self::Unreadable { path: path.into(), cause }
    }

    /// Blames `path`, unless another file is already to blame.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        match self {
            Self::Invalid(flaw) => Self::File { path: path.into(), flaw },
            other => other,
        }
    }
}

/// One thing that is wrong with an input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    reason: String,
    location: Option<(usize, usize)>,
}

impl Flaw {
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), location: None }
    }

    /// A flaw at byte `offset` of `text`.
    pub(crate) fn at(text: &str, offset: usize, reason: impl Into<String>) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        let line = before.bytes().filter(|&byte| byte == b'\n').count() + 1;
        let column = before[line_start..].chars().count() + 1;
        Self::located(line, column, reason)
    }

    /// A flaw at the start of `part`, which is a slice of `text`.
    pub(crate) fn on(text: &str, part: &str, reason: impl Into<String>) -> Self {
        Self::at(text, offset_of(part, text), reason)
    }

    /// A flaw at a line and column, both from 1.
    pub(crate) fn located(line: usize, column: usize, reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), location: Some((line, column)) }
    }

    /// Adds a remark in brackets.
    pub(crate) fn noting(self, remark: &str) -> Self {
        Self { reason: format!("{} ({remark})", self.reason), ..self }
    }

    /// The line and column, both from 1, if the flaw is in one place.
    pub fn location(&self) -> Option<(usize, usize)> {
        self.location
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((line, column)) = self.location {
            write!(f, "line {line}, column {column}: ")?;
        }
        f.write_str(&self.reason)
    }
}

impl std::error::Error for Flaw {}

/// Where `part`, a slice of `text`, starts in it.
pub(crate) fn offset_of(part: &str, text: &str) -> usize {
    part.as_ptr().addr().saturating_sub(text.as_ptr().addr())
}

/// Another library's message, which may quote the file, made short and harmless to a terminal.
pub(crate) fn relayed(message: impl fmt::Display) -> String {
    message.to_string().chars().take(200).map(|c| if c.is_control() { '?' } else { c }).collect()
}

/// `1 node`, `2 nodes`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
