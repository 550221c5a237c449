//! Runs a session on standard input or on files, in the one thread that there is.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::check::CertificateFile;
use super::terminal::Progress;
use crate::budget::Supervisor;
use crate::session::{Config, Session};
use crate::smtlib::Reader;

const CHUNK_BYTES: usize = 16 << 10;
/// Replies wait for at most so many polls of the budget, which is about two milliseconds of search.
const PATIENCE: u32 = 20;

/// Gathers replies, so that a short script costs one write. They go out before any wait for input, and
/// as soon as a command proves slow.
#[derive(Default)]
struct Output {
    pending: Mutex<String>,
    polls: AtomicU32,
    /// Nobody reads any more, or writing failed.
    closed: AtomicBool,
    failed: AtomicBool,
    progress: Progress,
}

impl Output {
    fn add(&self, text: &str) {
        self.progress.erase();
        let mut pending = self.pending.lock().unwrap_or_else(PoisonError::into_inner);
        if pending.is_empty() {
            self.polls.store(0, Relaxed);
        }
        pending.push_str(text);
        if pending.len() >= CHUNK_BYTES {
            drop(pending);
            self.flush();
        }
    }

    fn flush(&self) {
        let pending = std::mem::take(&mut *self.pending.lock().unwrap_or_else(PoisonError::into_inner));
        let mut stdout = io::stdout().lock();
        if let Err(error) = stdout.write_all(pending.as_bytes()).and_then(|()| stdout.flush())
            && !self.closed.swap(true, Relaxed)
            && error.kind() != ErrorKind::BrokenPipe
        {
            self.failed.store(true, Relaxed);
            complain(Path::new("standard output"), &error);
        }
    }
}

impl Supervisor for Output {
    fn proceed(&self) -> bool {
        if self.polls.fetch_add(1, Relaxed) == PATIENCE {
            self.flush();
        }
        self.progress.proceed() && !self.closed.load(Relaxed)
    }

    fn report(&self, activity: &str) {
        self.progress.report(activity);
    }
}

fn complain(path: &Path, error: &io::Error) {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "sharpint: {}: {error}", path.display());
}

/// Whether every command went without an error.
fn converse(
    input: &mut dyn Read,
    config: Config,
    output: &Arc<Output>,
    certificate: &mut Option<CertificateFile>,
) -> io::Result<bool> {
    let (mut reader, mut session) = (Reader::new(config.limits), Session::new(config));
    let (mut clean, mut ended) = (true, false);
    while !ended && !output.closed.load(Relaxed) {
        ended = !reader.fill(input)?;
        for item in &mut reader {
            let file = certificate.as_mut().filter(|_| Session::searches(&item));
            let reply = session.execute(item, Some(output.clone()));
            if let Some(file) = file.filter(|_| !reply.is_error) {
                file.update(&session);
            }
            output.add(&reply.text);
            clean &= !reply.is_error;
            if reply.exit || output.closed.load(Relaxed) {
                ended = true;
                break;
            }
        }
        output.flush();
    }
    Ok(clean)
}

pub fn run(files: &[PathBuf], certificate_path: Option<&Path>, config: Config) -> ExitCode {
    let output = Arc::new(Output::default());
    let status = for_each(files, certificate_path, |input, certificate| {
        Ok(converse(input, config, &output, certificate)? || output.closed.load(Relaxed))
    });
    if output.failed.load(Relaxed) { ExitCode::FAILURE } else { status }
}

/// Gives `converse` each file, or else standard input. It says whether the script went without an error.
pub fn for_each(
    files: &[PathBuf],
    certificate_path: Option<&Path>,
    converse: impl Fn(&mut dyn Read, &mut Option<CertificateFile>) -> io::Result<bool>,
) -> ExitCode {
    let create = |path| CertificateFile::create(path, files).map_err(|error| complain(path, &error));
    let Ok(mut certificate) = certificate_path.map(create).transpose() else { return ExitCode::FAILURE };
    let mut clean = true;
    let standard_input = [PathBuf::from("-")];
    for path in if files.is_empty() { &standard_input } else { files } {
        let outcome = match path.to_str() {
            Some("-") => converse(&mut io::stdin().lock(), &mut certificate),
            _ => File::open(path).and_then(|mut file| converse(&mut file, &mut certificate)),
        };
        // An engine on standard input has had its errors as replies.
        let passed = outcome.map(|clean| clean || files.is_empty());
        clean &= passed.inspect_err(|error| complain(path, error)).unwrap_or(false);
    }
    if let Some((path, file)) = certificate_path.zip(certificate) {
        clean &= file.finish().inspect_err(|error| complain(path, error)).is_ok();
    }
    if clean { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
