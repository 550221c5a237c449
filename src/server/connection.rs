//! One client from greeting to close. It reads only when every earlier reply is written.

use std::io::{self, ErrorKind};
use std::sync::{Arc, Weak};
use std::time::Duration;

use tokio::sync::mpsc::{self, UnboundedReceiver};
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use tracing::Span;

use super::job::{Commands, Job, Pause};
use super::pool::Turn;
use super::stream::Stream;
use super::{Phase, Server};
use crate::limits::{Exceeded, Limit};
use crate::protocol::wire;
use crate::session::{Reply, Session};
use crate::smtlib::Reader;

const CHUNK_BYTES: usize = 32 << 10;
/// A client has this long to show its token, and to read the error that closes its connection.
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(5);
/// How often a connection with a command under way looks whether its client is still there.
const PEER_CHECK_INTERVAL: Duration = Duration::from_millis(15);

/// Why a connection ends.
#[derive(Debug, thiserror::Error)]
pub enum End {
    #[error("finished")]
    Finished,
    #[error("disconnected")]
    Disconnected,
    #[error(transparent)]
    Limit(Exceeded),
    #[error("this server needs its token: give `sharpint connect` the --token-file")]
    Unauthorised,
    #[error("the client and the server speak different versions of the relay protocol")]
    Protocol,
    #[error("the server shut down before this command ended")]
    Abandoned,
    #[error("internal error: the session was lost")]
    Crashed,
}

impl End {
    fn label(&self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::Disconnected => "disconnected",
            Self::Limit(exceeded) => exceeded.limit.row().flag,
            Self::Unauthorised => "unauthorised",
            Self::Protocol => "protocol",
            Self::Abandoned => "shutdown",
            Self::Crashed => "crashed",
        }
    }
}

pub struct Connection {
    server: Arc<Server>,
    stream: Stream,
    /// Input that has been received but not yet parsed.
    unread: Vec<u8>,
}

/// Cancels a job when nobody waits for it any more. It is weak, so that the core is free when the job
/// ends, however slowly the client reads.
struct Canceller(Weak<Turn>);

impl Drop for Canceller {
    fn drop(&mut self) {
        self.0.upgrade().inspect(|turn| turn.cancel());
    }
}

impl Connection {
    pub fn new(server: Arc<Server>, stream: Stream) -> Self {
        Self { server, stream, unread: Vec::new() }
    }

    pub async fn converse(&mut self) -> End {
        let mut job = match self.greet().await {
            Ok(job) => Box::new(job),
            Err(end) => return end,
        };
        let (mut pause, mut has_ended) = (Pause::NeedsInput, false);
        let end = loop {
            match pause {
                Pause::Interrupted => {}
                Pause::NeedsInput if !has_ended => match self.fetch(&mut job.commands).await {
                    Ok(more) => has_ended = !more,
                    Err(end) => break end,
                },
                Pause::NeedsInput | Pause::Exited => break End::Finished,
            }
            (job, pause) = match self.work(job).await {
                Ok(paused) => paused,
                Err(end) => return end,
            };
        };
        // A large session takes a while to free.
        spawn_blocking(move || drop(job));
        end
    }

    /// Tells the client why, where there is anything to tell.
    pub async fn close(self, end: &End) {
        self.server.metrics.count_connection(end.label());
        tracing::info!(reason = end.label(), "closed");
        if !matches!(end, End::Finished | End::Disconnected) {
            let _ = timeout(HANDSHAKE_TIMEOUT, self.write(&Reply::error(&end.to_string()).text)).await;
        }
        self.stream.close().await;
    }

    fn idle(&self) -> (Duration, End) {
        let (limit, value) = (Limit::IdleSeconds, self.server.config.limits.get(Limit::IdleSeconds));
        (Duration::from_secs(value), End::Limit(Exceeded { limit, value }))
    }

    /// False at the end of input.
    async fn read(&mut self) -> Result<bool, End> {
        let (patience, idle) = self.idle();
        tokio::select! {
            biased;
            read = timeout(patience, self.stream.read(&mut self.unread, CHUNK_BYTES)) => match read {
                Ok(count) => Ok(count.map_err(|_| End::Disconnected)? > 0),
                Err(_) => Err(idle),
            },
            () = self.server.reaches(Phase::Draining) => Err(End::Finished),
        }
    }

    async fn write(&self, text: &str) -> Result<(), End> {
        let (patience, idle) = self.idle();
        let failure = |error: io::Error| if error.kind() == ErrorKind::TimedOut { idle } else { End::Disconnected };
        self.stream.write(text.as_bytes(), patience).await.map_err(failure)
    }

