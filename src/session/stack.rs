//! The assertion stack: what has been declared and asserted, and how much memory it takes.

use std::sync::Arc;

use super::Failure;
use crate::algebra::{Sort, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::limits::{Limit, Limits};
use crate::smtlib::{Cause, Elaborator, Error, Made, Meaning, Sexp, Symbols, Value, Verbatim};
use crate::term::{Closure, Formula, Type, Variables};

/// An estimate for one entry of a table, apart from its text.
const ENTRY_BYTES: usize = 256;

pub struct Assertion {
    /// `true` if the assertion was rejected. That only weakens its partition, so a refutation or an
    /// interpolant found without it holds with it too.
    pub formula: Formula,
    /// The term as written; none if it was rejected.
    pub text: Option<Verbatim>,
    /// From `:named` on the whole term.
    pub names: Vec<Box<str>>,
    /// From `:interpolation-group`.
    pub group: Option<Box<str>>,
    /// The formulas that `:named` labels anywhere in it.
    pub labelled: Vec<Formula>,
}

impl Assertion {
    fn new(term: Sexp, formula: Option<Formula>) -> Self {
        let (mut names, mut group) = (Vec::new(), None);
        let layers = std::iter::successors(Some(term), |layer| match layer.head() {
            Some("!") => layer.arguments().next(),
            Some("let") => layer.arguments().nth(1),
            _ => None,
        });
        for layer in layers.filter(|layer| layer.head() == Some("!")) {
            for (keyword, value) in layer.attributes() {
                match (keyword.text(), value.and_then(Sexp::as_symbol)) {
                    (":named", Some(name)) => names.push(name.into()),
                    (":interpolation-group", Some(name)) => group = Some(name.into()),
                    _ => {}
                }
            }
        }
        let text = formula.is_some().then(|| term.verbatim());
        Self { formula: formula.unwrap_or(Formula::constant(true)), text, names, group, labelled: Vec::new() }
    }

    fn bytes(&self) -> usize {
        let labels = self.names.iter().chain(&self.group).map(|label| label.len() + 32);
        ENTRY_BYTES + self.text.as_ref().map_or(0, Verbatim::bytes) + labels.sum::<usize>()
    }
}

/// A state to return to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Mark {
    symbols: usize,
    variables: usize,
    unknowns: u32,
    assertions: usize,
    declared_bytes: usize,
    asserted_bytes: usize,
    incomplete: bool,
}

#[derive(Default)]
pub struct Stack {
    pub symbols: Symbols,
    pub variables: Variables,
    pub assertions: Vec<Assertion>,
    /// Has an entry for each assertion, as far as a query has needed them.
    pub closure: Closure,
    /// An assertion in scope was rejected or is inexact, so a model of the others proves nothing.
    pub incomplete: bool,
    /// Each `push`, with the depth before it. One frame stands for any number of levels.
    frames: Vec<(u64, Mark)>,
    depth: u64,
    /// The end of the lingering constants: those that the last `reset-assertions` kept.
    lingering: Mark,
    /// The bytes of declarations, which survive a `pop` if they are global, and those of assertions.
    declared_bytes: usize,
    asserted_bytes: usize,
    /// What the session's options take. They share the limit, and outlast every `pop`.
    pub option_bytes: usize,
}

impl Stack {
    pub fn depth(&self) -> u64 {
        self.depth
    }

    pub fn bytes(&self) -> usize {
        self.declared_bytes + self.asserted_bytes + self.option_bytes + self.frames.len() * size_of::<(u64, Mark)>()
    }

    pub fn mark(&self) -> Mark {
        Mark {
            symbols: self.symbols.len(),
            variables: self.variables.len(),
            unknowns: self.variables.unknowns,
            assertions: self.assertions.len(),
            declared_bytes: self.declared_bytes,
            asserted_bytes: self.asserted_bytes,
            incomplete: self.incomplete,
        }
    }

