//! What the engine is asked, in the user's terms, and the checked answer that goes with it.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::stack::Stack;
use super::{Failure, Session};
use crate::budget::{Budget, Stop};
use crate::certificate::{Evidence, Interpolants, Model, Refutation};
use crate::smtlib::excerpt;
use crate::term::{Formula, Partition, Tree, Variables};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// A position on the assertion stack.
    Assertion(usize),
    /// The text of a term in the request itself.
    Term(Arc<str>),
}

/// A formula as the user wrote it: without the definitions of its variables.
#[derive(Clone)]
pub struct Premise {
    pub formula: Formula,
    pub source: Source,
}

impl Premise {
    /// Its place on the assertion stack, if it has one.
    pub fn position(&self) -> Option<usize> {
        if let Source::Assertion(index) = self.source { Some(index) } else { None }
    }
}

#[derive(Clone, Default)]
pub struct Part {
    pub premises: Vec<Premise>,
    pub children: Vec<usize>,
}

/// A [`Tree`] whose partitions are not yet conjoined and closed.
#[derive(Clone, Default)]
pub struct Question {
    pub parts: Vec<Part>,
    pub background: Vec<Premise>,
}

pub fn conjunction(premises: &[Premise]) -> Formula {
    Formula::and(premises.iter().map(|premise| premise.formula.clone()))
}

impl Question {
    pub fn sequence(parts: impl IntoIterator<Item = Vec<Premise>>) -> Self {
        let part = |(index, premises): (usize, _)| Part { premises, children: Vec::from_iter(index.checked_sub(1)) };
        let mut parts: Vec<Part> = parts.into_iter().enumerate().map(part).collect();
        if parts.is_empty() {
            parts.push(Part::default());
        }
        Self { parts, background: Vec::new() }
    }

    pub fn premises(&self) -> impl Iterator<Item = &Premise> {
        self.parts.iter().flat_map(|part| &part.premises).chain(&self.background)
    }

    pub fn formulas(&self) -> Vec<Formula> {
        self.premises().map(|premise| premise.formula.clone()).collect()
    }

    /// Every tree is built here, so that the engine knows a question again.
    pub fn tree(&self, variables: &Variables, budget: &Budget) -> Result<Tree, Stop> {
        let closed = |premises: &[Premise]| variables.close(conjunction(premises), budget);
        let partition =
            |part: &Part| Ok(Partition { formula: closed(&part.premises)?, children: part.children.clone() });
        let partitions = self.parts.iter().map(partition).collect::<Result<_, Stop>>()?;
        Ok(Tree { partitions, background: closed(&self.background)? })
    }

    /// The positions of the assertions that no part has.
    pub fn unused(&self, stack: &Stack) -> impl Iterator<Item = usize> + use<> {
        let mut used = vec![false; stack.assertions.len()];
        self.premises().filter_map(Premise::position).for_each(|index| used[index] = true);
        (0..used.len()).filter(move |&index| !used[index])
    }

    /// The unused assertions, less those that the parts spell out in some other way. One that a part only
    /// draws on is an error: as background it would make an interpolant say less than was asked.
    pub fn rest(&self, stack: &Stack, budget: &Budget) -> Result<Vec<Premise>, Failure> {
        let mut unused = self.unused(stack).peekable();
        let whole = Formula::and(self.formulas());
        // A conjunct `false` hides the others, and needs no background.
        if unused.peek().is_none() || whole.as_constant() == Some(false) {
            return Ok(Vec::new());
        }
        let stated: FxHashSet<Formula> = whole.conjuncts().into_iter().collect();
        let terms = self.premises().filter(|premise| premise.position().is_none());
        let terms = Formula::and(terms.map(|premise| premise.formula.clone()));
        let within: FxHashSet<Formula> = terms.nodes().into_iter().map(Formula::positive).collect();
        let drawn_on = |formula: &Formula| formula.as_constant().is_none() && within.contains(&formula.positive());
        let mut rest = Vec::new();
        for index in unused {
            let assertion = &stack.assertions[index];
            let conjuncts = assertion.formula.conjuncts();
            budget.spend_on(1 + conjuncts.len() + assertion.labelled.len(), 200)?;
            if conjuncts.iter().all(|conjunct| stated.contains(conjunct)) {
                continue;
            }
            if assertion.labelled.iter().any(drawn_on) {
                return Err(Failure::PartlyUsed(excerpt(
                    &assertion.text.as_ref().map(ToString::to_string).unwrap_or_default(),
                )));
            }
            rest.push(stack.premise(index));
        }
        Ok(rest)
    }

    /// Adds premises to the root, or else as background.
    pub fn add(&mut self, rest: Vec<Premise>, to_root: bool) {
        match self.parts.last_mut().filter(|_| to_root) {
            Some(root) => root.premises.extend(rest),
            None => self.background.extend(rest),
        }
    }
}

impl Stack {
    pub fn premise(&self, index: usize) -> Premise {
        Premise { formula: self.assertions[index].formula.clone(), source: Source::Assertion(index) }
    }

    pub fn premises(&self) -> impl Iterator<Item = Premise> {
        (0..self.assertions.len()).map(|index| self.premise(index))
    }

    /// The interpolation groups in order of first use, and then the assertions that are in none.
    /// If there is no group, each assertion stands alone.
    pub fn groups(&self) -> Vec<Vec<Premise>> {
        let mut positions: FxHashMap<&str, usize> = FxHashMap::default();
        let (mut groups, mut rest): (Vec<Vec<Premise>>, Vec<Premise>) = Default::default();
        for (assertion, premise) in self.assertions.iter().zip(self.premises()) {
            match assertion.group.as_deref().map(|group| *positions.entry(group).or_insert(groups.len())) {
                Some(position) if position < groups.len() => groups[position].push(premise),
                Some(_) => groups.push(vec![premise]),
                None => rest.push(premise),
            }
        }
        if groups.is_empty() {
            return rest.into_iter().map(|premise| vec![premise]).collect();
        }
        groups.extend((!rest.is_empty()).then_some(rest));
        groups
    }
}

pub enum Checked {
    Model(Model),
    Refutation(Arc<Refutation>),
    Interpolants(Arc<Interpolants>),
}

#[derive(Clone)]
pub enum Asked {
    /// For a verdict on the assertions and these assumptions.
    Verdict(Vec<Premise>),
    Interpolants(Question),
}

impl Session {
    /// What an answer is to. A verdict's question is put together only when it is needed, since it is as long
    /// as the assertion stack.
    pub(super) fn question<'a>(&self, asked: &'a Asked) -> Cow<'a, Question> {
        match asked {
            Asked::Interpolants(question) => Cow::Borrowed(question),
            Asked::Verdict(assumptions) => Cow::Owned(self.request_to_come(assumptions).unwrap_or_else(|| {
                Question::sequence(self.stack.premises().chain(assumptions.clone()).map(|premise| vec![premise]))
            })),
        }
    }
}

pub struct Answer {
    pub asked: Asked,
    pub checked: Checked,
    /// The number of the query that asked the question; none for `check-sat-using`.
    pub query: Option<u64>,
    /// If one cut was asked for, the part of the sequence that it follows.
    pub cut: Option<usize>,
}

impl Answer {
    /// A model is its own evidence.
    pub fn evidence(&self) -> Option<Evidence> {
        match &self.checked {
            Checked::Model(_) => None,
            Checked::Refutation(refutation) => Some(refutation.evidence()),
            Checked::Interpolants(interpolants) => Some(interpolants.evidence()),
        }
    }
}
