//! From an assignment to a cube: few true literals that make the premises and the assumptions true.

use std::sync::Arc;

use super::Solver;
use super::encoding::{AtomState, Gate};
use crate::algebra::Point;
use crate::budget::{Budget, Stop};
use crate::term::Formula;
use crate::theory::{Conflict, Context, Lit};

/// Literals that imply the assumptions and the premises, but for definitions that lifting has held back. None is a
/// disequality.
#[derive(Clone, Debug)]
pub struct Cube {
    pub literals: Vec<Formula>,
    /// Satisfies the Boolean and the linear literals, over the reals.
    pub point: Point,
}

impl Cube {
    /// The conjunction of the literals that are not Boolean variables.
    pub fn arithmetic(&self) -> Formula {
        Formula::and(self.literals.iter().filter(|literal| literal.polynomial().is_some()).cloned())
    }
}

impl Solver {
    /// The cube for the goals and the first `assumed` assumptions. `None` if the search must go on first, because a
    /// remembered conflict applies or a disequality had to be split.
    pub(super) fn cube(&mut self, assumed: usize, context: &Context) -> Result<Option<Cube>, Stop> {
        let budget = context.budget;
        if let Some(conflict) = self.recall(context) {
            return self.learn(&conflict, budget).map(|()| None);
        }
        // The cube need not imply the lemmas and restrictions, but its point must satisfy them.
        let broken = self.broken_disequalities();
        if !broken.is_empty() {
            return self.split_disequalities(&broken, budget).map(|()| None);
        }
        let lits = self.implicant(assumed, budget)?;
        let is_disequality = |lit: &&Lit| lit.is_negated() && self.encoding.meaning(**lit).is_equation();
        let unsplit: Vec<Lit> = lits.iter().filter(is_disequality).copied().collect();
        self.split_disequalities(&unsplit, budget)?;
        let literals = lits.iter().map(|&lit| self.encoding.formula(lit));
        unsplit.is_empty().then(|| Ok(Cube { literals: literals.collect(), point: self.point(budget)? })).transpose()
    }

    fn recall(&self, context: &Context) -> Option<Arc<Conflict>> {
        let atoms = self.sat.trail().iter().filter(|&&lit| self.encoding.meaning(lit).gate == Gate::Atom);
        let holds = |formula: &Formula| self.encoding.find(formula).is_some_and(|lit| self.sat.holds(lit));
        context.memory.recall(atoms.map(|&lit| self.encoding.formula(lit)), holds)
    }

    /// Disjunctions come last, so that they can reuse a literal that is needed anyway.
    fn implicant(&self, assumed: usize, budget: &Budget) -> Result<Vec<Lit>, Stop> {
        budget.spend_on(self.goals.len() + self.sat.trail().len(), 20)?;
        let mut needed = vec![false; self.encoding.meanings.len()];
        let goals = || self.goals.iter().filter(|goal| !goal.is_lemma).map(|goal| &goal.alternatives[..]);
        let units = goals().filter(|goal| goal.len() == 1).map(|goal| goal[0]);
        let mut forced: Vec<Lit> = units.chain(self.assumptions[..assumed].iter().copied()).rev().collect();
        // Alternatives of which one is needed, and whether they are to be negated.
        let mut open: Vec<(&[Lit], bool)> = goals().filter(|goal| goal.len() > 1).map(|goal| (goal, false)).collect();
        let mut literals = Vec::new();
        let is_usable = |lit: &Lit| {
            let meaning = self.encoding.meaning(*lit);
            let is_plain =
                matches!(meaning.gate, Gate::Boolean | Gate::Atom) && !(lit.is_negated() && meaning.is_equation());
            self.justification.relies_on(*lit) || (is_plain && self.sat.holds(*lit) && self.sat.is_relevant(*lit))
        };
        loop {
            while let Some(lit) = forced.pop() {
                let meaning = self.encoding.meaning(lit);
                match (meaning.gate, &meaning.operands[..]) {
                    _ if std::mem::replace(&mut needed[lit.var()], true) => {}
                    (Gate::Ite, &[condition, then, otherwise]) => {
                        let holds = self.sat.holds(condition);
                        let branch = if holds { then } else { otherwise };
                        forced.extend([branch.negated_if(lit.is_negated()), condition.negated_if(!holds)]);
                        // A lifted atom is registered once its term's definition is encoded. It may be an equation of
                        // that definition, and then nothing else ties the term's variable to its branch.
                        literals.extend((meaning.state == AtomState::Registered && !lit.is_negated()).then_some(lit));
                    }
                    (Gate::And, operands) if lit.is_negated() => open.push((operands, true)),
                    (Gate::And, operands) => forced.extend(operands.iter().rev()),
                    _ => match meaning
                        .sides
                        .filter(|_| lit.is_negated())
                        .and_then(|sides| sides.into_iter().find(is_usable))
                    {
                        Some(side) => forced.push(side),
                        None => literals.push(lit),
                    },
                }
            }
            let Some((alternatives, negate)) = open.pop() else { return Ok(literals) };
            let usable = alternatives.iter().map(|lit| lit.negated_if(negate)).filter(is_usable);
            let chosen = usable.min_by_key(|&lit| (!needed[lit.var()], self.encoding.meaning(lit).cost));
            debug_assert!(chosen.is_some(), "a relevant disjunction that holds has a relevant operand that holds");
            forced.extend(chosen);
        }
    }
}
