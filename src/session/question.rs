//! What the engine is asked, in the user's terms, and the checked answer that goes with it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::context::Context;
use crate::budget::{Budget, Stop};
use crate::certificate::{Evidence, Interpolants, Model, Partition, Refutation, Tree};
use crate::formula::Formula;
use crate::smtlib::Variables;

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

    /// Adds the assertions that no part has: to the root, or else as background.
    pub fn add_the_rest(&mut self, context: &Context, to_root: bool) {
        let mut used = vec![false; context.assertions.len()];
        self.premises().filter_map(Premise::position).for_each(|index| used[index] = true);
        let rest = (0..used.len()).filter(|&index| !used[index]).map(|index| context.premise(index));
        match self.parts.last_mut().filter(|_| to_root) {
            Some(root) => root.premises.extend(rest),
            None => self.background.extend(rest),
        }
    }
}

impl Context {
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

pub struct Answer {
    pub question: Question,
    pub checked: Checked,
    /// The number of the query that asked the question.
    pub query: u64,
    /// If one cut was asked for, the part of the sequence that it follows.
    pub cut: Option<usize>,
}

impl Answer {
    /// A model is its own evidence.
    pub fn evidence(&self) -> Option<Evidence> {
        match &self.checked {
            Checked::Model(_) => None,
            Checked::Refutation(refutation) => Some(refutation.proof().evidence()),
            Checked::Interpolants(interpolants) => Some(interpolants.evidence()),
        }
    }
}
