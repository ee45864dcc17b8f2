//! Tables drawn for the eye, as in Markdown or by an SQL shell.

use crate::read::comment;

pub(super) fn is_bar(c: char) -> bool {
    matches!(c, '|' | '│' | '┃' | '║' | '┆')
}

/// Whether a line is a horizontal rule, such as `|---|:-:|`, `├──┼──┤` or `----  ----`.
pub(super) fn is_rule(line: &str) -> bool {
    let is_drawing = |c: char| "|+-=:,; \t".contains(c) || ('\u{2500}'..='\u{257f}').contains(&c);
    line.chars().all(is_drawing) && line.contains(['-', '=', '─', '━', '═'])
}

/// Whether a line counts the rows above it, as `(4 rows)` does.
pub(super) fn is_footer(line: &str) -> bool {
    let line = line.trim_matches(|c: char| c.is_whitespace() || is_bar(c));
    let mut words = line.split_whitespace().map(|word| word.trim_matches(['(', ')']));
    words.next().is_some_and(|count| count.parse::<u64>().is_ok())
        && matches!(words.next(), Some("row" | "rows"))
}

/// Whether a field is a column's type, which DuckDB and Polars print below its name.
pub(super) fn is_type(field: &str) -> bool {
    ["varchar", "str", "int32", "int64", "i32", "i64", "double", "f64"].contains(&field)
}

/// The first rule among the first `lines` lines, and the lines above and below it.
pub(super) fn first_rule(text: &str, lines: usize) -> Option<(&str, [&str; 2])> {
    let is_content = |line: &&str| !line.trim().is_empty() && comment(line.trim_start()).is_none();
    let lines: Vec<_> =
        [""].into_iter().chain(text.lines().filter(is_content).take(lines)).collect();
    // A title may be underlined too, but in one stroke.
    let has_columns = |rule: &str| rule.trim().contains(|c| !"-=─━═".contains(c));
    let at = lines.iter().position(|line| is_rule(line) && has_columns(line))?;
    Some((lines[at], [lines[at - 1], lines.get(at + 1).copied().unwrap_or_default()]))
}

/// Cuts a line where the strokes of `rule` begin, or else, if that would cut a word, at its spaces.
pub(super) fn cut<'a>(line: &'a str, rule: &str) -> Vec<&'a str> {
    let (mut fields, mut from) = (Vec::new(), 0);
    let strokes = rule.chars();
    let indent = strokes.clone().take(line.len()).take_while(|&c| c == ' ').count();
    let gaps = strokes.clone().zip(strokes.skip(1)).map(|(c, next)| c == ' ' && next != ' ');
    for ((at, c), _) in line.char_indices().zip(gaps).skip(indent).filter(|&(_, is_gap)| is_gap) {
        if !c.is_whitespace() {
            return line.split_whitespace().collect();
        }
        fields.push(line[from..at].trim());
        from = at;
    }
    fields.push(line[from..].trim());
    fields
}
