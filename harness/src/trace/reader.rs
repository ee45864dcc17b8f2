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
    path: PathBuf,
    input: BufReader<Box<dyn Read + Send>>,
    header: Header,
    line: u64,
    text: Vec<u8>,
}

impl Reader {
    /// Opens a trace and reads its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, TraceError> {
        let path = path.as_ref();
        match File::open(path) {
            Ok(file) => Self::new(file, path),
            Err(cause) => Err(TraceError::Unreadable { path: path.to_owned(), cause }),
        }
    }

    /// Reads the header of the trace in `input`, which errors will call `name`.
    pub fn new(
        input: impl Read + Send + 'static,
        name: impl Into<PathBuf>,
    ) -> Result<Self, TraceError> {
        let input =
            DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input);
        let mut reader = Self {
            path: name.into(),
            input: BufReader::with_capacity(1 << 16, Box::new(input)),
            header: Header::default(),
            line: 0,
            text: Vec::new(),
        };
        if !reader.advance(MAX_HEADER)? {
            return Err(reader.malformed("the file is empty"));
        }
        let header: Header = match reader.parse() {
            Err(error) if String::from_utf8_lossy(&reader.text).contains(FORMAT) => {
                return Err(reader.unparsable(&error));
            }
            header => header.unwrap_or_default(),
        };
        let reason = match header.signature() {
            (FORMAT, 1..=VERSION) if (1..=MAX_ROBOTS).contains(&header.robots) => {
                return Ok(Self { header, ..reader });
            }
            (FORMAT, 1..=VERSION) => format!("\"robots\" must be 1 to {MAX_ROBOTS}"),
            (FORMAT, version) => {
                format!("this is a version {version} trace, and this release reads up to {VERSION}")
            }
            _ => {
                format!("this is not a trace: the line should be JSON with \"format\":\"{FORMAT}\"")
            }
        };
        Err(reader.malformed(reason))
    }

    /// The first line.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The number, from 1, of the line read last.
    pub fn line_number(&self) -> u64 {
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

    fn read_line(&mut self) -> Result<Option<Line>, TraceError> {
        #[derive(Deserialize)]
        struct Kind {
            event: Option<IgnoredAny>,
        }
        if !self.advance(MAX_LINE)? {
            return Ok(None);
        }
        let line = self.parse().and_then(|Kind { event }| match event {
            Some(_) => self.parse().map(Line::Note),
            None => self.parse().map(Line::Move),
        });
        match line {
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

    fn parse<T: DeserializeOwned>(&self) -> serde_json::Result<T> {
        serde_json::from_slice(self.text.trim_ascii_end())
    }

    fn malformed(&self, reason: impl Into<String>) -> TraceError {
        TraceError::Malformed { path: self.path.clone(), line: self.line, reason: reason.into() }
    }
}

impl Iterator for Reader {
    type Item = Result<Line, TraceError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_line().transpose()
    }
}
