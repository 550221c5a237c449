//! The commands that ask for interpolants.

use std::ops::Range;
use std::sync::Arc;

use super::dialects::{Request, Style};
use super::question::{Answer, Asked, Checked, Question};
use super::satisfiability::{REJECTED_IN_SCOPE, reason};
use super::{Dialect, Failure, Finding, Session};
use crate::budget::Budget;
use crate::certificate::Interpolants;
use crate::interpolate::{Interpolation, Unknown};
use crate::smtlib::{Items, Partitions, Printer, symbol};
use crate::term::Formula;

/// The last question and the answers given to it, for `get-interpolant-next`.
pub struct Alternatives {
    question: Question,
    style: Style,
    seen: Vec<Formula>,
    query: u64,
}

/// A question with its interpolants.
#[derive(Clone)]
pub struct Solved {
    pub question: Arc<Question>,
    pub interpolants: Arc<Interpolants>,
}

impl Session {
    pub(super) fn get_interpolants(&mut self, partitions: Partitions, budget: &Budget) -> Result<String, Failure> {
        let question = self.read_tree(partitions, budget)?;
        self.answer_request(Request::Tree(question), Style::List(""), budget)
    }

    pub(super) fn get_interpolant_of_groups(&mut self, groups: Items, budget: &Budget) -> Result<String, Failure> {
        let request = self.read_groups(groups)?;
        self.answer_request(request, Style::Bare, budget)
    }

    pub(super) fn get_interpolant(&mut self, arguments: Partitions, budget: &Budget) -> Result<String, Failure> {
        let (request, style) = self.read_request(arguments, budget)?;
        self.answer_request(request, style, budget)
    }

    /// Old z3's command that gives a verdict, and after `unsat` the interpolants on the next line.
    pub(super) fn compute_interpolant(&mut self, partitions: Partitions, budget: &Budget) -> Result<String, Failure> {
        let question = self.read_tree(partitions, budget)?;
        let bare = self.options.config.dialect == Dialect::Z3Bare;
        let style = if bare { Style::Bare } else { Style::List("interpolants") };
        match self.answer_request(Request::Tree(question), style, budget) {
            Ok(text) => Ok(format!("unsat\n{text}")),
            Err(Failure::Overlap) => Ok("sat".into()),
            Err(Failure::NoInterpolant(_)) => Ok("unknown".into()),
            Err(failure) => Err(failure),
        }
    }

    pub(super) fn get_interpolant_next(&mut self, budget: &Budget) -> Result<String, Failure> {
        let Alternatives { question, style, seen, query } =
            self.alternatives.as_ref().ok_or(Failure::NothingToFollow)?;
        let (question, style, query) = (Arc::new(question.clone()), style.clone(), *query);
        let tree = question.tree(&self.stack.variables, budget)?;
        let found = self.engine.another(&tree, seen, &mut self.stack.variables, &self.options.config.settings, budget);
        let interpolants = found.map_err(|unknown| self.give_up(&unknown, budget))?;
        let text = self.print(&interpolants, 0..1, &style, budget)?;
        self.alternatives.iter_mut().for_each(|them| them.seen.extend_from_slice(interpolants.formulas()));
        self.remember(Solved { question, interpolants }, query, None);
        Ok(text)
    }

    fn answer_request(&mut self, request: Request, style: Style, budget: &Budget) -> Result<String, Failure> {
        let is_cut = matches!(request, Request::Cut { .. });
        let (solved, nodes) = match request {
            Request::Tree(question) => {
                let nodes = 0..question.parts.len() - 1;
                (self.interpolate(question, budget)?, nodes)
            }
            Request::Cut { a, b, sequence } => {
                let (solved, node) = self.cut(a, b, sequence, budget)?;
                (solved, node..node + 1)
            }
        };
        let cut = is_cut.then_some(nodes.start);
        let text = self.print(&solved.interpolants, nodes, &style, budget)?;
        self.alternatives = matches!(style, Style::Definition(_)).then(|| Alternatives {
            question: Question::clone(&solved.question),
            seen: solved.interpolants.formulas().to_vec(),
            style,
            query: self.queries,
        });
        self.remember(solved, self.queries, cut);
        Ok(text)
    }

    fn remember(&mut self, solved: Solved, query: u64, cut: Option<usize>) {
        let asked = Asked::Interpolants(Arc::unwrap_or_clone(solved.question));
        self.answer = Some(Arc::new(Answer {
            asked,
            checked: Checked::Interpolants(solved.interpolants),
            query: Some(query),
            cut,
        }));
        self.reason_unknown = None;
    }

    pub(super) fn interpolate(&mut self, question: Question, budget: &Budget) -> Result<Solved, Failure> {
        let tree = question.tree(&self.stack.variables, budget)?;
        let unknown =
            match self.engine.interpolate(&tree, &mut self.stack.variables, &self.options.config.settings, budget) {
                Ok(Interpolation::Found(interpolants)) => {
                    return Ok(Solved { question: Arc::new(question), interpolants });
                }
                Ok(Interpolation::Overlap(_)) if self.stack.incomplete => REJECTED_IN_SCOPE,
                Ok(Interpolation::Overlap(model)) => {
                    self.note_unanswered(Finding::CommonPoint(tree, model));
                    return Err(Failure::Overlap);
                }
                Err(unknown) => unknown,
            };
        self.note_unanswered(Finding::Open(tree, reason(&unknown, budget)));
        Err(self.give_up(&unknown, budget))
    }

    pub(super) fn give_up(&mut self, unknown: &Unknown, budget: &Budget) -> Failure {
        Failure::NoInterpolant(self.reason_unknown.insert(reason(unknown, budget)).clone())
    }

    fn print(
        &self,
        answer: &Interpolants,
        nodes: Range<usize>,
        style: &Style,
        budget: &Budget,
    ) -> Result<String, Failure> {
        let mut printer = Printer::new(&self.stack.variables, &self.stack.symbols, budget);
        match style {
            Style::List(head) => printer.open(head),
            Style::Definition(name) => printer.open(&format!("define-fun {} () Bool", symbol(name))),
            Style::Bare => {}
        }
        for node in nodes.clone() {
            if matches!(style, Style::Bare) && node > nodes.start {
                printer.new_line();
            }
            printer.interpolant(answer, node)?;
        }
        if !matches!(style, Style::Bare) {
            printer.close();
        }
        Ok(printer.finish())
    }
}
