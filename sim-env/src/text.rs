//! Reading text files within the limits.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::Encoding;

use crate::decode::{Text, decode, encoding_of};
use crate::limits::{MAX_FILE, MAX_LINE, MAX_LINES, at_most};
use crate::{Flaw, WorldError};

/// Reads a text file of at most 512 MiB as people save it, with `\n` for every line ending.
///
/// A byte-order mark decides the encoding. Failing that, `encoding` does, such as `windows-1251`.
/// Failing that, UTF-16 is recognised, an XML declaration is believed, and anything else is UTF-8
/// in which stray bytes are windows-1252.
///
/// Not part of the stable API: it is public for the harness and the command line.
#[doc(hidden)]
pub fn read_text(path: impl AsRef<Path>, encoding: Option<&str>) -> Result<String, WorldError> {
    let path = path.as_ref();
    let text = Source::open(path, encoding).and_then(|source| source.finish(false));
    Ok(text.map_err(|error| error.in_file(path))?.content)
}

/// How much is read at a time. The first piece is what the format is recognised from.
const PIECE: u64 = 256 << 10;

/// An input of which the beginning has been read, so that it can be refused before the rest is.
pub(crate) struct Source<'a, R> {
    path: &'a Path,
    input: R,
    bytes: Vec<u8>,
    encoding: &'static Encoding,
}

impl<'a> Source<'a, File> {
    pub(crate) fn open(path: &'a Path, encoding: Option<&str>) -> Result<Self, WorldError> {
        if path.is_dir() {
            return Err(
                Flaw::new("this is a folder; to explore it, put dir: before its path").into()
            );
        }
        let file = File::open(path).map_err(WorldError::unreadable(path))?;
        let size = file.metadata().map_err(WorldError::unreadable(path))?.len();
        at_most(size, MAX_FILE, "bytes")?;
        Self::new(path, file, encoding)
    }
}

impl<'a, R: Read> Source<'a, R> {
    pub(crate) fn new(
        path: &'a Path,
        mut input: R,
        encoding: Option<&str>,
    ) -> Result<Self, WorldError> {
        let mut bytes = Vec::new();
        read_piece(&mut input, &mut bytes).map_err(WorldError::unreadable(path))?;
        Ok(Self { path, input, encoding: encoding_of(&bytes, encoding)?, bytes })
    }

    /// The text so far. If there is more, a last line that may be cut short is left out.
    pub(crate) fn head(&self) -> String {
        let mut head = decode(self.bytes.clone(), self.encoding).content;
        if self.bytes.len() as u64 == PIECE
            && let Some(end) = head.rfind('\n').filter(|&end| end > head.len() / 2)
        {
            head.truncate(end);
        }
        head
    }

    /// Reads the rest, and stops as soon as a limit is passed.
    pub(crate) fn finish(mut self, limit_lines: bool) -> Result<Text, WorldError> {
        let (mut gauge, mut checked) = (LineGauge::default(), 0);
        while checked < self.bytes.len() {
            at_most(self.bytes.len() as u64, MAX_FILE, "bytes")?;
            if limit_lines {
                gauge.measure(&self.bytes[checked..])?;
            }
            checked = self.bytes.len();
            read_piece(&mut self.input, &mut self.bytes)
                .map_err(WorldError::unreadable(self.path))?;
        }
        Ok(decode(self.bytes, self.encoding))
    }
}

/// Holds bytes that are not decoded yet to the limits on lines.
#[derive(Default)]
struct LineGauge {
    feeds: usize,
    returns: usize,
    /// Bytes since the last of either.
    length: usize,
}

impl LineGauge {
    fn measure(&mut self, piece: &[u8]) -> Result<(), Flaw> {
        // A piece is shorter than the limit, so only a line that spans pieces can pass it.
        let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
        self.length += piece.iter().position(is_break).unwrap_or(piece.len());
        if self.length > MAX_LINE {
            let reason = format!("the line is longer than the limit of {MAX_LINE} bytes");
            return Err(Flaw::located(self.lines() + 1, 1, reason));
        }
        self.length = piece.iter().rev().position(is_break).unwrap_or(self.length);
        self.feeds += piece.iter().filter(|&&byte| byte == b'\n').count();
        self.returns += piece.iter().filter(|&&byte| byte == b'\r').count();
        if self.lines() > MAX_LINES {
            return Err(Flaw::new(format!("there are more lines than the limit of {MAX_LINES}")));
        }
        Ok(())
    }

    fn lines(&self) -> usize {
        self.feeds.max(self.returns)
    }
}

fn read_piece(input: &mut impl Read, bytes: &mut Vec<u8>) -> io::Result<usize> {
    input.take(PIECE).read_to_end(bytes)
}
