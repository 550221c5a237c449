//! Runs a script for `explain` and `plot`, and gathers the results of its queries.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::progress::Progress;
use super::{show, warn};
use crate::budget::{Budget, Stop, Supervisor};
use crate::present::Names;
use crate::present::plot::PlotError;
use crate::session::{Config, Finding, Session};
use crate::smtlib::{Item, Reader};

/// More different activities than this are not remembered.
const MOST_ACTIVITIES: usize = 40;

#[derive(Debug, thiserror::Error)]
pub enum ShowError {
    #[error("{}: {}", .0.display(), .1)]
    File(PathBuf, io::Error),
    #[error("the script has no query to show: add (check-sat), or (get-interpolants A B) over two named assertions")]
    NoQuery,
    #[error("nothing is drawn, because {0} command(s) of the script failed")]
    Faults(usize),
    #[error("{}: a plot is SVG; write it to a .svg file, and convert that", .0.display())]
    OtherFormat(PathBuf),
    #[error(transparent)]
    Plot(#[from] PlotError),
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// Notes what the search tries.
#[derive(Default)]
struct Observer {
    progress: Progress,
    activities: Mutex<Vec<String>>,
}

impl Supervisor for Observer {
    fn proceed(&self) -> bool {
        self.progress.proceed()
    }

    fn report(&self, activity: &str) {
        self.progress.report(activity);
        let mut activities = self.activities.lock().unwrap_or_else(PoisonError::into_inner);
        if activities.len() < MOST_ACTIVITIES && !activities.iter().any(|known| known == activity) {
            activities.push(activity.into());
        }
    }
}

pub struct Query {
    pub line: u32,
    /// False for a `check-sat`.
    pub wants_interpolants: bool,
    pub finding: Finding,
    pub names: Names,
    pub tried: Vec<String>,
}

/// For showing an answer, which a short `--timeout` is not meant to stop.
pub fn budget(config: &Config, supervisor: Option<Arc<dyn Supervisor>>) -> Budget {
    Budget::new(config.limits, Some(config.timeout.max(Config::default().timeout)), supervisor)
}

/// The queries of a script, and how many commands failed; those go to standard error. A `check-sat` is
/// left out if a request for interpolants follows it.
pub fn queries(path: &Path, config: Config) -> Result<(Vec<Query>, usize), ShowError> {
    let failure = |error| ShowError::File(path.into(), error);
    let mut input: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path).map_err(failure)?) };
    let (mut reader, mut session) = (Reader::new(config.limits), Session::new(config));
    let (mut queries, mut faults, mut follows_check) = (Vec::new(), 0, false);
    while let Some(item) = reader.next_from(&mut input).map_err(failure)? {
        let (name, line) = name_and_line(&item);
        let searches = Session::searches(&item) || name == "check-sat-using";
        let observer = Arc::new(Observer::default());
        let reply = session.execute(item, Some(observer.clone()));
        observer.progress.erase();
        reply.warning.as_deref().inspect(|warning| warn(warning));
        let finding = if searches { session.finding(reply.is_error, &budget(&config, None))? } else { None };
        let is_check = name.starts_with("check-sat") && finding.is_some();
        if let Some((finding, origins)) = finding {
            queries.truncate(queries.len() - usize::from(follows_check && !is_check));
            let tried = observer.activities.lock().unwrap_or_else(PoisonError::into_inner).clone();
            queries.push(Query { line, wants_interpolants: !is_check, finding, names: Names::new(origins), tried });
        } else if reply.is_error {
            faults += 1;
            show(&reply.text);
        }
        follows_check = is_check || (follows_check && !searches && (name.starts_with("get-") || name == "echo"));
        if reply.exit {
            break;
        }
    }
    Ok((queries, faults))
}

fn name_and_line(item: &Item) -> (String, u32) {
    let root = item.as_ref().ok().map(|command| command.root());
    root.map(|root| (root.head().unwrap_or_default().into(), root.position().line)).unwrap_or_default()
}

pub fn write_out(text: &str) -> Result<(), ShowError> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(ShowError::File("standard output".into(), error))
        }
        _ => Ok(()),
    }
}
