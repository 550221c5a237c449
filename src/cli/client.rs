//! The commands that talk to a server: `connect`, `health`, and plain `sharpint` under `SHARPINT_SERVER`.

use std::ffi::OsString;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use clap::{Args, Command};

use super::certificate_file::CertificateFile;
use super::script::{Ending, Scripts};
use super::{complain, show, status, warn};
use crate::client::{Extras, Relay, RelayError, Remote};
use crate::protocol::{Address, DEFAULT_ADDRESS, NotAnAddress, Token, TokenError};
use crate::session::{Config, Reply};

const SERVER_VARIABLE: &str = "SHARPINT_SERVER";
const HEALTH_PATIENCE: Duration = Duration::from_secs(8);
const HEALTH_QUERY: &str = "(declare-const x Real) (declare-const y Real)
    (assert (! (> y (* x x)) :named A)) (assert (! (< y 0) :named B)) (check-sat) (get-interpolants A B)";

#[derive(Args)]
#[command(next_help_heading = "Server and client")]
pub struct ClientFlags {
    /// The secret that a server demands and its clients send
    #[arg(long, global = true, value_name = "FILE", env = "SHARPINT_TOKEN_FILE")]
    pub token_file: Option<PathBuf>,
    /// How long a client tries to reach another server after losing one
    #[arg(long, global = true, value_name = "N", env = "SHARPINT_RETRY_SECONDS", default_value_t = 30)]
    retry_seconds: u64,
}

#[derive(Debug, thiserror::Error)]
pub enum ClientError {
    #[error("{SERVER_VARIABLE}: {0}")]
    Variable(#[from] NotAnAddress),
    #[error(transparent)]
    Token(#[from] TokenError),
    #[error(transparent)]
    Relay(#[from] RelayError),
    #[error("{} gave no answer in {} seconds", .0, HEALTH_PATIENCE.as_secs())]
    Silent(Address),
    #[error("{0} answered a simple query with {1:?}")]
    Unhealthy(Address, String),
}

/// The server that the environment names.
pub fn server() -> Result<Option<Address>, ClientError> {
    let text = std::env::var_os(SERVER_VARIABLE).filter(|text| !text.is_empty());
    Ok(text.map(|text| text.to_string_lossy().parse()).transpose()?)
}

/// An engine that is pointed at a server may pass any flags. Those that we do not know are dropped, each
/// with the word after it unless that names a file.
pub fn without_unknown_flags(arguments: Vec<OsString>, command: impl Fn() -> Command) -> Vec<OsString> {
    let is_unknown = |arguments: &[OsString]| {
        command().try_get_matches_from(arguments).is_err_and(|e| e.kind() == clap::error::ErrorKind::UnknownArgument)
    };
    if !matches!(server(), Ok(Some(_))) || !is_unknown(&arguments) {
        return arguments;
    }
    let (mut kept, mut follows_unknown) = (arguments[..1].to_vec(), false);
    for argument in &arguments[1..] {
        let is_flag = argument.as_encoded_bytes().starts_with(b"-");
        let is_its_value = follows_unknown && !is_flag && !Path::new(argument).is_file();
        follows_unknown = is_flag && is_unknown(&[arguments[0].clone(), argument.clone()]);
        kept.extend((!follows_unknown && !is_its_value).then(|| argument.clone()));
    }
    kept
}

impl ClientFlags {
    fn remote(&self, address: Address, config: Config) -> Result<Remote, TokenError> {
        let token = self.token_file.as_deref().map(Token::read).transpose()?;
        Ok(Remote { address, token, config, patience: Duration::from_secs(self.retry_seconds) })
    }

    pub fn relay(&self, address: Address, config: Config, scripts: &Scripts) -> ExitCode {
        match self.remote(address, config) {
            Ok(remote) => {
                scripts.for_each(|input, certificate| relay(remote.clone(), input, certificate, scripts.stats))
            }
            Err(error) => status(Err(error)),
        }
    }

    pub fn health(&self, address: Option<Address>) -> Result<(), ClientError> {
        let address = address.or(server()?).unwrap_or(Address::Tcp(DEFAULT_ADDRESS.into()));
        let remote = Remote { patience: Duration::ZERO, ..self.remote(address.clone(), Config::default())? };
        let (start, (sender, receiver)) = (Instant::now(), mpsc::channel());
        std::thread::spawn(move || {
            let mut replies = Vec::new();
            let outcome = Relay::run(remote, &mut HEALTH_QUERY.as_bytes(), &mut replies, Extras::default());
            sender.send(outcome.map(|is_clean| (is_clean, String::from_utf8_lossy(&replies).into_owned())))
        });
        match receiver.recv_timeout(HEALTH_PATIENCE).map_err(|_| ClientError::Silent(address.clone()))?? {
            (true, replies) if replies.lines().any(|line| line == "unsat") => {
                let time = start.elapsed().as_millis();
                // The exit status says the same to a probe that has closed our output.
                let _ = writeln!(io::stdout(), "{address} is healthy: it found an interpolant in {time} ms");
                Ok(())
            }
            (_, replies) => Err(ClientError::Unhealthy(address, replies)),
        }
    }
}

/// If the server fails for good, the cause is the last reply, since that is where an engine looks.
fn relay(
    remote: Remote,
    input: &mut dyn Read,
    certificate: Option<&mut CertificateFile>,
    prints_statistics: bool,
) -> io::Result<Ending> {
    let mut output = BufWriter::new(io::stdout().lock());
    let mut store = certificate.map(|file| move |text: io::Result<String>| file.store(text));
    let extras = Extras {
        certificates: store.as_mut().map(|store| store as _),
        warnings: Some(warn),
        statistics: prints_statistics.then_some(show),
    };
    match Relay::run(remote, input, &mut output, extras) {
        Ok(is_clean) => Ok(if is_clean { Ending::Clean } else { Ending::Faulty }),
        Err(RelayError::Output(error)) if error.kind() == ErrorKind::BrokenPipe => Ok(Ending::Clean),
        Err(RelayError::Input(error)) => Err(error),
        Err(error) => {
            let reply = Reply::error(&error.to_string());
            if output.write_all(reply.text.as_bytes()).and_then(|()| output.flush()).is_err() {
                complain(error);
            }
            Ok(Ending::Aborted)
        }
    }
}
