//! Which literals a model may rely on: those that could make a premise or an assumption true.
//!
//! Only these are decided and given to the theory. So popped formulas, branches that the top level has
//! ruled out, and the unused polarity of an atom cost the search nothing.

use super::Solver;
use super::encoding::{AtomState, Gate};
use super::sat::{Span, WHOLE_FRAME};
use crate::budget::{Budget, Stop};
use crate::theory::Lit;

impl Solver {
    /// Pushes the cheapest alternative that holds at the top level, or all of them if none does.
    pub(super) fn push_alternatives(
        &self,
        alternatives: impl DoubleEndedIterator<Item = Lit> + Clone,
        stack: &mut Vec<Lit>,
    ) {
        let facts = alternatives.clone().filter(|&lit| self.sat.is_fact(lit));
        match facts.min_by_key(|&lit| self.encoding.meaning(lit).cost) {
            Some(fact) => stack.push(fact),
            None => stack.extend(alternatives.rev()),
        }
    }

    /// Makes the literals and their subformulas relevant, and calls `reach` on each atom.
    pub(super) fn mark_cone(
        &mut self,
        mut stack: Vec<Lit>,
        span: Span,
        budget: &Budget,
        mut reach: impl FnMut(&mut Self, Lit, &mut Vec<Lit>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        while let Some(lit) = stack.pop() {
            budget.spend(30)?;
            if self.sat.is_fact(!lit) || !self.sat.make_relevant(lit, span) {
                continue;
            }
            if span == WHOLE_FRAME {
                self.relevant.push(lit);
            }
            if !self.definitions.list.is_empty() && self.encoding.meaning(lit).state == AtomState::Unseen {
                self.resolve_terms(Lit::positive(lit.var()), budget)?;
            }
            let meaning = self.encoding.meaning(lit);
            let inputs = meaning.operands.iter().map(|&operand| operand.negated_if(lit.is_negated()));
            match (meaning.gate, &meaning.operands[..]) {
                (Gate::Atom, _) => reach(self, lit, &mut stack)?,
                (Gate::Ite, &[condition, ..]) => {
                    for (guard, branch) in [condition, !condition].into_iter().zip(inputs.skip(1)) {
                        if !self.sat.is_fact(!guard) {
                            stack.extend([branch, guard]);
                        }
                    }
                }
                _ if lit.is_negated() => self.push_alternatives(inputs, &mut stack),
                _ => stack.extend(inputs.rev()),
            }
        }
        Ok(())
    }

    /// Splits each equation that has been in a conflict into its two inequalities. The theory states conflicts in those
    /// where it can, so one learnt clause covers branches of an `ite` that differ by a constant.
    pub(super) fn split_contested(&mut self, budget: &Budget) -> Result<(), Stop> {
        while let Some(lit) = self.sat.contested.pop() {
            if self.encoding.meaning(lit).is_equation() {
                let [below, above] = self.sides(lit, budget)?;
                self.activate(vec![below, !below, above, !above], WHOLE_FRAME, budget)?;
            }
        }
        Ok(())
    }

    /// Makes the search choose `<` or `>` for each of these disequalities, since the theory ignores `!=`.
    pub(super) fn split_disequalities(&mut self, lits: &[Lit], budget: &Budget) -> Result<(), Stop> {
        self.uninterrupted(budget, |solver| {
            for &lit in lits {
                solver.justification.reset();
                let sides = solver.sides(lit, budget)?;
                solver.activate(sides.to_vec(), WHOLE_FRAME, budget)?;
            }
            Ok(())
        })
    }

    /// Makes the literals relevant, and hands the atoms below them to the theory. So it does for the definitions that
    /// those bring as goals.
    pub(super) fn activate(&mut self, mut lits: Vec<Lit>, mut span: Span, budget: &Budget) -> Result<(), Stop> {
        loop {
            let goals = self.goals.len();
            self.mark_cone(lits, span, budget, |solver, lit, stack| {
                solver.admit(lit, budget)?;
                let meaning = solver.encoding.meaning(lit);
                if let AtomState::Rewritten(other) = meaning.state {
                    stack.push(other.negated_if(lit.is_negated()));
                } else if lit.is_negated() {
                    stack.extend(meaning.sides.into_iter().flatten());
                }
                Ok(())
            })?;
            if self.goals.len() == goals {
                return Ok(());
            }
            self.justification.reset();
            (lits, span) = (self.roots(goals), WHOLE_FRAME);
        }
    }
}
