//! One connection from the relay to a server.

use std::io::{self, BufReader, ErrorKind, Write};
use std::net::ToSocketAddrs;
use std::time::Duration;

use socket2::{Domain, SockAddr, Socket, Type};

use crate::limits::Limits;
use crate::protocol::wire::{self, Request};
use crate::protocol::{Address, Token, tune_tcp};
use crate::session::{Config, Reply};

/// For connecting, and again for the server's welcome.
const PATIENCE: Duration = Duration::from_secs(5);

/// A server, and what is said to it first.
#[derive(Clone)]
pub struct Remote {
    pub address: Address,
    pub token: Option<Token>,
    /// All but its limits, which are the server's to set.
    pub config: Config,
    /// How long to go on trying to connect.
    pub patience: Duration,
}

pub struct Link {
    socket: BufReader<Socket>,
    /// How the server cuts input into commands.
    pub limits: Limits,
}

fn dial(address: &Address) -> io::Result<Socket> {
    let name = match address {
        Address::Tcp(name) => name,
        Address::Unix(path) => {
            let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
            return socket.connect(&SockAddr::unix(path)?).map(|()| socket);
        }
    };
    let mut failure = io::Error::from(ErrorKind::AddrNotAvailable);
    for address in name.to_socket_addrs()? {
        let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
        tune_tcp(&socket)?;
        // However this process ends, the server sees a reset, and knows at once that nobody is waiting.
        socket.set_linger(Some(Duration::ZERO))?;
        match socket.connect_timeout(&address.into(), PATIENCE) {
            Ok(()) => return Ok(socket),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

impl Link {
    /// The error is of the kind `PermissionDenied` if trying again cannot help.
    pub fn open(remote: &Remote) -> io::Result<Self> {
        let mut socket = dial(&remote.address)?;
        let token = remote.token.as_ref().map_or(String::new(), |token| format!("{}{}\n", wire::TOKEN, token.reveal()));
        let options = remote.config.set_options().concat();
        socket.write_all(
            format!("{token}{}{}{options}{}\n", wire::RELAY, wire::VERSION, wire::TAKES_WARNINGS).as_bytes(),
        )?;
        socket.set_read_timeout(Some(PATIENCE))?;
        let mut socket = BufReader::new(socket);
        let line = wire::read_line(&mut socket).map_err(|error| match error.kind() {
            ErrorKind::WouldBlock => io::Error::new(ErrorKind::TimedOut, "the server does not answer"),
            _ => error,
        })?;
        socket.get_ref().set_read_timeout(None)?;
        let limits = wire::read_welcome(&line).ok_or_else(|| match wire::last_word(&line) {
            cause if cause.contains("token") => io::Error::new(ErrorKind::PermissionDenied, cause),
            cause => io::Error::other(cause),
        })?;
        Ok(Self { socket, limits })
    }

    /// Sends a batch from the start of `requests`, and says how many replies to expect.
    pub fn send<'a>(&mut self, requests: impl Iterator<Item = &'a Request>) -> io::Result<usize> {
        wire::write_batch(self.socket.get_mut(), requests)
    }

    pub fn receive(&mut self) -> io::Result<Reply> {
        wire::read_reply(&mut self.socket)
    }

    /// Whether [`Self::receive`] may have to wait.
    pub fn is_drained(&self) -> bool {
        self.socket.buffer().is_empty()
    }
}
