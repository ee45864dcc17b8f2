//! Reading a trace, one line at a time.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use treescout_coordinator::MAX_ROBOTS;

use super::format::{FORMAT, VERSION};
use super::{Header, Line};

/// The longest line. The last one lists every blocked exit and every robot left out.
const MAX_LINE: u64 = 256 << 20;

/// The longest first line, so that a large file of another kind is refused at once.
const MAX_HEADER: u64 = 1 << 20;

/// Why a trace could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TraceError {
    /// The file could not be read.
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
    /// A line is not what a trace holds.
    #[error("{}: line {line}: {reason}", path.display())]
    Malformed {
        /// The file.
        path: PathBuf,
        /// The line, from 1.
        line: u64,
        /// What is wrong with it.
        reason: String,
    },
}

/// The lines of a trace. It holds one at a time, so a trace of any length can be read.
///
/// A byte-order mark, UTF-16, CRLF and blank lines make no difference. A last line that was cut
/// off, as when a run is killed, is dropped.
pub struct Reader {
    lines: Lines,
    header: Header,
}

/// A file of JSON lines, of any kind of trace.
pub(crate) struct Lines {
    path: PathBuf,
    input: BufReader<Box<dyn Read + Send>>,
    line: u64,
    text: Vec<u8>,
}

impl Reader {
    /// Opens a trace and reads its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, TraceError> {
        Self::of(Lines::open(path.as_ref())?)
    }

    /// Reads the header of the trace in `input`, which errors will call `name`.
    pub fn new(
        input: impl Read + Send + 'static,
        name: impl Into<PathBuf>,
    ) -> Result<Self, TraceError> {
        Self::of(Lines::new(input, name.into()))
    }

    fn of(mut lines: Lines) -> Result<Self, TraceError> {
        let header: Header = lines.header(FORMAT)?;
        let reason = match header.signature() {
            (FORMAT, 1..=VERSION) if (1..=MAX_ROBOTS).contains(&header.robots) => {
                return Ok(Self { lines, header });
            }
            (FORMAT, 1..=VERSION) => format!("\"robots\" must be 1 to {MAX_ROBOTS}"),
            (FORMAT, version) => {
                format!("this is a version {version} trace, and this release reads up to {VERSION}")
            }
            _ => {
                format!("this is not a trace: the line should be JSON with \"format\":\"{FORMAT}\"")
            }
        };
        Err(lines.malformed(reason))
    }

    /// The first line.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The number, from 1, of the line read last.
    pub fn line_number(&self) -> u64 {
        self.lines.number()
    }
}

impl Lines {
    pub(crate) fn open(path: &Path) -> Result<Self, TraceError> {
        match File::open(path) {
            Ok(file) => Ok(Self::new(file, path.to_owned())),
            Err(cause) => Err(TraceError::Unreadable { path: path.to_owned(), cause }),
        }
    }

    fn new(input: impl Read + Send + 'static, path: PathBuf) -> Self {
        let input =
            DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input);
        let input = BufReader::with_capacity(1 << 16, Box::new(input) as Box<dyn Read + Send>);
        Self { path, input, line: 0, text: Vec::new() }
    }

    /// The first line. One that cannot be read is an error only if it names this `format`.
    pub(crate) fn header<T: DeserializeOwned + Default>(
        &mut self,
        format: &str,
    ) -> Result<T, TraceError> {
        if !self.advance(MAX_HEADER)? {
            return Err(self.malformed("the file is empty"));
        }
        match self.parse() {
            Err(error) if String::from_utf8_lossy(&self.text).contains(format) => {
                Err(self.unparsable(&error))
            }
            header => Ok(header.unwrap_or_default()),
        }
    }

    pub(crate) fn number(&self) -> u64 {
        self.line
    }

    /// Reads the next line that is not blank into `text`, and returns whether there was one.
    fn advance(&mut self, limit: u64) -> Result<bool, TraceError> {
        loop {
            self.text.clear();
            self.line += 1;
            match self.input.by_ref().take(limit).read_until(b'\n', &mut self.text) {
                Ok(0) => return Ok(false),
                Ok(length) if length as u64 == limit => {
                    return Err(
                        self.malformed(format!("the line is over {} MiB long", limit >> 20))
                    );
                }
                Ok(_) if self.text.trim_ascii().is_empty() => {}
                Ok(_) => return Ok(true),
                Err(cause) => {
                    return Err(TraceError::Unreadable { path: self.path.clone(), cause });
                }
            }
        }
    }

    /// The next line, as `parse` reads it.
    pub(crate) fn next_with<T>(
        &mut self,
        parse: impl FnOnce(&Self) -> serde_json::Result<T>,
    ) -> Result<Option<T>, TraceError> {
        if !self.advance(MAX_LINE)? {
            return Ok(None);
        }
        match parse(self) {
            Ok(line) => Ok(Some(line)),
            Err(error) if error.is_eof() && !self.text.ends_with(b"\n") => Ok(None),
            Err(error) => Err(self.unparsable(&error)),
        }
    }

    fn unparsable(&self, error: &serde_json::Error) -> TraceError {
        // The parser saw one line, so of its own location only the column means anything.
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
        self.malformed(format!("{} (column {})", cause.escape_debug(), error.column()))
    }

    pub(crate) fn parse<T: DeserializeOwned>(&self) -> serde_json::Result<T> {
        serde_json::from_slice(self.text.trim_ascii_end())
    }

    pub(crate) fn malformed(&self, reason: impl Into<String>) -> TraceError {
        TraceError::Malformed { path: self.path.clone(), line: self.line, reason: reason.into() }
    }
}

impl Iterator for Reader {
    type Item = Result<Line, TraceError>;

    fn next(&mut self) -> Option<Self::Item> {
        #[derive(Deserialize)]
        struct Kind {
            event: Option<IgnoredAny>,
        }
        let parse = |lines: &Lines| match lines.parse::<Kind>()?.event {
            Some(_) => lines.parse().map(Line::Note),
            None => lines.parse().map(Line::Move),
        };
        self.lines.next_with(parse).transpose()
    }
}
