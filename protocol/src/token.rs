//! The secret that a fleet shares.

use std::{fmt, io};

use serde::{Deserialize, Serialize};
use subtle::ConstantTimeEq;

use crate::{Life, Name};

/// A fleet's shared secret. It is compared in constant time, and its `Debug` form hides it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Token(Name);

/// Why a text cannot be a [`Token`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TokenError {
    /// It holds nothing but white space.
    #[error("the token is empty")]
    Empty,
    /// It would not fit in a hello.
    #[error("the token is longer than {} bytes", Token::LONGEST)]
    TooLong,
}

impl Token {
    /// The greatest length of a token, in bytes.
    pub const LONGEST: usize = 512;

    /// The token in `text`, without the white space or byte order mark that an editor adds.
    pub fn new(text: &str) -> Result<Self, TokenError> {
        match text.trim_start_matches('\u{feff}').trim() {
            "" => Err(TokenError::Empty),
            text if text.len() > Self::LONGEST => Err(TokenError::TooLong),
            text => Ok(Self(text.into())),
        }
    }

    /// A token of 128 bits from the operating system's generator.
    pub fn random() -> io::Result<Self> {
        Ok(Self(Name::format(format_args!("{:016x}{:016x}", entropy()?, entropy()?))))
    }
}

impl PartialEq for Token {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_bytes().ct_eq(other.0.as_bytes()).into()
    }
}

impl Eq for Token {}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}

impl Life {
    /// A life that no earlier agent has had, but for a chance of 2⁻⁶⁴.
    pub fn random() -> io::Result<Self> {
        entropy().map(Self)
    }
}

pub(crate) fn entropy() -> io::Result<u64> {
    getrandom::u64().map_err(|error| io::Error::other(format!("no random numbers: {error}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_saved_by_an_editor_equals_the_bare_one() {
        assert_eq!(Token::new("\u{feff}sesame\r\n"), Token::new("sesame"));
        assert_ne!(Token::new("sesame"), Token::new("sesamf"));
        assert_ne!(Token::new("sesame"), Token::new("sesame2"));
    }

    #[test]
    fn empty_and_huge_tokens_are_refused() {
        assert_eq!(Token::new(" \n"), Err(TokenError::Empty));
        assert_eq!(Token::new(&"x".repeat(Token::LONGEST + 1)), Err(TokenError::TooLong));
    }

    #[test]
    fn a_token_does_not_show_in_logs() {
        assert!(!format!("{:?}", Token::new("sesame")).contains("sesame"));
    }
}
