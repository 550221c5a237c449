//! The exact solutions of linear equations, in terms of the variables that they leave free.

use std::collections::BTreeMap;

use crate::algebra::{Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};

/// Each variable with its value, which mentions only free variables and later ones of the list.
pub struct Triangular(Vec<(Var, Polynomial)>);

impl Triangular {
    /// `None` if the equations have no solution. `size` is about how large a variable is: each equation is solved
    /// for one of its largest terms, so that rounding the others moves it least.
    pub fn new<'a>(
        equations: impl Iterator<Item = &'a Polynomial>,
        size: impl Fn(Var) -> f64,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let mut equations: Vec<&Polynomial> = equations.collect();
        equations.sort_by_key(|equation| equation.terms().len());
        let (mut solved, mut places) = (Vec::<(Var, Polynomial)>::new(), BTreeMap::new());
        for equation in equations {
            let mut equation = equation.clone();
            while let Some(&place) = equation.occurrences().filter_map(|var| places.get(&var)).min() {
                let (var, value): &(Var, Polynomial) = &solved[place];
                equation = equation.substitute(*var, value, budget)?;
            }
            budget.spend(2 * equation.cost())?;
            let terms = equation.terms().iter().filter_map(|(monomial, factor)| Some((monomial.as_var()?, factor)));
            let weight = |&(var, factor): &(Var, &Rational)| factor.to_f64().abs() * size(var);
            match terms.max_by(|a, b| weight(a).total_cmp(&weight(b))) {
                Some((var, factor)) => {
                    places.insert(var, solved.len());
                    solved.push((var, Polynomial::from(var).add_scaled(&equation, &-factor.recip())));
                }
                None if equation.is_zero() => {}
                None => return Ok(None),
            }
        }
        Ok(Some(Self(solved)))
    }

    /// Overwrites the values of the solved variables.
    pub fn complete(&self, values: &mut [Rational], place: impl Fn(Var) -> usize, budget: &Budget) -> Result<(), Stop> {
        for (var, value) in self.0.iter().rev() {
            values[place(*var)] = value.evaluate(|var| Some(&values[place(var)]), budget)?.constant_term();
        }
        Ok(())
    }
}
