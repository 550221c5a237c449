//! Who gets in: the token, and the rule for addresses beyond this machine.

use std::net::SocketAddr;

use crate::protocol::{Token, TokenError};

#[derive(Debug, thiserror::Error)]
pub enum AccessError {
    #[error(transparent)]
    Token(#[from] TokenError),
    #[error("{0} is not a loopback address: give --token-file FILE, or --allow-anonymous to let anyone in")]
    Exposed(SocketAddr),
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
            assert!(Access::Token(Token::new("secret")).may_listen_on(address).is_ok());
        }
    }

    #[test]
    fn only_the_whole_token_is_admitted() {
        let access = Access::Token(Token::new("secret"));
        assert!(access.admits(Some("secret")));
        for offered in [None, Some(""), Some("secre"), Some("secreT"), Some("secrets"), Some("secretsecret")] {
            assert!(!access.admits(offered), "{offered:?}");
        }
    }
}
