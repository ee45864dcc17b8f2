//! Layered trees as text.

use std::collections::HashMap;
use std::str::FromStr;

use crate::{Edge, LayeredError, LayeredTree, MAX_LENGTH, MAX_NODES};

/// How the comment that gives a file's version begins.
const SIGNATURE: &str = "treescout-layers";
const VERSION: &str = "1";
const MAX_LINE: usize = 1 << 16;

struct Node<'a> {
    name: &'a str,
    /// The line of the edge above it, or failing that the first line that names it.
    line: usize,
    /// The length of the edge above it.
    length: Option<u32>,
    children: Vec<u32>,
}

/// Which fields of a line hold what.
#[derive(Clone, Copy)]
struct Columns {
    parent: usize,
    child: usize,
    length: usize,
    count: usize,
}

impl Default for Columns {
    fn default() -> Self {
        Self { parent: 0, child: 1, length: 2, count: 3 }
    }
}

impl Columns {
    /// The columns that `fields` names, if it is a header. Of three columns, the one that is
    /// neither parent nor child is the length, whatever it is called.
    fn named_by(fields: &[&str]) -> Option<Result<Self, String>> {
        let find = |names: &[&str]| {
            fields.iter().position(|field| names.iter().any(|n| field.eq_ignore_ascii_case(n)))
        };
        let (parent, child) = (find(&["parent", "from"])?, find(&["child", "to"])?);
        let count = fields.len().max(3);
        let length = find(&["length", "weight", "distance"])
            .or_else(|| (count == 3).then(|| 3 - parent - child));
        let missing = || "the header has no column called length".to_owned();
        Some(length.map(|length| Self { parent, child, length, count }).ok_or_else(missing))
    }
}

#[derive(Default)]
struct Nodes<'a> {
    list: Vec<Node<'a>>,
    by_name: HashMap<&'a str, u32>,
    length: u64,
    columns: Columns,
}

impl FromStr for LayeredTree {
    type Err = LayeredError;

    fn from_str(text: &str) -> Result<Self, LayeredError> {
        let mut nodes = Nodes::default();
        for (line, text) in (1..).zip(text.lines()) {
            nodes.read(line, text).map_err(|reason| LayeredError::Line { line, reason })?;
        }
        nodes.into_layers()
    }
}

impl<'a> Nodes<'a> {
    fn read(&mut self, line: usize, text: &'a str) -> Result<(), String> {
        if text.len() > MAX_LINE {
            return Err(format!("the line is longer than {MAX_LINE} bytes"));
        }
        let text = text.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{1a}".contains(c));
        let unquoted = text.trim_start_matches('"');
        if let Some(comment) = unquoted.strip_prefix('#') {
            return check_version(comment);
        } else if self.list.is_empty() && unquoted.starts_with("sep=") {
            return Ok(());
        }
        let fields = fields(text)?;
        if fields.is_empty() {
            return Ok(());
        } else if self.list.is_empty()
            && let Some(columns) = Columns::named_by(&fields)
        {
            self.columns = columns?;
            return Ok(());
        } else if !(2..=self.columns.count).contains(&fields.len()) {
            return Err(format!("expected PARENT CHILD LENGTH, not {}", shown(text)));
        }
        let Columns { parent, child, length, .. } = self.columns;
        match [parent, child, length].map(|at| fields.get(at).copied().unwrap_or_default()) {
            ["", _, _] | [_, "", _] => Err("a node has no name".to_owned()),
            [parent, child, ""] => self.add(line, parent, child, 1),
            [parent, child, length] => self.add(line, parent, child, parse_length(length)?),
        }
    }

    fn add(&mut self, line: usize, from: &'a str, to: &'a str, length: u32) -> Result<(), String> {
        let (parent, child) = (self.find(from, line), self.find(to, line));
        let node = &mut self.list[child as usize];
        if node.length.replace(length).is_some() {
            return Err(format!("{} already has a parent, on line {}", shown(to), node.line));
        }
        node.line = line;
        self.list[parent as usize].children.push(child);
        self.length += u64::from(length);
        if self.length > MAX_LENGTH {
            Err(LayeredError::TooLong.to_string())
        } else if self.list.len() > MAX_NODES {
            Err(LayeredError::TooLarge.to_string())
        } else {
            Ok(())
        }
    }

