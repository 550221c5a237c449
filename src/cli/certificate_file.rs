//! The file that `--certificate` writes.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::output_file::{FileKind, OutputFile, is_same_file};
use crate::session::Session;

const CERTIFICATE: FileKind =
    FileKind { name: "a certificate", recognises: |head| head.starts_with(b"(sharpint-certificate") };

/// Holds the certificate of the last answer so far, since an engine may end the process at any time.
pub struct CertificateFile {
    file: OutputFile,
    /// What has gone wrong since the last certificate was written.
    outcome: io::Result<()>,
}

impl CertificateFile {
    /// Empties the file, so that it never holds the certificate of an earlier run.
    pub fn create(path: &Path, scripts: &[PathBuf]) -> io::Result<Self> {
        let is_this =
            |script| fs::metadata(script).is_ok_and(|a| fs::metadata(path).is_ok_and(|b| is_same_file(&a, &b)));
        if scripts.len() > 1 || scripts.iter().any(is_this) {
            return Err(io::Error::other("--certificate takes a file of its own, and one script"));
        }
        let usage = |error: io::Error| match scripts {
            [] if error.kind() == io::ErrorKind::Other => {
                io::Error::other(format!("{error}: sharpint --certificate OUTPUT SCRIPT"))
            }
            _ => error,
        };
        let mut file = OutputFile::open(path, CERTIFICATE).map_err(usage)?;
        file.write("")?;
        Ok(Self { file, outcome: Err(io::Error::other("no query was answered, so there is no certificate")) })
    }

    pub fn update(&mut self, session: &mut Session) {
        if let Some(certificate) = session.certificate() {
            self.store(certificate.map(|text| text + "\n").map_err(|failure| io::Error::other(failure.to_string())));
        }
    }

    pub fn store(&mut self, text: io::Result<String>) {
        let written = self.file.write(text.as_deref().unwrap_or_default());
        self.outcome = text.and(written);
    }

    pub fn finish(self) -> io::Result<()> {
        self.outcome
    }
}
