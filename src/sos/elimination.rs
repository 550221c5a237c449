//! Solving equations for variables, in a way that a certificate can replay.
//!
//! Search works on the smaller system that remains. [`Elimination::lift`] turns its identities into
//! identities of the original system, so the checker never has to trust a substitution.

use crate::algebra::{Monomial, Point, Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::certificate::{IdealTerm, Positivstellensatz};
use crate::term::{Constraint, Relation};

/// `var = value`, from the equation at `position` after the substitutions before it.
struct Substitution {
    var: Var,
    value: Polynomial,
    position: usize,
    /// The coefficient of `var` in that equation.
    slope: Rational,
}

pub struct Elimination {
    original: Vec<Constraint>,
    reduced: Vec<Constraint>,
    substitutions: Vec<Substitution>,
}

impl Elimination {
    /// Eliminates variables that occur in an equation only linearly, with a constant coefficient.
    /// `accept` sees each variable, its value and the system as it then stands, and may decline.
    pub fn new(
        system: &[Constraint],
        mut accept: impl FnMut(Var, &Polynomial, &[Constraint]) -> bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        budget.spend(system.iter().map(|constraint| constraint.polynomial.cost()).sum())?;
        let mut this = Self { original: system.to_vec(), reduced: system.to_vec(), substitutions: Vec::new() };
        loop {
            // Short, linear equations go first: they make the others simpler.
            let mut equations: Vec<usize> =
                (0..system.len()).filter(|&at| system[at].relation == Relation::Eq).collect();
            equations
                .sort_by_key(|&at| (this.reduced[at].polynomial.degree(), this.reduced[at].polynomial.terms().len()));
            let done = this.substitutions.len();
            for position in equations {
                let equation = &this.reduced[position].polynomial;
                budget.spend(equation.cost())?;
                let solution = solutions(equation).find(|(var, value, _)| accept(*var, value, &this.reduced));
                if let Some((var, value, slope)) = solution {
                    for Constraint { polynomial, .. } in &mut this.reduced {
                        budget.spend_on(polynomial.terms().len(), 3)?;
                        if polynomial.mentions(var) {
                            *polynomial = polynomial.substitute(var, &value, budget)?;
                        }
                    }
                    this.substitutions.push(Substitution { var, value, position, slope });
                }
            }
            if this.substitutions.len() == done {
                return Ok(this);
            }
        }
    }

    /// The constraints after substitution, at their original positions. A used equation reads `0 = 0`.
    pub fn reduced(&self) -> &[Constraint] {
        &self.reduced
    }

    pub fn eliminated(&self) -> impl Iterator<Item = Var> + '_ {
        self.substitutions.iter().map(|substitution| substitution.var)
    }

    /// Applies the substitutions to any polynomial.
    pub fn reduce(&self, polynomial: &Polynomial, budget: &Budget) -> Result<Polynomial, Stop> {
        let mut polynomial = polynomial.clone();
        for Substitution { var, value, .. } in &self.substitutions {
            budget.spend_on(polynomial.terms().len(), 3)?;
            if polynomial.mentions(*var) {
                polynomial = polynomial.substitute(*var, value, budget)?;
            }
        }
        Ok(polynomial)
    }

    /// Extends a solution of the reduced system to the eliminated variables.
    pub fn complete(&self, point: &mut Point, budget: &Budget) -> Result<(), Stop> {
        for Substitution { var, value, .. } in self.substitutions.iter().rev() {
            point.set(*var, point.value(value, budget)?);
        }
        Ok(())
    }

    /// Turns an identity of the reduced system into one of `system`: the original, and perhaps more
    /// constraints after it, which the identity uses in their reduced form.
    pub fn lift(
        &self,
        mut identity: Positivstellensatz,
        system: &[Constraint],
        budget: &Budget,
    ) -> Result<Positivstellensatz, Stop> {
        if !self.substitutions.is_empty() {
            let excess = identity.sum(system, budget)?;
            identity.ideal.extend(self.in_ideal(-excess, budget)?);
        }
        Ok(identity)
    }

    /// Writes a polynomial that reduces to zero as a combination of the original equations.
    pub fn in_ideal(&self, polynomial: Polynomial, budget: &Budget) -> Result<Vec<IdealTerm>, Stop> {
        let mut quotients = self.quotients(polynomial, self.substitutions.len(), budget)?;
        let mut terms = Vec::new();
        while let Some(quotient) = quotients.pop() {
            if quotient.is_zero() {
                continue;
            }
            // The original equation is `slope * (var - value)` plus multiples of the earlier substitutions.
            let Substitution { position, slope, .. } = &self.substitutions[quotients.len()];
            let multiplier = quotient.scale(&slope.recip());
            let earlier = self.quotients(self.original[*position].polynomial.clone(), quotients.len(), budget)?;
            for (quotient, share) in quotients.iter_mut().zip(earlier).filter(|(_, share)| !share.is_zero()) {
                *quotient = &*quotient - &share.times(&multiplier, budget)?;
            }
            terms.push(IdealTerm { multiplier, equation: *position });
        }
        Ok(terms)
    }

    /// Divides by `var - value` for each of the first `count` substitutions in turn, by Horner's rule.
    fn quotients(&self, mut polynomial: Polynomial, count: usize, budget: &Budget) -> Result<Vec<Polynomial>, Stop> {
        let mut quotients = vec![Polynomial::zero(); count];
        for (quotient, Substitution { var, value, .. }) in quotients.iter_mut().zip(&self.substitutions) {
            budget.spend_on(polynomial.terms().len(), 3)?;
            if polynomial.mentions(*var) {
                let mut remainder = Polynomial::zero();
                for coefficient in polynomial.coefficients_in(*var).into_iter().rev() {
                    *quotient = quotient.times_term(&Monomial::from(*var), &Rational::ONE) + &remainder;
                    remainder = remainder.times(value, budget)? + coefficient;
                }
                polynomial = remainder;
            }
        }
        Ok(quotients)
    }
}

