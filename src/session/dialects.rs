//! Reads a request for interpolants in any solver's dialect, as a question and a style of reply.

use rustc_hash::{FxHashMap, FxHashSet};

use super::question::{Part, Premise, Question, Source};
use super::stack::Stack;
use super::{Dialect, Failure, Session};
use crate::budget::Budget;
use crate::smtlib::{Cause, Items, Kind, Meaning, Operator, Partitions, Sexp, excerpt};
use crate::term::Formula;

pub enum Request {
    /// Every interpolant of a tree.
    Tree(Question),
    /// One interpolant of A and B. It may be one of several cuts through the same premises, which
    /// would then stand in the order of `sequence`.
    Cut { a: Vec<Premise>, b: Vec<Premise>, sequence: Vec<Vec<Premise>> },
}

#[derive(Clone)]
pub enum Style {
    /// `(I1 I2)`, or `(interpolants I1 I2)`.
    List(&'static str),
    /// A term on each line.
    Bare,
    /// `(define-fun name () Bool I)`.
    Definition(String),
}

/// Finds the assertions that a request refers to, by name or by term.
struct Resolver<'a> {
    stack: &'a mut Stack,
    budget: &'a Budget,
    by_name: FxHashMap<Box<str>, usize>,
    by_term: Option<FxHashMap<Formula, usize>>,
}

impl<'a> Resolver<'a> {
    fn new(stack: &'a mut Stack, budget: &'a Budget) -> Self {
        let mut by_name = FxHashMap::default();
        // A rejected assertion does not take its name, so another may have it.
        for (index, assertion) in stack.assertions.iter().enumerate() {
            let rejected = assertion.text.is_none();
            let names = assertion.names.iter().filter(|name| !rejected || stack.symbols.get(name).is_none());
            by_name.extend(names.map(|name| (name.clone(), index)));
        }
        Self { stack, budget, by_name, by_term: None }
    }

    fn premise(&mut self, term: Sexp) -> Result<Premise, Failure> {
        if let Some(&index) = term.as_symbol().and_then(|name| self.by_name.get(name)) {
            return Ok(self.stack.premise(index));
        }
        let formula = self.stack.formula(term, false, self.budget)?;
        let accepted = self.stack.assertions.iter().enumerate().filter(|(_, assertion)| assertion.text.is_some());
        let by_term = self.by_term.get_or_insert_with(|| {
            accepted.rev().map(|(index, assertion)| (assertion.formula.clone(), index)).collect()
        });
        Ok(match by_term.get(&formula) {
            Some(&index) => self.stack.premise(index),
            None => Premise { formula, source: Source::Term(term.to_string().into()) },
        })
    }

    /// A term, or each operand of a conjunction that has names of assertions in it.
    fn part(&mut self, term: Sexp) -> Result<Vec<Premise>, Failure> {
        let named = |operand: Sexp| operand.as_symbol().is_some_and(|name| self.by_name.contains_key(name));
        if term.head() != Some("and") {
            return Ok(vec![self.premise(term)?]);
        }
        if !self.stack.assertions.is_empty() && !term.arguments().any(named) {
            let mark = self.stack.mark();
            let whole = self.premise(term)?;
            if let Source::Assertion(_) = whole.source {
                return Ok(vec![whole]);
            }
            self.stack.roll_back(mark);
        }
        term.arguments().map(|operand| self.premise(operand)).collect()
    }

    fn is_subtree(&self, item: Sexp) -> bool {
        let applies = |name: &str| match self.stack.symbols.get(name) {
            Some(meaning) => matches!(meaning, Meaning::Macro(_) | Meaning::Function(_) | Meaning::Foreign(_)),
            None => Operator::named(name).is_some() || matches!(name, "let" | "!" | "exists" | "forall"),
        };
        let is_indexed = item.items().next().is_some_and(|head| head.head() == Some("_"));
        item.kind() == Kind::List && !is_indexed && !item.head().is_some_and(applies)
    }

