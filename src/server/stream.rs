//! TCP and Unix sockets behind one type, and noticing that a client has gone.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::net::{Shutdown, SocketAddr};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use socket2::{Domain, SockAddr, SockRef, Socket, Type};
use tokio::io::Interest;
use tokio::net::{TcpListener, TcpStream, UnixListener, UnixStream};

use crate::protocol::tune_tcp;

/// Enough for every client to connect at once, as after the loss of a replica.
const BACKLOG: i32 = 4096;
/// How long a closing connection goes on discarding input.
const LINGER: Duration = Duration::from_secs(1);

pub enum Listener {
    Tcp(TcpListener),
    Unix(UnixListener, SocketFile),
}

/// Removes the file when dropped, unless another has taken its place.
pub struct SocketFile {
    path: PathBuf,
    identity: Option<(u64, u64)>,
}

fn identity(path: &Path) -> Option<(u64, u64)> {
    let metadata = fs::symlink_metadata(path).ok().filter(|metadata| metadata.file_type().is_socket())?;
    Some((metadata.dev(), metadata.ino()))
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
        let is_refused = |error: io::Error| error.kind() == ErrorKind::ConnectionRefused;
        if identity(path).is_some() && std::os::unix::net::UnixStream::connect(path).is_err_and(is_refused) {
            fs::remove_file(path)?;
        }
        let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
        socket.bind(&SockAddr::unix(path)?)?;
        let file = SocketFile { path: path.into(), identity: identity(path) };
        // Nobody can connect before `listen`, so the socket is never open to other users.
        fs::set_permissions(path, Permissions::from_mode(0o600))?;
        socket.listen(BACKLOG)?;
        socket.set_nonblocking(true)?;
        Ok(Self::Unix(UnixListener::from_std(socket.into())?, file))
    }

    /// The address that clients use, with the port that the system chose.
    pub fn name(&self) -> io::Result<String> {
        Ok(match self {
            Self::Tcp(listener) => listener.local_addr()?.to_string(),
            Self::Unix(_, file) => format!("unix:{}", file.path.display()),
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

impl Drop for SocketFile {
    fn drop(&mut self) {
        if self.identity.is_some() && identity(&self.path) == self.identity {
            // A file that stays is replaced at the next start.
            let _ = fs::remove_file(&self.path);
        }
    }
}

pub enum Stream {
    Tcp(TcpStream),
    Unix(UnixStream),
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

    /// Does not wait. A TCP peer that has closed looks like one that has half-closed and waits for its
    /// replies, until a reply or a keep-alive provokes a reset. Nothing else is sent to find out: some
    /// proxies take urgent data for the end of the stream.
    pub async fn is_peer_gone(&self) -> bool {
        let ready = async { either!(self, stream => stream.ready(Interest::READABLE | Interest::WRITABLE).await) };
        tokio::select! {
            biased;
            ready = ready => ready.map_or(true, |ready| ready.is_write_closed()),
            () = async {} => false,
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
