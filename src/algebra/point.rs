//! Exact points, and the sign of a polynomial at one.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::real::{Algebraic, Expression};
use super::{Integer, Polynomial, Rational, Recursive, Tower, Var};
use crate::budget::{Budget, Stop};

/// An exact real number.
#[derive(Clone, Debug)]
pub enum Real {
    Rational(Rational),
    /// Never a rational number.
    Algebraic(Algebraic),
}

impl Real {
    /// The `index`th distinct real root, counted from 1 and from the left, of the polynomial with these
    /// coefficients, the constant first. `None` if there is no such root.
    pub fn root(coefficients: &[Integer], index: usize, budget: &Budget) -> Result<Option<Self>, Stop> {
        let tower = Tower::new(0);
        let roots = tower.roots(&Recursive::univariate(0, coefficients.to_vec()), 0, budget)?;
        roots.get(index.wrapping_sub(1)).map(|root| tower.real(root, &[], budget)).transpose()
    }

    /// For an irrational number, the arguments with which [`Self::root`] gives it.
    pub fn as_root(&self) -> Option<(Vec<Integer>, usize)> {
        match self {
            Self::Rational(_) => None,
            Self::Algebraic(root) => Some(root.as_root()),
        }
    }

    pub fn as_rational(&self) -> Option<&Rational> {
        match self {
            Self::Rational(value) => Some(value),
            Self::Algebraic(_) => None,
        }
    }

    /// An approximation, for search only.
    pub fn to_f64(&self) -> f64 {
        match self {
            Self::Rational(value) => value.to_f64(),
            Self::Algebraic(root) => root.to_f64(),
        }
    }
}

impl From<Rational> for Real {
    fn from(value: Rational) -> Self {
        Self::Rational(value)
    }
}

static ZERO: Real = Real::Rational(Rational::ZERO);

/// A value for every variable: zero unless set. A Boolean variable is true unless it is zero.
#[derive(Clone, Debug, Default)]
pub struct Point(FxHashMap<Var, Real>);

impl Point {
    pub fn get(&self, var: Var) -> &Real {
        self.0.get(&var).unwrap_or(&ZERO)
    }

    pub fn set(&mut self, var: Var, value: impl Into<Real>) {
        self.0.insert(var, value.into());
    }

    /// Whether the variable has been set.
    pub fn has(&self, var: Var) -> bool {
        self.0.contains_key(&var)
    }

    pub fn retain(&mut self, keep: impl Fn(Var) -> bool) {
        self.0.retain(|&var, _| keep(var));
    }

    pub fn with_capacity(count: usize) -> Self {
        Self(FxHashMap::with_capacity_and_hasher(count, Default::default()))
    }

    pub fn truth(&self, var: Var) -> bool {
        !self.get(var).as_rational().is_some_and(Rational::is_zero)
    }

    pub fn set_truth(&mut self, var: Var, truth: bool) {
        self.set(var, Rational::from(i64::from(truth)));
    }

    /// The values that were set, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (Var, &Real)> {
        self.0.iter().map(|(var, value)| (*var, value))
    }

    pub fn is_rational(&self) -> bool {
        self.0.values().all(|value| value.as_rational().is_some())
    }

    /// The value of a linear polynomial whose variables are rational here, which needs no allocation.
    fn linear_value(&self, polynomial: &Polynomial, budget: &Budget) -> Result<Option<Rational>, Stop> {
        let mut sum = polynomial.constant_term();
        for (monomial, coefficient) in polynomial.variable_terms() {
            let Some(value) = monomial.as_var().and_then(|var| self.get(var).as_rational()) else { return Ok(None) };
            budget.spend(10 + sum.cost() + value.cost() + coefficient.cost())?;
            sum.add_product(coefficient, value);
        }
        Ok(Some(sum))
    }

    pub fn value(&self, polynomial: &Polynomial, budget: &Budget) -> Result<Real, Stop> {
        if let Some(value) = self.linear_value(polynomial, budget)? {
            return Ok(value.into());
        }
        let rest = polynomial.evaluate(|var| self.get(var).as_rational(), budget)?;
        if let Some(constant) = rest.as_constant() {
            return Ok(constant.into());
        }
        self.expression(&rest, budget)?.value(budget)
    }

    /// How the polynomial compares with zero here.
    pub fn sign(&self, polynomial: &Polynomial, budget: &Budget) -> Result<Ordering, Stop> {
        if let Some(value) = self.linear_value(polynomial, budget)? {
            return Ok(value.sign());
        }
        let rest = polynomial.evaluate(|var| self.get(var).as_rational(), budget)?;
        if let Some(constant) = rest.as_constant() {
            return Ok(constant.sign());
        }
        self.expression(&rest, budget)?.sign(budget)
    }

    /// The `index`th distinct real root, counted from 1 and from the left, of the polynomial in `unknown`, which must
    /// not have been set. Its other variables have their values here.
    pub fn root(
        &self,
        polynomial: &Polynomial,
        unknown: Var,
        index: usize,
        budget: &Budget,
    ) -> Result<Option<Real>, Stop> {
        let rest = polynomial.evaluate(|var| self.get(var).as_rational().filter(|_| var != unknown), budget)?;
        self.expression(&rest, budget)?.root(index, budget)
    }

    /// For a polynomial whose variables all have irrational values, but for an unknown.
    fn expression(&self, polynomial: &Polynomial, budget: &Budget) -> Result<Expression, Stop> {
        let irrational = |var| match self.get(var) {
            Real::Algebraic(number) => Some((var, number)),
            Real::Rational(_) => None,
        };
        Expression::new(polynomial, &polynomial.vars().into_iter().filter_map(irrational).collect::<Vec<_>>(), budget)
    }
}

impl FromIterator<(Var, Real)> for Point {
    fn from_iter<I: IntoIterator<Item = (Var, Real)>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}
