//! Where a server is.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:7317";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    /// `HOST:PORT`. The name is resolved at each use, because replicas come and go.
    Tcp(String),
    Unix(PathBuf),
}

#[derive(Debug, thiserror::Error)]
#[error("expected HOST:PORT, or the path of a Unix socket (with a slash, or after `unix:`)")]
pub struct NotAnAddress;

impl FromStr for Address {
    type Err = NotAnAddress;

    fn from_str(text: &str) -> Result<Self, NotAnAddress> {
        match (text.strip_prefix("unix:"), text.rsplit_once(':')) {
            (Some(path), _) if !path.is_empty() => Ok(Self::Unix(path.into())),
            _ if text.contains("://") => Err(NotAnAddress),
            _ if text.contains('/') => Ok(Self::Unix(text.into())),
            (_, Some((host, port))) if !host.is_empty() && port.parse::<u16>().is_ok() => Ok(Self::Tcp(text.into())),
            _ => Err(NotAnAddress),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(name) => f.write_str(name),
            Self::Unix(path) => write!(f, "unix:{}", path.display()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_told_from_paths() {
        let read = |text: &str| text.parse::<Address>().ok();
        assert_eq!(read("[::1]:80"), Some(Address::Tcp("[::1]:80".into())));
        assert_eq!(read("unix:socket"), Some(Address::Unix("socket".into())));
        assert_eq!(read("./a:80"), Some(Address::Unix("./a:80".into())));
        for text in ["", "localhost", ":80", "localhost:99999", "unix:", "http://localhost:80"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
