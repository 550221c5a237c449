//! The command line: arguments, logging, and the subcommands.

mod check;
mod client;
mod flags;
mod imitation;
mod logging;
mod script;
mod serve;
mod show;
mod terminal;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand as _};

use self::client::ClientFlags;
use self::flags::SessionFlags;
use self::logging::LogFlags;
use crate::server::Address;

/// Craig interpolants for nonlinear real arithmetic, exactly checked. Reads SMT-LIB 2 from the files,
/// or else from standard input, and answers each command as it ends.
#[derive(Parser)]
#[command(version, args_override_self = true, after_help = EXAMPLES)]
struct Arguments {
    /// Scripts to run, each in a session of its own; any error makes the exit status 1
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Write the evidence for the last answer here, for `sharpint check`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    #[command(subcommand)]
    subcommand: Option<Subcommand>,
    #[command(flatten)]
    log: LogFlags,
    #[command(flatten)]
    session: SessionFlags,
    #[command(flatten)]
    client: ClientFlags,
}

/// The flags of [`SessionFlags`] and [`LogFlags`] are global, so each subcommand has them too.
#[derive(clap::Subcommand)]
enum Subcommand {
    /// Check a certificate against its script, with no search
    ///
    /// The exit status is 0 if all was checked, 3 if lemmas from cell decomposition were taken on trust,
    /// and 1 if nothing was established. With --certified-only, such lemmas are rejected.
    Check(check::CheckArguments),
    /// Print each interpolant in ordinary notation, with the identities that prove it
    #[command(after_help = "Example:\n  sharpint explain tests/cases/paper/input-4.smt2")]
    Explain {
        /// An SMT-LIB script, or - for standard input
        script: PathBuf,
    },
    /// Draw A, B and their interpolant as SVG
    #[command(after_help = "Example:\n  sharpint plot tests/cases/paper/input-6.smt2 --x-range -3:3 -o discs.svg")]
    Plot(show::Plot),
    /// Answer clients over TCP or a Unix socket, each in a session of its own
    #[command(after_help = "Example:\n  sharpint serve --listen 127.0.0.1:7317 --unix ./sharpint.sock")]
    Serve(serve::Serve),
    /// Relay standard input and output to a server, and carry on with another if it is lost
    #[command(after_help = "Example:\n  sharpint connect 127.0.0.1:7317 < tests/cases/paper/input-4.smt2")]
    Connect {
        /// HOST:PORT, or the path of a Unix socket
        address: Address,
    },
    /// Have a server answer a small query; the exit status says whether it did
    Health {
        /// HOST:PORT, or the path of a Unix socket [default: SHARPINT_SERVER, or else 127.0.0.1:7317]
        address: Option<Address>,
    },
    /// Print a script that completes sharpint's arguments in a shell
    #[command(after_help = "Example:\n  source <(sharpint completions bash)")]
    Completions { shell: clap_complete::Shell },
}

const EXAMPLES: &str = "\
Examples:
  sharpint tests/cases/paper/input-4.smt2
  sharpint --timeout 5000 < tests/cases/paper/input-4.smt2
  sharpint explain tests/cases/paper/input-4.smt2
  sharpint plot tests/cases/paper/input-4.smt2 -o wedge.svg

With SHARPINT_SERVER set to an address, scripts are answered by the server there.";

fn status(outcome: Result<(), impl Display>) -> ExitCode {
    // There is nowhere left to report a failure of standard error.
    let _ = outcome.as_ref().map_err(|error| writeln!(io::stderr(), "sharpint: {error}"));
    if outcome.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Runs the `sharpint` program.
pub fn main() -> ExitCode {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    // Only where we stand in for a solver may an argument such as `z=1` be another solver's setting.
    let is_subcommand = |word: &OsString| word.to_str().is_some_and(Subcommand::has_subcommand);
    match arguments.iter().skip(1).find(|word| is_subcommand(word)) {
        None => {
            arguments = client::without_unknown_flags(imitation::translate(arguments.into_iter()), Arguments::command)
        }
        Some(name) if name == "connect" => arguments = imitation::translate(arguments.into_iter()),
        Some(_) => {}
    }
    let Arguments { files, certificate, subcommand, log, session, client } = Arguments::parse_from(arguments);
    log.install();
    let config = session.config();
    let relay = |address| {
        script::for_each(&files, certificate.as_deref(), |input, file| client.relay(&address, config, input, file))
    };
    match subcommand {
        None => match client::server() {
            Ok(Some(address)) => relay(address),
            Ok(None) if files.is_empty() && certificate.is_none() && terminal::is_attended() => {
                status(terminal::prompt(config))
            }
            Ok(None) => script::run(&files, certificate.as_deref(), config),
            Err(error) => status(Err(error)),
        },
        Some(Subcommand::Check(check)) => check::run(&check, config),
        Some(Subcommand::Explain { script }) => status(show::explain(&script, config)),
        Some(Subcommand::Plot(plot)) => status(plot.run(config)),
        Some(Subcommand::Serve(serve)) => status(serve.run(client.token_file.as_deref(), config)),
        Some(Subcommand::Connect { address }) => relay(address),
        Some(Subcommand::Health { address }) => status(client.health(address)),
        Some(Subcommand::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "sharpint", &mut script);
            status(io::stdout().write_all(&script))
        }
    }
}
