//! TCP and Unix sockets behind one type, and noticing that a client has gone.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::net::{Shutdown, SocketAddr};
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use socket2::{Domain, SockAddr, SockRef, Socket, TcpKeepalive, Type};
use tokio::io::Interest;
use tokio::net::{TcpListener, TcpStream, UnixListener, UnixStream};

/// Enough for every client to connect at once, as after the loss of a replica.
const BACKLOG: i32 = 4096;
/// How long a closing connection goes on discarding input.
const LINGER: Duration = Duration::from_secs(1);
/// Finds a peer whose machine or network has gone, within about half a minute.
const KEEPALIVE: TcpKeepalive =
    TcpKeepalive::new().with_time(Duration::from_secs(15)).with_interval(Duration::from_secs(5)).with_retries(3);

/// Sets the options that both ends of a TCP connection want.
pub fn tune_tcp(socket: &Socket) -> io::Result<()> {
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&KEEPALIVE)
}

pub enum Listener {
    Tcp(TcpListener),
    Unix(UnixListener, PathBuf),
}

impl Listener {
    pub fn tcp(address: SocketAddr) -> io::Result<Self> {
        let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
        socket.set_reuse_address(true)?;
        socket.bind(&address.into())?;
        socket.listen(BACKLOG)?;
        socket.set_nonblocking(true)?;
        Ok(Self::Tcp(TcpListener::from_std(socket.into())?))
    }

    /// Replaces a socket that a dead server left, and no other file.
    pub fn unix(path: &Path) -> io::Result<Self> {
        let is_socket = fs::symlink_metadata(path).is_ok_and(|metadata| metadata.file_type().is_socket());
        let is_refused = |error: io::Error| error.kind() == ErrorKind::ConnectionRefused;
        if is_socket && std::os::unix::net::UnixStream::connect(path).is_err_and(is_refused) {
            fs::remove_file(path)?;
        }
        let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
        socket.bind(&SockAddr::unix(path)?)?;
        // Nobody can connect before `listen`, so the socket is never open to other users.
        fs::set_permissions(path, Permissions::from_mode(0o600))?;
        socket.listen(BACKLOG)?;
        socket.set_nonblocking(true)?;
        Ok(Self::Unix(UnixListener::from_std(socket.into())?, path.into()))
    }

    /// The address that clients use, with the port that the system chose.
    pub fn name(&self) -> io::Result<String> {
        Ok(match self {
            Self::Tcp(listener) => listener.local_addr()?.to_string(),
            Self::Unix(_, path) => format!("unix:{}", path.display()),
        })
    }

    /// The next connection and the name of its peer. Outlasts a shortage of file descriptors.
    pub async fn accept(&self) -> (Stream, String) {
        loop {
            let accepted = match self {
                Self::Tcp(listener) => listener.accept().await.and_then(|(stream, peer)| {
                    tune_tcp(&SockRef::from(&stream))?;
                    Ok((Stream::Tcp(stream), peer.to_string()))
                }),
                Self::Unix(listener, _) => listener.accept().await.map(|(s, _)| (Stream::Unix(s), "unix".into())),
            };
            match accepted {
                Ok(accepted) => return accepted,
                Err(error) => tracing::warn!(%error, "cannot accept a connection"),
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Self::Unix(_, path) = self {
            // A file that stays is replaced at the next start.
            let _ = fs::remove_file(path);
        }
    }
}

pub enum Stream {
    Tcp(TcpStream),
    Unix(UnixStream),
}

/// What is known of the other end without reading from it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    Present,
    /// It will send no more. On TCP it may be waiting for replies, or may have closed altogether.
    Silent,
    Gone,
}

macro_rules! either {
    ($self:ident, $stream:ident => $body:expr) => {
        match $self {
            Self::Tcp($stream) => $body,
            Self::Unix($stream) => $body,
        }
    };
}

impl Stream {
    /// Appends what has arrived, up to `most` bytes. Zero means the end of input. A connection that
    /// waits holds no buffer.
    pub async fn read(&self, buffer: &mut Vec<u8>, most: usize) -> io::Result<usize> {
        loop {
            either!(self, stream => stream.readable().await)?;
            let mut chunk = Vec::with_capacity(most);
            match either!(self, stream => stream.try_read_buf(&mut chunk)) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                result => return result.inspect(|_| buffer.extend(chunk)),
            }
        }
    }

    /// Fails if the peer takes nothing for as long as `patience`.
    pub async fn write(&self, mut bytes: &[u8], patience: Duration) -> io::Result<()> {
        while !bytes.is_empty() {
            match either!(self, stream => stream.try_write(bytes)) {
                Ok(count) => bytes = &bytes[count..],
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    either!(self, stream => tokio::time::timeout(patience, stream.writable()).await)??;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Does not wait.
    pub async fn peer(&self) -> Peer {
        let ready = async { either!(self, stream => stream.ready(Interest::READABLE | Interest::WRITABLE).await) };
        match tokio::select! { biased; ready = ready => ready, () = async {} => return Peer::Present } {
            Ok(ready) if ready.is_write_closed() => Peer::Gone,
            Ok(ready) if ready.is_read_closed() => Peer::Silent,
            Ok(_) => Peer::Present,
            Err(_) => Peer::Gone,
        }
    }

    /// Makes a [`Peer::Silent`] that has closed answer with a reset, and so become [`Peer::Gone`].
    ///
    /// Only data provokes a reset, and urgent data is the one kind that a reader does not see. Call this
    /// once: a second urgent byte can push the first into the stream. The byte is a space, so that it
    /// does no harm between replies where a network stack passes it on as ordinary data.
    pub fn probe(&self) {
        if let Self::Tcp(stream) = self {
            // A failure shows in `peer`.
            let _ = SockRef::from(stream).send_out_of_band(b" ");
        }
    }

    /// Closing with input unread would reset the connection, and could destroy the last replies.
    pub async fn close(&self) {
        if either!(self, stream => SockRef::from(stream).shutdown(Shutdown::Write)).is_ok() {
            let discard = async { while self.read(&mut Vec::new(), 1 << 16).await.is_ok_and(|count| count > 0) {} };
            let _ = tokio::time::timeout(LINGER, discard).await;
        }
    }
}
