//! From the log of clauses to derivations that the checker can read. Only those that an answer needs are built.

use std::sync::Arc;

use super::Solver;
use super::encoding::Gate;
use super::sat::{ClauseId, Origin};
use crate::algebra::{Monomial, Polynomial};
use crate::budget::{Budget, Stop};
use crate::certificate::{Antecedent, Derivation, IdealTerm, Lemma, Rule, Step};
use crate::term::{Constraint, Formula, Node};
use crate::theory::{Lit, nra};

fn derived(clause: impl IntoIterator<Item = Formula>, rule: Rule) -> Antecedent {
    Antecedent::Derived(Derivation::new(clause, rule))
}

fn by_lemma(lemma: Lemma) -> Rule {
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
                Rule::Rup(vec![unit, Antecedent::Definition(formula.clone(), usize::MAX)])
            }
            Origin::Gate { gate, position } => match self.encoding.meaning(gate) {
                meaning if meaning.gate == Gate::Ite => ite_clause(&meaning.formula, position as usize),
                meaning => return Ok(Antecedent::Definition(meaning.formula.clone(), position as usize)),
            },
            Origin::Farkas(ref weighted) => {
                let weights = weighted.iter().map(|(_, weight)| weight.clone()).collect();
                return Ok(derived(
                    weighted.iter().map(|(lit, _)| self.encoding.formula(!*lit)),
                    Rule::Farkas(weights),
                ));
            }
            Origin::Trichotomy(equation) => {
                let polynomial = self.encoding.meaning(equation).formula.polynomial();
                by_lemma(nra::trichotomy(polynomial.unwrap_or(&Polynomial::zero())))
            }
            Origin::Rewriting { number, from } => by_lemma(self.rewriting(number, from, budget)?),
            Origin::Lemma(ref conflict) => Rule::Steps(conflict.steps.clone()),
            Origin::Rup(ref antecedents) => {
                Rule::Rup(antecedents.iter().filter_map(|&id| self.known(id)).cloned().collect())
            }
            Origin::Derived(_) | Origin::Vacant => Rule::Rup(Vec::new()),
        };
        Ok(derived(self.sat.clauses[id].lits.iter().map(|&lit| self.encoding.formula(lit)), rule))
    }

    /// The unit clause of a conjunct, from that of each conjunction above it.
    fn conjunct(&mut self, number: u32) -> Antecedent {
        let conjuncts = &mut self.encoding.conjuncts;
        let mut stack = vec![number as usize];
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

    fn constraint(&self, lit: Lit) -> Constraint {
        match self.encoding.meaning(lit).formula.node() {
            Node::Atom(atom) if lit.is_negated() => atom.negation(),
            Node::Atom(atom) => atom.clone(),
            _ => unreachable!("only atoms are rewritten or solved"),
        }
    }

    /// Replays the substitutions as divisions by the equations, whose quotients are the lemma's multipliers.
    fn rewriting(&self, number: u32, from: Lit, budget: &Budget) -> Result<Lemma, Stop> {
        let original = self.constraint(from);
        let (mut rest, mut equations, mut difference) = (original.polynomial.clone(), Vec::new(), Vec::new());
        for &used in &self.substitution.rewritings[number as usize] {
            let solution = &self.substitution.solutions[used as usize];
            let (var, equation) = (Monomial::from(solution.var), self.constraint(solution.equation));
            let factor = -equation.polynomial.coefficient(&var).recip();
            let mut multiplier = Polynomial::zero();
            while rest.mentions(solution.var) {
                let part: Polynomial =
                    rest.terms().iter().filter_map(|(m, c)| Some((m.checked_div(&var)?, c * &factor))).collect();
                rest = rest + part.times(&equation.polynomial, budget)?;
                multiplier = multiplier + part;
            }
            difference.push(IdealTerm { multiplier, equation: equations.len() });
            equations.push(equation);
        }
        let reduced = Constraint::new(rest, original.relation);
        nra::bridge(&original, &reduced, difference, &equations, budget)
    }
}

/// A clause of an `ite` gate `and(not and(c, not a), not and(not c, not b))`, from the definitions of its three nodes.
fn ite_clause(formula: &Formula, position: usize) -> Rule {
    const CONVERSE: usize = usize::MAX;
    let (side, halves) = (position % 2, formula.operands());
    let definitions: &[(&Formula, usize)] = match position {
        0 | 1 => &[(formula, side), (&halves[side], CONVERSE)],
        _ => &[(&halves[side], 1), (&halves[1 - side], 0), (formula, CONVERSE)],
    };
    Rule::Rup(definitions.iter().map(|&(gate, position)| Antecedent::Definition(gate.clone(), position)).collect())
}
