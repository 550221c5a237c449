//! `sharpint explain` and `sharpint plot`: each runs a script, and shows what its queries came to.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use clap::Args;

use super::terminal::Progress;
use crate::algebra::{Integer, Rational, Var};
use crate::budget::{Budget, Stop, Supervisor};
use crate::present::plot::{self, PlotError, Range, View};
use crate::present::{Notation, explain};
use crate::session::{Config, Finding, Session};
use crate::smtlib::{Item, Reader};
use crate::term::Formula;

/// More different activities than this are not remembered.
const MOST_ACTIVITIES: usize = 40;

#[derive(Debug, thiserror::Error)]
pub enum ShowError {
    #[error("{}: {}", .0.display(), .1)]
    File(PathBuf, io::Error),
    #[error("the script has no query to show: add (get-interpolants A B), over two named assertions")]
    NoQuery,
    #[error("{0} command(s) of the script failed")]
    Faults(usize),
    #[error("the search gave up")]
    GaveUp,
    #[error(transparent)]
    Plot(#[from] PlotError),
    #[error(transparent)]
    Stopped(#[from] Stop),
}

#[derive(Args)]
pub struct Plot {
    /// An SMT-LIB script, or - for standard input; its last query is drawn
    script: PathBuf,
    /// Where the SVG goes [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The variable that runs across [default: the first shared one by name]
    #[arg(long, value_name = "NAME")]
    x: Option<String>,
    /// The variable that runs up [default: the next]
    #[arg(long, value_name = "NAME")]
    y: Option<String>,
    /// The values shown across [default: around the corners and extremes of A and B]
    #[arg(long, value_name = "LOW:HIGH", allow_hyphen_values = true)]
    x_range: Option<Range>,
    /// The values shown up
    #[arg(long, value_name = "LOW:HIGH", allow_hyphen_values = true)]
    y_range: Option<Range>,
    /// Give a variable a value, such as z=-1.5, z=2/3 or p=true [default for other shared ones: 0 or false]
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    fix: Vec<(String, Rational)>,
}

#[derive(Debug, thiserror::Error)]
#[error("expected NAME=VALUE, with a decimal, a fraction, true or false")]
struct NotAnAssignment;

fn assignment(text: &str) -> Result<(String, Rational), NotAnAssignment> {
    let decimal = |text: &str| {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let digits: Integer = format!("{whole}{fraction}").parse().ok()?;
        fraction
            .bytes()
            .all(|b| b.is_ascii_digit())
            .then(|| Rational::new(digits, Integer::from(10).pow(fraction.len())))
    };
    let (name, value) = text.rsplit_once('=').ok_or(NotAnAssignment)?;
    let value = match (value.parse::<bool>(), value.split_once('/')) {
        (Ok(truth), _) => Some(i64::from(truth).into()),
        (_, Some((above, below))) => decimal(above).zip(decimal(below).filter(|b| !b.is_zero())).map(|(a, b)| &a / &b),
        _ => decimal(value),
    };
    Ok((name.into(), value.ok_or(NotAnAssignment)?))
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

struct Query {
    line: u32,
    finding: Finding,
    names: BTreeMap<Var, String>,
    tried: Vec<String>,
}

impl Query {
    fn spelling(&self) -> impl Fn(Var) -> String {
        |var| self.names.get(&var).cloned().unwrap_or_default()
    }
}

fn budget(config: &Config, supervisor: Option<Arc<dyn Supervisor>>) -> Budget {
    Budget::new(config.limits, Some(config.timeout.max(Config::default().timeout)), supervisor)
}

/// The queries of a script, and how many commands failed; those go to standard error. A `check-sat` is
/// left out if a request for interpolants follows it.
fn queries(path: &Path, config: Config) -> Result<(Vec<Query>, usize), ShowError> {
    let failure = |error| ShowError::File(path.into(), error);
    let mut input: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path).map_err(failure)?) };
    let (mut reader, mut session) = (Reader::new(config.limits), Session::new(config));
    let (mut queries, mut faults, mut follows_check) = (Vec::new(), 0, false);
    while let Some(item) = reader.next_from(&mut input).map_err(failure)? {
        let (observer, searches) = (Arc::new(Observer::default()), Session::searches(&item));
        let (name, line) = name_and_line(&item);
        let reply = session.execute(item, Some(observer.clone()));
        observer.progress.erase();
        let finding = if searches { session.finding(reply.is_error, &budget(&config, None))? } else { None };
        let is_check = name.starts_with("check-sat") && finding.is_some();
        if let Some((finding, names)) = finding {
            queries.truncate(queries.len() - usize::from(follows_check && !is_check));
            let tried = observer.activities.lock().unwrap_or_else(PoisonError::into_inner).clone();
            queries.push(Query { line, names, finding, tried });
        } else if reply.is_error {
            faults += 1;
            let _ = io::stderr().write_all(reply.text.as_bytes());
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

fn write_out(text: &str) -> Result<(), ShowError> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(ShowError::File("standard output".into(), error))
        }
        _ => Ok(()),
    }
}

pub fn explain(path: &Path, config: Config) -> Result<(), ShowError> {
    let (queries, faults) = queries(path, config)?;
    let mut sections = Vec::new();
    for query in &queries {
        let (notation, budget) = (Notation { spelling: &query.spelling() }, budget(&config, None));
        let lines = match &query.finding {
            Finding::Interpolants(interpolants) => explain::interpolants(interpolants, notation, &budget)?,
            Finding::Refutation(_, refutation) => explain::refutation(refutation, notation, &budget)?,
            Finding::CommonPoint(tree, model) => {
                explain::common_point(model, &Formula::and(tree.premises()).vars(), notation)
            }
            Finding::Open(_, reason) => explain::giving_up(reason, &query.tried),
        };
        let heading = if queries.len() > 1 { format!("== The query on line {}\n", query.line) } else { String::new() };
        sections.push(heading + &lines.join("\n") + "\n");
    }
    write_out(&sections.join("\n"))?;
    match faults {
        1.. => Err(ShowError::Faults(faults)),
        0 if queries.is_empty() => Err(ShowError::NoQuery),
        0 if queries.iter().any(|query| matches!(query.finding, Finding::Open(..))) => Err(ShowError::GaveUp),
        0 => Ok(()),
    }
}

impl Plot {
    pub fn run(self, config: Config) -> Result<(), ShowError> {
        let (mut queries, faults) = queries(&self.script, config)?;
        // A picture of half an assertion would mislead.
        let query = if faults > 0 { Err(ShowError::Faults(faults)) } else { queries.pop().ok_or(ShowError::NoQuery) }?;
        let interpolant = match &query.finding {
            Finding::Interpolants(interpolants) => {
                interpolants.formulas().first().ok_or("No interpolant was asked for.")
            }
            Finding::Refutation(..) => Err("No interpolant was asked for."),
            Finding::CommonPoint(..) => Err("A and B have a common point, so there is no interpolant."),
            Finding::Open(..) => Err("No interpolant was found; sharpint explain says why."),
        };
        let view = View { axes: [self.x, self.y], ranges: [self.x_range, self.y_range], fixed: self.fix };
        let (notation, progress) = (Notation { spelling: &query.spelling() }, Arc::new(Progress::default()));
        let svg =
            plot::draw(query.finding.tree(), interpolant, &view, notation, &budget(&config, Some(progress.clone())));
        progress.erase();
        match self.output.filter(|path| path != Path::new("-")) {
            Some(path) => fs::write(&path, svg?).map_err(|error| ShowError::File(path, error)),
            None => write_out(&svg?),
        }
    }
}
