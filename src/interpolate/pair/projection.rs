//! Model-based projection of a linear cube (Komuravelli, Gurfinkel and Chaki, CAV 2014): the part of its
//! shadow on the shared variables that lies around its point. A cube has finitely many such parts.

use std::collections::BTreeMap;

use crate::algebra::{Monomial, Point, Rational, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::smt::Cube;
use crate::term::{Constraint, Formula, Relation};

struct System<'a> {
    rows: Vec<Constraint>,
    /// For each local variable, rows that have had it.
    users: BTreeMap<Var, Vec<usize>>,
    budget: &'a Budget,
}

/// Literals over the shared variables that hold at the cube's point. None if the cube is not linear.
pub fn project(cube: &Cube, shared: &VarSet, budget: &Budget) -> Result<Option<Vec<Formula>>, Stop> {
    let rows: Vec<Constraint> = cube.literals.iter().filter_map(Formula::constraint).collect();
    if rows.iter().any(|row| row.polynomial.degree() > 1) {
        return Ok(None);
    }
    let mut users: BTreeMap<Var, Vec<usize>> = BTreeMap::new();
    for (at, row) in rows.iter().enumerate() {
        budget.spend(2 * row.polynomial.cost())?;
        let locals = row.polynomial.occurrences().filter(|var| !shared.contains(var));
        locals.for_each(|var| users.entry(var).or_default().push(at));
    }
    let locals: Vec<Var> = users.keys().copied().collect();
    let mut system = System { rows, users, budget };
    locals.iter().try_for_each(|&var| system.solve_for(var))?;
    locals.iter().try_for_each(|&var| system.resolve(var, &cube.point))?;
    let flags =
        cube.literals.iter().filter(|literal| literal.polynomial().is_none() && literal.vars().is_subset(shared));
    let mut literals: Vec<Formula> = flags.cloned().collect();
    for row in system.rows.into_iter().filter(|row| row.polynomial.degree() > 0) {
        // Rounding an atom over integers may cut off a fractional point.
        let literal = Formula::from(row);
        if literal.constraint().map_or(Ok(false), |rounded| rounded.holds_at(&cube.point, budget))? {
            literals.push(literal);
        }
    }
    Ok(Some(literals))
}

impl System<'_> {
    /// The rows that have the variable, each with its coefficient.
    fn column(&mut self, var: Var) -> Vec<(usize, Rational)> {
        let users = self.users.entry(var).or_default();
        users.sort_unstable();
        users.dedup();
        let entry = |&at: &usize| (at, self.rows[at].polynomial.coefficient(&Monomial::from(var)));
        users.iter().map(entry).filter(|(_, coefficient)| !coefficient.is_zero()).collect()
    }

    /// Cancels a variable from each row of its column by a multiple of the pivot, which ends as zero.
    fn cancel(&mut self, column: &[(usize, Rational)], (pivot, slope): &(usize, Rational)) -> Result<(), Stop> {
        let source = self.rows[*pivot].polynomial.clone();
        for (at, coefficient) in column {
            let row = &mut self.rows[*at].polynomial;
            self.budget.spend(2 * (row.cost() + source.cost()))?;
            *row = row.add_scaled(&source, &-(coefficient / slope));
            for var in source.occurrences() {
                self.users.get_mut(&var).into_iter().for_each(|users| users.push(*at));
            }
        }
        Ok(())
    }

    fn solve_for(&mut self, var: Var) -> Result<(), Stop> {
        let column = self.column(var);
        let equations = column.iter().filter(|(at, _)| self.rows[*at].relation == Relation::Eq);
        match equations.min_by_key(|(at, _)| self.rows[*at].polynomial.terms().len()) {
            Some(pivot) => self.cancel(&column, pivot),
            None => Ok(()),
        }
    }

    /// Puts a variable that is in inequalities only on its greatest lower bound, or just above a strict one.
    fn resolve(&mut self, var: Var, point: &Point) -> Result<(), Stop> {
        let column = self.column(var);
        let mut gaps = Vec::new();
        for entry @ (at, slope) in column.iter().filter(|(_, slope)| slope.is_positive()) {
            let Constraint { polynomial, relation } = &self.rows[*at];
            let value = point.value(polynomial, self.budget)?;
            gaps.push((value.as_rational().map(|value| value / slope), *relation == Relation::Ge, entry));
        }
        let Some(&(_, is_weak, pivot)) = gaps.iter().min().filter(|_| gaps.len() < column.len()) else {
            column.iter().for_each(|(at, _)| self.rows[*at].polynomial = Default::default());
            return Ok(());
        };
        for (at, slope) in column.iter().filter(|_| !is_weak) {
            self.rows[*at].relation = Relation::inequality(slope.is_negative());
        }
        self.cancel(&column, pivot)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{formula, var};

    #[test]
    fn the_bounds_that_are_tightest_at_the_point_stand_for_a_local_variable() {
        let literals = formula("u = v + 1, u > x, u >= y, v <= z, w > z").conjuncts();
        let at = |x: i64| [('u', 3), ('v', 2), ('w', 9), ('x', x), ('y', 1), ('z', 5)];
        for (x, expected) in [(2, "x >= y, x < z + 1"), (0, "y > x, y <= z + 1")] {
            let point = at(x).into_iter().map(|(name, value)| (var(name), Rational::from(value).into())).collect();
            let (cube, shared) = (Cube { literals: literals.clone(), point }, "xyz".chars().map(var).collect());
            assert_eq!(project(&cube, &shared, &Budget::default()), Ok(Some(formula(expected).conjuncts())));
        }
    }
}
