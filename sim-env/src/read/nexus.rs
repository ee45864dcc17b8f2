//! The NEXUS wrapper around Newick trees.

use std::borrow::Cow;
use std::collections::HashMap;

use super::newick::Scanner;
use super::starts_with_ignoring_case;
use crate::Flaw;

type Word<'a> = Cow<'a, str>;

pub(super) fn is_nexus(text: &str) -> bool {
    starts_with_ignoring_case(text.trim_start(), "#nexus")
}

/// Moves to just after the `=` of the next `TREE` command, and gives the names that a `TRANSLATE`
/// command on the way has for its leaves.
pub(super) fn find_tree<'a>(
    scanner: &mut Scanner<'a>,
) -> Result<HashMap<Word<'a>, Word<'a>>, Flaw> {
    let mut translations = HashMap::new();
    while scanner.peek()?.is_some() {
        match word(scanner)?.unwrap_or_default().to_ascii_lowercase().as_str() {
            "" | "#nexus" => {}
            "tree" | "utree" => {
                while scanner.peek()? != Some(b'=') {
                    word(scanner)?.ok_or_else(|| scanner.flaw("this TREE command has no `=`"))?;
                }
                scanner.at += 1;
                return Ok(translations);
            }
            "translate" => {
                while let Some(key) = word(scanner)?
                    && let Some(name) = word(scanner)?
                {
                    translations.insert(key, name);
                }
            }
            _ => while word(scanner)?.is_some() {},
        }
    }
    Err(Flaw::new("this NEXUS file has no TREE command"))
}

/// The next word of a command, or nothing once its `;` has been passed.
fn word<'a>(scanner: &mut Scanner<'a>) -> Result<Option<Word<'a>>, Flaw> {
    loop {
        match scanner.peek()? {
            None => return Ok(None),
            Some(mark @ (b';' | b',' | b'=')) => {
                scanner.at += 1;
                if mark == b';' {
                    return Ok(None);
                }
            }
            Some(_) => return scanner.label(b" \t\n[,=;").map(Some),
        }
    }
}