    /// SMTInterpol's notation: post-order, with each child's subtree but the first in parentheses.
    fn bracketed(&mut self, items: Items) -> Result<Question, Failure> {
        let mut parts: Vec<Part> = Vec::new();
        // For each open list: the items left in it, and the subtrees that wait for a parent.
        let mut open = vec![(items, Vec::new())];
        while let Some((items, roots)) = open.last_mut() {
            match items.next() {
                Some(item) if self.is_subtree(item) && roots.is_empty() => {
                    return Err(item
                        .expected("a partition, such as a name or (and name ...), before any subtree")
                        .into());
                }
                Some(item) if self.is_subtree(item) => open.push((item.items(), Vec::new())),
                Some(item) => {
                    let children = std::mem::replace(roots, vec![parts.len()]);
                    parts.push(Part { premises: self.part(item)?, children });
                }
                None => {
                    let [root] = roots[..] else {
                        return Err(items.list().expected("a tree that ends with its root").into());
                    };
                    open.pop();
                    open.last_mut().into_iter().for_each(|(.., roots)| roots.push(root));
                }
            }
        }
        Ok(Question { parts, background: Vec::new() })
    }

    /// Old z3's notation: a conjunction in which each `(interp term)` is a subtree.
    fn marked(&mut self, pattern: Sexp) -> Result<Question, Failure> {
        let mut parts: Vec<Part> = Vec::new();
        let (mut present, mut outer) = (Part::default(), Vec::new());
        // `None` ends a subtree.
        let mut pending = vec![Some(pattern)];
        while let Some(next) = pending.pop() {
            match next {
                Some(term) if term.head() == Some("interp") => {
                    pending.extend([None, Some(term.exactly::<2>("(interp term)")?[1])]);
                    outer.push(std::mem::take(&mut present));
                }
                Some(term) if term.head() == Some("and") => {
                    let first = pending.len();
                    pending.extend(term.arguments().map(Some));
                    pending[first..].reverse();
                }
                Some(term) => present.premises.push(self.premise(term)?),
                None => {
                    parts.push(std::mem::replace(&mut present, outer.pop().unwrap_or_default()));
                    present.children.push(parts.len() - 1);
                }
            }
        }
        parts.push(present);
        Ok(Question { parts, background: Vec::new() })
    }
}

impl Session {
    /// `get-interpolants`, and the arguments of old z3's commands.
    pub(super) fn read_tree(&mut self, partitions: Partitions, budget: &Budget) -> Result<Question, Failure> {
        let mut resolver = Resolver::new(&mut self.stack, budget);
        let mut question = match partitions {
            Partitions::Assertions if resolver.stack.incomplete => return Err(Failure::IncompleteSequence),
            Partitions::Assertions => Question::sequence(self.stack.premises().map(|premise| vec![premise])),
            Partitions::Marked(pattern) => resolver.marked(pattern)?,
            Partitions::Bracketed(items) => resolver.bracketed(items)?,
        };
        if question.parts.len() < 2 {
            return Err(Cause::Expected("two partitions or more").into());
        }
        question.add(question.rest(&self.stack, budget)?, self.rest_joins_root());
        Ok(question)
    }

    /// `get-interpolant`, as cvc5 and three generations of z3 mean it.
    pub(super) fn read_request(&mut self, request: Partitions, budget: &Budget) -> Result<(Request, Style), Failure> {
        let dialect = self.options.config.dialect;
        let marked = matches!(request, Partitions::Marked(_));
        let arguments: Vec<Sexp> =
            if let Partitions::Bracketed(items) = &request { items.clone().collect() } else { Vec::new() };
        match arguments[..] {
            // In `(get-interpolant A B)`, A may be the name of an assertion that could not even be read.
            [name, conjecture]
                if self.is_new_name(name) && !(self.stack.incomplete && self.names_assertion(conjecture)) =>
            {
                let formula = self.stack.formula(conjecture, true, budget)?;
                let b = vec![Premise { formula, source: Source::Term(format!("(not {conjecture})").into()) }];
                let cut = Request::Cut { a: self.stack.premises().collect(), b, sequence: Vec::new() };
                return Ok((cut, Style::Definition(name.text().into())));
            }
            [name, _, grammar, ..] if self.is_new_name(name) && grammar.kind() == Kind::List => {
                return Err(Failure::Grammar);
            }
            [a, b] if !self.is_old_z3(a, b) => return Ok((self.read_pair(a, b, budget)?, Style::Bare)),
            _ if dialect == Dialect::Z3 => return Err(Cause::Expected("(get-interpolant A B)").into()),
            _ => {}
        }
        let bare = dialect == Dialect::Z3Bare || (marked && dialect != Dialect::Z3Listed);
        let style = if bare { Style::Bare } else { Style::List("interpolants") };
        Ok((Request::Tree(self.read_tree(request, budget)?), style))
    }

