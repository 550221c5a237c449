//! Proofs with hints: each clause names those that it follows from, so checking it takes no search.
//!
//! The derivations of one solver form a DAG that its queries share.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Lemma, Proof, Step};
use crate::algebra::Rational;
use crate::budget::{Budget, Stop};
use crate::term::Formula;

/// A clause, and why it holds. It cannot be changed once built, so one check serves every later query.
pub struct Derivation {
    pub(super) clause: SmallVec<[Formula; 1]>,
    pub(super) rule: Rule,
    /// The [`Checker`](super::Checker)'s record of the premises that it rests on; zero until it has been checked.
    pub(super) stamp: AtomicU64,
}

pub enum Rule {
    /// The clause is the premise at this position.
    Premise(usize),
    /// With these weights, the constraints that the clause negates add up to a false comparison of numbers.
    Farkas(Box<[Rational]>),
    /// These steps refute the clause's negation.
    Steps(Vec<Step>),
    /// Given the clause's negation, each antecedent in turn forces a literal, until one is false.
    Rup(Vec<Antecedent>),
}

#[derive(Clone)]
pub enum Antecedent {
    Derived(Arc<Derivation>),
    /// A conjunction implies its operand at this position. At any other position, its operands imply it.
    Definition(Formula, usize),
}

impl Derivation {
    pub fn new(clause: impl IntoIterator<Item = Formula>, rule: Rule) -> Arc<Self> {
        Arc::new(Self { clause: clause.into_iter().collect(), rule, stamp: AtomicU64::new(0) })
    }

    pub(super) fn antecedents(&self) -> &[Antecedent] {
        if let Rule::Rup(antecedents) = &self.rule { antecedents } else { &[] }
    }

    /// Visits this and all that it follows from, antecedents first. `is_new` is asked before each is
    /// entered, and must refuse one that has been visited.
    pub(super) fn walk<'a, E>(
        &'a self,
        mut is_new: impl FnMut(&'a Self) -> bool,
        mut visit: impl FnMut(&'a Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut stack = Vec::from_iter(is_new(self).then_some((self, 0)));
        while let Some((derivation, next)) = stack.last_mut() {
            let antecedent = derivation.antecedents().get(*next);
            *next += 1;
            match antecedent {
                Some(Antecedent::Derived(below)) if is_new(below) => stack.push((below, 0)),
                Some(_) => {}
                None => stack.pop().map_or(Ok(()), |(done, _)| visit(done))?,
            }
        }
        Ok(())
    }

    fn each(&self, budget: &Budget, mut visit: impl FnMut(&Self)) -> Result<(), Stop> {
        let mut seen = FxHashSet::default();
        self.walk(
            |derivation| seen.insert(std::ptr::from_ref(derivation)),
            |derivation| {
                visit(derivation);
                budget.spend_on(derivation.clause.len() + derivation.antecedents().len(), 60)
            },
        )
    }

    /// The premises that it rests on.
    pub(super) fn premises(&self, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let mut premises = Vec::new();
        self.each(budget, |derivation| {
            if let Rule::Premise(_) = derivation.rule {
                premises.extend_from_slice(&derivation.clause);
            }
        })?;
        Ok(premises)
    }

    /// A refutation of the premises and the clause's negation, in the steps that certificates store.
    pub fn proof(&self, budget: &Budget) -> Result<Proof, Stop> {
        let mut steps = Vec::new();
        self.each(budget, |derivation| match &derivation.rule {
            Rule::Premise(_) => {}
            Rule::Farkas(weights) => {
                let system = derivation.clause.iter().filter_map(|literal| (!literal).constraint()).collect();
                steps.push(Step::Lemma(Arc::new(Lemma::farkas(system, weights))));
            }
            Rule::Steps(own) => steps.extend_from_slice(own),
            Rule::Rup(_) if std::ptr::eq(derivation, self) || derivation.only_drops_false_literals() => {}
            Rule::Rup(_) => steps.push(Step::Rup(derivation.clause.to_vec())),
        })?;
        Ok(Proof { steps })
    }

    /// Unit propagation needs no step to do that.
    fn only_drops_false_literals(&self) -> bool {
        let is_unit =
            |antecedent: &Antecedent| matches!(antecedent, Antecedent::Derived(unit) if unit.clause.len() <= 1);
        self.antecedents().iter().rev().skip(1).all(is_unit)
    }
}

/// The derived drop would recurse as deep as the proof.
impl Drop for Derivation {
    fn drop(&mut self) {
        let Rule::Rup(antecedents) = &mut self.rule else { return };
        let mut orphans = std::mem::take(antecedents);
        while let Some(orphan) = orphans.pop() {
            if let Antecedent::Derived(derived) = orphan
                && let Some(Self { rule: Rule::Rup(antecedents), .. }) = &mut Arc::into_inner(derived)
            {
                orphans.append(antecedents);
            }
        }
    }
}