    /// The rest of the next line, if it starts with `prefix`. Waits only while it still might.
    async fn line_after(&mut self, prefix: &str) -> Result<Option<String>, End> {
        while self.unread.iter().zip(prefix.bytes()).all(|(&byte, expected)| byte == expected) {
            if let Some(end) = self.unread.iter().take(wire::MAX_LINE_BYTES).position(|&byte| byte == b'\n') {
                let line: Vec<u8> = self.unread.drain(..=end).skip(prefix.len()).collect();
                return Ok(Some(String::from_utf8_lossy(&line).into()));
            }
            if self.unread.len() >= wire::MAX_LINE_BYTES || !self.read().await? {
                break;
            }
        }
        Ok(None)
    }

    async fn greet(&mut self) -> Result<Job, End> {
        let patience = if self.server.access.admits(None) { Duration::MAX } else { HANDSHAKE_TIMEOUT };
        let token = timeout(patience, self.line_after(wire::TOKEN)).await.map_err(|_| End::Unauthorised)??;
        if !self.server.access.admits(token.as_deref().map(str::trim)) {
            return Err(End::Unauthorised);
        }
        let config = self.server.config;
        let Some(greeting) = self.line_after(wire::RELAY).await? else {
            return Ok(Job { session: Session::new(config), commands: Commands::Plain(Reader::new(config.limits)) });
        };
        let options = greeting.strip_prefix(wire::VERSION).and_then(|options| config.with_options(options));
        let session = Session::new(options.ok_or(End::Protocol)?);
        self.write(&wire::welcome(&config.limits)).await?;
        let takes_warnings = greeting.trim_end().ends_with(wire::TAKES_WARNINGS);
        let commands = Commands::Relayed { requests: Vec::new().into_iter(), limits: config.limits, takes_warnings };
        Ok(Job { session, commands })
    }

    /// Waits for more commands. False if these are the last.
    async fn fetch(&mut self, commands: &mut Commands) -> Result<bool, End> {
        match commands {
            Commands::Plain(reader) => {
                let more = !self.unread.is_empty() || self.read().await?;
                if more {
                    reader.feed(&std::mem::take(&mut self.unread))
                } else {
                    reader.finish()
                }
                Ok(more)
            }
            Commands::Relayed { requests, limits, .. } => {
                // The relay leaves with a reset, and between batches nothing is lost by that.
                let Ok(Some(header)) = self.line_after("").await else { return Err(End::Finished) };
                let most = limits.get(Limit::CommandBytes).saturating_add(2 * wire::BATCH_BYTES as u64);
                let [length] = wire::numbers(header.as_bytes()).filter(|&[n]| n <= most).ok_or(End::Protocol)?;
                while (self.unread.len() as u64) < length {
                    self.read().await?.then_some(()).ok_or(End::Disconnected)?;
                }
                let rest = self.unread.split_off(length as usize);
                let batch = wire::read_batch(&std::mem::replace(&mut self.unread, rest));
                *requests = batch.ok_or(End::Protocol)?.into_iter();
                Ok(true)
            }
        }
    }

    /// Runs the job until it pauses and its replies are written.
    async fn work(&self, mut job: Box<Job>) -> Result<(Box<Job>, Pause), End> {
        let (turn, server, span) = (self.server.pool.join(), self.server.clone(), Span::current());
        let _canceller = Canceller(Arc::downgrade(&turn));
        let (sender, replies) = mpsc::unbounded_channel();
        let run = async move {
            turn.started().await;
            let on_its_thread = move || {
                let pause = span.in_scope(|| job.run(&turn, &sender, &server.metrics));
                // The thread frees a cancelled job itself.
                (!turn.is_cancelled()).then_some((job, pause))
            };
            spawn_blocking(on_its_thread).await.ok().flatten().ok_or(End::Crashed)
        };
        tokio::select! {
            both = async { tokio::try_join!(run, self.deliver(replies)) } => both.map(|(paused, ())| paused),
            () = self.peer_gone() => Err(End::Disconnected),
            () = self.server.reaches(Phase::Stopped) => Err(End::Abandoned),
        }
    }

    async fn deliver(&self, mut replies: UnboundedReceiver<String>) -> Result<(), End> {
        let mut ready = Vec::new();
        while replies.recv_many(&mut ready, usize::MAX).await > 0 {
            self.write(&std::mem::take(&mut ready).concat()).await?;
        }
        Ok(())
    }

    /// Returns when the client is known to be gone.
    async fn peer_gone(&self) {
        loop {
            sleep(PEER_CHECK_INTERVAL).await;
            if self.stream.is_peer_gone().await {
                return;
            }
        }
    }
}
