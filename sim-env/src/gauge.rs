//! Holding a file to the limits as its bytes go by, before they are decoded or parsed.

use crate::limits::{MAX_FILE, MAX_LINE, MAX_LINES, MAX_TREE, MAX_WORDS, at_most};
use crate::{Flaw, Format};

/// Counts what bounds the size of a world in one format. It keeps none of the bytes.
#[derive(Clone)]
pub(crate) struct Gauge {
    bytes: u64,
    parts: Parts,
}

#[derive(Clone)]
enum Parts {
    Uncounted,
    Lines(Lines),
    Tree(Tree),
    Words(Words),
}

impl Gauge {
    /// Without a format, only the bytes are counted. That is enough for GraphML and GeoJSON too: they spend 16
    /// bytes or more on a node, so a file of the largest size is within the limit on nodes.
    pub(crate) fn new(format: Option<Format>) -> Self {
        let parts = match format {
            None | Some(Format::GraphMl | Format::GeoJson) => Parts::Uncounted,
            Some(Format::Newick) => Parts::Tree(Tree::default()),
            Some(Format::Dot) => Parts::Words(Words::default()),
            Some(_) => Parts::Lines(Lines::default()),
        };
        Self { bytes: 0, parts }
    }

    /// Takes the next piece of the file, which must be shorter than the limit on a line.
    pub(crate) fn measure(&mut self, piece: &[u8]) -> Result<(), Flaw> {
        self.bytes += piece.len() as u64;
        at_most(self.bytes, MAX_FILE, "bytes")?;
        match &mut self.parts {
            Parts::Uncounted => Ok(()),
            Parts::Lines(lines) => lines.measure(piece),
            Parts::Tree(tree) => tree.measure(piece),
            Parts::Words(words) => words.measure(piece),
        }
    }
}

fn count(piece: &[u8], test: impl Fn(u8) -> bool) -> usize {
    // Sums that fit a byte let the compiler test many bytes at once.
    let sum = |chunk: &[u8]| chunk.iter().map(|&byte| u8::from(test(byte))).sum::<u8>();
    piece.chunks(128).map(|chunk| usize::from(sum(chunk))).sum()
}

fn within(count: usize, limit: usize, what: &str) -> Result<(), Flaw> {
    if count > limit {
        return Err(Flaw::new(format!("there are more {what} than the limit of {limit}")));
    }
    Ok(())
}

#[derive(Clone, Default)]
struct Lines {
    feeds: usize,
    returns: usize,
    /// Bytes since the last of either.
    length: usize,
}

impl Lines {
    fn measure(&mut self, piece: &[u8]) -> Result<(), Flaw> {
        // Only a line that spans pieces can be too long.
        let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
        self.length += piece.iter().position(is_break).unwrap_or(piece.len());
        if self.length > MAX_LINE {
            let reason = format!("the line is longer than the limit of {MAX_LINE} bytes");
            return Err(Flaw::located(self.lines() + 1, 1, reason));
        }
        self.length = piece.iter().rev().position(is_break).unwrap_or(self.length);
        self.feeds += count(piece, |byte| byte == b'\n');
        self.returns += count(piece, |byte| byte == b'\r');
        within(self.lines(), MAX_LINES, "lines")
    }

    fn lines(&self) -> usize {
        self.feeds.max(self.returns)
    }
}

/// In Newick, every node but the root follows a `(` or a `,`, and a `;` ends the tree.
#[derive(Clone, Default)]
struct Tree {
    marks: usize,
}

impl Tree {
    fn measure(&mut self, piece: &[u8]) -> Result<(), Flaw> {
        for stretch in piece.split_inclusive(|&byte| byte == b';') {
            self.marks += count(stretch, |byte| matches!(byte, b'(' | b','));
            within(self.marks + 1, MAX_TREE, "nodes in one tree")?;
            if stretch.ends_with(b";") {
                self.marks = 0;
            }
        }
        Ok(())
    }
}

/// In DOT, every mention of a node is a word or more, unless its name is all punctuation.
#[derive(Clone, Default)]
struct Words {
    count: usize,
    is_inside: bool,
}

impl Words {
    fn measure(&mut self, piece: &[u8]) -> Result<(), Flaw> {
        const IS_LETTER: [bool; 256] = {
            let (mut table, mut byte) = ([true; 256], 0_u8);
            while byte < 128 {
                table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.');
                byte += 1;
            }
            table
        };
        // Zeros are the other halves of UTF-16.
        for &byte in piece.iter().filter(|&&byte| byte != 0) {
            let is_letter = IS_LETTER[usize::from(byte)];
            self.count += usize::from(is_letter & !self.is_inside);
            self.is_inside = is_letter;
        }
        within(self.count, MAX_WORDS, "words")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_counted_alike_in_any_pieces_and_in_utf_16() {
        let text = "graph{a1--\"b 2\"[pos=\"1.5,2\"];c_d->e}";
        let wide: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &wide] {
            for size in 1..=bytes.len() {
                let mut words = Words::default();
                bytes.chunks(size).for_each(|piece| words.measure(piece).unwrap());
                assert_eq!(words.count, 9);
            }
        }
    }

    #[test]
    fn the_last_word_within_the_limit_is_admitted() {
        let mut words = Words { count: MAX_WORDS - 1, is_inside: false };
        assert_eq!(words.measure(b"last "), Ok(()));
        assert!(words.measure(b"more").is_err());
    }

    #[test]
    fn each_tree_of_a_file_has_the_whole_limit() {
        let nearly_full = || Tree { marks: MAX_TREE - 2 };
        assert_eq!(nearly_full().measure(b",a);(b,c,d);"), Ok(()));
        assert!(nearly_full().measure(b",a,b);").is_err());
    }
}
