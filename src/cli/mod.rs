//! The command line: arguments, logging, and the subcommands.

mod certificate_file;
mod check;
mod client;
mod completion;
mod explain;
mod flags;
mod help;
mod imitation;
mod logging;
mod output_file;
mod plot;
mod progress;
mod prompt;
mod queries;
mod script;
mod serve;
mod signals;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{ArgAction, Command, CommandFactory, FromArgMatches, Parser, Subcommand as _};

use self::client::ClientFlags;
use self::flags::SessionFlags;
use self::logging::LogFlags;
use self::script::Scripts;
use self::signals::Termination;
use crate::protocol::Address;
use crate::session::Config;

/// Craig interpolants for nonlinear real arithmetic, exactly checked. Reads SMT-LIB 2 from the files,
/// or else from standard input, and answers each command as it ends.
#[derive(Parser)]
#[command(version, args_override_self = true, disable_help_flag = true, max_term_width = 120, after_help = EXAMPLES)]
struct Arguments {
    #[command(flatten)]
    scripts: Scripts,
    /// Print help
    #[arg(short, long, global = true, action = ArgAction::HelpShort)]
    help: Option<bool>,
    /// Print help, with every limit, flag and value
    #[arg(long, global = true, action = ArgAction::HelpLong)]
    help_all: Option<bool>,
    #[command(subcommand)]
    subcommand: Option<Subcommand>,
    #[command(flatten)]
    log: LogFlags,
    #[command(flatten)]
    session: SessionFlags,
    #[command(flatten)]
    client: ClientFlags,
}

/// The flags of [`SessionFlags`] and [`LogFlags`] are global, so each subcommand accepts them. Its help
/// lists those that apply.
#[derive(clap::Subcommand)]
enum Subcommand {
    /// Check a certificate against its script, with no search
    #[command(after_help = check::EXIT_STATUS)]
    Check(check::CheckArguments),
    /// Print each interpolant in ordinary notation, with the identities that prove it
    #[command(after_help = "Example:\n  sharpint explain tests/cases/paper/input-4.smt2")]
    Explain(explain::Explain),
    /// Draw A, B and their interpolant as SVG
    #[command(after_help = "Example:\n  sharpint plot tests/cases/paper/input-6.smt2 --x-range -3:3 -o discs.svg")]
    Plot(plot::Plot),
    /// Answer clients over TCP or a Unix socket, each in a session of its own
    #[command(after_help = "Example:\n  sharpint serve --listen 127.0.0.1:7317 --unix ./sharpint.sock")]
    Serve(serve::Serve),
    /// Have a server answer scripts, and carry on with another if it is lost
    #[command(after_help = "Example:\n  sharpint connect 127.0.0.1:7317 tests/cases/paper/input-4.smt2")]
    Connect {
        /// HOST:PORT, or the path of a Unix socket
        address: Address,
        #[command(flatten)]
        scripts: Scripts,
    },
    /// Have a server answer a small query, and say whether it did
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

/// Writes to standard error. There is nowhere left to report a failure of that.
fn show(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

fn complain(error: impl Display) {
    show(&format!("sharpint: {error}\n"));
}

fn warn(warning: &str) {
    complain(format_args!("warning: {warning}"));
}

fn status(outcome: Result<(), impl Display>) -> ExitCode {
    outcome.map_err(complain).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn command() -> Command {
    match imitation::reported_version() {
        Some(version) => Arguments::command().version(version),
        None => Arguments::command(),
    }
}

/// The error may also be a page of help, or the version.
fn parse(mut arguments: Vec<OsString>) -> Result<Arguments, clap::Error> {
    let is_subcommand = |word: &OsString| word.to_str().is_some_and(Subcommand::has_subcommand);
    help::as_flag(&mut arguments, is_subcommand);
    // Only where we stand in for a solver may an argument such as `z=1` be another solver's setting.
    match arguments.iter().skip(1).find(|word| is_subcommand(word)) {
        None => {
            arguments = client::without_unknown_flags(imitation::translate(arguments.into_iter()), command);
            if let Some((word, meant)) = help::mistyped(&arguments, command) {
                let message = format!("{word:?} is neither a file nor a command; did you mean `sharpint {meant}`?");
                return Err(command().error(ErrorKind::InvalidSubcommand, message));
            }
        }
        Some(name) if name == "connect" => arguments = imitation::translate(arguments.into_iter()),
        Some(_) => {}
    }
    let matches = command().try_get_matches_from(&arguments).or_else(|error| match error.kind() {
        ErrorKind::DisplayHelp => help::tailored(command()).try_get_matches_from(&arguments),
        _ => Err(error),
    });
    Arguments::from_arg_matches(&matches?)
}

/// The scripts to run, if nothing else is asked for. Building clap's parser takes longer than most queries.
fn plain_files() -> Option<Vec<PathBuf>> {
    let files: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let is_script = |file: &PathBuf| {
        file.to_str().is_some_and(|name| name.ends_with(".smt2") && !name.starts_with('-')) && file.is_file()
    };
    let is_configured = std::env::vars_os().any(|(name, _)| name.as_encoded_bytes().starts_with(b"SHARPINT_"));
    let is_plain = if files.is_empty() { !io::stdin().is_terminal() } else { files.iter().all(is_script) };
    (is_plain && !is_configured).then_some(files)
}

/// Runs the `sharpint` program.
pub fn main() -> ExitCode {
    let termination = match Termination::install() {
        Ok(termination) => termination,
        Err(error) => return status(Err(error)),
    };
    if let Some(files) = plain_files() {
        LogFlags::default().install();
        return Scripts::of(files).run(Config::default());
    }
    let Arguments { scripts, subcommand, log, session, client, .. } =
        parse(std::env::args_os().collect()).unwrap_or_else(|error| error.exit());
    log.install();
    let config = session.config();
    let is_attended = || io::stdin().is_terminal() && io::stderr().is_terminal();
    match subcommand {
        None => match client::server() {
            Ok(Some(address)) => client.relay(address, config, &scripts),
            Ok(None) if scripts.suit_a_prompt() && is_attended() => {
                status(prompt::run(config, scripts.stats, &termination))
            }
            Ok(None) => scripts.run(config),
            Err(error) => status(Err(error)),
        },
        Some(Subcommand::Check(check)) => check::run(&check, config),
        Some(Subcommand::Explain(explain)) => explain.run(config).unwrap_or_else(|error| status(Err(error))),
        Some(Subcommand::Plot(plot)) => status(plot.run(config)),
        Some(Subcommand::Serve(serve)) => status(serve.run(client.token_file.as_deref(), config, &termination)),
        Some(Subcommand::Connect { address, scripts: more }) => client.relay(address, config, &scripts.and(more)),
        Some(Subcommand::Health { address }) => status(client.health(address)),
        Some(Subcommand::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command(), "sharpint", &mut script);
            status(io::stdout().write_all(&script))
        }
    }
}
