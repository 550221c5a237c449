//! The files that we write. Each replaces only an earlier output of its kind, and does so in one step.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

/// So much of a file tells what it is.
const HEAD_BYTES: u64 = 512;
/// As many as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(Clone, Copy)]
pub struct FileKind {
    /// As in "it is not a certificate".
    pub name: &'static str,
    /// Whether a file that starts so is one.
    pub recognises: fn(&[u8]) -> bool,
}

pub enum OutputFile {
    Regular(PathBuf, FileKind),
    /// A pipe, a terminal, or our own standard output. It has no content to lose.
    Stream(File),
}

pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// Replacing the file behind standard output or error would lose what else we print.
fn standard_stream(target: &Metadata) -> Option<File> {
    let streams = [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    streams.into_iter().flatten().map(File::from).find(|file| file.metadata().is_ok_and(|m| is_same_file(&m, target)))
}

/// Where a symbolic link leads, even if nothing is there yet. Renaming onto the link would replace it.
fn destination(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).last().unwrap_or_default()
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The file that is there now, if there is one. Fails unless it is writable, and empty or of this kind.
fn earlier(path: &Path, kind: FileKind) -> io::Result<Option<File>> {
    let file = match File::options().read(true).write(true).open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return fs::metadata(folder(path)).map(|_| None),
        opened => opened?,
    };
    let mut head = Vec::new();
    if file.metadata()?.is_file() {
        (&file).take(HEAD_BYTES).read_to_end(&mut head)?;
        if head.is_empty() || (kind.recognises)(&head) {
            return Ok(Some(file));
        }
    }
    Err(io::Error::other(format!("this file is not {}, so it is left as it is; name another", kind.name)))
}

fn replace(path: &Path, text: &str, earlier: Option<&File>) -> io::Result<()> {
    // The umask narrows this, as it does for any new file.
    let permissions = Permissions::from_mode(0o666);
    let mut draft = tempfile::Builder::new().prefix(".sharpint-").permissions(permissions).tempfile_in(folder(path))?;
    if let Some(file) = earlier {
        draft.as_file().set_permissions(file.metadata()?.permissions())?;
    }
    draft.as_file_mut().write_all(text.as_bytes())?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

impl OutputFile {
    /// Changes nothing, so that a wrong name can be refused before any work is done.
    pub fn open(path: &Path, kind: FileKind) -> io::Result<Self> {
        if let Ok(target) = fs::metadata(path) {
            if let Some(stream) = standard_stream(&target) {
                return Ok(Self::Stream(stream));
            }
            if target.file_type().is_fifo() || target.file_type().is_char_device() {
                return File::options().write(true).open(path).map(Self::Stream);
            }
        }
        let path = destination(path);
        earlier(&path, kind)?;
        Ok(Self::Regular(path, kind))
    }

    pub fn write(&mut self, text: &str) -> io::Result<()> {
        let (path, kind) = match self {
            Self::Regular(path, kind) => (&*path, *kind),
            Self::Stream(stream) => return stream.write_all(text.as_bytes()),
        };
        // Somebody may have put another file there since the last look.
        let earlier = earlier(path, kind)?;
        let is_pinned = |error: &io::Error| {
            matches!(
                error.kind(),
                ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem | ErrorKind::ResourceBusy
            )
        };
        match replace(path, text, earlier.as_ref()) {
            // A file that is mounted into a container by itself can be written but not replaced.
            Err(error) if earlier.is_some() && is_pinned(&error) => fs::write(path, text),
            outcome => outcome,
        }
    }
}
