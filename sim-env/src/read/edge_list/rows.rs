//! Splitting delimited text into rows and fields.
//!
//! The `csv` crate does not serve here: it knows neither runs of spaces as one separator, nor a
//! space before a quoted field, nor a quotation that is never closed.

use std::borrow::Cow;

use super::drawn::{cut, is_bar, is_footer, is_rule};
use crate::Flaw;
use crate::read::{comment, number, tuple};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator<'a> {
    /// One of ASCII.
    Char(char),
    /// Any run of white space, or an arrow between spaces.
    Spaces,
    /// An arrow alone, so that names may hold spaces.
    Arrow,
    /// The bars of a drawn table, as in Markdown.
    Bars,
    /// The gaps in this rule, between columns of fixed width.
    Under(&'a str),
}

const ARROWS: [&str; 5] = ["<->", "-->", "->", "→", " -- "];

impl Separator<'_> {
    pub(super) fn is_drawn(self) -> bool {
        matches!(self, Self::Bars | Self::Under(_))
    }

    /// Whether a field may end at this byte, or a tuple begin. It is false for most bytes of a name.
    #[inline]
    fn is_notable(self, byte: u8) -> bool {
        match self {
            Self::Char(separator) => matches!(byte, b'\n' | b' ' | b'(') || byte == separator as u8,
            _ => !byte.is_ascii_alphanumeric(),
        }
    }

    /// What follows the separator, if `text` starts with one.
    #[inline(always)]
    fn strip(self, text: &str) -> Option<&str> {
        match self {
            Self::Char(separator) => {
                (text.as_bytes().first() == Some(&(separator as u8))).then(|| &text[1..])
            }
            Self::Spaces | Self::Under(_) => {
                text.strip_prefix(|c: char| c.is_whitespace() && c != '\n')
            }
            Self::Bars => text.strip_prefix(is_bar),
            Self::Arrow => ARROWS.iter().find_map(|arrow| text.strip_prefix(arrow)),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Row<'a> {
    /// The text from this row to the end of the file.
    pub(super) from: &'a str,
    /// Trimmed, and without their quotes.
    pub(super) fields: Vec<Cow<'a, str>>,
    /// Whether arrows join more than two names.
    pub(super) is_chain: bool,
}

impl<'a> Row<'a> {
    /// One line as a row, even if it is a comment.
    pub(super) fn of(line: &'a str, separator: Separator<'a>) -> Option<Self> {
        let mut row = Self::default();
        Rows::new(line, line, separator).read(&mut row).ok().and(Some(row))
    }

    /// A missing field is empty.
    pub(super) fn get(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| field)
    }

    /// How many fields there are, up to the last that is not empty.
    pub(super) fn width(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    /// How many fields are not empty.
    pub(super) fn filled(&self) -> usize {
        self.fields.iter().filter(|field| !field.is_empty()).count()
    }
}

/// The rows that hold anything, without comments and rules. It ends after an error.
pub(super) struct Rows<'a> {
    text: &'a str,
    rest: &'a str,
    separator: Separator<'a>,
    /// Between spaces, a `-` is a field in rows of at most this many. In others it joins two names.
    dashed_width: usize,
    /// The comments that have been passed.
    pub(super) comments: Vec<&'a str>,
}

/// Whether `text` starts with a byte that is certainly no padding.
#[inline]
fn starts_solid(text: &str) -> bool {
    text.as_bytes().first().is_some_and(u8::is_ascii_graphic)
}

#[inline]
fn trim(field: &str) -> &str {
    if starts_solid(field) && field.as_bytes().last().is_some_and(u8::is_ascii_graphic) {
        return field;
    }
    field.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\u{200b}'))
}

/// What follows an arrow, as the name and the weight in `hall;` or `hall, 1.5`. A comma is part of
/// the name if the name before the arrow has one too.
fn split_weight<'a>(head: &'a str, tail: &str) -> (&'a str, Option<&'a str>) {
    let head = head.trim_end_matches(';');
    match head.rsplit_once(',') {
        Some((name, weight))
            if number(weight).is_some()
                && name.matches(',').count() == tail.matches(',').count() =>
        {
            (trim(name), Some(trim(weight)))
        }
        _ => (trim(head), None),
    }
}

impl<'a> Rows<'a> {
    /// The rows of `rest`, which is a slice of `text`.
    pub(super) fn new(text: &'a str, rest: &'a str, separator: Separator<'a>) -> Self {
        Self { text, rest, separator, dashed_width: 0, comments: Vec::new() }
    }

    /// Takes a `-` between spaces for a field, in rows that then have at most `width` fields.
    pub(super) fn with_dashes(self, width: usize) -> Self {
        Self { dashed_width: width, ..self }
    }

