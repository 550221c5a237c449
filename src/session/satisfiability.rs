//! `check-sat`, and the cores of its refutations.

use std::sync::Arc;

use super::information::list;
use super::question::{Answer, Asked, Checked, Premise, Question, Source};
use super::stack::Stack;
use super::{Dialect, Failure, Finding, Session};
use crate::budget::{Budget, Stop};
use crate::interpolate::{Engine, Method, Unknown, Verdict};
use crate::limits::Limit;
use crate::smtlib::{Items, symbol};
use crate::term::Formula;
use crate::tuning::SHOWING_WORK;

/// A model or a refutation of the assertions and assumptions.
pub type Status = Arc<Answer>;

pub const REJECTED_IN_SCOPE: Unknown =
    Unknown::Incomplete("an assertion in scope was rejected, and the others are satisfiable");

/// The cause in words, with the size limit that held the search back if one did.
pub fn reason(unknown: &Unknown, budget: &Budget) -> String {
    match budget.obstacle() {
        Some(exceeded) if !matches!(unknown, Unknown::Stopped(Stop::Limit(_))) => {
            format!("{unknown}; a step was {exceeded}")
        }
        _ => unknown.to_string(),
    }
}

impl Session {
    pub(super) fn assumptions(&mut self, terms: Option<Items>, budget: &Budget) -> Result<Vec<Premise>, Failure> {
        let mut assumptions = Vec::new();
        for term in terms.into_iter().flatten() {
            let source = Source::Term(term.to_string().into());
            assumptions.push(Premise { formula: self.stack.formula(term, false, budget)?, source });
        }
        Ok(assumptions)
    }

    /// `query` is the number by which a certificate names this check.
    pub(super) fn check(
        &mut self,
        assumptions: Vec<Premise>,
        query: Option<u64>,
        budget: &Budget,
    ) -> Result<String, Failure> {
        let decided = self.decide(&assumptions, budget);
        let asked = Asked::Verdict(assumptions);
        if let Err(unknown) = &decided
            && let Ok(tree) = self.question(&asked).tree(&self.stack.variables, &self.budget_to_show())
        {
            self.note_unanswered(Finding::Open(tree, reason(unknown, budget)));
        }
        let decided = decided.and_then(|verdict| match verdict {
            Verdict::Sat(_) if self.stack.incomplete => Err(REJECTED_IN_SCOPE),
            Verdict::Sat(model) => Ok(("sat", Checked::Model(model))),
            Verdict::Unsat(refutation) => Ok(("unsat", Checked::Refutation(refutation))),
        });
        self.reason_unknown = decided.as_ref().err().map(|unknown| reason(unknown, budget));
        let word = decided.as_ref().map_or("unknown", |(word, _)| word);
        self.status = decided.ok().map(|(_, checked)| Arc::new(Answer { asked, checked, query, cut: None }));
        self.answer = self.status.clone();
        Ok(self.with_model(word, budget))
    }

    /// The interpolation request that is likely to follow: the sequence of the groups or named assertions, if it has
    /// two parts or more.
    pub(super) fn request_to_come(&self, assumptions: &[Premise]) -> Option<Question> {
        let stack = &self.stack;
        let question = if !assumptions.is_empty() {
            return None;
        } else if stack.assertions.iter().any(|assertion| assertion.group.is_some()) {
            Question::sequence(stack.groups())
        } else {
            let named = (0..stack.assertions.len()).filter(|&index| !stack.assertions[index].names.is_empty());
            let mut question = Question::sequence(named.map(|index| vec![stack.premise(index)]));
            question.add(question.unused(stack).map(|index| stack.premise(index)).collect(), self.rest_joins_root());
            question
        };
        (question.parts.len() >= 2).then_some(question)
    }

    pub(super) fn rest_joins_root(&self) -> bool {
        matches!(self.options.config.dialect, Dialect::OpenSmt | Dialect::Princess)
    }

    /// A fresh budget for building the tree of a query that has used up its own, so that it can still be shown.
    fn budget_to_show(&self) -> Budget {
        let mut limits = self.options.config.limits;
        limits.set(Limit::Work, SHOWING_WORK);
        Budget::new(limits, None, None)
    }

    fn decide(&mut self, assumptions: &[Premise], budget: &Budget) -> Result<Verdict, Unknown> {
        let settings = self.options.config.settings;
        let expects_request = self.options.produce_interpolants && settings.method == Method::Auto;
        if let Some(question) = expects_request.then(|| self.request_to_come(assumptions)).flatten() {
            let tree = question.tree(&self.stack.variables, budget)?;
            if let Some(verdict) = self.engine.decide_tree(&tree, &mut self.stack.variables, &settings, budget)? {
                return Ok(verdict);
            }
        }
        let assumptions: Vec<Formula> = assumptions.iter().map(|premise| premise.formula.clone()).collect();
        let scopes = self.stack.close(&assumptions, budget)?;
        let Stack { closure, variables, .. } = &mut self.stack;
        self.engine.decide(closure, scopes, &assumptions, variables, &settings, budget)
    }

    /// Where the premises that the last refutation needs came from.
    fn core(&self, budget: &Budget) -> Result<Vec<Source>, Failure> {
        let Some(Answer { checked: Checked::Refutation(refutation), asked, .. }) = self.status.as_deref() else {
            return Err(Failure::Status("unsat"));
        };
        let question = self.question(asked);
        let (formulas, premises) = (question.formulas(), Vec::from_iter(question.premises()));
        let used = Engine::core(refutation, &formulas, &self.stack.variables, budget)?;
        Ok(used.into_iter().map(|at| premises[at].source.clone()).collect())
    }

    pub(super) fn get_unsat_core(&self, budget: &Budget) -> Result<String, Failure> {
        let names = self.core(budget)?.into_iter().filter_map(|source| match source {
            Source::Assertion(index) => self.stack.assertions[index].names.first().map(|name| symbol(name)),
            Source::Term(_) => None,
        });
        Ok(list(names))
    }

    pub(super) fn get_unsat_assumptions(&self, budget: &Budget) -> Result<String, Failure> {
        let terms = self.core(budget)?.into_iter().filter_map(|source| match source {
            Source::Term(text) => Some(text.to_string()),
            Source::Assertion(_) => None,
        });
        Ok(list(terms))
    }
}
