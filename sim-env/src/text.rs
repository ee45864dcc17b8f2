//! Reading text files within the limits.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use encoding_rs::Encoding;

use crate::decode::{Text, decode, encoding_of};
use crate::gauge::Gauge;
use crate::limits::{MAX_FILE, at_most};
use crate::{Flaw, Format, WorldError, WorldOptions, read};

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
    let text = Source::open(path, encoding).and_then(|source| source.finish(None));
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

impl<'a, R: Read + Seek> Source<'a, R> {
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
    fn head(&self) -> String {
        let mut head = decode(self.bytes.clone(), self.encoding).content;
        if self.bytes.len() as u64 == PIECE
            && let Some(end) = head.rfind('\n').filter(|&end| end > head.len() / 2)
        {
            head.truncate(end);
        }
        head
    }

    /// The format that the options give or the beginning shows, unless that is past a limit.
    pub(crate) fn format(&self, options: &WorldOptions) -> Result<Format, Flaw> {
        let (head, expected) = (self.head(), Format::from_extension(self.path));
        let format = options.format.map_or_else(|| read::recognise(&head, expected), Ok)?;
        read::check_head(format, &head).map(|()| format)
    }

    /// Reads the rest. What is past a limit of `format` is refused before it is held in memory, or,
    /// from a pipe, as soon as the limit is passed.
    pub(crate) fn finish(mut self, format: Option<Format>) -> Result<Text, WorldError> {
        let unreadable = WorldError::unreadable(self.path);
        let mut gauge = Gauge::new(format);
        gauge.measure(&self.bytes)?;
        if let Ok(position) = self.input.stream_position() {
            let (mut gauge, mut piece) = (gauge.clone(), Vec::new());
            let mut size = 0;
            while read_piece(&mut self.input, &mut piece).map_err(&unreadable)? > 0 {
                gauge.measure(&piece)?;
                size += piece.len();
                piece.clear();
            }
            self.bytes.reserve(size);
            self.input.seek(SeekFrom::Start(position)).map_err(&unreadable)?;
        }
        // A file is measured again, since it may be growing.
        while let added @ 1.. = read_piece(&mut self.input, &mut self.bytes).map_err(&unreadable)? {
            gauge.measure(&self.bytes[self.bytes.len() - added..])?;
        }
        Ok(decode(self.bytes, self.encoding))
    }
}

fn read_piece(input: &mut impl Read, bytes: &mut Vec<u8>) -> io::Result<usize> {
    input.take(PIECE).read_to_end(bytes)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    /// Input that notes whether it was rewound to be loaded, or that cannot be, like a pipe.
    struct Input {
        content: Cursor<Vec<u8>>,
        is_pipe: bool,
        was_rewound: bool,
    }

    impl Read for Input {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.content.read(buffer)
        }
    }

    impl Seek for Input {
        fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
            if self.is_pipe {
                return Err(io::ErrorKind::NotSeekable.into());
            }
            self.was_rewound |= to != SeekFrom::Current(0);
            self.content.seek(to)
        }
    }

    fn read(text: &str, is_pipe: bool) -> (Result<Text, WorldError>, Input) {
        let mut input = Input { content: Cursor::new(text.into()), is_pipe, was_rewound: false };
        let source = Source::new(Path::new("input"), &mut input, None).unwrap();
        (source.finish(Some(Format::EdgeList)), input)
    }

    #[test]
    fn input_of_several_pieces_is_read_whole() {
        let text: String = (0..100_000).map(|node| format!("{node},{}\n", node + 1)).collect();
        for is_pipe in [false, true] {
            let (outcome, input) = read(&text, is_pipe);
            assert!(outcome.unwrap().content == text);
            assert_eq!(input.was_rewound, !is_pipe);
        }
    }

    #[test]
    fn input_past_a_limit_is_neither_loaded_nor_read_to_its_end() {
        for is_pipe in [false, true] {
            let (outcome, input) = read(&"x".repeat(4 << 20), is_pipe);
            assert!(outcome.is_err() && !input.was_rewound);
            assert!(input.content.position() < 2 << 20);
        }
    }
}
