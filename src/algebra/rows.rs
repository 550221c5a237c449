//! Sparse rows under changes of variables. Each monomial counts as a variable of its own.

use rustc_hash::FxHashMap;

use super::{Monomial, Polynomial, Rational};
use crate::budget::{Budget, Stop};

#[derive(Default)]
pub struct Rows {
    rows: Vec<Polynomial>,
    /// For each variable, the rows that have it, and perhaps some from which it has been eliminated.
    users: FxHashMap<Monomial, Vec<usize>>,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn push(&mut self, row: Polynomial) -> usize {
        row.variable_terms()
            .iter()
            .for_each(|(own, _)| self.users.entry(own.clone()).or_default().push(self.rows.len()));
        self.rows.push(row);
        self.rows.len() - 1
    }

    pub fn get(&self, at: usize) -> &Polynomial {
        &self.rows[at]
    }

    pub fn take(&mut self, at: usize) -> Polynomial {
        std::mem::take(&mut self.rows[at])
    }

    /// The rows that have the variable, each with its coefficient.
    pub fn column(&mut self, variable: &Monomial) -> Vec<(usize, Rational)> {
        let Some(users) = self.users.get_mut(variable) else { return Vec::new() };
        users.sort_unstable();
        users.dedup();
        users.retain(|&at| !self.rows[at].coefficient(variable).is_zero());
        users.iter().map(|&at| (at, self.rows[at].coefficient(variable))).collect()
    }

    /// Puts `variable + change` in the variable's place.
    pub fn shift(&mut self, variable: &Monomial, change: &Polynomial, budget: &Budget) -> Result<(), Stop> {
        for (at, coefficient) in self.column(variable) {
            budget.spend(2 * (self.rows[at].cost() + change.cost() + coefficient.cost()))?;
            self.rows[at] = self.rows[at].add_scaled(change, &coefficient);
            change.variable_terms().iter().for_each(|(own, _)| self.users.entry(own.clone()).or_default().push(at));
        }
        Ok(())
    }

    /// The change for [`Self::shift`] that eliminates the variable from every row, by multiples of the row `at`.
    pub fn solving(&self, at: usize, variable: &Monomial) -> Polynomial {
        self.rows[at].scale(&-self.rows[at].coefficient(variable).recip())
    }

    /// A step of Euclid's algorithm on the coefficients of a row. Returns the free variable with the smallest
    /// coefficient, and the change for [`Self::shift`] that reduces the coefficient of each reducible variable modulo
    /// that one. The change is unimodular, so integers stay integers.
    pub fn euclid(
        &self,
        at: usize,
        is_free: impl Fn(&Monomial) -> bool,
        is_reducible: impl Fn(&Monomial) -> bool,
    ) -> Option<(Monomial, Polynomial)> {
        let terms = self.rows[at].variable_terms();
        let (pivot, least) = terms.iter().filter(|(own, _)| is_free(own)).min_by_key(|(_, c)| c.abs())?;
        let others = terms.iter().filter(|(own, _)| own != pivot && is_reducible(own));
        Some((pivot.clone(), others.map(|(own, c)| (own.clone(), -(c / least).round())).collect()))
    }
}
