//! Interpolants near one end of the range from A to the negation of B.

use super::Pair;
use crate::algebra::{Polynomial, Rational};
use crate::budget::{Stop, Work};
use crate::interpolate::separator::Projection;
use crate::term::Formula;
use crate::theory::Context;
use crate::tuning::SLIDING_STEPS;

impl Pair {
    /// Moves the constant of a single inequality towards `side`, by doubling and then by bisection.
    fn slide(&mut self, side: usize, mut best: Formula, work: Work, context: &mut Context) -> Result<Formula, Stop> {
        let holding = best.clone().negated_if(side == 1).constraint();
        let Some(start) = holding.filter(|constraint| constraint.relation.is_inequality()) else { return Ok(best) };
        let (mut reached, mut too_far) = (Rational::ZERO, None);
        for _ in 0..SLIDING_STEPS {
            let shift = match &too_far {
                None => &reached + &reached + Rational::ONE,
                Some(too_far) => Rational::simplest_between(Some(&reached), Some(too_far)),
            };
            let candidate = Formula::atom(&start.polynomial - &Polynomial::from(shift.clone()), start.relation)
                .negated_if(side == 1);
            if self.accepts(&candidate, side, work / SLIDING_STEPS as Work, context)? {
                (best, reached) = (candidate, shift);
            } else {
                too_far = Some(shift);
            }
        }
        Ok(best)
    }

    /// Adds what `side` is known to say about the shared symbols: for A a stronger interpolant, for B a weaker.
    pub fn move_towards(
        &mut self,
        side: usize,
        interpolant: Formula,
        work: Work,
        context: &mut Context,
    ) -> Result<Formula, Stop> {
        let interpolant = self.slide(side, interpolant, work, context)?;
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
