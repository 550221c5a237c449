//! The linear relaxation of polynomial constraints: each monomial is a variable of its own.
//!
//! It decides linear constraints completely, and without floats.

mod simplex;

use rustc_hash::FxHashMap;

pub use self::simplex::Farkas;
use self::simplex::{Side, Simplex, Value};
use crate::algebra::{Monomial, Point, Polynomial, Rational};
use crate::budget::{Budget, Stop};
use crate::certificate::{ConeTerm, IdealTerm, Positivstellensatz, StrictTerm, SumOfSquares};
use crate::term::{Constraint, Relation};

/// A constraint as a bound on one variable of the simplex.
struct Row {
    var: usize,
    limit: Value,
    /// The constraint's polynomial is `slope * (var - limit)`.
    slope: Rational,
    is_equation: bool,
}

#[derive(Default)]
pub struct Relaxation {
    simplex: Simplex,
    monomials: FxHashMap<Monomial, usize>,
    forms: FxHashMap<Vec<(usize, Rational)>, usize>,
    rows: Vec<Row>,
}

impl Relaxation {
    /// Prepares an equation or inequality that is not constant. Rows are numbered from zero.
    pub fn row(&mut self, constraint: &Constraint, budget: &Budget) -> Result<usize, Stop> {
        let Constraint { polynomial, relation } = constraint;
        budget.spend(200 + 4 * polynomial.cost())?;
        let terms = polynomial.variable_terms();
        let size = terms.iter().fold(Rational::ZERO, |size, (_, coefficient)| size.gcd(coefficient));
        let slope = if polynomial.leads_negative() { -size } else { size };
        let mut form = Vec::with_capacity(terms.len());
        for (monomial, coefficient) in terms {
            let var = *self.monomials.entry(monomial.clone()).or_insert_with(|| self.simplex.variable());
            form.push((var, coefficient / &slope));
        }
        let var = match (&form[..], self.forms.get(&form)) {
            ([(var, _)], _) | (_, Some(var)) => *var,
            _ => {
                let var = self.simplex.define(&form, budget)?;
                self.forms.insert(form, var);
                var
            }
        };
        let tiny = Rational::from(if *relation == Relation::Gt { slope.sign() as i64 } else { 0 });
        let limit = Value { real: -(polynomial.constant_term() / &slope), tiny };
        self.rows.push(Row { var, limit, slope, is_equation: *relation == Relation::Eq });
        Ok(self.rows.len() - 1)
    }

    /// Requires the row to hold. A conflict lists rows with the weights of their polynomials.
    pub fn assert(&mut self, index: usize) -> Option<Farkas> {
        let row = &self.rows[index];
        let side = Side::Lower.flipped_if(row.slope.is_negative());
        let mut conflict = self.simplex.bound(row.var, side, &row.limit, index);
        if row.is_equation && conflict.is_none() {
            conflict = self.simplex.bound(row.var, side.flipped_if(true), &row.limit, index);
        }
        conflict.map(|farkas| self.on_polynomials(farkas))
    }

    pub fn check(&mut self, budget: &Budget) -> Result<Option<Farkas>, Stop> {
        Ok(self.simplex.check(budget)?.map(|farkas| self.on_polynomials(farkas)))
    }

    fn on_polynomials(&self, farkas: Farkas) -> Farkas {
        farkas.into_iter().map(|(row, weight)| (row, weight / &self.rows[row].slope)).collect()
    }

    pub fn mark(&self) -> usize {
        self.simplex.mark()
    }

    pub fn undo(&mut self, mark: usize) {
        self.simplex.undo(mark);
    }

    /// Whether the present solution breaks the constraint. Monomials that it has not met count as zero.
    pub fn breaks(&self, constraint: &Constraint) -> bool {
        let mut sum = Value { real: constraint.polynomial.constant_term(), tiny: Rational::ZERO };
        for (monomial, coefficient) in constraint.polynomial.variable_terms() {
            if let Some(&var) = self.monomials.get(monomial) {
                sum.add_scaled(self.simplex.value(var), coefficient);
            }
        }
        !constraint.relation.admits(sum.cmp(&Value::default()))
    }

    /// The values of the variables after a successful check. They satisfy the linear rows.
    pub fn point(&self) -> Point {
        let small = self.simplex.small_enough();
        let value = |var: usize| &self.simplex.value(var).tiny * &small + &self.simplex.value(var).real;
        self.monomials.iter().filter_map(|(monomial, &var)| Some((monomial.as_var()?, value(var).into()))).collect()
    }
}

/// Adds `weight * root^2 * factors` to the part of the identity where it belongs.
pub fn add_product(
    identity: &mut Positivstellensatz,
    system: &[Constraint],
    weight: Rational,
    root: Option<Polynomial>,
    factors: &[usize],
) {
    let relation = |index: &usize| system[*index].relation;
    match (root, factors) {
        (None, [only]) if relation(only) == Relation::Eq => {
            identity.ideal.push(IdealTerm { multiplier: weight.into(), equation: *only });
        }
        (None, _) if factors.iter().all(|index| matches!(relation(index), Relation::Gt | Relation::Ne)) => {
            identity.strict.push(StrictTerm { coefficient: weight, factors: factors.to_vec() });
        }
        (root, _) => {
            let multiplier = SumOfSquares::square(weight, root.unwrap_or_else(Polynomial::one));
            identity.cone.push(ConeTerm { multiplier, factors: factors.to_vec() });
        }
    }
}

/// The identity for a weighted sum of the constraints whose variable terms cancel.
pub fn farkas_identity(
    system: &[Constraint],
    weights: impl IntoIterator<Item = (usize, Rational)>,
) -> Positivstellensatz {
    let (mut identity, mut constant) = (Positivstellensatz::default(), Rational::ZERO);
    for (index, weight) in weights {
        constant += &(system[index].polynomial.constant_term() * &weight);
        add_product(&mut identity, system, weight, None, &[index]);
    }
    if !constant.is_zero() {
        add_product(&mut identity, system, -constant, None, &[]);
    }
    identity
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{polynomial, seeded};

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn every_linear_system_gets_a_point_or_an_identity(
            rows in prop::collection::vec(
                (polynomial(4, 1), prop::sample::select(vec![Relation::Ge, Relation::Gt, Relation::Gt, Relation::Eq])),
                1..9,
            ),
        ) {
            let budget = Budget::default();
            let system: Vec<Constraint> = rows.into_iter().filter(|(p, _)| p.degree() > 0).map(|(p, r)| Constraint::new(p, r)).collect();
            let mut relaxation = Relaxation::default();
            let conflict = system.iter().find_map(|constraint| {
                let row = relaxation.row(constraint, &budget).unwrap();
                relaxation.assert(row).or_else(|| relaxation.check(&budget).unwrap())
            });
            match conflict {
                Some(farkas) => prop_assert_eq!(farkas_identity(&system, farkas).check(&system, &budget), Ok(())),
                None => prop_assert!(system.iter().all(|c| c.holds_at(&relaxation.point(), &budget).unwrap())),
            }
        }
    }
}
