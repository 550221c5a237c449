//! The part of a connection that runs on the pool: reading commands and executing them.

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::mpsc::UnboundedSender;

use super::metrics::Metrics;
use super::pool::Turn;
use crate::limits::Limits;
use crate::protocol::wire::{self, Request};
use crate::session::Session;
use crate::smtlib::{Item, Reader, excerpt};

/// A job ends after this many bytes of replies, and the next starts once they are written. That is what
/// holds back a client that does not read.
const MOST_UNWRITTEN_BYTES: usize = 64 << 10;

pub enum Commands {
    Plain(Reader),
    Relayed { requests: std::vec::IntoIter<Request>, limits: Limits, takes_warnings: bool },
}

pub struct Job {
    pub session: Session,
    pub commands: Commands,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pause {
    NeedsInput,
    /// There may be more commands.
    Interrupted,
    Exited,
}

impl Job {
    fn next_item(&mut self) -> Option<Item> {
        match &mut self.commands {
            Commands::Plain(reader) => reader.next(),
            Commands::Relayed { requests, limits, .. } => requests.find_map(|Request { position, queries, text }| {
                self.session.resume_after(queries);
                Reader::reread(&text, position, *limits)
            }),
        }
    }

    pub fn run(&mut self, turn: &Arc<Turn>, replies: &UnboundedSender<String>, metrics: &Metrics) -> Pause {
        let mut unwritten = 0;
        loop {
            let Some(item) = self.next_item() else { return Pause::NeedsInput };
            let (name, line) = match &item {
                Ok(command) => (command.root().head().unwrap_or_default(), command.root().position().line),
                Err(malformed) => ("", malformed.error.position.line),
            };
            let _span = tracing::info_span!("command", name = excerpt(name), line).entered();
            let start = Instant::now();
            let reply = self.session.execute(item, Some(turn.clone()));
            let outcome = match (turn.is_cancelled(), reply.is_error) {
                (true, _) => "cancelled",
                (_, true) => "error",
                _ if reply.text == "unknown\n" => "unknown",
                _ => "ok",
            };
            metrics.count_command(outcome, start.elapsed());
            tracing::debug!(outcome, seconds = start.elapsed().as_secs_f64(), "done");
            let exit = reply.exit;
            if let Some(warning) = &reply.warning {
                tracing::warn!(warning);
            }
            let text = match self.commands {
                Commands::Plain(_) => reply.text,
                Commands::Relayed { takes_warnings, .. } => wire::framed(&reply, takes_warnings),
            };
            unwritten += text.len();
            if (!text.is_empty() && replies.send(text).is_err()) || exit {
                return Pause::Exited;
            }
            if unwritten >= MOST_UNWRITTEN_BYTES || !turn.may_go_on() {
                return Pause::Interrupted;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Supervisor;
    use crate::session::Config;

    struct Faulty;

    impl Supervisor for Faulty {
        fn proceed(&self) -> bool {
            panic!("in the middle of a query")
        }
    }

    #[test]
    fn a_panic_costs_its_query_and_no_more() {
        let script = "(declare-const x Real) (assert (< (+ (^ (+ x 1) 40) 1) 0)) (check-sat) (get-assertions)";
        let (mut reader, mut session) = (Reader::new(Limits::default()), Session::new(Config::default()));
        reader.feed(script.as_bytes());
        let run = |item: Item| {
            let supervisor = Session::searches(&item).then(|| Arc::new(Faulty) as Arc<dyn Supervisor>);
            session.execute(item, supervisor).text
        };
        let replies = "(error \"1:60: internal error: in the middle of a query\")\n((< (+ (^ (+ x 1) 40) 1) 0))\n";
        assert_eq!(reader.map(run).collect::<String>(), replies);
    }
}
