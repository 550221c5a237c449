//! The exact solutions of linear equations, in terms of the variables that they leave free.

use crate::algebra::{Echelon, Equation, Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};

/// Unknown zero is the constant `1`, and the variables follow in order.
pub struct Triangular(Echelon);

impl Triangular {
    /// `None` if the equations have no solution. `sizes` has about how large each variable is: an equation is solved
    /// for one of its largest terms, so that rounding the others moves it least.
    pub fn new<'a>(
        equations: impl Iterator<Item = &'a Polynomial>,
        place: impl Fn(Var) -> usize,
        sizes: impl Iterator<Item = f64>,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let row = |equation: &Polynomial| {
            let terms = equation.terms().iter();
            let mut row: Equation =
                terms.map(|(m, c)| (m.as_var().map_or(0, |var| place(var) + 1), c.clone())).collect();
            row.sort_by_key(|term| term.0);
            row
        };
        let sizes: Vec<f64> = [1.0].into_iter().chain(sizes).collect();
        let echelon = Echelon::new(equations.map(row).collect(), &sizes, 1, budget)?;
        Ok(echelon.pivots().iter().all(|(pivot, _)| *pivot > 0).then_some(Self(echelon)))
    }

    /// Overwrites the values of the solved variables.
    pub fn complete(&self, values: &mut Vec<Rational>, budget: &Budget) -> Result<(), Stop> {
        values.insert(0, Rational::ONE);
        let outcome = self.0.complete(values, budget);
        values.remove(0);
        outcome
    }
}
