//! Reading text files within the limits.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::Encoding;

use crate::decode::{Text, decode, encoding_of};
use crate::limits::{MAX_FILE, MAX_LINE, at_most};
use crate::{Flaw, WorldError};

/// Reads a text file of at most 512 MiB as people save it, with `\n` for every line ending.
///
/// A byte-order mark decides the encoding. Failing that, `encoding` does, such as `windows-1251`.
/// Failing that, UTF-16 is recognised, an XML declaration is believed, and anything else is UTF-8
/// in which stray bytes are windows-1252.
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
        let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
        // A piece is shorter than the limit, so only a line that spans pieces can pass it.
        let mut line_start = self.bytes.iter().rposition(is_break).map_or(0, |end| end + 1);
        loop {
            let old = self.bytes.len();
            read_piece(&mut self.input, &mut self.bytes)
                .map_err(WorldError::unreadable(self.path))?;
            let piece = &self.bytes[old..];
            if piece.is_empty() {
                return Ok(decode(self.bytes, self.encoding));
            }
            at_most(self.bytes.len() as u64, MAX_FILE, "bytes")?;
            let line_end = old + piece.iter().position(is_break).unwrap_or(piece.len());
            if limit_lines && line_end - line_start > MAX_LINE {
                self.bytes.truncate(line_start);
                let line = decode(self.bytes, self.encoding).content.matches('\n').count() + 1;
                let reason = format!("the line is longer than the limit of {MAX_LINE} bytes");
                return Err(Flaw::located(line, 1, reason).into());
            }
            line_start = piece.iter().rposition(is_break).map_or(line_start, |end| old + end + 1);
        }
    }
}

fn read_piece(input: &mut impl Read, bytes: &mut Vec<u8>) -> io::Result<usize> {
    input.take(PIECE).read_to_end(bytes)
}
