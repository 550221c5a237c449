//! Branch and bound that terminates, because it branches only on integer forms that the constraints bound.
//!
//! The Hermite normal form of the bounded constraints gives a basis of those forms, so there are finitely many
//! branches. Once all have integer values, the polyhedron is unbounded in every other direction, and a point far enough
//! inside it can be rounded to a solution.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::Bounds;
use super::towards_zero;
use crate::algebra::{Monomial, Polynomial, Rational, Rows};
use crate::budget::{Budget, Stop};
use crate::term::{Constraint, Formula, Relation};
use crate::theory::lra::Relaxation;

/// A value for each monomial.
pub type Values = BTreeMap<Monomial, Rational>;

pub enum Advice {
    Split(Formula),
    /// Values that satisfy the constraints, with a whole number for each integer.
    Solution(Values),
}

/// The constraints without their constants, in coordinates of which some integer ones are known to be bounded.
struct Coordinates<'a> {
    rows: Rows,
    /// Each coordinate that has changed, in the original variables.
    forms: FxHashMap<Monomial, Polynomial>,
    bounded: FxHashSet<Monomial>,
    /// The substitutions `coordinate := coordinate + change` that were made in the rows, in order.
    changes: Vec<(Monomial, Polynomial)>,
    budget: &'a Budget,
}

fn value(sum: &Polynomial, values: &Values) -> Rational {
    let mut total = sum.constant_term();
    sum.variable_terms()
        .iter()
        .for_each(|(own, c)| values.get(own).into_iter().for_each(|at| total.add_product(c, at)));
    total
}

/// `values` satisfies the constraints over the reals. None of them is a disequality.
pub fn advise(constraints: &[Constraint], values: &Values, budget: &Budget) -> Result<Advice, Stop> {
    let mut basis = Coordinates {
        rows: Rows::default(),
        forms: Default::default(),
        bounded: Default::default(),
        changes: Vec::new(),
        budget,
    };
    for constraint in constraints {
        budget.spend(8 * constraint.polynomial.cost())?;
        basis.rows.push(constraint.polynomial.without_constant());
    }
    let plain = bounded_by_width(constraints);
    if let Some(split) = basis.extend(&plain, values)? {
        return Ok(Advice::Split(split));
    }
    let (implied, ray) = recession(constraints, &plain, budget)?;
    if let Some(split) = basis.extend(&implied, values)? {
        return Ok(Advice::Split(split));
    }
    let mut distance = Rational::ZERO;
    loop {
        let mut moved = values.clone();
        moved
            .iter_mut()
            .for_each(|(own, at)| ray.get(own).into_iter().for_each(|step| at.add_product(step, &distance)));
        basis.round(&mut moved)?;
        budget.spend(constraints.iter().map(|own| own.polynomial.cost() + distance.cost()).sum())?;
        if constraints.iter().all(|own| own.relation.admits(value(&own.polynomial, &moved).sign())) {
            return Ok(Advice::Solution(moved));
        }
        distance = &distance + &distance + Rational::ONE;
    }
}

/// The equations and the constraints that have an opposite one, the narrowest first.
fn bounded_by_width(constraints: &[Constraint]) -> Vec<usize> {
    let bounds = Bounds::new(constraints);
    let rank = |(at, constraint): (usize, &Constraint)| {
        let width = if constraint.relation == Relation::Eq { Rational::ZERO } else { bounds.width(at)? };
        Some((width, constraint.polynomial.variable_terms().len(), at))
    };
    let mut widths: Vec<(Rational, usize, usize)> = constraints.iter().enumerate().filter_map(rank).collect();
    widths.sort_unstable();
    widths.into_iter().map(|(.., at)| at).collect()
}

/// The other constraints that are bounded, and a ray of the recession cone along which the bounded constraints keep
/// their values and all the rest grow.
fn recession(constraints: &[Constraint], bounded: &[usize], budget: &Budget) -> Result<(Vec<usize>, Values), Stop> {
    let (mut cone, mut implied) = (Relaxation::default(), Vec::new());
    let mut is_bounded = vec![false; constraints.len()];
    bounded.iter().for_each(|&at| is_bounded[at] = true);
    // Each constraint has the bounds `2 at` and `2 at + 1`.
    for constraint in constraints {
        cone.add(&Constraint::new(constraint.polynomial.without_constant(), Relation::Eq), budget)?;
        cone.add(&Constraint::new(constraint.polynomial.without_constant() - Polynomial::one(), Relation::Ge), budget)?;
    }
    loop {
        cone.simplex.undo(0);
        budget.spend_on(constraints.len(), 150)?;
        let mut conflict = None;
        for (at, &is_bounded) in is_bounded.iter().enumerate() {
            if conflict.is_none() {
                conflict = cone.assert(2 * at + usize::from(!is_bounded), budget)?;
            }
        }
        let Some(conflict) = conflict.map_or_else(|| cone.check(budget), |found| Ok(Some(found)))? else { break };
        for (number, _) in conflict.into_iter().filter(|(number, _)| number % 2 == 1) {
            is_bounded[number / 2] = true;
            implied.push(number / 2);
        }
    }
    let solution = cone.solution();
    let monomials = constraints.iter().flat_map(|own| own.polynomial.monomials());
    Ok((implied, monomials.filter_map(|own| Some((own.clone(), solution(cone.find(own)?)))).collect()))
}

