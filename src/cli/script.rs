//! Runs a session on standard input or on files, in the main thread.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use clap::Args;

use super::certificate_file::CertificateFile;
use super::progress::Progress;
use super::{show, warn};
use crate::budget::Supervisor;
use crate::session::{Config, Session};
use crate::smtlib::Reader;

const CHUNK_BYTES: usize = 16 << 10;
/// Replies wait for at most so many polls of the budget, which is about two milliseconds of search.
const PATIENCE: u32 = 20;

#[derive(Args)]
pub struct Scripts {
    /// Scripts to run, each in a session of its own; any error makes the exit status 1
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Write the evidence for the last answer here, for `sharpint check`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Print the counters of each session to standard error when it ends
    #[arg(long)]
    pub stats: bool,
}

/// How a script ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Clean,
    /// A command had an error for its reply.
    Faulty,
    /// No script can go on, and the cause has been reported.
    Aborted,
}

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
    super::complain(format_args!("{}: {error}", path.display()));
}

impl Scripts {
    pub fn of(files: Vec<PathBuf>) -> Self {
        Self { files, certificate: None, stats: false }
    }

    /// Joins what stands before and after a subcommand.
    pub fn and(self, later: Self) -> Self {
        Self {
            files: [self.files, later.files].concat(),
            certificate: later.certificate.or(self.certificate),
            stats: self.stats || later.stats,
        }
    }

    pub fn suit_a_prompt(&self) -> bool {
        self.files.is_empty() && self.certificate.is_none()
    }

    pub fn run(&self, config: Config) -> ExitCode {
        let output = Arc::new(Output::default());
        self.for_each(|input, certificate| self.converse(input, config, &output, certificate))
    }

    fn converse(
        &self,
        input: &mut dyn Read,
        config: Config,
        output: &Arc<Output>,
        mut certificate: Option<&mut CertificateFile>,
    ) -> io::Result<Ending> {
        let (mut reader, mut session) = (Reader::new(config.limits), Session::new(config));
        let (mut clean, mut ended) = (true, false);
        while !ended && !output.closed.load(Relaxed) {
            ended = !reader.fill(input)?;
            for item in &mut reader {
                let file = certificate.as_mut().filter(|_| Session::searches(&item));
                let reply = session.execute(item, Some(output.clone()));
                if let Some(file) = file.filter(|_| !reply.is_error) {
                    file.update(&mut session);
                }
                output.add(&reply.text);
                if let Some(warning) = &reply.warning {
                    // At a terminal, a warning follows the reply that it is about.
                    output.flush();
                    warn(warning);
                }
                clean &= !reply.is_error;
                if reply.exit || output.closed.load(Relaxed) {
                    ended = true;
                    break;
                }
            }
            output.flush();
        }
        if self.stats {
            show(&format!("{}\n", session.statistics()));
        }
        if self.files.len() <= 1 {
            // The process is about to end, and freeing a session takes a twentieth of its time.
            std::mem::forget(session);
        }
        Ok(match (output.failed.load(Relaxed), clean || output.closed.load(Relaxed)) {
            (true, _) => Ending::Aborted,
            (_, true) => Ending::Clean,
            (_, false) => Ending::Faulty,
        })
    }

    /// Gives `converse` each file, or else standard input. Its error is one of reading.
    pub fn for_each(
        &self,
        converse: impl Fn(&mut dyn Read, Option<&mut CertificateFile>) -> io::Result<Ending>,
    ) -> ExitCode {
        let create = |path| CertificateFile::create(path, &self.files).map_err(|error| complain(path, &error));
        let Ok(mut certificate) = self.certificate.as_deref().map(create).transpose() else { return ExitCode::FAILURE };
        let mut clean = true;
        let standard_input = [PathBuf::from("-")];
        for path in if self.files.is_empty() { &standard_input } else { &self.files[..] } {
            let ending = match path.to_str() {
                Some("-") => converse(&mut io::stdin().lock(), certificate.as_mut()),
                _ => File::open(path).and_then(|mut file| converse(&mut file, certificate.as_mut())),
            };
            match ending {
                Ok(Ending::Clean) => {}
                // An engine on standard input has had its errors as replies.
                Ok(Ending::Faulty) => clean &= self.files.is_empty(),
                Ok(Ending::Aborted) => return ExitCode::FAILURE,
                Err(error) => {
                    complain(path, &error);
                    // The error is reported, so the missing certificate is not.
                    (clean, certificate) = (false, None);
                }
            }
        }
        if let Some((path, file)) = self.certificate.as_deref().zip(certificate) {
            clean &= file.finish().inspect_err(|error| complain(path, error)).is_ok();
        }
        if clean { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}
