//! A generator's `key=value` pairs.

use treescout_protocol::parameters::{ParameterError, Parameters, whole_number};

use crate::Flaw;
use crate::error::quoted;
use crate::limits::{MAX_NODES, at_most};

/// The size of a world whose settings do not fix one.
const DEFAULT_NODES: u64 = 1000;

pub(super) struct Settings<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Settings<'a> {
    /// Accepts `n`, `seed` and `keys`, each at most once.
    pub(super) fn new(mut given: Parameters<'a>, keys: &[&'a str]) -> Result<Self, Flaw> {
        let flaw = |error: ParameterError| Flaw::new(error.problem);
        let mut settings = Vec::new();
        for key in [&["n"], keys, &["seed"]].concat() {
            settings.extend(given.take_text(key).map_err(flaw)?.map(|value| (key, value)));
        }
        given.finish_saying("this family has").map_err(flaw)?;
        Ok(Self(settings))
    }

    pub(super) fn text(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|pair| pair.0 == key).map(|pair| pair.1)
    }

    pub(super) fn number(&self, key: &str) -> Result<Option<u64>, Flaw> {
        let Some(text) = self.text(key) else { return Ok(None) };
        match whole_number(text) {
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
