//! The command line: arguments, logging, and the subcommands.

mod check;
mod flags;
mod imitation;
mod logging;
mod script;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use self::flags::SessionFlags;
use self::logging::LogFlags;

/// Craig interpolants for nonlinear real arithmetic, exactly checked. Reads SMT-LIB 2 from the files,
/// or else from standard input, and answers each command as it ends.
#[derive(Parser)]
#[command(version, args_override_self = true)]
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
}

/// The flags of [`SessionFlags`] and [`LogFlags`] are global, so each subcommand has them too.
#[derive(clap::Subcommand)]
enum Subcommand {
    /// Check a certificate against its script, with no search
    ///
    /// The exit status is 0 if all was checked, 3 if lemmas from cell decomposition were taken on trust,
    /// and 1 if nothing was established. With --certified-only, such lemmas are rejected.
    Check(check::CheckArguments),
}

/// Runs the `sharpint` program.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse_from(imitation::translate(std::env::args_os()));
    arguments.log.install();
    let config = arguments.session.config();
    match arguments.subcommand {
        None => script::run(&arguments.files, arguments.certificate.as_deref(), config),
        Some(Subcommand::Check(check)) => check::run(&check, config),
    }
}
