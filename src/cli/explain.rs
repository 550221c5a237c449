//! `sharpint explain`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::queries::{Query, ShowError, budget, queries, write_out};
use crate::budget::{Budget, Stop};
use crate::present::{Notation, Page, explain};
use crate::session::{Config, Finding};
use crate::term::Formula;

#[derive(Args)]
pub struct Explain {
    /// An SMT-LIB script, or - for standard input
    script: PathBuf,
    /// Print every number in full, however long
    #[arg(long)]
    exact: bool,
}

impl Explain {
    /// The status is a failure if a command failed or the search gave up. Either has been reported already.
    pub fn run(self, config: Config) -> Result<ExitCode, ShowError> {
        let (queries, faults) = queries(&self.script, config)?;
        if queries.is_empty() && faults == 0 {
            return Err(ShowError::NoQuery);
        }
        let mut sections = Vec::new();
        for query in &queries {
            let heading =
                if queries.len() > 1 { format!("== The query on line {}\n", query.line) } else { String::new() };
            sections.push(heading + &self.section(query, &budget(&config, None))?);
        }
        write_out(&sections.join("\n"))?;
        let gave_up = queries.iter().any(|query| matches!(query.finding, Finding::Open(..)));
        Ok(if faults > 0 || gave_up { ExitCode::FAILURE } else { ExitCode::SUCCESS })
    }

    fn section(&self, query: &Query, budget: &Budget) -> Result<String, Stop> {
        let page = Page::new(self.exact);
        let notation = Notation { spelling: &|var| query.names.spelling(var), page: &page };
        let definitions = || query.names.definitions(notation);
        let lines = match &query.finding {
            Finding::Interpolants(found) => {
                explain::after(definitions(), explain::interpolants(found, notation, budget)?)
            }
            Finding::Refutation(_, refutation) => {
                explain::after(definitions(), explain::refutation(refutation, notation, budget)?)
            }
            Finding::CommonPoint(tree, model) => {
                let vars = Formula::and(tree.premises()).vars();
                explain::common_point(model, &vars, query.wants_interpolants, notation)
            }
            Finding::Open(_, reason) => explain::giving_up(reason, &query.tried),
        };
        Ok(explain::laid_out(lines, &page))
    }
}
