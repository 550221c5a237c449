//! Who gets in: the token, and the rule for addresses beyond this machine.

use std::fs::File;
use std::io::{self, Read};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use subtle::ConstantTimeEq;

const MAX_TOKEN_BYTES: usize = 1024;

/// A shared secret. It has neither `Debug` nor `Display`, so it cannot reach a log.
#[derive(Clone)]
pub struct Token(String);

#[derive(Debug, thiserror::Error)]
pub enum AccessError {
    #[error("cannot read the token file {}: {}", .0.display(), .1)]
    Unreadable(PathBuf, io::Error),
    #[error("the token file {} must hold 1 to {MAX_TOKEN_BYTES} visible ASCII characters, without spaces", .0.display())]
    Malformed(PathBuf),
    #[error("{0} is not a loopback address: give --token-file FILE, or --allow-anonymous to let anyone in")]
    Exposed(SocketAddr),
}

impl Token {
    /// Ignores a byte-order mark and white space around the token.
    pub fn read(path: &Path) -> Result<Self, AccessError> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(2 * MAX_TOKEN_BYTES as u64).read_to_end(&mut bytes))
            .map_err(|error| AccessError::Unreadable(path.into(), error))?;
        let text = String::from_utf8_lossy(&bytes);
        let token = text.trim_start_matches('\u{feff}').trim();
        let is_valid = (1..=MAX_TOKEN_BYTES).contains(&token.len()) && token.bytes().all(|b| b.is_ascii_graphic());
        if is_valid { Ok(Self(token.into())) } else { Err(AccessError::Malformed(path.into())) }
    }

    /// The time taken depends only on the length of what is offered.
    pub fn matches(&self, offered: &str) -> bool {
        let same_length = self.0.len().ct_eq(&offered.len());
        let pairs = offered.bytes().zip(self.0.bytes().cycle());
        pairs.fold(same_length, |same, (offered, secret)| same & offered.ct_eq(&secret)).into()
    }

    /// For sending to a server.
    pub fn reveal(&self) -> &str {
        &self.0
    }
}

/// What a server asks of its clients.
pub enum Access {
    /// Nothing, so it listens on loopback only.
    Local,
    Token(Token),
    /// Nothing, on any address.
    Anonymous,
}

impl Access {
    pub fn may_listen_on(&self, address: SocketAddr) -> Result<(), AccessError> {
        match self {
            Self::Local if !address.ip().to_canonical().is_loopback() => Err(AccessError::Exposed(address)),
            _ => Ok(()),
        }
    }

    pub fn admits(&self, offered: Option<&str>) -> bool {
        match self {
            Self::Token(token) => offered.is_some_and(|offered| token.matches(offered)),
            Self::Local | Self::Anonymous => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rule is a function of the address alone: nothing here opens a socket.
    #[test]
    fn only_loopback_goes_without_a_token_or_a_waiver() {
        let local = ["127.0.0.1:1", "127.8.9.1:1", "[::1]:1", "[::ffff:127.0.0.1]:1"];
        let exposed = ["0.0.0.0:1", "[::]:1", "192.0.2.1:1", "[2001:db8::1]:1", "[::ffff:192.0.2.1]:1"];
        for text in local.into_iter().chain(exposed) {
            let address = text.parse().unwrap();
            assert_eq!(Access::Local.may_listen_on(address).is_ok(), local.contains(&text), "{text}");
            assert!(Access::Anonymous.may_listen_on(address).is_ok());
            assert!(Access::Token(Token("secret".into())).may_listen_on(address).is_ok());
        }
    }

    #[test]
    fn only_the_whole_token_is_admitted() {
        let access = Access::Token(Token("secret".into()));
        assert!(access.admits(Some("secret")));
        for offered in [None, Some(""), Some("secre"), Some("secreT"), Some("secrets"), Some("secretsecret")] {
            assert!(!access.admits(offered), "{offered:?}");
        }
    }
}