    /// The text below the first row.
    pub(super) fn after_first(mut self) -> &'a str {
        self.next();
        self.rest
    }

    fn line(&self) -> &'a str {
        &self.rest[..self.rest.find('\n').unwrap_or(self.rest.len())]
    }

    #[inline]
    fn skip_line(&mut self) {
        self.rest = self
            .rest
            .strip_prefix('\n')
            .unwrap_or_else(|| &self.rest[(self.line().len() + 1).min(self.rest.len())..]);
    }

    #[inline(always)]
    fn skip_padding(&mut self) {
        if !starts_solid(self.rest) && !self.rest.starts_with('\n') {
            self.skip_spaces();
        }
    }

    #[cold]
    fn skip_spaces(&mut self) {
        let separator = self.separator;
        let rest = self.rest.trim_start_matches(|c: char| {
            c.is_whitespace() && c != '\n' && separator != Separator::Char(c)
        });
        // The space before `--` is part of that arrow.
        let keeps_space = separator == Separator::Arrow && rest.starts_with("-- ");
        let padding = &self.rest[..self.rest.len() - rest.len()];
        self.rest =
            &self.rest[padding.len() - usize::from(keeps_space && padding.ends_with(' '))..];
    }

    /// Reads one line into `row`.
    fn read(&mut self, row: &mut Row<'a>) -> Result<(), Flaw> {
        row.from = self.rest;
        row.fields.clear();
        let mut dashes = Vec::new();
        if let Separator::Under(rule) = self.separator {
            row.fields.extend(cut(self.line(), rule).into_iter().map(Cow::from));
            self.skip_line();
            return Ok(());
        }
        if self.separator == Separator::Bars && self.line().trim_end().ends_with(is_bar) {
            self.skip_padding();
            self.rest = self.rest.strip_prefix(is_bar).unwrap_or(self.rest);
        }
        loop {
            self.skip_padding();
            if row.fields.len() > 1 && self.rest.starts_with("{'") {
                // NetworkX ends a row with a dictionary, whatever the separator.
                row.fields.push(self.line().into());
                break;
            }
            if row.fields.len() > 1
                && self.separator == Separator::Spaces
                && self.rest.starts_with("# ")
            {
                break;
            }
            let quoted = self.quoted_field()?;
            let is_quoted = quoted.is_some();
            let field = quoted.unwrap_or_else(|| self.bare_field().into());
            let is_filler = self.separator == Separator::Spaces
                && !is_quoted
                && matches!(&*field, "" | "-" | "--" | "->" | "-->" | "<->" | "→");
            if !is_filler {
                row.fields.push(field);
            } else if field == "-" && dashes.len() < self.dashed_width {
                dashes.push((row.fields.len() + dashes.len(), field));
            }
            match self.separator.strip(self.rest) {
                Some(rest) => self.rest = rest,
                None => break,
            }
        }
        if !dashes.is_empty() && row.fields.len() + dashes.len() <= self.dashed_width {
            dashes.into_iter().for_each(|(column, dash)| row.fields.insert(column, dash));
        }
        row.is_chain = self.separator == Separator::Arrow && row.filled() > 2;
        if let (Separator::Arrow, [tail, head]) = (self.separator, &mut row.fields[..])
            && let Cow::Borrowed(name) = head
        {
            let weight;
            (*name, weight) = split_weight(name, tail);
            row.fields.extend(weight.map(Cow::from));
        }
        self.skip_line();
        Ok(())
    }

    /// Reads up to a separator, the end of the line, or a `#` between spaces that starts a remark.
    /// A tuple such as `(0, 1)` is never cut.
    #[inline]
    fn bare_field(&mut self) -> &'a str {
        let mut end = 0;
        loop {
            let bytes = self.rest.as_bytes()[end..].iter();
            end += bytes.take_while(|&&byte| !self.separator.is_notable(byte)).count();
            let rest = &self.rest[end..];
            let Some(c) = rest.chars().next() else { break };
            if c == '\n' || self.separator.strip(rest).is_some() || rest.starts_with(" # ") {
                break;
            }
            end += tuple(rest).map_or(c.len_utf8(), str::len);
        }
        let field;
        (field, self.rest) = self.rest.split_at(end);
        trim(field)
    }

    /// A field in double quotes, in which a doubled mark stands for one. If more text follows the
    /// closing mark, as in `"Old" Mill`, the marks are part of a bare field.
    fn quoted_field(&mut self) -> Result<Option<Cow<'a, str>>, Flaw> {
        let Some(inside) = self.rest.strip_prefix('"') else { return Ok(None) };
        let (mut end, mut has_doubled) = (0, false);
        loop {
            let unclosed = || Flaw::on(self.text, self.rest, "this quoted field is never closed");
            end += inside[end..].bytes().position(|byte| byte == b'"').ok_or_else(unclosed)?;
            has_doubled |= inside[end + 1..].starts_with('"');
            if !inside[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        let before = std::mem::replace(&mut self.rest, &inside[end + 1..]);
        if self.separator != Separator::Spaces {
            self.skip_padding();
        }
        if self.rest.starts_with(|c| c != '\n' && c != '#')
            && self.separator.strip(self.rest).is_none()
        {
            self.rest = before;
            return Ok(None);
        }
        let field = trim(&inside[..end]);
        Ok(Some(if has_doubled { field.replace("\"\"", "\"").into() } else { field.into() }))
    }

    /// Reads the next row into `row`, whose memory is used again, and says whether there was one.
    pub(super) fn advance(&mut self, row: &mut Row<'a>) -> Result<bool, Flaw> {
        while !self.rest.is_empty() {
            let starts_name = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'"';
            let is_row =
                !self.separator.is_drawn() && self.rest.as_bytes().first().is_some_and(starts_name);
            if is_row || !self.skip_other()? {
                self.read(row).inspect_err(|_| self.rest = "")?;
                if row.fields.iter().any(|field| !field.is_empty()) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Passes the next line if it is a comment, a rule or a count of rows, and says whether it was.
    fn skip_other(&mut self) -> Result<bool, Flaw> {
        let line = self.line().trim();
        let is_footer = self.separator.is_drawn() && is_footer(line);
        if is_footer && line.contains("shown") {
            self.rest = "";
            return Err(Flaw::on(self.text, line, "the table shows only some of its rows"));
        }
        self.comments.extend(comment(line).and(Some(line)));
        let is_other = comment(line).is_some() || is_rule(line) || is_footer;
        if is_other {
            self.skip_line();
        }
        Ok(is_other)
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>, Flaw>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut row = Row::default();
        self.advance(&mut row).map(|is_read| is_read.then_some(row)).transpose()
    }
}
