//! Tracing on standard error. It is silent unless asked for, because some clients mix it into the replies.

use std::io::IsTerminal;

use clap::{ArgAction, Args, ValueEnum};
use tracing_subscriber::EnvFilter;

use crate::session::Session;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Args, Default)]
pub struct LogFlags {
    /// Log to standard error; repeat for more detail. RUST_LOG does the same, by module
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
    /// The form of the log; naming one turns the log on
    #[arg(long, global = true, value_name = "FORMAT")]
    log_format: Option<Format>,
}

impl LogFlags {
    pub fn install(&self) {
        // A session turns a panic into a reply, so the usual report would only disturb the client.
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if Session::catches_panics() || tracing::enabled!(tracing::Level::ERROR) {
                tracing::error!(%panic)
            } else {
                usual(panic)
            }
        }));
        let directives = match (self.verbose, std::env::var("RUST_LOG")) {
            (0, Ok(directives)) if !directives.is_empty() => directives,
            (0, _) if self.log_format.is_none() => return,
            (0 | 1, _) => "info".into(),
            (2, _) => "debug".into(),
            _ => "trace".into(),
        };
        let filter = EnvFilter::builder().parse_lossy(directives);
        let builder = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr);
        match self.log_format {
            Some(Format::Json) => builder.json().init(),
            _ => builder.with_ansi(std::io::stderr().is_terminal()).init(),
        }
    }
}