    fn find(&mut self, name: &'a str, line: usize) -> u32 {
        *self.by_name.entry(name).or_insert_with(|| {
            self.list.push(Node { name, line, length: None, children: Vec::new() });
            self.list.len() as u32 - 1
        })
    }

    fn into_layers(self) -> Result<LayeredTree, LayeredError> {
        let at = |node: &Node<'_>, reason: String| LayeredError::Line { line: node.line, reason };
        let sources = (0..self.list.len()).filter(|&index| self.list[index].length.is_none());
        let mut layer: Vec<_> = sources.take(2).collect();
        if let [first, second] = layer[..] {
            let [a, b] = [first, second].map(|index| &self.list[index]);
            let (first, second, line) = (shown(a.name), shown(b.name), a.line);
            let reason = format!("{second} has no parent, nor has {first} on line {line}");
            return Err(at(b, reason + "; a tree has one source"));
        }
        let (mut tree, mut reached) = (LayeredTree::default(), vec![false; self.list.len()]);
        while !layer.is_empty() {
            let (mut next, mut edges) = (Vec::new(), Vec::new());
            for (parent, &index) in (0..).zip(&layer) {
                reached[index] = true;
                tree.names.push(self.list[index].name.into());
                for &child in &self.list[index].children {
                    next.push(child as usize);
                    edges.extend(self.list[child as usize].length.map(|l| Edge::new(parent, l)));
                }
            }
            if !edges.is_empty() {
                tree.push(&edges)?;
            }
            layer = next;
        }
        match self.list.iter().zip(reached).find(|(_, reached)| !reached) {
            Some((node, _)) => {
                Err(at(node, format!("{} is on or below a cycle", shown(node.name))))
            }
            None if self.list.is_empty() => Err(LayeredError::NoEdges),
            None => Ok(tree),
        }
    }
}

fn check_version(comment: &str) -> Result<(), String> {
    let mut words = comment.split(|c: char| c.is_whitespace() || "\",;".contains(c));
    let mut word = || words.find(|word| !word.is_empty());
    match (word(), word()) {
        (Some(SIGNATURE), Some(version)) if version != VERSION => Err(format!(
            "this is version {}, and treescout reads version {VERSION}",
            shown(version)
        )),
        _ => Ok(()),
    }
}

/// The fields of a line, without their quotes, a comment, or empty ones at the end. They are
/// separated by semicolons if it has any, or else by commas, or else by white space.
fn fields(text: &str) -> Result<Vec<&str>, String> {
    let (mut quoted, mut bare, mut end) = (false, Vec::new(), text.len());
    for (at, c) in text.char_indices() {
        quoted ^= c == '"';
        if !quoted && c == '#' && text[..at].ends_with(char::is_whitespace) {
            end = at;
            break;
        }
        bare.extend((!quoted).then_some((at, c)));
    }
    if quoted {
        return Err("a quotation mark is not closed".to_owned());
    }
    let separator = [';', ','].into_iter().find(|&s| bare.iter().any(|&(_, c)| c == s));
    bare.retain(|&(_, c)| separator.map_or(c.is_whitespace(), |s| c == s));
    let (mut fields, mut start) = (Vec::new(), 0);
    for (at, c) in bare.into_iter().chain([(end, ' ')]) {
        let field = text[start..at].trim();
        if separator.is_some() || !field.is_empty() {
            let inner = field.strip_prefix('"').and_then(|field| field.strip_suffix('"'));
            fields.push(inner.unwrap_or(field).trim());
        }
        start = at + c.len_utf8();
    }
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    Ok(fields)
}

/// A whole number, perhaps with the zero decimals or the exponent that programs add. Three
/// decimals could be thousands, and are refused.
fn parse_length(text: &str) -> Result<u32, String> {
    let ambiguous = text.rsplit_once(['.', ',']).is_some_and(|(_, decimals)| {
        decimals.len() == 3 && decimals.bytes().all(|byte| byte.is_ascii_digit())
    });
    match text.replace(',', ".").parse::<f64>() {
        Ok(n) if !ambiguous && n.fract() == 0.0 && (0.0..=MAX_LENGTH as f64).contains(&n) => {
            Ok(n as u32)
        }
        _ => Err(format!("a length is a whole number from 0 to {MAX_LENGTH}, not {}", shown(text))),
    }
}

/// A user's text, quoted and cut short, for a message.
fn shown(text: &str) -> String {
    let end = text.floor_char_boundary(60);
    format!("{:?}{}", &text[..end], if end < text.len() { "…" } else { "" })
}