    fn is_label(&self, name: &str) -> bool {
        self.stack.assertions.iter().any(|assertion| assertion.names.iter().any(|known| **known == *name))
    }

    fn names_assertion(&self, part: Sexp) -> bool {
        let first = if part.head() == Some("and") { part.arguments().next() } else { Some(part) };
        first.and_then(Sexp::as_symbol).is_some_and(|name| self.is_label(name))
    }

    fn is_new_name(&self, name: Sexp) -> bool {
        let cvc5 = !matches!(self.options.config.dialect, Dialect::Z3 | Dialect::Z3Listed | Dialect::Z3Bare);
        let unbound = |name| self.stack.symbols.get(name).is_none() && !self.is_label(name);
        cvc5 && name.as_symbol().is_some_and(|name| !matches!(name, "true" | "false") && unbound(name))
    }

    /// New z3 rejects `:produce-interpolants` and old z3 needs it, but scripts in other dialects set it too. So it
    /// indicates old z3 only together with `:print-success`, which programs set, and with named assertions as operands.
    fn is_old_z3(&self, a: Sexp, b: Sexp) -> bool {
        let named = |part| self.names_assertion(part);
        match self.options.config.dialect {
            Dialect::Z3Listed | Dialect::Z3Bare => true,
            Dialect::Z3 => false,
            _ => self.options.produce_interpolants && self.options.config.print_success && named(a) && named(b),
        }
    }

    /// New z3: two terms, which have nothing to do with the assertions unless they name them.
    fn read_pair(&mut self, a: Sexp, b: Sexp, budget: &Budget) -> Result<Request, Failure> {
        let mut resolver = Resolver::new(&mut self.stack, budget);
        let (a, b) = (resolver.part(a)?, resolver.part(b)?);
        let mut positions: Vec<usize> =
            a.iter().chain(&b).map(Premise::position).collect::<Option<_>>().unwrap_or_default();
        positions.sort_unstable();
        let sequence = positions.into_iter().map(|index| vec![self.stack.premise(index)]).collect();
        Ok(Request::Cut { a, b, sequence })
    }

    /// MathSAT and Bitwuzla: the groups or names that make up A. All else is B. A group shadows an equal name.
    pub(super) fn read_groups(&self, mut names: Items) -> Result<Request, Failure> {
        let wanted: FxHashSet<&str> = names.clone().map(Sexp::text).collect();
        let groups: FxHashSet<_> = self.stack.assertions.iter().flat_map(|assertion| &assertion.group).collect();
        let mut found = FxHashSet::default();
        let (mut a, mut b) = (Vec::new(), Vec::new());
        for (assertion, premise) in self.stack.assertions.iter().zip(self.stack.premises()) {
            let names = assertion.names.iter().filter(|name| !groups.contains(name));
            let labels = assertion.group.iter().chain(names).filter(|label| wanted.contains(&***label));
            found.extend(labels.clone().map(|label| &**label));
            if labels.count() > 0 { a.push(premise) } else { b.push(premise) }
        }
        match names.find(|label| !found.contains(label.text())) {
            Some(unknown) => Err(Failure::UnknownGroup(excerpt(unknown.text()))),
            None => Ok(Request::Cut { a, b, sequence: self.stack.groups() }),
        }
    }
}