/// Each variable that the equation gives as a polynomial, latest first, with its value and its coefficient.
fn solutions(equation: &Polynomial) -> impl Iterator<Item = (Var, Polynomial, Rational)> + '_ {
    equation.terms().iter().rev().filter_map(|(monomial, slope)| {
        let var = monomial.as_var()?;
        let alone = !equation.monomials().take_while(|other| other.degree() > 1).any(|other| other.exponent(var) > 0);
        alone.then(|| (var, Polynomial::from(var).add_scaled(equation, &-slope.recip()), slope.clone()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::certificate::StrictTerm;
    use crate::testing::system;

    #[test]
    fn an_identity_of_the_reduced_system_lifts_to_the_original() {
        let budget = Budget::default();
        let original = system("2*y = x + 1, 3*z = y^2 + x, w = z*y, 24*w > (x + 1)*((x + 1)^2 + 4*x), u > 0");
        let elimination = Elimination::new(&original, |_, _, _| true, &budget).unwrap();
        assert!(elimination.reduced()[3].polynomial.is_zero());
        let strict = vec![StrictTerm { coefficient: Rational::ONE, factors: vec![3] }];
        let lifted = elimination
            .lift(Positivstellensatz { strict, ..Positivstellensatz::default() }, &original, &budget)
            .unwrap();
        assert_eq!(lifted.check(&original, &budget), Ok(()));
    }

    #[test]
    fn a_solution_of_the_reduced_system_extends_to_the_original() {
        let budget = Budget::default();
        let original = system("2*y = x + 1, 3*z = y^2 + x, w = z*y + 5");
        let mut point = Point::default();
        Elimination::new(&original, |_, _, _| true, &budget).unwrap().complete(&mut point, &budget).unwrap();
        assert!(original.iter().all(|constraint| constraint.holds_at(&point, &budget).unwrap()));
    }
}
