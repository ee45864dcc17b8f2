//! The `key=value` pairs that follow the name of a schedule, an adversary or a layered family.

use std::ops::RangeInclusive;

use crate::RunError;

/// A name and its parameters, as in `starve,robots=3`.
///
/// Not part of the stable API: it is public for the command line.
#[doc(hidden)]
pub struct Parameters<'a> {
    /// In lower case.
    pub name: String,
    pairs: Vec<&'a str>,
    /// The keys that have been asked for.
    known: Vec<&'static str>,
}

impl<'a> Parameters<'a> {
    /// Splits `text` at its commas.
    pub fn parse(text: &'a str) -> Self {
        let mut parts = text.split(',').map(str::trim);
        let name = parts.next().unwrap_or_default().to_ascii_lowercase();
        Self { name, pairs: parts.filter(|part| !part.is_empty()).collect(), known: Vec::new() }
    }

    /// Takes out the whole number given for `key`, written as `1000`, `1_000` or `1e3`.
    pub fn take(
        &mut self,
        key: &'static str,
        range: RangeInclusive<u32>,
    ) -> Result<Option<u32>, RunError> {
        self.known.push(key);
        let value_of = |pair: &'a str| {
            let (given, value) = pair.split_once('=')?;
            given.trim().eq_ignore_ascii_case(key).then(|| value.trim())
        };
        let values: Vec<_> = self.pairs.iter().copied().filter_map(value_of).collect();
        self.pairs.retain(|pair| value_of(pair).is_none());
        let (least, most) = range.into_inner();
        let fits = |n: &f64| n.fract() == 0.0 && (f64::from(least)..=f64::from(most)).contains(n);
        match values[..] {
            [] => Ok(None),
            [value] => match value.replace('_', "").parse().ok().filter(fits) {
                Some(number) => Ok(Some(number as u32)),
                None => Err(self.error(&format!(
                    "{key} must be a whole number from {least} to {most}, not {value:?}"
                ))),
            },
            _ => Err(self.error(&format!("{key} is given twice"))),
        }
    }

    /// Refuses whatever has not been taken.
    pub fn finish(self) -> Result<(), RunError> {
        let Some(pair) = self.pairs.first() else { return Ok(()) };
        let known: Vec<_> = self.known.iter().map(|key| format!("{key}=N")).collect();
        let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
        Err(self.error(&format!("unknown parameter {pair:?}; it takes {known}")))
    }

    fn error(&self, reason: &str) -> RunError {
        RunError::Setting(format!("{}: {reason}", self.name))
    }
}