    pub fn roll_back(&mut self, mark: Mark) {
        self.symbols.truncate(mark.symbols);
        self.variables.truncate(mark.variables);
        self.variables.unknowns = mark.unknowns;
        self.assertions.truncate(mark.assertions);
        self.closure.truncate(mark.assertions);
        self.assertions.shrink_to(4 * mark.assertions + 1024);
        self.frames.shrink_to(4 * self.frames.len() + 1024);
        self.declared_bytes = self.declared_bytes.min(mark.declared_bytes);
        self.asserted_bytes = mark.asserted_bytes;
        self.incomplete = mark.incomplete;
    }

    /// Brings the closure up to date for a query, and gives the positions in it at which a `pop` may cut.
    pub fn close(&mut self, assumptions: &[Formula], budget: &Budget) -> Result<Vec<usize>, Stop> {
        let assertions = self.assertions.iter().map(|assertion| &assertion.formula);
        let scopes = self.frames.iter().map(|(_, mark)| mark.assertions);
        self.closure.follow(assertions, scopes, assumptions, &self.variables, budget)
    }

    /// Forgets the names bound since `mark`. The variables stay, since an answer may have them.
    pub fn unbind(&mut self, mark: Mark) {
        self.symbols.truncate(mark.symbols);
        self.variables.unknowns = mark.unknowns;
        if self.variables.len() == mark.variables {
            self.declared_bytes = mark.declared_bytes;
        }
    }

    /// Rolls back the assertions, and the declarations too unless they are global.
    fn retract(&mut self, mark: Mark, global: bool) {
        let Mark { assertions, asserted_bytes, incomplete, .. } = mark;
        self.roll_back(if global { Mark { assertions, asserted_bytes, incomplete, ..self.mark() } } else { mark });
    }

    pub fn push(&mut self, levels: u64, budget: &Budget) -> Result<(), Failure> {
        let depth = self.depth.checked_add(levels).ok_or(Cause::Expected("fewer than 2^64 levels"))?;
        budget.admit(Limit::StateBytes, self.bytes() + size_of::<(u64, Mark)>())?;
        if levels > 0 {
            self.frames.push((self.depth, self.mark()));
            self.depth = depth;
        }
        Ok(())
    }

    pub fn pop(&mut self, levels: u64, global: bool) -> Result<(), Failure> {
        self.depth = self.depth.checked_sub(levels).ok_or(Failure::Pop { asked: levels, depth: self.depth })?;
        let first = self.frames.partition_point(|&(before, _)| before <= self.depth).saturating_sub(1);
        if let Some(&(before, mark)) = self.frames.get(first).filter(|_| levels > 0) {
            self.frames.truncate(first + usize::from(before < self.depth));
            self.retract(mark, global);
        }
        Ok(())
    }

    /// The standard forgets every declaration here, and z3 keeps the outermost. To serve clients of both, the outermost
    /// constants linger: they stay in scope, but may be declared again until they are used.
    pub fn reset_assertions(&mut self, global: bool, budget: &Budget) -> Result<(), Failure> {
        let outermost = self.frames.first().map_or(self.variables.len(), |(_, mark)| mark.variables);
        (self.frames, self.depth) = Default::default();
        let recent = self.symbols.constants(self.lingering.symbols).filter(|_| !global);
        let kept: Vec<(Box<str>, Type)> = recent
            .filter(|(_, var)| (var.index() as usize) < outermost && var.sort() != Sort::Element)
            .map(|(name, var)| (name.into(), self.variables.type_of(var)))
            .collect();
        self.retract(self.lingering, global);
        if !global {
            for (name, sort) in kept {
                if !matches!(self.symbols.get(&name), Some(Meaning::Constant(var, _)) if var.sort() == sort.sort()) {
                    self.declare(&name, sort, budget)?;
                }
            }
            self.symbols.let_linger();
            self.lingering = self.mark();
        }
        Ok(())
    }

