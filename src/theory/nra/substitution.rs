//! A conjunction with some of its equations solved and substituted. Its models and conflicts lift to the original.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::algebra::{Point, Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::certificate::{IdealTerm, Lemma, Positivstellensatz, Step};
use crate::sos::Elimination;
use crate::term::{Constraint, Formula, Relation};
use crate::theory::Conflict;
use crate::tuning::{SUBSTITUTION_GROWTH, SUBSTITUTION_SPARE_TERMS};

pub struct Substituted {
    /// Distinct, and none is `true`. One may be `false`.
    pub literals: Vec<Formula>,
    sources: FxHashMap<Formula, usize>,
    given: Vec<Formula>,
    system: Vec<Constraint>,
    elimination: Elimination,
}

impl Substituted {
    /// Leaves out Boolean literals. `accept` is as for [`Elimination::new`].
    pub fn new(
        literals: &[Formula],
        accept: impl FnMut(Var, &Polynomial, &[Constraint]) -> bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (given, system): (Vec<Formula>, Vec<Constraint>) =
            literals.iter().filter_map(|literal| Some((literal.clone(), literal.constraint()?))).unzip();
        let elimination = Elimination::new(&system, accept, budget)?;
        let (mut literals, mut sources) = (Vec::new(), FxHashMap::default());
        for (position, reduced) in elimination.reduced().iter().enumerate() {
            budget.spend(2 * reduced.polynomial.cost())?;
            let literal = if *reduced == system[position] { given[position].clone() } else { reduced.clone().into() };
            if literal.as_constant() != Some(true) && !sources.contains_key(&literal) {
                sources.insert(literal.clone(), position);
                literals.push(literal);
            }
        }
        Ok(Self { literals, sources, given, system, elimination })
    }

    pub fn changed(&self) -> bool {
        self.elimination.eliminated().next().is_some()
    }

    /// Extends a solution of the literals to the variables that were eliminated.
    pub fn complete(&self, mut point: Point, budget: &Budget) -> Result<Point, Stop> {
        self.elimination.complete(&mut point, budget)?;
        Ok(point)
    }

    /// Restates a conflict in terms of the given literals. Other formulas of its core stay.
    pub fn lift(&self, conflict: Arc<Conflict>, budget: &Budget) -> Result<Arc<Conflict>, Stop> {
        let (mut steps, mut core) = (Vec::new(), Vec::new());
        for literal in &conflict.core {
            match self.sources.get(literal) {
                Some(&position) if self.given[position] != *literal => {
                    let (lemma, equations) = self.bridge(position, budget)?;
                    steps.push(Step::Lemma(Arc::new(lemma)));
                    core.extend(equations.into_iter().chain([position]).map(|used| self.given[used].clone()));
                }
                _ => core.push(literal.clone()),
            }
        }
        if steps.is_empty() {
            return Ok(conflict);
        }
        steps.extend(conflict.steps.iter().cloned());
        Ok(Arc::new(Conflict::concluding(steps, core)))
    }

    /// The lemma that a constraint and some equations imply its reduced form, and those equations.
    fn bridge(&self, position: usize, budget: &Budget) -> Result<(Lemma, Vec<usize>), Stop> {
        let (original, reduced) = (&self.system[position], &self.elimination.reduced()[position]);
        let difference = self.elimination.in_ideal(&reduced.polynomial - &original.polynomial, budget)?;
        let equations: Vec<usize> = difference.iter().map(|term| term.equation).collect();
        Ok((bridge(original, reduced, difference, &self.system, budget)?, equations))
    }
}

/// The lemma that a constraint and some equations imply its reduced form. Their polynomials differ by the
/// sum of `difference`, whose terms refer to `equations`.
pub fn bridge(
    original: &Constraint,
    reduced: &Constraint,
    difference: Vec<IdealTerm>,
    equations: &[Constraint],
    budget: &Budget,
) -> Result<Lemma, Stop> {
    let mut system = vec![original.clone(), reduced.negation()];
    let mut identity = Positivstellensatz::default();
    // With `d` the difference: `p - (p + d) + d = 0`; where one is a disequality `q`, all that times `q`.
    let factor = match original.relation {
        Relation::Ge | Relation::Gt => {
            (0..2).for_each(|index| identity.add_product(&system, Rational::ONE, None, &[index]));
            Polynomial::one()
        }
        Relation::Eq | Relation::Ne => {
            let zero = usize::from(original.relation == Relation::Ne);
            let nonzero = &system[1 - zero].polynomial;
            identity.add_product(&system, Rational::ONE, None, &[1 - zero]);
            identity.ideal.push(IdealTerm { multiplier: -nonzero, equation: zero });
            if zero == 0 { -nonzero } else { nonzero.clone() }
        }
    };
    for IdealTerm { multiplier, equation } in difference {
        identity.ideal.push(IdealTerm { multiplier: multiplier.times(&factor, budget)?, equation: system.len() });
        system.push(equations[equation].clone());
    }
    Ok(Lemma::from_identity(&system, identity))
}

/// Accepts a substitution that makes no constraint much longer, nor its degree higher than `degree`.
pub fn modest(degree: u32) -> impl Fn(Var, &Polynomial, &[Constraint]) -> bool {
    move |var, value, system| {
        system.iter().all(|Constraint { polynomial, .. }| {
            let mut terms: usize = 0;
            for monomial in polynomial.monomials() {
                let exponent = monomial.exponent(var);
                if exponent > 0 && monomial.degree() - exponent + exponent.saturating_mul(value.degree()) > degree {
                    return false;
                }
                terms = terms.saturating_add(value.terms().len().saturating_pow(exponent));
            }
            terms <= SUBSTITUTION_SPARE_TERMS + SUBSTITUTION_GROWTH * polynomial.terms().len()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::formula;

    #[test]
    fn a_contradiction_of_any_relation_lifts() {
        for last in ["z > x^2 + 2*x + 1", "z >= x^2 + 2*x + 2", "z != (x + 1)^2", "z = (x + 1)^2 + 1"] {
            let budget = Budget::default();
            let literals = formula(&format!("y = x + 1, u > 0, z = y^2, {last}")).conjuncts();
            let substituted = Substituted::new(&literals, modest(4), &budget).unwrap();
            assert!(substituted.literals.contains(&Formula::constant(false)));
            let trivial = Conflict::concluding(Vec::new(), vec![Formula::constant(false)]);
            let conflict = substituted.lift(Arc::new(trivial), &budget).unwrap();
            assert!(conflict.is_valid() && conflict.core.len() == 3, "{last}");
        }
    }
}
