//! Interpolants near one end of the range from A to the negation of B.

use super::Pair;
use crate::budget::{Stop, Work};
use crate::formula::Formula;
use crate::interpolate::separator::Projection;
use crate::solve::Context;

impl Pair {
    /// Adds what `side` is known to say about the shared symbols: for A a stronger interpolant, for B a weaker.
    pub fn lean_towards(
        &mut self,
        side: usize,
        interpolant: Formula,
        work: Work,
        context: &mut Context,
    ) -> Result<Formula, Stop> {
        let conjuncts = self.formulas[side].conjuncts();
        let projection = Projection::new(&conjuncts, |var| !self.shared.contains(&var), context.budget)?;
        let others = conjuncts.iter().filter(|conjunct| conjunct.polynomial().is_none());
        let known = Formula::and(others.chain(&projection.literals).filter(|formula| self.is_shared(formula)).cloned());
        let both = Formula::and([known.clone(), interpolant.clone().negated_if(side == 1)]);
        for candidate in [known, both].map(|formula| formula.negated_if(side == 1)) {
            if self.accepts(&candidate, 1 - side, work, context)? {
                return Ok(candidate);
            }
        }
        Ok(interpolant)
    }
}
