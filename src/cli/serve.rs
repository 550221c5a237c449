//! `sharpint serve`.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::signals::Termination;
use crate::protocol::{DEFAULT_ADDRESS, Token};
use crate::server::{Access, AccessError, ServeError, ServerOptions, serve};
use crate::session::Config;

#[derive(Args)]
pub struct Serve {
    /// Listen on TCP; port 0 takes any that is free [default, without --unix: 127.0.0.1:7317]
    #[arg(long, value_name = "HOST:PORT", env = "SHARPINT_LISTEN", value_delimiter = ',')]
    listen: Vec<String>,
    /// Listen on a Unix socket that only its owner can use
    #[arg(long, value_name = "PATH", env = "SHARPINT_UNIX")]
    unix: Option<PathBuf>,
    /// Serve Prometheus metrics at /metrics on this address
    #[arg(long, value_name = "HOST:PORT", env = "SHARPINT_METRICS")]
    metrics: Option<String>,
    /// Listen beyond loopback without a token, so that anyone who can reach the address gets in
    #[arg(long)]
    allow_anonymous: bool,
    /// Commands that run at once; the others take turns with them [default: the number of cores]
    #[arg(long, value_name = "N", env = "SHARPINT_WORKERS")]
    workers: Option<NonZero<usize>>,
    /// Time that commands under way get to finish after SIGTERM
    #[arg(long, value_name = "N", env = "SHARPINT_GRACE_SECONDS", default_value_t = 20)]
    grace_seconds: u64,
}

impl Serve {
    pub fn run(
        mut self,
        token_file: Option<&Path>,
        config: Config,
        termination: &Termination,
    ) -> Result<(), ServeError> {
        if self.listen.is_empty() && self.unix.is_none() {
            self.listen.push(DEFAULT_ADDRESS.into());
        }
        let access = match token_file {
            Some(path) => Access::Token(Token::read(path).map_err(AccessError::from)?),
            None if self.allow_anonymous => Access::Anonymous,
            None => Access::Local,
        };
        let workers = self.workers.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get);
        let grace = Duration::from_secs(self.grace_seconds);
        let options =
            ServerOptions { tcp: self.listen, unix: self.unix, metrics: self.metrics, access, workers, grace, config };
        serve(options, || termination.release())
    }
}
