//! The one reader of `key=value` lists, such as those that follow the name of a generated world,
//! a schedule or a policy.
//!
//! Not part of the stable API: it is public for treescout's other crates, which all depend on this.

use std::ops::RangeInclusive;

/// A name and its parameters, as in `starve,robots=3`. Take out each key that the name has, then
/// [`finish`](Self::finish). Case and the spaces around words do not matter.
#[derive(Debug)]
pub struct Parameters<'a> {
    /// In lower case.
    pub name: String,
    pairs: Vec<&'a str>,
    /// The keys that have been asked for, as a message shows them.
    known: Vec<String>,
}

/// What is wrong with the parameters of `name`.
#[derive(Debug, thiserror::Error)]
#[error("{name}: {problem}")]
pub struct ParameterError {
    name: String,
    /// The message without the name.
    pub problem: String,
}

impl<'a> Parameters<'a> {
    /// Reads `NAME,key=value,...`.
    pub fn parse(text: &'a str) -> Self {
        let (name, list) = text.split_once(',').unwrap_or((text, ""));
        Self::new(name, list)
    }

    /// Reads `key=value,...` for `name`.
    pub fn new(name: &str, list: &'a str) -> Self {
        let pairs = list.split(',').map(str::trim).filter(|pair| !pair.is_empty()).collect();
        Self { name: name.trim().to_ascii_lowercase(), pairs, known: Vec::new() }
    }

    /// Takes out the text given for `key`.
    pub fn take_text(&mut self, key: &str) -> Result<Option<&'a str>, ParameterError> {
        self.known.push(key.to_owned());
        self.remove(key)
    }

    /// Takes out the [`whole_number`] given for `key`.
    pub fn take(
        &mut self,
        key: &str,
        range: RangeInclusive<u32>,
    ) -> Result<Option<u32>, ParameterError> {
        self.known.push(format!("{key}=N"));
        let Some(value) = self.remove(key)? else { return Ok(None) };
        let number = whole_number(value).and_then(|number| u32::try_from(number).ok());
        number.filter(|number| range.contains(number)).map(Some).ok_or_else(|| {
            let ((least, most), value) = (range.into_inner(), quoted(value));
            self.error(format!("{key} must be a whole number from {least} to {most}, not {value}"))
        })
    }

    /// Refuses whatever has not been taken.
    pub fn finish(self) -> Result<(), ParameterError> {
        self.finish_saying("it takes")
    }

    /// The same, with the words `lead` before the list of keys in the message.
    pub fn finish_saying(self, lead: &str) -> Result<(), ParameterError> {
        let Some(pair) = self.pairs.first() else { return Ok(()) };
        let known = if self.known.is_empty() { "none".to_owned() } else { self.known.join(", ") };
        Err(self.error(match pair.split_once('=') {
            Some((key, _)) => format!("unknown parameter {}; {lead} {known}", quoted(key.trim())),
            None => format!("{} is not of the form key=value; {lead} {known}", quoted(pair)),
        }))
    }

    fn remove(&mut self, key: &str) -> Result<Option<&'a str>, ParameterError> {
        let value_of = |pair: &'a str| {
            let (given, value) = pair.split_once('=')?;
            given.trim().eq_ignore_ascii_case(key).then(|| value.trim())
        };
        let values: Vec<_> = self.pairs.iter().copied().filter_map(value_of).collect();
        self.pairs.retain(|pair| value_of(pair).is_none());
        match values[..] {
            [] => Ok(None),
            [value] => Ok(Some(value)),
            _ => Err(self.error(format!("{key} is given twice"))),
        }
    }

    fn error(&self, problem: String) -> ParameterError {
        ParameterError { name: self.name.clone(), problem }
    }
}

/// A whole number, written as `1000000`, `1_000_000` or `1e6`.
pub fn whole_number(text: &str) -> Option<u64> {
    let digits = text.replace('_', "");
    let is_whole = |value: &f64| value.fract() == 0.0 && (0.0..u64::MAX as f64).contains(value);
    // Plain digits come first, because a float cannot hold every seed.
    digits.parse().ok().or_else(|| digits.parse().ok().filter(is_whole).map(|value| value as u64))
}

/// A user's text for a message: in quotes, harmless to a terminal, and cut short if it is long.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<(Option<u32>, Option<&str>), ParameterError> {
        let mut given = Parameters::parse(text);
        let values = (given.take("n", 1..=5000)?, given.take_text("kind")?);
        given.finish().map(|()| values)
    }

    #[test]
    fn case_spaces_and_the_way_of_writing_a_number_do_not_matter() {
        for text in ["a,n=1000,kind=X", " A , KIND = X ,, N = 1_000,", "a,n=1e3,kind=X"] {
            assert_eq!(read(text).unwrap(), (Some(1000), Some("X")), "{text}");
        }
        assert_eq!(read("a").unwrap(), (None, None));
        assert_eq!(whole_number("18446744073709551615"), Some(u64::MAX));
        assert_eq!(["-1", "1.5", "nan", "1e20", ""].map(whole_number), [None; 5]);
    }

    #[test]
    fn a_mistake_is_named_beside_what_is_allowed() {
        for (text, message) in [
            ("A,n=0", r#"a: n must be a whole number from 1 to 5000, not "0""#),
            ("a,kind=x,KIND=x", "a: kind is given twice"),
            ("a,m=1", r#"a: unknown parameter "m"; it takes n=N, kind"#),
            ("a,400", r#"a: "400" is not of the form key=value; it takes n=N, kind"#),
        ] {
            assert_eq!(read(text).unwrap_err().to_string(), message);
        }
    }
}
