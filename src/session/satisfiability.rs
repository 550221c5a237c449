//! `check-sat`, and the commands that look into its answer.

use std::sync::Arc;

use super::information::list;
use super::question::{Answer, Checked, Premise, Question, Source};
use super::{Dialect, Failure, Finding, Outcome, Session};
use crate::budget::{Budget, Stop};
use crate::certificate::Model;
use crate::interpolate::{Engine, Unknown, Verdict};
use crate::smtlib::{Command, Printer, Sexp, Value, symbol};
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
    pub(super) fn check_sat(&mut self, command: &Command, budget: &Budget) -> Outcome {
        command.root().exactly::<1>("(check-sat)")?;
        self.check(Vec::new(), budget)
    }

    pub(super) fn check_sat_assuming(&mut self, command: &Command, budget: &Budget) -> Outcome {
        let assumptions = self.assumptions(command.root(), budget)?;
        self.check(assumptions, budget)
    }

    pub(super) fn assumptions(&mut self, query: Sexp, budget: &Budget) -> Result<Vec<Premise>, Failure> {
        let [_, terms] = query.exactly("(check-sat-assuming (term ...))")?;
        let mut assumptions = Vec::new();
        for term in terms.list("a list of terms")? {
            let source = Source::Term(term.to_string().into());
            assumptions.push(Premise { formula: self.context.formula(term, budget)?, source });
        }
        Ok(assumptions)
    }

    fn check(&mut self, assumptions: Vec<Premise>, budget: &Budget) -> Outcome {
        let guess = assumptions.is_empty().then(|| self.request_to_come()).flatten();
        let interpolating = guess.is_some() && self.options.produce_interpolants;
        let each_alone = || Question::sequence(self.context.premises().chain(assumptions).map(|premise| vec![premise]));
        let question = guess.unwrap_or_else(each_alone);
        let decided = self.decide(&question, interpolating, budget).and_then(|verdict| match verdict {
            Verdict::Sat(_) if self.context.incomplete => Err(REJECTED_IN_SCOPE),
            Verdict::Sat(model) => Ok(("sat", Checked::Model(model))),
            Verdict::Unsat(refutation) => Ok(("unsat", Checked::Refutation(refutation))),
        });
        self.reason_unknown = decided.as_ref().err().map(|unknown| reason(unknown, budget));
        let word = decided.as_ref().map_or("unknown", |(word, _)| word);
        self.status =
            decided.ok().map(|(_, checked)| Arc::new(Answer { question, checked, query: self.queries, cut: None }));
        self.answer = self.status.clone();
        if word == "sat" && self.options.config.dump_models {
            return Ok(Some(format!("sat\n{}", self.print_model(budget)?)));
        }
        Ok(Some(word.into()))
    }

    /// The sequence that labels suggest, if they give one of two parts or more.
    fn request_to_come(&self) -> Option<Question> {
        let context = &self.context;
        let question = if context.assertions.iter().any(|assertion| assertion.group.is_some()) {
            Question::sequence(context.groups())
        } else {
            let named = (0..context.assertions.len()).filter(|&index| !context.assertions[index].names.is_empty());
            let mut question = Question::sequence(named.map(|index| vec![context.premise(index)]));
            question
                .add(question.unused(context).map(|index| context.premise(index)).collect(), self.rest_joins_root());
            question
        };
        (question.parts.len() >= 2).then_some(question)
    }

    pub(super) fn rest_joins_root(&self) -> bool {
        matches!(self.options.config.dialect, Dialect::OpenSmt | Dialect::Princess)
    }

    fn decide(&mut self, question: &Question, interpolating: bool, budget: &Budget) -> Result<Verdict, Unknown> {
        let settings = self.options.config.settings;
        let mut tree = question.tree(&self.context.variables, budget)?;
        let verdict = self.engine.decide(&tree, interpolating, &settings, budget).inspect_err(|unknown| {
            self.set_back(Finding::Open(tree.clone(), reason(unknown, budget)));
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
        let variables = &self.context.variables;
        let defined = variables.defined_in(&question.formulas(), budget)?;
        match Formula::and(variables.congruences(&defined, budget)?).holds_at(model.point(), budget)? {
            true => Ok(None),
            false => Ok(Some(Formula::and(variables.axioms(&defined, budget)?))),
        }
    }

    fn model(&self) -> Result<(&Model, &Question), Failure> {
        match self.status.as_deref() {
            Some(Answer { checked: Checked::Model(model), question, .. }) => Ok((model, question)),
            _ => Err(Failure::Status("sat")),
        }
    }

    pub(super) fn get_model(&mut self, command: &Command, budget: &Budget) -> Outcome {
        command.root().exactly::<1>("(get-model)")?;
        self.print_model(budget).map(Some)
    }

    fn print_model(&self, budget: &Budget) -> Result<String, Failure> {
        let (model, question) = self.model()?;
        let used = || {
            Formula::and(question.formulas())
                .vars()
                .into_iter()
                .chain(model.point().iter().map(|(var, _)| var))
                .collect()
        };
        let mut printer = Printer::new(&self.context.variables, budget);
        printer.open("");
        self.context.constants(used).for_each(|(name, var)| printer.definition(model, name, var));
        printer.close();
        Ok(printer.finish())
    }

    pub(super) fn get_value(&mut self, command: &Command, budget: &Budget) -> Outcome {
        let [_, terms] = command.root().exactly("(get-value (term ...))")?;
        self.model()?;
        let mark = self.context.mark();
        let mut elaborator = self.context.elaborator(budget);
        let mut values = Vec::new();
        for term in terms.list("a list of terms")? {
            values.push((term.to_string(), elaborator.value(term)?));
        }
        drop(elaborator);
        let outcome = self.print_values(&values, budget);
        self.context.roll_back(mark);
        outcome
    }

    pub(super) fn get_assignment(&mut self, command: &Command, budget: &Budget) -> Outcome {
        command.root().exactly::<1>("(get-assignment)")?;
        let formulas = self.context.symbols.labels(0).filter(|(_, value)| matches!(value, Value::Bool(_)));
        self.print_values(
            &formulas.map(|(name, value)| (symbol(name).into(), value.clone())).collect::<Vec<_>>(),
            budget,
        )
    }

    fn print_values(&self, values: &[(String, Value)], budget: &Budget) -> Outcome {
        let ((model, question), variables) = (self.model()?, &self.context.variables);
        let mut printer = Printer::new(variables, budget);
        printer.open("");
        printer.values(model, || question.formulas(), values)?;
        printer.close();
        Ok(Some(printer.finish()))
    }

    /// Where the premises that the last refutation needs came from.
    fn core(&self, budget: &Budget) -> Result<Vec<&Source>, Failure> {
        let Some(Answer { checked: Checked::Refutation(refutation), question, .. }) = self.status.as_deref() else {
            return Err(Failure::Status("unsat"));
        };
        let (mut formulas, variables) = (question.formulas(), &self.context.variables);
        formulas.push(Formula::and(variables.axioms(&variables.defined_in(&formulas, budget)?, budget)?));
        let sources: Vec<&Source> = question.premises().map(|premise| &premise.source).collect();
        Ok(Engine::core(refutation, &formulas, budget)?.into_iter().filter_map(|at| sources.get(at).copied()).collect())
    }

    pub(super) fn get_unsat_core(&mut self, command: &Command, budget: &Budget) -> Outcome {
        command.root().exactly::<1>("(get-unsat-core)")?;
        let names = self.core(budget)?.into_iter().filter_map(|source| match source {
            Source::Assertion(index) => self.context.assertions[*index].names.first().map(|name| symbol(name)),
            Source::Term(_) => None,
        });
        Ok(Some(list(names)))
    }

    pub(super) fn get_unsat_assumptions(&mut self, command: &Command, budget: &Budget) -> Outcome {
        command.root().exactly::<1>("(get-unsat-assumptions)")?;
        let terms = self.core(budget)?.into_iter().filter_map(|source| match source {
            Source::Term(text) => Some(&**text),
            Source::Assertion(_) => None,
        });
        Ok(Some(list(terms)))
    }
}
