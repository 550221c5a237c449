//! Polynomial constraints as bounds in the simplex, where each monomial is a variable.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::simplex::{Bound, Column, Farkas, Side, Simplex, Value};
use crate::algebra::{Monomial, Polynomial, Rational};
use crate::budget::{Budget, Stop};
use crate::term::{Constraint, Relation};

#[derive(Default)]
pub struct Relaxation {
    pub simplex: Simplex,
    monomials: FxHashMap<Monomial, Column>,
    /// The slack variables, by their definitions.
    slacks: HashTable<Column>,
    /// For each bound, the number by which its constraint's polynomial is a multiple of `variable - bound`.
    slopes: Vec<Rational>,
}

impl Relaxation {
    pub fn column(&mut self, monomial: &Monomial) -> Column {
        self.find(monomial).unwrap_or_else(|| {
            let column = self.simplex.add_variable();
            self.monomials.insert(monomial.clone(), column);
            column
        })
    }

    pub fn find(&self, monomial: &Monomial) -> Option<Column> {
        self.monomials.get(monomial).copied()
    }

    /// The variable of which the polynomial, less its constant, is a multiple, and that multiple.
    fn form(&mut self, polynomial: &Polynomial) -> (Column, Rational) {
        let terms = polynomial.variable_terms();
        let size = terms.iter().fold(Rational::ZERO, |size, (_, coefficient)| size.gcd(coefficient));
        let slope = if polynomial.leads_negative() { -size } else { size };
        let unit = slope.recip();
        let form: SmallVec<[(Column, Rational); 4]> = terms.iter().map(|(m, c)| (self.column(m), c * &unit)).collect();
        if let [(column, _)] = form[..] {
            return (column, slope);
        }
        let (simplex, hash) = (&mut self.simplex, FxBuildHasher.hash_one(&form[..]));
        let known = self.slacks.find(hash, |&slack| *simplex.definition(slack) == *form).copied();
        let slack = known.unwrap_or_else(|| {
            let slack = simplex.add_slack(form.into_boxed_slice());
            self.slacks.insert_unique(hash, slack, |&slack| FxBuildHasher.hash_one(simplex.definition(slack)));
            slack
        });
        (slack, slope)
    }

    /// The bound for `slope * variable + constant relation 0`.
    fn bound(&mut self, column: Column, slope: Rational, constant: &Rational, relation: Relation) -> usize {
        let tiny = Rational::from(if relation == Relation::Gt { slope.sign() as i64 } else { 0 });
        let sides: &[Side] = match relation {
            Relation::Eq => &[Side::Lower, Side::Upper],
            _ if slope.is_negative() => &[Side::Upper],
            _ => &[Side::Lower],
        };
        let value = Value { real: -(constant / &slope), tiny };
        self.slopes.push(slope);
        self.simplex.add_bound(Bound { column, value, sides })
    }

    /// Prepares an equation or inequality that is not constant, and gives the number of its bound.
    pub fn add(&mut self, constraint: &Constraint, budget: &Budget) -> Result<usize, Stop> {
        budget.spend(150 + 3 * constraint.polynomial.cost())?;
        let (column, slope) = self.form(&constraint.polynomial);
        Ok(self.bound(column, slope, &constraint.polynomial.constant_term(), constraint.relation))
    }

    /// Prepares the negation of an atom that is an inequality, as [`Formula::constraint`] gives it.
    ///
    /// [`Formula::constraint`]: crate::term::Formula::constraint
    pub fn add_negation(&mut self, atom: &Constraint, number: usize) -> usize {
        let (column, slope) = (self.simplex.bound(number).column, -&self.slopes[number]);
        let constant = -atom.polynomial.constant_term();
        match atom.relation {
            Relation::Ge if atom.is_integral() => self.bound(column, slope, &(constant - Rational::ONE), Relation::Ge),
            relation => self.bound(column, slope, &constant, Relation::inequality(relation == Relation::Ge)),
        }
    }

    /// A conflict lists bounds with the weights of their constraints' polynomials.
    pub fn assert(&mut self, number: usize, budget: &Budget) -> Result<Option<Farkas>, Stop> {
        Ok(self.simplex.assert(number, budget)?.map(|farkas| self.on_polynomials(farkas)))
    }

    pub fn check(&mut self, budget: &Budget) -> Result<Option<Farkas>, Stop> {
        Ok(self.simplex.check(budget)?.map(|farkas| self.on_polynomials(farkas)))
    }

    /// Turns weights of bounds into weights of their constraints' polynomials.
    pub fn on_polynomials(&self, mut farkas: Farkas) -> Farkas {
        farkas.iter_mut().for_each(|(number, weight)| *weight *= &self.slopes[*number].recip());
        farkas
    }

    /// Whether the present solution breaks the constraint. Monomials that it has not met count as zero.
    pub fn breaks(&self, constraint: &Constraint) -> bool {
        let mut sum = Value { real: constraint.polynomial.constant_term(), tiny: Rational::ZERO };
        for (monomial, coefficient) in constraint.polynomial.variable_terms() {
            if let Some(column) = self.find(monomial) {
                sum.add_scaled(&self.simplex.value(column), coefficient);
            }
        }
        !constraint.relation.admits(sum.cmp(&Value::default()))
    }

    /// The value of each variable after a successful check, with a number for the infinitesimal.
    pub fn solution(&self) -> impl Fn(Column) -> Rational + '_ {
        let small = self.simplex.small_enough();
        move |column| {
            let Value { mut real, tiny } = self.simplex.value(column);
            real.add_product(&tiny, &small);
            real
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::algebra::Point;
    use crate::certificate::Lemma;
    use crate::testing::{polynomial, seeded};
    use crate::theory::Conflict;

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
                let bound = relaxation.add(constraint, &budget).unwrap();
                relaxation.assert(bound, &budget).unwrap().or_else(|| relaxation.check(&budget).unwrap())
            });
            if let Some(farkas) = conflict {
                let (used, weights): (Vec<_>, Vec<_>) = farkas.into_iter().map(|(at, weight)| (system[at].clone(), weight)).unzip();
                prop_assert!(Conflict::from(Lemma::farkas(used, &weights)).is_valid());
            } else {
                let value = relaxation.solution();
                let point: Point = relaxation.monomials.iter().map(|(m, &column)| (m.as_var().unwrap(), value(column).into())).collect();
                prop_assert!(system.iter().all(|c| c.holds_at(&point, &budget).unwrap()));
            }
        }
    }
}
