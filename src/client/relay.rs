//! A session that lives on a server, and moves to another if that one is lost.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use super::journal::{Effect, Entry, Journal};
use super::link::{Link, Remote};
use crate::protocol::wire::Request;
use crate::session::{Reply, Session};
use crate::smtlib::Reader;

/// A command that is under way when this many servers are lost is probably what kills them.
const MOST_LOSSES: u32 = 5;
/// Enough for a sidecar that starts with its engine, and little to wait after a slip in the address.
const FIRST_PATIENCE: Duration = Duration::from_secs(2);
const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

#[derive(Debug, thiserror::Error)]
pub enum RelayError {
    #[error("cannot reach {0}: {1}")]
    Unreachable(String, io::Error),
    #[error("the server was lost {MOST_LOSSES} times during one command: {0}")]
    Lost(io::Error),
    #[error("the server was lost, and the new one takes the command on line {0} differently")]
    Diverged(u32),
    #[error(transparent)]
    Input(io::Error),
    #[error("cannot write a reply: {0}")]
    Output(io::Error),
}

/// Whether the server has the answers that the client has seen since the assertions last changed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Memory {
    Intact,
    /// The queries are repeated only if a command needs them.
    Lost,
    /// They were repeated, and gave another model or interpolant.
    Different,
}

/// Who takes what a session gives besides its replies. Nothing is asked of the server that nobody takes.
#[derive(Default)]
pub struct Extras<'a> {
    /// The certificate of each answer, or the reason why it could not be made.
    pub certificates: Option<&'a mut dyn FnMut(io::Result<String>)>,
    pub warnings: Option<fn(&str)>,
    /// The counters of the session, at its end.
    pub statistics: Option<fn(&str)>,
}

/// Where a reply goes.
#[derive(Clone, Copy)]
enum Recipient {
    Client,
    Certificates,
    Statistics,
}

struct Pending {
    request: Request,
    effect: Effect,
    recipient: Recipient,
}

pub struct Relay<'a> {
    remote: Remote,
    link: Link,
    journal: Journal,
    memory: Memory,
    pending: VecDeque<Pending>,
    extras: Extras<'a>,
    /// How many queries have been read.
    queries: u64,
    /// The last reply was an answer.
    has_answer: bool,
    /// Since the last reply.
    losses: u32,
    /// No reply so far was an error.
    is_clean: bool,
    has_exited: bool,
}

fn connect(remote: &Remote, patience: Duration) -> Result<Link, RelayError> {
    let (start, mut pause) = (Instant::now(), FIRST_PAUSE);
    loop {
        match Link::open(remote) {
            Ok(link) => return Ok(link),
            Err(error) if error.kind() == ErrorKind::PermissionDenied || start.elapsed() >= patience => {
                return Err(RelayError::Unreachable(remote.address.to_string(), error));
            }
            Err(error) => tracing::info!(%error, "cannot connect yet"),
        }
        std::thread::sleep(pause);
        pause = (2 * pause).min(LONGEST_PAUSE);
    }
}

/// Repeats commands in silence, and gives the first that went otherwise than before.
fn repeat<'a>(link: &mut Link, mut entries: &'a [Entry]) -> io::Result<Option<&'a Entry>> {
    let mut differing = None;
    while !entries.is_empty() {
        let sent;
        (sent, entries) = entries.split_at(link.send(entries.iter().map(|entry| &entry.request))?);
        for entry in sent {
            differing = differing.or((!entry.agrees_with(&link.receive()?)).then_some(entry));
        }
    }
    Ok(differing)
}

impl<'a> Relay<'a> {
    /// Has a server answer the input, and writes each reply once. True if none was an error.
    pub fn run(
        remote: Remote,
        input: &mut dyn Read,
        output: &mut impl Write,
        extras: Extras<'a>,
    ) -> Result<bool, RelayError> {
        let mut relay = Self {
            link: connect(&remote, remote.patience.min(FIRST_PATIENCE))?,
            remote,
            journal: Journal::default(),
            memory: Memory::Intact,
            pending: VecDeque::new(),
            extras,
            queries: 0,
            has_answer: false,
            losses: 0,
            is_clean: true,
            has_exited: false,
        };
        let (mut reader, mut more) = (Reader::new(relay.link.limits), true);
        while more && !relay.has_exited {
            more = reader.fill(input).map_err(RelayError::Input)?;
            relay.queue(&mut reader);
            if !more {
                relay.queue_statistics();
            }
            relay.forward(output)?;
        }
        Ok(relay.is_clean)
    }

