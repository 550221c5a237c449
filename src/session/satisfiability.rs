//! `check-sat`, and the cores of its refutations.

use std::sync::Arc;

use super::information::list;
use super::question::{Answer, Checked, Premise, Question, Source};
use super::{Dialect, Failure, Finding, Session};
use crate::budget::{Budget, Stop};
use crate::certificate::Model;
use crate::interpolate::{Engine, Unknown, Verdict};
use crate::smtlib::{Items, symbol};
use crate::term::{Formula, Partition};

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
            assumptions.push(Premise { formula: self.stack.formula(term, budget)?, source });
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
        let guess = assumptions.is_empty().then(|| self.request_to_come()).flatten();
        let interpolating = guess.is_some() && self.options.produce_interpolants;
        let each_alone = || Question::sequence(self.stack.premises().chain(assumptions).map(|premise| vec![premise]));
        let question = guess.unwrap_or_else(each_alone);
        let decided = self.decide(&question, interpolating, budget).and_then(|verdict| match verdict {
            Verdict::Sat(_) if self.stack.incomplete => Err(REJECTED_IN_SCOPE),
            Verdict::Sat(model) => Ok(("sat", Checked::Model(model))),
            Verdict::Unsat(refutation) => Ok(("unsat", Checked::Refutation(refutation))),
        });
        self.reason_unknown = decided.as_ref().err().map(|unknown| reason(unknown, budget));
        let word = decided.as_ref().map_or("unknown", |(word, _)| word);
        self.status = decided.ok().map(|(_, checked)| Arc::new(Answer { question, checked, query, cut: None }));
        self.answer = self.status.clone();
        Ok(self.with_model(word, budget))
    }

    /// The sequence that labels suggest, if they give one of two parts or more.
    fn request_to_come(&self) -> Option<Question> {
        let stack = &self.stack;
        let question = if stack.assertions.iter().any(|assertion| assertion.group.is_some()) {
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

    fn decide(&mut self, question: &Question, interpolating: bool, budget: &Budget) -> Result<Verdict, Unknown> {
        let settings = self.options.config.settings;
        let mut tree = question.tree(&self.stack.variables, budget)?;
        let verdict = self.engine.decide(&tree, interpolating, &settings, budget).inspect_err(|unknown| {
            self.note_unanswered(Finding::Open(tree.clone(), reason(unknown, budget)));
        })?;
        let Verdict::Sat(model) = &verdict else { return Ok(verdict) };
        let Some(formula) = self.broken_congruences(question, model, budget)? else { return Ok(verdict) };
        tree.partitions.push(Partition { formula, children: vec![tree.partitions.len() - 1] });
        self.engine.decide(&tree, false, &settings, budget)
    }

    /// Each partition knows only its own divisions by zero. If the model lets those of two partitions
    /// disagree, this is the formula that forbids it.
    pub(super) fn broken_congruences(
        &self,
        question: &Question,
        model: &Model,
        budget: &Budget,
    ) -> Result<Option<Formula>, Stop> {
        let variables = &self.stack.variables;
        let defined = variables.defined_in(&question.formulas(), budget)?;
        match Formula::and(variables.congruences(&defined, budget)?).holds_at(model.point(), budget)? {
            true => Ok(None),
            false => Ok(Some(Formula::and(variables.axioms(&defined, budget)?))),
        }
    }

    /// Where the premises that the last refutation needs came from.
    fn core(&self, budget: &Budget) -> Result<Vec<&Source>, Failure> {
        let Some(Answer { checked: Checked::Refutation(refutation), question, .. }) = self.status.as_deref() else {
            return Err(Failure::Status("unsat"));
        };
        let (mut formulas, variables) = (question.formulas(), &self.stack.variables);
        formulas.push(Formula::and(variables.axioms(&variables.defined_in(&formulas, budget)?, budget)?));
        let sources: Vec<&Source> = question.premises().map(|premise| &premise.source).collect();
        Ok(Engine::core(refutation, &formulas, budget)?.into_iter().filter_map(|at| sources.get(at).copied()).collect())
    }

    pub(super) fn get_unsat_core(&self, budget: &Budget) -> Result<String, Failure> {
        let names = self.core(budget)?.into_iter().filter_map(|source| match source {
            Source::Assertion(index) => self.stack.assertions[*index].names.first().map(|name| symbol(name)),
            Source::Term(_) => None,
        });
        Ok(list(names))
    }

    pub(super) fn get_unsat_assumptions(&self, budget: &Budget) -> Result<String, Failure> {
        let terms = self.core(budget)?.into_iter().filter_map(|source| match source {
            Source::Term(text) => Some(&**text),
            Source::Assertion(_) => None,
        });
        Ok(list(terms))
    }
}
