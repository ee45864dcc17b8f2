//! The tokens of DOT.

use std::borrow::Cow;

use crate::Flaw;
use crate::error::{offset_of, quoted};
use crate::read::closing;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// A name or a value, without its quotes.
    Id(Cow<'a, str>),
    /// A reserved word, in lower case.
    Keyword(&'static str),
    /// `--` or `->`.
    Edge,
    /// One of `{}[];,:=`.
    Mark(char),
    End,
}

const KEYWORDS: [&str; 6] = ["strict", "graph", "digraph", "subgraph", "node", "edge"];

fn keyword(word: &str) -> Option<&'static str> {
    KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// Looks one token ahead.
pub(super) struct Lexer<'a> {
    text: &'a str,
    /// The text from the next token on.
    from_next: &'a str,
    /// The text after the next token.
    rest: &'a str,
    pub(super) next: Token<'a>,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Result<Self, Flaw> {
        let mut lexer = Self { text, from_next: text, rest: text, next: Token::End };
        lexer.advance()?;
        Ok(lexer)
    }

    /// Where the next token is in the text.
    pub(super) fn offset(&self) -> usize {
        offset_of(self.from_next, self.text)
    }

    /// A flaw at the next token.
    pub(super) fn flaw(&self, reason: impl Into<String>) -> Flaw {
        Flaw::on(self.text, self.from_next, reason)
    }

    pub(super) fn expected(&self, what: &str) -> Flaw {
        let found = self.from_next.lines().next().map_or("the end of the file".into(), quoted);
        self.flaw(format!("expected {what}, but found {found}"))
    }

    /// Passes the next token if it is this one.
    pub(super) fn eat(&mut self, token: Token) -> Result<bool, Flaw> {
        let found = self.next == token;
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    /// Passes the next token and gives its text, if it is a name or a value.
    pub(super) fn id(&mut self) -> Result<Option<Cow<'a, str>>, Flaw> {
        let Token::Id(id) = &mut self.next else { return Ok(None) };
        let id = std::mem::take(id);
        self.advance()?;
        Ok(Some(id))
    }

    pub(super) fn advance(&mut self) -> Result<(), Flaw> {
        self.skip_blanks()?;
        self.from_next = self.rest;
        self.next = match self.rest.chars().next() {
            None => Token::End,
            Some('"') => Token::Id(self.strings()?),
            Some('<') => Token::Id(self.html()?.into()),
            Some(mark @ ('{' | '}' | '[' | ']' | ';' | ',' | ':' | '=')) => {
                self.take(1);
                Token::Mark(mark)
            }
            Some('-') if self.rest[1..].starts_with(['-', '>']) => {
                self.take(2);
                Token::Edge
            }
            Some(_) => self.word()?,
        };
        Ok(())
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(bytes);
        taken
    }

    fn skip_blanks(&mut self) -> Result<(), Flaw> {
        loop {
            self.rest = self.rest.trim_start();
            if let Some(comment) = self.rest.strip_prefix("/*") {
                let unclosed = || Flaw::on(self.text, self.rest, "this comment is never closed");
                self.rest = comment.split_once("*/").ok_or_else(unclosed)?.1;
            } else if ["//", "#"].iter().any(|mark| self.rest.starts_with(mark)) {
                self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else {
                return Ok(());
            }
        }
    }

    fn word(&mut self) -> Result<Token<'a>, Flaw> {
        // Any character beyond ASCII is a letter in DOT, even a no-break space.
        let in_word =
            |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | 128..);
        let after = self.rest.strip_prefix('-').unwrap_or(self.rest);
        let mut length = after.bytes().position(|byte| !in_word(byte)).unwrap_or(after.len());
        // Text from a web page has such spaces around names and after keywords too.
        if !after[..length].is_ascii() {
            let first = after[..length].split(char::is_whitespace).next().unwrap_or_default();
            length = keyword(first).map_or_else(|| after[..length].trim_end().len(), str::len);
        }
        let is_negative = after.len() < self.rest.len();
        if length == 0
            || is_negative && !after.starts_with(|c: char| c.is_ascii_digit() || c == '.')
        {
            return Err(self.expected("a name, in double quotes if it has punctuation"));
        }
        let word = self.take(usize::from(is_negative) + length);
        Ok(keyword(word).map_or(Token::Id(word.into()), Token::Keyword))
    }

    /// Quoted strings joined by `+`. A backslash escapes only a quote mark or a line break.
    fn strings(&mut self) -> Result<Cow<'a, str>, Flaw> {
        let mut joined = Cow::from("");
        loop {
            let mut rest = &self.rest[1..];
            loop {
                let end = rest.bytes().position(|byte| matches!(byte, b'"' | b'\\'));
                let end = end.ok_or_else(|| self.flaw("this string is never closed"))?;
                joined += &rest[..end];
                let (meant, length) = match &rest.as_bytes()[end..] {
                    [b'"', ..] => break self.rest = &rest[end + 1..],
                    [_, b'"', ..] => ("\"", 2),
                    [_, b'\n', ..] => ("", 2),
                    [_, b'\\', ..] => ("\\\\", 2),
                    _ => ("\\", 1),
                };
                joined += meant;
                rest = &rest[end + length..];
            }
            self.skip_blanks()?;
            let Some(after) = self.rest.strip_prefix('+') else { return Ok(joined) };
            self.rest = after;
            self.skip_blanks()?;
            if !self.rest.starts_with('"') {
                return Err(Flaw::on(self.text, self.rest, "expected a quoted string after `+`"));
            }
        }
    }

    /// The text between balanced angle brackets.
    fn html(&mut self) -> Result<&'a str, Flaw> {
        let end =
            closing(self.rest, b'<', b'>').ok_or_else(|| self.flaw("this `<` is never closed"))?;
        Ok(&self.take(end + 1)[1..end])
    }
}
