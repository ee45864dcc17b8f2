//! Other people's text, made fit for an error message.

/// The most characters of a text that a message shows.
const SHOWN: usize = 200;

/// `text` in backquotes, shortened, with whatever could steer a terminal escaped.
pub(crate) fn quote(text: &str) -> String {
    let mut quoted = String::from("`");
    let mut characters = text.chars();
    for character in characters.by_ref().take(SHOWN) {
        match character {
            '"' | '\'' | '\\' => quoted.push(character),
            _ => quoted.extend(character.escape_debug()),
        }
    }
    quoted + if characters.next().is_some() { "…`" } else { "`" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_stays_readable_and_control_characters_do_not_pass() {
        assert_eq!(quote(r#"{"é":"a\n"}"#), r#"`{"é":"a\n"}`"#);
        assert_eq!(quote("\x1b[2J\r\u{202e}"), r"`\u{1b}[2J\r\u{202e}`");
    }

    #[test]
    fn long_text_is_cut_between_characters() {
        assert_eq!(quote(&"é".repeat(SHOWN + 1)), format!("`{}…`", "é".repeat(SHOWN)));
    }
}
