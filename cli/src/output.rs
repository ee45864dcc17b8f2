//! Writing to the terminal.

use std::fmt::{self, Display};
use std::io::{self, Write};

use anyhow::Context;

use crate::host;

/// Prints a result. A reader that has gone, as `head` does, is no error.
pub(crate) fn print(text: impl Display) -> anyhow::Result<()> {
    if let Some(host) = host::current() {
        host.print(&text.to_string());
        return Ok(());
    }
    match writeln!(io::stdout().lock(), "{text}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}

/// Prints a result as one JSON object on one line.
pub(crate) fn print_json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    print(serde_json::to_string(value)?)
}

/// Tells the user something that is not a result, on standard error.
///
/// Control characters are escaped, since a message may hold a file's name or a peer's words.
pub(crate) fn tell(text: impl Display) {
    let lines: Vec<_> = text.to_string().split('\n').map(one_line).collect();
    if let Some(host) = host::current() {
        return host.tell(&lines.join("\n"));
    }
    // There is nowhere left to report a failure.
    let _ = writeln!(io::stderr().lock(), "{}", lines.join("\n"));
}

/// A whole number shown with commas between thousands.
pub(crate) struct Count<T>(pub(crate) T);

impl<T: Display> Display for Count<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = self.0.to_string();
        let sign = usize::from(text.starts_with('-'));
        for at in (sign + 1..text.len()).rev().skip(2).step_by(3) {
            text.insert(at, ',');
        }
        f.pad(&text)
    }
}

/// `1 node`, `1,200 nodes`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", Count(count), if count == 1 { "" } else { "s" })
}

/// Text that may have come from a file or a robot, made harmless to a terminal.
pub(crate) fn one_line(text: &str) -> String {
    let shown =
        |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(shown).collect()
}

#[cfg(test)]
mod tests {
    use super::Count;

    #[test]
    fn counts_have_commas_between_thousands() {
        let shown = [0, 999, 1000, -100, -123_456, 1_234_567].map(|n| Count(n).to_string());
        assert_eq!(shown, ["0", "999", "1,000", "-100", "-123,456", "1,234,567"]);
    }
}
