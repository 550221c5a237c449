//! `sharpint check`.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::limits::{Exceeded, Limit, Limits};
use crate::session::{Config, Established, Invalid, Session};
use crate::smtlib::Reader;

/// The exit status when all holds but the lemmas from cell decomposition. Two is for wrong arguments.
const PARTLY_TRUSTED: u8 = 3;

pub const EXIT_STATUS: &str = "The exit status is 0 if all was checked, 3 if lemmas from cell decomposition were \
    taken on trust, and 1 if nothing was established. With --certified-only, such lemmas are rejected.";

#[derive(clap::Args)]
pub struct CheckArguments {
    /// The script that was run
    script: PathBuf,
    /// What --certificate or (get-certificate) gave for it
    certificate: PathBuf,
}

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("{}: {error}", path.display())]
    Unreadable { path: PathBuf, error: io::Error },
    #[error(transparent)]
    TooLarge(#[from] Exceeded),
    #[error("the file must hold one certificate and nothing else")]
    NotOne,
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("{0} lemma(s) rest on cell decomposition")]
    NotCertified(usize),
}

fn read(path: &Path, limits: Limits) -> Result<Reader, Refusal> {
    let mut bytes = Vec::new();
    let most = limits.get(Limit::StateBytes).saturating_add(1);
    let outcome = File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes));
    limits.admit(Limit::StateBytes, outcome.map_err(|error| Refusal::Unreadable { path: path.into(), error })?)?;
    let mut reader = Reader::new(limits);
    reader.feed(&bytes);
    reader.finish();
    Ok(reader)
}

fn establish(arguments: &CheckArguments, config: Config) -> Result<Established, Refusal> {
    // A certificate is one expression, and may be as long as the writer allows.
    let mut limits = config.limits;
    limits.set(Limit::CommandBytes, limits.get(Limit::StateBytes));
    let mut items = read(&arguments.certificate, limits)?;
    let certificate = items.next().ok_or(Refusal::NotOne)?.map_err(|malformed| Invalid::from(malformed.error))?;
    if items.next().is_some() {
        return Err(Refusal::NotOne);
    }
    let established = Session::check_certificate(config, read(&arguments.script, config.limits)?, &certificate)?;
    match established.trusted {
        trusted @ 1.. if config.settings.certified_only => Err(Refusal::NotCertified(trusted)),
        _ => Ok(established),
    }
}

fn report(Established { query, position, claim, interpolants, trusted }: Established) -> io::Result<ExitCode> {
    let mut output = io::stdout().lock();
    writeln!(output, "query {query}, at {position}: {claim}")?;
    interpolants.iter().try_for_each(|interpolant| writeln!(output, "{interpolant}"))?;
    if trusted == 0 {
        return writeln!(output, "checked").map(|()| ExitCode::SUCCESS);
    }
    writeln!(
        output,
        "NOT FULLY CHECKED: {trusted} lemma(s) from cell decomposition are taken on trust; all else holds"
    )?;
    Ok(PARTLY_TRUSTED.into())
}

pub fn run(arguments: &CheckArguments, config: Config) -> ExitCode {
    match establish(arguments, config) {
        Ok(established) => report(established).unwrap_or(ExitCode::FAILURE),
        Err(refusal) => {
            // There is nowhere left to report a failure of standard error.
            let _ = writeln!(
                io::stderr(),
                "rejected: {}",
                crate::smtlib::string_literal(&refusal.to_string()).trim_matches('"')
            );
            ExitCode::FAILURE
        }
    }
}
