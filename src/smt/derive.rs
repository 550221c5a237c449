//! From the log of clauses to derivations that the checker can read. Only those that an answer needs are built.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::encoding::Gate;
use super::lifting::Definition;
use super::sat::{ClauseId, Origin};
use super::{Solver, rewriting};
use crate::algebra::{Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::certificate::{Antecedent, Derivation, Lemma, Rule, Step};
use crate::term::Formula;
use crate::theory::{Lit, nra};

/// The position of the definition by which the operands of a conjunction imply it.
const CONVERSE: usize = usize::MAX;

pub(super) fn derived(clause: impl IntoIterator<Item = Formula>, rule: Rule) -> Antecedent {
    Antecedent::Derived(Derivation::new(clause, rule))
}

/// The clause that one of the literals is false, by their weights in a Farkas lemma.
pub(super) fn by_farkas(weighted: impl Iterator<Item = (Formula, Rational)> + Clone) -> Antecedent {
    derived(weighted.clone().map(|(literal, _)| !literal), Rule::Farkas(weighted.map(|(_, weight)| weight).collect()))
}

pub(super) fn by_lemma(lemma: Lemma) -> Rule {
    Rule::Steps(vec![Step::Lemma(Arc::new(lemma))])
}

impl Solver {
    pub(super) fn derive(&mut self, root: ClauseId, budget: &Budget) -> Result<Arc<Derivation>, Stop> {
        let mut stack = vec![root];
        while let Some(&id) = stack.last() {
            let waiting = stack.len();
            if let Origin::Rup(antecedents) = &self.sat.clauses[id].origin {
                budget.spend_on(antecedents.len(), 30)?;
                stack.extend(antecedents.iter().rev().filter(|&&other| self.known(other).is_none()));
            }
            if stack.len() == waiting {
                if self.known(id).is_none() {
                    self.sat.clauses[id].origin = Origin::Derived(self.derivation_of(id, budget)?);
                }
                stack.pop();
            }
        }
        let clause = self.sat.clauses[root].lits.iter().map(|&lit| self.encoding.formula(lit));
        Ok(match self.known(root) {
            Some(Antecedent::Derived(derivation)) => derivation.clone(),
            other => Derivation::new(clause, Rule::Rup(other.cloned().into_iter().collect())),
        })
    }

    fn known(&self, id: ClauseId) -> Option<&Antecedent> {
        if let Origin::Derived(antecedent) = &self.sat.clauses[id].origin { Some(antecedent) } else { None }
    }

    /// The clause's antecedents must be known.
    fn derivation_of(&mut self, id: ClauseId, budget: &Budget) -> Result<Antecedent, Stop> {
        budget.spend_on(self.sat.clauses[id].lits.len() + 4, 50)?;
        let rule = match self.sat.clauses[id].origin {
            Origin::Conjunct(number) => {
                let unit = self.conjunct(number);
                let formula = &self.encoding.conjuncts[number as usize].formula;
                if formula.is_literal() {
                    return Ok(unit);
                }
                Rule::Rup(vec![unit, Antecedent::Definition(formula.clone(), CONVERSE)])
            }
            Origin::Gate { gate, position } => match self.encoding.meaning(gate) {
                meaning if meaning.gate == Gate::Ite => ite_clause(&meaning.formula, position as usize),
                meaning => return Ok(Antecedent::Definition(meaning.formula.clone(), position as usize)),
            },
            Origin::Farkas(ref weighted) => {
                return Ok(by_farkas(
                    weighted.iter().map(|(lit, weight)| (self.encoding.formula(*lit), weight.clone())),
                ));
            }
            Origin::Trichotomy(equation) => {
                let polynomial = self.encoding.meaning(equation).formula.polynomial();
                by_lemma(nra::trichotomy(polynomial.unwrap_or(&Polynomial::zero())))
            }
            Origin::Rewriting { number, from, to } => {
                let solutions = self.substitution.rewritings[number as usize]
                    .iter()
                    .map(|&used| &self.substitution.solutions[used as usize]);
                let equations: SmallVec<[(Formula, Var); 4]> =
                    solutions.map(|solution| (self.encoding.formula(solution.equation), solution.var)).collect();
                return rewriting::derive(&self.encoding.formula(from), &self.encoding.formula(to), &equations, budget);
            }
            Origin::Lifting { atom, definition, position } => {
                self.lifting(atom, definition, position as usize, budget)?
            }
            Origin::Lemma(ref conflict) => Rule::Steps(conflict.steps.clone()),
            Origin::Rup(ref antecedents) => {
                let mut known = Vec::with_capacity(antecedents.len());
                known.extend(antecedents.iter().filter_map(|&id| self.known(id)).cloned());
                Rule::Rup(known)
            }
            Origin::Derived(_) | Origin::Vacant => Rule::Rup(Vec::new()),
        };
        Ok(derived(self.sat.clauses[id].lits.iter().map(|&lit| self.encoding.formula(lit)), rule))
    }

    /// The unit clause of a conjunct, from that of each conjunction above it.
    fn conjunct(&mut self, number: u32) -> Antecedent {
        let conjuncts = &mut self.encoding.conjuncts;
        let mut stack: SmallVec<[usize; 4]> = smallvec![number as usize];
        loop {
            let conjunct = &conjuncts[stack[stack.len() - 1]];
            let rule = match (&conjunct.derivation, conjunct.parent.map(|at| (at as usize, &conjuncts[at as usize]))) {
                (Some(known), _) => return known.clone(),
                (_, None) => Rule::Premise(conjunct.position),
                (_, Some((at, parent))) => {
                    let Some(unit) = parent.derivation.clone() else {
                        stack.push(at);
                        continue;
                    };
                    Rule::Rup(vec![unit, Antecedent::Definition(parent.formula.clone(), conjunct.position)])
                }
            };
            let unit = derived([conjunct.formula.clone()], rule);
            conjuncts[stack[stack.len() - 1]].derivation = Some(unit);
            stack.truncate((stack.len() - 1).max(1));
        }
    }

    /// A clause of a lifted atom. Under the condition, the definition gives an equation that rewrites it to a branch.
    fn lifting(&mut self, atom: Lit, definition: u32, position: usize, budget: &Budget) -> Result<Rule, Stop> {
        let Definition { var, conjunct, .. } = self.definitions.list[definition as usize];
        let (unit, formula) = (self.conjunct(conjunct), &self.encoding.conjuncts[conjunct as usize].formula);
        let (side, is_converse) = (position % 2, position >= 2);
        let [from, to] = [atom, self.encoding.meaning(atom).operands[1 + side]]
            .map(|lit| self.encoding.formula(lit.negated_if(is_converse)));
        let half = &formula.operands()[side];
        let lemma = rewriting::derive(&from, &to, &[(!&half.operands()[1], var)], budget)?;
        Ok(Rule::Rup(vec![
            unit,
            Antecedent::Definition(formula.clone(), side),
            Antecedent::Definition(half.clone(), CONVERSE),
            lemma,
        ]))
    }
}

/// A clause of an `ite` gate `and(not and(c, not a), not and(not c, not b))`, from the definitions of its three nodes.
fn ite_clause(formula: &Formula, position: usize) -> Rule {
    let (side, halves) = (position % 2, formula.operands());
    let definitions: &[(&Formula, usize)] = match position {
        0 | 1 => &[(formula, side), (&halves[side], CONVERSE)],
        _ => &[(&halves[side], 1), (&halves[1 - side], 0), (formula, CONVERSE)],
    };
    Rule::Rup(definitions.iter().map(|&(gate, position)| Antecedent::Definition(gate.clone(), position)).collect())
}
