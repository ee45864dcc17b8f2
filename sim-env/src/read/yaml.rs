//! YAML as a list of its scalars, each with the way to it. Nesting and aliases then cost nothing.

use std::borrow::Cow;

use saphyr_parser::{Event, Marker, Parser};

use crate::Flaw;
use crate::error::relayed;

/// One step down from a mapping or a sequence.
pub(super) enum Step<'a> {
    /// A mapping's key. Keys that are not scalars are empty.
    Key(Cow<'a, str>),
    Item(usize),
    /// The mapping's next key is yet to come.
    BeforeKey,
}

/// Stands for an alias, which is never followed.
pub(super) const ALIAS: &str = "*alias";

pub(super) fn flaw_at(marker: &Marker, reason: impl Into<String>) -> Flaw {
    Flaw::located(marker.line(), marker.col() + 1, reason)
}

/// Text copied from a web page has no-break spaces, which YAML does not take for spaces.
pub(super) fn with_plain_spaces(text: &str) -> Cow<'_, str> {
    if text.contains('\u{a0}') { text.replace(":\u{a0}", ": ").into() } else { text.into() }
}

/// Calls `visit` for each scalar value of the first document.
pub(super) fn walk<'a>(
    text: &'a str,
    mut visit: impl FnMut(&[Step<'a>], Cow<'a, str>, Marker) -> Result<(), Flaw>,
) -> Result<(), Flaw> {
    let mut path = Vec::new();
    for event in Parser::new_from_str(text) {
        let (event, span) =
            event.map_err(|error| flaw_at(error.marker(), relayed(error.info())))?;
        let scalar = match event {
            Event::MappingStart(..) => {
                path.push(Step::BeforeKey);
                continue;
            }
            Event::SequenceStart(..) => {
                path.push(Step::Item(0));
                continue;
            }
            Event::MappingEnd | Event::SequenceEnd => path.pop().and(None),
            Event::Alias(_) => Some(ALIAS.into()),
            Event::Scalar(scalar, ..) => Some(scalar),
            Event::DocumentEnd => break,
            _ => continue,
        };
        if let Some(step @ Step::BeforeKey) = path.last_mut() {
            *step = Step::Key(scalar.unwrap_or_default());
            continue;
        }
        scalar.map_or(Ok(()), |scalar| visit(&path, scalar, span.start))?;
        match path.last_mut() {
            Some(Step::Item(number)) => *number += 1,
            Some(step) => *step = Step::BeforeKey,
            None => {}
        }
    }
    Ok(())
}