    fn queue(&mut self, reader: &mut Reader) {
        while let Some(item) = reader.next() {
            // After this command there is no session left to ask.
            if item
                .as_ref()
                .is_ok_and(|text| text.root().head() == Some("exit") && text.root().arguments().next().is_none())
            {
                self.queue_statistics();
            }
            let (position, text) = reader.last_source();
            let request = Request { position, queries: self.queries, text: text.into() };
            self.pending.push_back(Pending { request, effect: Effect::of(&item), recipient: Recipient::Client });
            self.queries += u64::from(Session::searches(&item));
            if Session::searches(&item) && self.extras.certificates.is_some() {
                let request = Request::made_up("(get-certificate)".into());
                self.pending.push_back(Pending {
                    request,
                    effect: Effect::Inspection,
                    recipient: Recipient::Certificates,
                });
            }
        }
    }

    fn queue_statistics(&mut self) {
        if self.extras.statistics.is_some() {
            let request = Request::made_up("(get-info :all-statistics)".into());
            self.pending.push_back(Pending { request, effect: Effect::Nothing, recipient: Recipient::Statistics });
        }
    }

    fn forward(&mut self, output: &mut impl Write) -> Result<(), RelayError> {
        while !self.pending.is_empty() && !self.has_exited {
            let expected = self.send();
            let outcome = expected.and_then(|expected| self.receive(expected, output));
            match outcome {
                Ok(written) => written.map_err(RelayError::Output)?,
                Err(error) => self.recover(error)?,
            }
        }
        output.flush().map_err(RelayError::Output)
    }

    /// How many replies to expect. None means that the next command cannot be answered.
    fn send(&mut self) -> io::Result<usize> {
        let is_independent = |pending: &&Pending| !pending.effect.needs_the_last_queries();
        if self.journal.queries.is_empty() {
            self.memory = Memory::Intact;
        }
        let mut count = self.pending.iter().take_while(is_independent).count();
        if self.memory == Memory::Lost && count == 0 {
            self.memory = repeat(&mut self.link, &self.journal.queries)?.map_or(Memory::Intact, |_| Memory::Different);
        }
        if self.memory == Memory::Intact {
            count = self.pending.len();
        }
        if count == 0 { Ok(0) } else { self.link.send(self.pending.iter().take(count).map(|pending| &pending.request)) }
    }

    /// The outer error is the link's, and the inner one is the output's.
    fn receive(&mut self, expected: usize, output: &mut impl Write) -> io::Result<io::Result<()>> {
        if expected == 0 {
            let cause = "the server was lost, and the new one has another answer to the last query: ask it again";
            return Ok(self.deliver(&Reply::error(&format!("{}: {cause}", self.pending[0].request.position)), output));
        }
        for _ in 0..expected {
            let reply = self.link.receive()?;
            let written = self.deliver(&reply, output);
            if written.is_err() || self.has_exited {
                return Ok(written);
            }
        }
        Ok(Ok(()))
    }

    fn deliver(&mut self, reply: &Reply, output: &mut impl Write) -> io::Result<()> {
        self.losses = 0;
        let Some(Pending { request, effect, recipient }) = self.pending.pop_front() else { return Ok(()) };
        match (recipient, &mut self.extras) {
            (Recipient::Client, extras) => {
                if effect == Effect::Check && !reply.is_error {
                    self.memory = Memory::Intact;
                }
                self.journal.record(request, effect, reply);
                self.has_answer = !reply.is_error && reply.text != "unknown\n";
                self.is_clean &= !reply.is_error;
                self.has_exited = reply.exit;
                output.write_all(reply.text.as_bytes())?;
                if let Some((take, warning)) = extras.warnings.zip(reply.warning.as_deref()) {
                    output.flush()?;
                    take(warning);
                }
            }
            (Recipient::Certificates, Extras { certificates: Some(take), .. }) if self.has_answer => {
                take(if reply.is_error { Err(io::Error::other(reply.text.trim())) } else { Ok(reply.text.clone()) });
            }
            (Recipient::Statistics, Extras { statistics: Some(take), .. }) => {
                output.flush()?;
                take(&reply.text);
            }
            _ => {}
        }
        if self.link.is_drained() { output.flush() } else { Ok(()) }
    }

    fn recover(&mut self, mut error: io::Error) -> Result<(), RelayError> {
        loop {
            self.losses += 1;
            if self.losses == MOST_LOSSES {
                return Err(RelayError::Lost(error));
            }
            tracing::info!(%error, commands = self.journal.stack.len(), "restoring the session");
            self.link = connect(&self.remote, self.remote.patience)?;
            self.memory = Memory::Lost;
            match repeat(&mut self.link, &self.journal.stack) {
                Ok(None) => return Ok(()),
                Ok(Some(entry)) => return Err(RelayError::Diverged(entry.request.position.line)),
                Err(again) => error = again,
            }
        }
    }
}
