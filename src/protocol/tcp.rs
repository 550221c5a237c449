//! The options of a TCP connection.

use std::io;
use std::time::Duration;

use socket2::{Socket, TcpKeepalive};

/// Finds a peer whose machine or network has gone, within about half a minute.
const KEEPALIVE: TcpKeepalive =
    TcpKeepalive::new().with_time(Duration::from_secs(15)).with_interval(Duration::from_secs(5)).with_retries(3);

/// Sets the options that both ends of a TCP connection want.
pub fn tune_tcp(socket: &Socket) -> io::Result<()> {
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&KEEPALIVE)
}
