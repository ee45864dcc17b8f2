//! The tokens of DOT.

use std::borrow::Cow;

use crate::Flaw;
use crate::error::quoted;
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
            Some('"') => Token::Id(self.strings()?.into()),
            Some('<') => Token::Id(self.html()?.into()),
            Some(mark) if "{}[];,:=".contains(mark) => {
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
        let in_word = |c: char| {
            c.is_ascii_alphanumeric() || "_.".contains(c) || !c.is_ascii() && !c.is_whitespace()
        };
        let after = self.rest.strip_prefix('-').unwrap_or(self.rest);
        let length = after.find(|c| !in_word(c)).unwrap_or(after.len());
        let is_negative = after.len() < self.rest.len();
        if length == 0
            || is_negative && !after.starts_with(|c: char| c.is_ascii_digit() || c == '.')
        {
            return Err(self.expected("a name, in double quotes if it has punctuation"));
        }
        let word = self.take(usize::from(is_negative) + length);
        let keyword = KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(word));
        Ok(keyword.map_or(Token::Id(word.into()), Token::Keyword))
    }

    /// Quoted strings joined by `+`. A backslash escapes only a quote mark or a line break.
    fn strings(&mut self) -> Result<String, Flaw> {
        let mut joined = String::new();
        loop {
            let mut chars = self.rest[1..].chars();
            loop {
                match chars.next().ok_or_else(|| self.flaw("this string is never closed"))? {
                    '"' => break,
                    '\\' => match chars.next() {
                        Some('"') => joined.push('"'),
                        Some('\n') | None => {}
                        Some(other) => joined.extend(['\\', other]),
                    },
                    other => joined.push(other),
                }
            }
            self.rest = chars.as_str();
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