impl Coordinates<'_> {
    fn form(&self, coordinate: &Monomial) -> Polynomial {
        self.forms.get(coordinate).cloned().unwrap_or_else(|| coordinate.clone().into())
    }

    /// Brings these rows into Hermite normal form, and stops with a split at the first bounded coordinate whose value
    /// is fractional.
    fn extend(&mut self, bounded: &[usize], values: &Values) -> Result<Option<Formula>, Stop> {
        for &at in bounded {
            let real = self.rows.get(at).monomials().find(|own| !own.is_integral()).cloned();
            if let Some(real) = real {
                let change = self.rows.solving(at, &real);
                self.rows.shift(&real, &change, self.budget)?;
                self.changes.push((real, change));
                continue;
            }
            while let Some((pivot, change)) = self.rows.euclid(at, |own| !self.bounded.contains(own), |_| true) {
                self.rows.shift(&pivot, &change, self.budget)?;
                let mut form = self.form(&pivot);
                for (other, multiple) in change.terms() {
                    form = form.add_scaled(&self.form(other), &-multiple);
                    self.budget.spend(3 * form.cost())?;
                }
                if self.rows.get(at).monomials().all(|own| *own == pivot || self.bounded.contains(own)) {
                    let value = value(&form, values);
                    if !value.is_integer() {
                        return Ok(Some(towards_zero(form, value.floor())));
                    }
                    self.bounded.insert(pivot.clone());
                }
                self.forms.insert(pivot.clone(), form);
                self.changes.push((pivot, change));
            }
        }
        Ok(None)
    }

    /// Rounds each integer coordinate, and moves the reals so that no bounded row changes.
    fn round(&self, values: &mut Values) -> Result<(), Stop> {
        let mut steps = Values::new();
        for coordinate in values.keys().filter(|own| own.is_integral()) {
            let form = self.form(coordinate);
            self.budget.spend(2 * form.cost())?;
            let at = value(&form, values);
            steps.insert(coordinate.clone(), at.round() - at);
        }
        for (coordinate, change) in self.changes.iter().rev() {
            self.budget.spend(2 * change.cost())?;
            let more = value(change, &steps);
            *steps.entry(coordinate.clone()).or_default() += &more;
        }
        steps.into_iter().for_each(|(own, step)| *values.entry(own).or_default() += &step);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::algebra::{Role, Sort, Var};
    use crate::testing::{polynomial, seeded};

    /// Branch and bound with the lattice's splits alone. Gives the number of branches, and a solution if there is one.
    fn solve(constraints: &[Constraint]) -> (usize, Option<Values>) {
        let (budget, mut open, mut count) = (Budget::default(), vec![constraints.to_vec()], 0);
        while let Some(system) = open.pop().filter(|_| count < 5_000) {
            let mut relaxation = Relaxation::default();
            let is_refuted = system.iter().any(|constraint| {
                let bound = relaxation.add(constraint, &budget).unwrap();
                relaxation.assert(bound, &budget).unwrap().or_else(|| relaxation.check(&budget).unwrap()).is_some()
            });
            if !is_refuted {
                let (solution, monomials) =
                    (relaxation.solution(), system.iter().flat_map(|own| own.polynomial.monomials()));
                let values = monomials.filter_map(|own| Some((own.clone(), solution(relaxation.find(own)?)))).collect();
                match advise(constraints, &values, &budget).unwrap() {
                    Advice::Solution(values) => return (count, Some(values)),
                    Advice::Split(atom) => open
                        .extend([!&atom, atom].map(|side| [system.clone(), vec![side.constraint().unwrap()]].concat())),
                }
                count += 1;
            }
        }
        (count, None)
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn branching_ends_and_a_solution_is_whole(
            rows in prop::collection::vec((polynomial(4, 1), prop::sample::select(vec![Relation::Ge, Relation::Gt, Relation::Eq])), 1..6),
            reals in 0u32..2,
        ) {
            let sorted = |var: Var| Var::new(var.index(), if var.index() < reals { Sort::Real } else { Sort::Int }, Role::Declared);
            let rows = rows.into_iter().filter(|(sum, _)| sum.degree() > 0);
            let constraints: Vec<Constraint> = rows.map(|(sum, relation)| Constraint::new(sum.rename(sorted), relation)).collect();
            let (count, solution) = solve(&constraints);
            prop_assert!(count < 5_000);
            for (monomial, value) in solution.iter().flatten() {
                prop_assert!(value.is_integer() || !monomial.is_integral());
            }
        }
    }
}
