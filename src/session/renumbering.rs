//! Carries an answer across a `pop`, after which the same constants and terms may be other variables.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::stack::Stack;
use crate::algebra::Var;
use crate::budget::{Budget, Stop};
use crate::certificate::{Candidate, Interpolants, Proof, Step};
use crate::term::{AxiomOf, Formula, Origin, Tree, Variables};

/// What some variables stand for. Each is greater than those of its term.
pub type Origins = BTreeMap<Var, Origin>;

/// The variables that have moved, and where to.
pub struct Renumbering(BTreeMap<Var, Var>);

impl Renumbering {
    /// None if nothing has moved, or if a symbol is gone. A term that the search made is made again.
    pub fn of(origins: &Origins, stack: &mut Stack, budget: &Budget) -> Result<Option<Self>, Stop> {
        budget.spend_on(origins.len(), 50)?;
        let mut moved = Self(BTreeMap::new());
        for (old, origin) in origins {
            let new = match origin {
                Origin::Declared(name) => stack.symbols.declared(name),
                Origin::Defined(term, _) => {
                    let term = term.rename(|var| moved.var(var), budget)?;
                    let is_sorted = term.function().is_none_or(|own| stack.variables.takes(own, term.arguments()));
                    is_sorted.then(|| stack.variables.intern(term, budget)).transpose()?
                }
            };
            match new.filter(|new| new.sort() == old.sort()) {
                Some(new) => moved.0.extend((new != *old).then_some((*old, new))),
                None => return Ok(None),
            }
        }
        Ok((!moved.0.is_empty()).then_some(moved))
    }

    fn var(&self, var: Var) -> Var {
        self.0.get(&var).copied().unwrap_or(var)
    }

    pub fn formula(&self, formula: &Formula, budget: &Budget) -> Result<Formula, Stop> {
        formula.rename(|var| self.var(var), budget)
    }

    fn formulas(&self, formulas: &[Formula], budget: &Budget) -> Result<Vec<Formula>, Stop> {
        formulas.iter().map(|formula| self.formula(formula, budget)).collect()
    }

    fn step(&self, step: &Step, variables: &Variables, budget: &Budget) -> Result<Step, Stop> {
        Ok(match step {
            Step::Rup(clause) => Step::Rup(self.formulas(clause, budget)?),
            Step::Axiom(old) => {
                let subject = match old.subject() {
                    AxiomOf::Definition(var) => AxiomOf::Definition(self.var(var)),
                    AxiomOf::Congruence(v, w) => AxiomOf::Congruence(self.var(v), self.var(w)),
                };
                Step::Axiom(variables.axiom(subject, budget)?.unwrap_or_else(|| old.clone()))
            }
            Step::Lemma(lemma) => Step::Lemma(Arc::new(lemma.rename(|var| self.var(var), budget)?)),
        })
    }

    /// The question and its answer, which is to be checked again.
    pub fn answer(
        &self,
        answer: &Interpolants,
        variables: &Variables,
        budget: &Budget,
    ) -> Result<(Tree, Candidate), Stop> {
        let mut tree = answer.tree().clone();
        for formula in tree.partitions.iter_mut().map(|part| &mut part.formula).chain([&mut tree.background]) {
            *formula = self.formula(formula, budget)?;
        }
        let proof = |proof: &Proof| {
            Ok(Proof {
                steps: proof
                    .steps
                    .iter()
                    .map(|step| self.step(step, variables, budget))
                    .collect::<Result<_, Stop>>()?,
            })
        };
        let proofs = answer.proofs().iter().map(proof).collect::<Result<_, Stop>>()?;
        Ok((tree, Candidate { formulas: self.formulas(answer.formulas(), budget)?, proofs }))
    }
}
