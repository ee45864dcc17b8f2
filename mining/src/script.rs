//! An adversary's moves, written out.

use std::fmt;
use std::str::FromStr;

use crate::{LeafId, MAX_DEPTH};

/// How the comment that gives a script's version begins.
const SIGNATURE: &str = "treescout-game";
const VERSION: &str = "1";

/// One move of the adversary. As text it is a line of a [`Script`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// `mine LEAF CHILDREN`, in the discrete game.
    Mine(LeafId, u32),
    /// `elongate LEAF LENGTH`, in the continuous game. The length is in edges.
    Elongate(LeafId, f64),
    /// `fork LEAF CHILDREN`, in the continuous game.
    Fork(LeafId, u32),
    /// `delete LEAF`, in either game.
    Delete(LeafId),
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mine(leaf, children) => write!(f, "mine {leaf} {children}"),
            Self::Elongate(leaf, length) => write!(f, "elongate {leaf} {length}"),
            Self::Fork(leaf, children) => write!(f, "fork {leaf} {children}"),
            Self::Delete(leaf) => write!(f, "delete {leaf}"),
        }
    }
}

/// An adversary's moves, one [`Action`] on each line. `#` starts a comment.
///
/// ```
/// let script: treescout_mining::Script = "fork 0 2\nelongate 1 0.5  # half an edge".parse()?;
/// assert!(script.is_continuous());
/// assert_eq!(script.to_string(), "# treescout-game 1\nfork 0 2\nelongate 1 0.5\n");
/// # Ok::<(), treescout_mining::ScriptError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Script {
    lines: Vec<(usize, Action)>,
}

/// A line of a script that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {reason}")]
pub struct ScriptError {
    line: usize,
    reason: String,
}

impl Script {
    /// The actions, each with the number of its line.
    pub fn lines(&self) -> &[(usize, Action)] {
        &self.lines
    }

    /// Whether any action belongs to the continuous game alone.
    pub fn is_continuous(&self) -> bool {
        self.lines.iter().any(|line| matches!(line.1, Action::Elongate(..) | Action::Fork(..)))
    }
}

impl FromIterator<Action> for Script {
    fn from_iter<I: IntoIterator<Item = Action>>(actions: I) -> Self {
        Self { lines: (2..).zip(actions).collect() }
    }
}

impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "# {SIGNATURE} {VERSION}")?;
        self.lines.iter().try_for_each(|(_, action)| writeln!(f, "{action}"))
    }
}

impl FromStr for Script {
    type Err = ScriptError;

    fn from_str(text: &str) -> Result<Self, ScriptError> {
        let mut lines = Vec::new();
        for (line, text) in (1..).zip(text.lines()) {
            let action = parse_line(text).map_err(|reason| ScriptError { line, reason })?;
            lines.extend(action.map(|action| (line, action)));
        }
        Ok(Self { lines })
    }
}

/// The first few words of `text`: one more than a line can use.
fn words(text: &str) -> Vec<&str> {
    let is_gap = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}');
    text.split(is_gap).filter(|word| !word.is_empty()).take(4).collect()
}

fn parse_line(text: &str) -> Result<Option<Action>, String> {
    let (code, comment) = text.split_once('#').unwrap_or((text, ""));
    if let [SIGNATURE, version, ..] = words(comment)[..]
        && version != VERSION
    {
        return Err(expected(&format!("version {VERSION}"), version));
    }
    let words = words(code);
    let Some((verb, arguments)) = words.split_first() else { return Ok(None) };
    let leaf = |word: &str| word.parse().map(LeafId::new).map_err(|_| expected("a leaf", word));
    let count = |word: &str| word.parse().map_err(|_| expected("a number of children", word));
    let length = |word: &str| {
        let length = word.parse::<f64>().ok().filter(|n| (0.0..=f64::from(MAX_DEPTH)).contains(n));
        length
            .ok_or_else(|| expected(&format!("a length from 0 to {MAX_DEPTH}, such as 0.5"), word))
    };
    Ok(Some(match (verb.to_ascii_lowercase().as_str(), arguments) {
        ("mine", [at, children]) => Action::Mine(leaf(at)?, count(children)?),
        ("elongate", [at, by]) => Action::Elongate(leaf(at)?, length(by)?),
        ("fork", [at, children]) => Action::Fork(leaf(at)?, count(children)?),
        ("delete", [at]) => Action::Delete(leaf(at)?),
        _ => {
            let forms =
                "mine LEAF CHILDREN, elongate LEAF LENGTH, fork LEAF CHILDREN or delete LEAF";
            return Err(expected(forms, code.trim()));
        }
    }))
}

fn expected(what: &str, found: &str) -> String {
    format!("expected {what}, not {:?}", &found[..found.floor_char_boundary(60)])
}
