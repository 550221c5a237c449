//! Sessions over sockets.
//!
//! One thread does all the waiting, on tokio. Commands run on other threads, as [`pool`] lets them.

mod access;
mod connection;
mod job;
mod metrics;
mod pool;
mod stream;

use std::io::{self, Write};
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::timeout;
use tracing::Instrument;

pub use self::access::{Access, AccessError};
use self::connection::{Connection, End};
use self::metrics::Metrics;
use self::pool::Pool;
use self::stream::{Listener, Stream};
use crate::limits::Limit;
use crate::session::Config;

/// As much as the main thread has, on which the same commands run without a server.
const STACK_BYTES: usize = 8 << 20;
/// The time after the grace period for telling clients that their commands were abandoned.
const SHUTDOWN_NOTICE: Duration = Duration::from_millis(300);
const MOST_SCRAPES: usize = 16;

pub struct ServerOptions {
    /// Each is `HOST:PORT`.
    pub tcp: Vec<String>,
    pub unix: Option<PathBuf>,
    pub metrics: Option<String>,
    pub access: Access,
    pub workers: usize,
    pub grace: Duration,
    pub config: Config,
}

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error(transparent)]
    Access(#[from] AccessError),
    #[error("cannot listen on {0}: {1}")]
    Listen(String, io::Error),
    #[error(transparent)]
    System(#[from] io::Error),
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Phase {
    Serving,
    /// Commands that have arrived are finished, but no more are read.
    Draining,
    Stopped,
}

/// What all connections share.
struct Server {
    config: Config,
    access: Access,
    pool: Arc<Pool>,
    metrics: Metrics,
    phase: watch::Sender<Phase>,
    open: AtomicUsize,
    accepted: AtomicU64,
}

/// Runs until SIGTERM or SIGINT. Standard output gets one line for each address, once all are ready.
/// `on_handling_signals` is called when both signals have their handlers.
pub fn serve(options: ServerOptions, on_handling_signals: impl FnOnce()) -> Result<(), ServeError> {
    // A command that waits for a core keeps its thread, so each connection may need one.
    let threads = usize::try_from(options.config.limits.get(Limit::Connections)).unwrap_or(usize::MAX).min(1 << 20);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .thread_name("solver")
        .thread_stack_size(STACK_BYTES)
        .max_blocking_threads(2 * threads)
        .build()?;
    let outcome = runtime.block_on(run(options, on_handling_signals));
    runtime.shutdown_background();
    outcome
}

/// Refuses a name if any of its addresses is one that the rule of access forbids.
fn resolve(name: &str, access: &Access) -> Result<Vec<SocketAddr>, ServeError> {
    let mut addresses: Vec<SocketAddr> =
        name.to_socket_addrs().map_err(|e| ServeError::Listen(name.into(), e))?.collect();
    addresses.iter().try_for_each(|&address| access.may_listen_on(address))?;
    addresses.sort_by_key(SocketAddr::is_ipv6);
    Ok(addresses)
}

/// Takes the first address of the name, and IPv4 before IPv6.
fn listen(name: &str, access: &Access) -> Result<Listener, ServeError> {
    let address = resolve(name, access)?.first().copied().ok_or(io::ErrorKind::AddrNotAvailable.into());
    address.and_then(Listener::tcp).map_err(|error| ServeError::Listen(name.into(), error))
}

async fn run(options: ServerOptions, on_handling_signals: impl FnOnce()) -> Result<(), ServeError> {
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    on_handling_signals();
    let mut signalled = async || tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} };
    let mut listeners = options.tcp.iter().map(|name| listen(name, &options.access)).collect::<Result<Vec<_>, _>>()?;
    if let Some(path) = &options.unix {
        listeners.push(Listener::unix(path).map_err(|error| ServeError::Listen(path.display().to_string(), error))?);
    }
    let scraped = options.metrics.map(|name| listen(&name, &options.access)).transpose()?;
    for (role, listener) in listeners.iter().map(|l| ("listening", l)).chain(scraped.iter().map(|l| ("metrics", l))) {
        tracing::info!(address = listener.name()?, "{role}");
        // A server whose output is closed still serves.
        let _ = writeln!(io::stdout(), "{role} on {}", listener.name()?);
    }
    let server = Arc::new(Server {
        config: options.config,
        access: options.access,
        pool: Pool::new(options.workers),
        metrics: Metrics::new(),
        phase: watch::Sender::new(Phase::Serving),
        open: AtomicUsize::new(0),
        accepted: AtomicU64::new(0),
    });
    if let Some(listener) = scraped {
        tokio::spawn(server.clone().answer_scrapes(listener));
    }
    let mut acceptors: JoinSet<()> = listeners.into_iter().map(|listener| server.clone().accept(listener)).collect();
    signalled().await;
    tracing::info!(connections = server.connections(), "shutting down");
    server.phase.send_replace(Phase::Draining);
    let mut emptied = async || while acceptors.join_next().await.is_some() {};
    // A second signal cuts the grace period short.
    tokio::select! { _ = timeout(options.grace, emptied()) => {}, () = signalled() => {} }
    server.phase.send_replace(Phase::Stopped);
    let _ = timeout(SHUTDOWN_NOTICE, emptied()).await;
    Ok(())
}

impl Server {
    fn connections(&self) -> usize {
        self.open.load(Relaxed)
    }

    async fn reaches(&self, phase: Phase) {
        let _ = self.phase.subscribe().wait_for(|&current| current >= phase).await;
    }

    /// Returns after the server has stopped accepting, when this listener's last connection has ended.
    async fn accept(self: Arc<Self>, listener: Listener) {
        let mut connections = JoinSet::new();
        loop {
            tokio::select! {
                (stream, peer) = listener.accept() => {
                    let span = tracing::info_span!("connection", id = self.accepted.fetch_add(1, Relaxed) + 1, peer);
                    connections.spawn(self.clone().attend(stream).instrument(span));
                }
                Some(_) = connections.join_next() => {}
                () = self.reaches(Phase::Draining) => break,
            }
        }
        drop(listener);
        while connections.join_next().await.is_some() {}
    }

    async fn attend(self: Arc<Self>, stream: Stream) {
        tracing::debug!("opened");
        let mut connection = Connection::new(self.clone(), stream);
        let end = match self.config.limits.admit(Limit::Connections, self.open.fetch_add(1, Relaxed) + 1) {
            Ok(()) => connection.converse().await,
            Err(exceeded) => End::Limit(exceeded),
        };
        self.open.fetch_sub(1, Relaxed);
        connection.close(&end).await;
    }

    async fn answer_scrapes(self: Arc<Self>, listener: Listener) {
        let mut scrapes = JoinSet::new();
        loop {
            if scrapes.len() == MOST_SCRAPES {
                scrapes.join_next().await;
            }
            let (server, (stream, _)) = (self.clone(), listener.accept().await);
            scrapes.spawn(async move { metrics::answer(&server, &stream).await });
        }
    }
}
