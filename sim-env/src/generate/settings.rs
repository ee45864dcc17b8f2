//! A generator's `key=value` pairs.

use crate::Flaw;
use crate::error::quoted;
use crate::limits::{MAX_NODES, at_most};

/// The size of a world whose settings do not fix one.
const DEFAULT_NODES: u64 = 1000;

pub(super) struct Settings<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Settings<'a> {
    /// Accepts `n`, `seed` and `keys`, each at most once.
    pub(super) fn parse(text: &'a str, keys: &[&'a str]) -> Result<Self, Flaw> {
        let keys = [&["n"], keys, &["seed"]].concat();
        let mut settings = Self(Vec::new());
        for pair in text.split(',').filter(|pair| !pair.trim().is_empty()) {
            let (key, value) = pair.split_once('=').ok_or_else(|| {
                Flaw::new(format!("{} is not of the form key=value, as in n=1000", quoted(pair)))
            })?;
            let key = keys.iter().find(|known| known.eq_ignore_ascii_case(key.trim())).ok_or_else(
                || {
                    let (key, keys) = (quoted(key), keys.join(", "));
                    Flaw::new(format!("unknown setting {key}; this family has {keys}"))
                },
            )?;
            if settings.text(key).is_some() {
                return Err(Flaw::new(format!("{key} is given twice")));
            }
            settings.0.push((key, value.trim()));
        }
        Ok(settings)
    }

    pub(super) fn text(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|pair| pair.0 == key).map(|pair| pair.1)
    }

    /// A whole number, written as `1000000`, `1_000_000` or `1e6`.
    pub(super) fn number(&self, key: &str) -> Result<Option<u64>, Flaw> {
        let Some(text) = self.text(key) else { return Ok(None) };
        let digits = text.replace('_', "");
        let whole = |value: &f64| value.fract() == 0.0 && (0.0..u64::MAX as f64).contains(value);
        let scientific = || digits.parse().ok().filter(whole).map(|value| value as u64);
        match digits.parse().ok().or_else(scientific) {
            None => Err(Flaw::new(format!("{key} must be a whole number, not {}", quoted(text)))),
            number => Ok(number),
        }
    }

    /// A number from `least` up to the limit on nodes.
    pub(super) fn count(&self, key: &str, least: u32) -> Result<Option<u32>, Flaw> {
        match self.number(key)? {
            Some(count) if count < least.into() || count > MAX_NODES as u64 => Err(Flaw::new(
                format!("{key} must be at least {least} and at most the limit of {MAX_NODES}"),
            )),
            count => Ok(count.map(|count| count as u32)),
        }
    }

    /// The number of nodes: `n`, or what the other settings imply, which must agree.
    pub(super) fn nodes(&self, implied: Option<u64>) -> Result<u32, Flaw> {
        let given = self.count("n", 1)?.map(u64::from);
        if let Some((given, implied)) = given.zip(implied).filter(|(a, b)| a != b) {
            return Err(Flaw::new(format!(
                "n is {given}, but the other settings make {implied} nodes"
            )));
        }
        Ok(at_most(given.or(implied).unwrap_or(DEFAULT_NODES), MAX_NODES, "nodes")? as u32)
    }
}