    /// The constants that a model lists: those left by `reset-assertions` only if they are `used`.
    pub fn constants(&self, used: impl FnOnce() -> VarSet) -> impl Iterator<Item = (&str, Var)> {
        let used = if self.lingering.variables > 0 { used() } else { VarSet::new() };
        self.symbols
            .constants(0)
            .filter(move |(_, var)| var.index() as usize >= self.lingering.variables || used.contains(var))
    }

    pub fn declare(&mut self, name: &str, sort: Type, budget: &Budget) -> Result<(), Stop> {
        let name: Arc<str> = name.into();
        let var = self.variables.declare(name.clone(), sort, budget)?;
        self.bind(name, Meaning::Constant(var, Value::of_var(var, sort)), ENTRY_BYTES, budget)
    }

    pub fn bind(&mut self, name: Arc<str>, meaning: Meaning, bytes: usize, budget: &Budget) -> Result<(), Stop> {
        self.declared_bytes += ENTRY_BYTES + name.len() + bytes;
        self.symbols.bind(name, meaning);
        budget.admit(Limit::StateBytes, self.bytes())
    }

    pub fn elaborator<'a>(&'a mut self, budget: &'a Budget) -> Elaborator<'a> {
        let held = self.bytes();
        Elaborator::new(&self.symbols, &mut self.variables, held, budget)
    }

    /// Keeps the names and variables that an elaborator has made since `mark`, and counts its bytes. If it made none,
    /// the bytes are returned instead, for the caller to count if it keeps the result.
    pub fn adopt(&mut self, mark: Mark, (names, bytes): Made, budget: &Budget) -> Result<usize, Stop> {
        if names.is_empty() && self.variables.len() == mark.variables {
            return Ok(bytes);
        }
        self.declared_bytes += bytes;
        names.into_iter().try_for_each(|(name, meaning)| self.bind(name, meaning, 0, budget))?;
        Ok(0)
    }

    /// The value of a term, and those of its bytes that are not counted yet.
    pub fn elaborate<'a, T>(
        &mut self,
        term: Sexp<'a>,
        budget: &Budget,
        read: impl for<'b> FnOnce(&mut Elaborator<'b>, Sexp<'b>) -> Result<T, Error>,
    ) -> Result<(T, usize), Failure> {
        let mark = self.mark();
        let mut elaborator = self.elaborator(budget);
        let value = read(&mut elaborator, term)?;
        let made = elaborator.finish();
        Ok((value, self.adopt(mark, made, budget)?))
    }

    pub fn formula(&mut self, term: Sexp, negate: bool, budget: &Budget) -> Result<Formula, Failure> {
        Ok(self.elaborate(term, budget, |elaborator, term| elaborator.formula(term, negate))?.0)
    }

    /// An inexact assertion is kept, and the error that explains it is returned.
    pub fn assert(&mut self, term: Sexp, budget: &Budget) -> Result<Option<Error>, Failure> {
        let first = self.symbols.len();
        let ((formula, inexact), bytes) =
            self.elaborate(term, budget, |elaborator, term| elaborator.assertion(term))?;
        let labelled = self.symbols.labels(first).filter_map(|(_, value, _)| value.as_formula().cloned());
        let assertion = Assertion { labelled: labelled.collect(), ..Assertion::new(term, Some(formula)) };
        self.asserted_bytes += bytes + assertion.bytes();
        self.assertions.push(assertion);
        self.incomplete |= inexact.is_some();
        budget.admit(Limit::StateBytes, self.bytes())?;
        Ok(inexact)
    }

    /// Remembers that an assertion is missing, and its labels if there is room for them.
    pub fn reject(&mut self, term: Option<Sexp>, limits: &Limits) {
        self.incomplete = true;
        let Some(term) = term else { return };
        let assertion = Assertion::new(term, None);
        let labelled = !assertion.names.is_empty() || assertion.group.is_some();
        if labelled && limits.admit(Limit::StateBytes, self.bytes() + assertion.bytes()).is_ok() {
            self.asserted_bytes += assertion.bytes();
            self.assertions.push(assertion);
        }
    }
}
