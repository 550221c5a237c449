//! `sharpint plot`.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;

use super::output_file::{FileKind, OutputFile};
use super::progress::Progress;
use super::queries::{Query, ShowError, budget, queries, write_out};
use crate::algebra::{Integer, Rational};
use crate::present::plot::{self, Range, Subject, View};
use crate::present::{Notation, Page};
use crate::session::{Config, Finding};

const PLOT: FileKind = FileKind { name: "a plot by sharpint", recognises: plot::is_plot };
/// The names of these formats promise what SVG text is not.
const OTHER_FORMATS: [&str; 18] = [
    "avif", "bmp", "emf", "eps", "gif", "heic", "ico", "jpeg", "jpg", "pdf", "pgf", "png", "ps", "svgz", "tex", "tif",
    "tiff", "webp",
];

#[derive(Args)]
pub struct Plot {
    /// An SMT-LIB script, or - for standard input; its last query is drawn
    script: PathBuf,
    /// Where the SVG goes [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// For a sequence or tree: draw its Nth interpolant, between the partitions on either side
    #[arg(long, value_name = "N")]
    cut: Option<NonZero<usize>>,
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

fn open(path: &Path) -> Result<OutputFile, ShowError> {
    if path.extension().is_some_and(|extension| OTHER_FORMATS.iter().any(|other| extension.eq_ignore_ascii_case(other)))
    {
        return Err(ShowError::OtherFormat(path.into()));
    }
    OutputFile::open(path, PLOT).map_err(|error| ShowError::File(path.into(), error))
}

fn subject(query: &Query) -> Subject<'_> {
    let interpolants = match &query.finding {
        Finding::Interpolants(interpolants) => Ok(interpolants.formulas()),
        Finding::Refutation(..) => Err("A and B have no common point."),
        Finding::CommonPoint(..) if query.wants_interpolants => {
            Err("A and B have a common point, so there is no interpolant.")
        }
        Finding::CommonPoint(..) => Err("A and B have a common point."),
        Finding::Open(..) => Err("The search gave up; sharpint explain says why."),
    };
    Subject { tree: query.finding.tree(), interpolants, names: &query.names }
}

impl Plot {
    pub fn run(self, config: Config) -> Result<(), ShowError> {
        let path = self.output.as_deref().filter(|&path| path != Path::new("-"));
        let file = path.map(open).transpose()?;
        let (mut queries, faults) = queries(&self.script, config)?;
        // A picture of half an assertion would mislead.
        let query = if faults > 0 { Err(ShowError::Faults(faults)) } else { queries.pop().ok_or(ShowError::NoQuery) }?;
        let view =
            View { cut: self.cut, axes: [self.x, self.y], ranges: [self.x_range, self.y_range], fixed: self.fix };
        let notation = Notation { spelling: &|var| query.names.spelling(var), page: &Page::default() };
        let progress = Arc::new(Progress::default());
        let svg = plot::draw(&subject(&query), &view, notation, &budget(&config, Some(progress.clone())));
        progress.erase();
        match path.zip(file) {
            Some((path, mut file)) => file.write(&svg?).map_err(|error| ShowError::File(path.into(), error)),
            None => write_out(&svg?),
        }
    }
}
