//! The secret that a server may demand of its clients.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use subtle::ConstantTimeEq;

const MAX_TOKEN_BYTES: usize = 1024;

/// A shared secret. It has neither `Debug` nor `Display`, so it cannot reach a log.
#[derive(Clone)]
pub struct Token(String);

#[derive(Debug, thiserror::Error)]
pub enum TokenError {
    #[error("cannot read the token file {}: {}", .0.display(), .1)]
    Unreadable(PathBuf, io::Error),
    #[error("the token file {} must hold 1 to {MAX_TOKEN_BYTES} visible ASCII characters, without spaces", .0.display())]
    Malformed(PathBuf),
}

impl Token {
    /// Ignores a byte-order mark and white space around the token.
    pub fn read(path: &Path) -> Result<Self, TokenError> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(2 * MAX_TOKEN_BYTES as u64).read_to_end(&mut bytes))
            .map_err(|error| TokenError::Unreadable(path.into(), error))?;
        let text = String::from_utf8_lossy(&bytes);
        let token = text.trim_start_matches('\u{feff}').trim();
        let is_valid = (1..=MAX_TOKEN_BYTES).contains(&token.len()) && token.bytes().all(|b| b.is_ascii_graphic());
        if is_valid { Ok(Self(token.into())) } else { Err(TokenError::Malformed(path.into())) }
    }

    /// The time taken depends only on the length of what is offered.
    pub fn matches(&self, offered: &str) -> bool {
        let same_length = self.0.len().ct_eq(&offered.len());
        let pairs = offered.bytes().zip(self.0.bytes().cycle());
        pairs.fold(same_length, |same, (offered, secret)| same & offered.ct_eq(&secret)).into()
    }

    #[cfg(test)]
    pub fn new(secret: &str) -> Self {
        Self(secret.into())
    }

    /// For sending to a server.
    pub fn reveal(&self) -> &str {
        &self.0
    }
}
