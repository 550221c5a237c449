//! Sparse polynomials with rational coefficients.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Neg, Sub};

use rustc_hash::FxHashMap;

use super::{Monomial, Rational, Var, VarSet};
use crate::budget::{Budget, Stop, Work};
use crate::limits::Limit;

/// Terms stand in falling monomial order and none is zero, so equal polynomials are equal values.
///
/// There is no `*`: a product can be far larger than its factors, so it needs a budget.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(Vec<(Monomial, Rational)>);

impl Polynomial {
    pub fn zero() -> Self {
        Self::default()
    }

    pub fn one() -> Self {
        Self::from(Rational::ONE)
    }

    pub fn term(monomial: Monomial, coefficient: Rational) -> Self {
        Self(if coefficient.is_zero() { Vec::new() } else { vec![(monomial, coefficient)] })
    }

    /// Like collecting the terms, but within a budget: unlike denominators make a sum grow.
    pub fn sum(mut terms: Vec<(Monomial, Rational)>, budget: &Budget) -> Result<Self, Stop> {
        budget.spend_on(terms.len(), 80)?;
        terms.sort_unstable_by(|a, b| b.0.cmp(&a.0));
        for at in 1..terms.len() {
            if terms[at - 1].0 == terms[at].0 {
                let earlier = std::mem::take(&mut terms[at - 1].1);
                budget.spend(earlier.cost() + terms[at].1.cost())?;
                terms[at].1 += &earlier;
            }
        }
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        terms.shrink_to(2 * terms.len());
        Ok(Self(terms))
    }

    pub fn terms(&self) -> &[(Monomial, Rational)] {
        &self.0
    }

    pub fn into_terms(self) -> Vec<(Monomial, Rational)> {
        self.0
    }

    pub fn monomials(&self) -> impl DoubleEndedIterator<Item = &Monomial> {
        self.0.iter().map(|(monomial, _)| monomial)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The total degree; zero for a constant.
    pub fn degree(&self) -> u32 {
        self.0.first().map_or(0, |(monomial, _)| monomial.degree())
    }

    pub fn degree_in(&self, var: Var) -> u32 {
        self.monomials().map(|monomial| monomial.exponent(var)).max().unwrap_or(0)
    }

    pub fn as_constant(&self) -> Option<Rational> {
        (self.degree() == 0).then(|| self.constant_term())
    }

    pub fn constant_term(&self) -> Rational {
        self.0.last().filter(|(monomial, _)| monomial.is_one()).map_or(Rational::ZERO, |(_, c)| c.clone())
    }

    /// The terms other than the constant.
    pub fn variable_terms(&self) -> &[(Monomial, Rational)] {
        &self.0[..self.0.len() - usize::from(self.0.last().is_some_and(|(monomial, _)| monomial.is_one()))]
    }

    pub fn without_constant(&self) -> Self {
        Self(self.variable_terms().to_vec())
    }

    pub fn coefficient(&self, monomial: &Monomial) -> Rational {
        self.0.binary_search_by(|(other, _)| monomial.cmp(other)).map_or(Rational::ZERO, |at| self.0[at].1.clone())
    }

    /// Each variable once for every monomial that has it.
    pub fn occurrences(&self) -> impl Iterator<Item = Var> + '_ {
        self.monomials().flat_map(Monomial::vars)
    }

    pub fn vars(&self) -> VarSet {
        let mut vars = VarSet::new();
        vars.extend(self.occurrences());
        vars
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.occurrences().any(|other| other == var)
    }

    /// The length of the longest coefficient.
    pub fn bits(&self) -> usize {
        self.0.iter().map(|(_, coefficient)| coefficient.bits()).max().unwrap_or(0)
    }

    /// The largest absolute value of a coefficient; zero for zero.
    pub fn height(&self) -> Rational {
        self.0.iter().map(|(_, coefficient)| coefficient.abs()).max().unwrap_or_default()
    }

    /// The work of one pass of arithmetic over the terms.
    pub fn cost(&self) -> Work {
        self.0.iter().map(|(_, coefficient)| 25 + coefficient.cost()).sum::<Work>() + 30
    }

    pub fn scale(&self, factor: &Rational) -> Self {
        match factor.is_zero() {
            true => Self::zero(),
            false => Self(self.0.iter().map(|(m, c)| (m.clone(), c * factor)).collect()),
        }
    }

    pub fn times_term(&self, monomial: &Monomial, factor: &Rational) -> Self {
        match factor.is_zero() {
            true => Self::zero(),
            false => Self(self.0.iter().map(|(m, c)| (m * monomial, c * factor)).collect()),
        }
    }

    /// `self + factor * other`.
    pub fn add_scaled(&self, other: &Self, factor: &Rational) -> Self {
        let (mut left, mut right) = (self.terms(), other.terms());
        let mut terms = Vec::with_capacity(left.len() + right.len());
        loop {
            let order = match (left.first(), right.first()) {
                (Some(a), Some(b)) => a.0.cmp(&b.0),
                (None, Some(_)) => Ordering::Less,
                (_, None) => break,
            };
            let (monomial, coefficient) = match order {
                Ordering::Greater => (&left[0].0, left[0].1.clone()),
                Ordering::Less => (&right[0].0, &right[0].1 * factor),
                Ordering::Equal => (&left[0].0, &right[0].1 * factor + &left[0].1),
            };
            if !coefficient.is_zero() {
                terms.push((monomial.clone(), coefficient));
            }
            left = &left[usize::from(order.is_ge())..];
            right = &right[usize::from(order.is_le())..];
        }
        terms.extend_from_slice(left);
        Self(terms)
    }

    pub fn times(&self, other: &Self, budget: &Budget) -> Result<Self, Stop> {
        let (short, long) = if self.0.len() <= other.0.len() { (self, other) } else { (other, self) };
        let pass = long.cost();
        let row = |factor: &Rational| budget.spend(2 * pass + factor.cost() * long.0.len() as Work);
        if let [(monomial, factor)] = short.terms() {
            row(factor)?;
            return Ok(long.times_term(monomial, factor));
        }
        let mut sum: FxHashMap<Monomial, Rational> = FxHashMap::default();
        sum.reserve((short.0.len() * long.0.len()).min(1024));
        for (m, c) in short.terms() {
            row(c)?;
            for (n, d) in long.terms() {
                *sum.entry(m * n).or_default() += &(c * d);
            }
            budget.admit(Limit::Monomials, sum.len())?;
        }
        budget.spend_on(sum.len(), 60)?;
        Ok(sum.into_iter().collect())
    }

    pub fn pow(&self, exponent: u32, budget: &Budget) -> Result<Self, Stop> {
        (0..exponent).try_fold(Self::one(), |power, _| power.times(self, budget))
    }

    /// The positive number that divides the coefficients into coprime integers; zero for zero.
    pub fn content(&self) -> Rational {
        self.0.iter().fold(Rational::ZERO, |content, (_, coefficient)| content.gcd(coefficient))
    }

    /// The positive multiple whose coefficients are coprime integers.
    pub fn primitive(self) -> Self {
        let content = self.content();
        self.divided_by(&content)
    }

    /// In place. Dividing by zero changes nothing.
    pub fn divided_by(mut self, divisor: &Rational) -> Self {
        if !divisor.is_zero() && !divisor.is_one() {
            let factor = divisor.recip();
            self.0.iter_mut().for_each(|(_, coefficient)| *coefficient *= &factor);
        }
        self
    }

    /// Whether the coefficient of the greatest monomial is negative.
    pub fn leads_negative(&self) -> bool {
        self.0.first().is_some_and(|(_, coefficient)| coefficient.is_negative())
    }

    /// The coefficients of `var^0`, `var^1` and so on, up to the degree in `var`.
    pub fn coefficients_in(&self, var: Var) -> Vec<Self> {
        let mut coefficients = vec![Self::zero(); self.degree_in(var) as usize + 1];
        for (monomial, coefficient) in self.terms() {
            coefficients[monomial.exponent(var) as usize].0.push((monomial.without(var), coefficient.clone()));
        }
        coefficients
    }

    pub fn derivative(&self, var: Var) -> Self {
        let unit = Monomial::from(var);
        let lower = |(m, c): &(Monomial, Rational)| {
            Some((m.checked_div(&unit)?, c * &Rational::from(i64::from(m.exponent(var)))))
        };
        Self(self.0.iter().filter_map(lower).collect())
    }

    pub fn substitute(&self, var: Var, value: &Self, budget: &Budget) -> Result<Self, Stop> {
        budget.spend(self.cost())?;
        let mut falling = self.coefficients_in(var).into_iter().rev();
        let leading = falling.next().unwrap_or_default();
        falling.try_fold(leading, |sum, coefficient| Ok(sum.times(value, budget)? + coefficient))
    }

    /// Replaces the variables to which `value` gives a number.
    pub fn evaluate<'a>(&self, value: impl Fn(Var) -> Option<&'a Rational>, budget: &Budget) -> Result<Self, Stop> {
        let mut terms = Vec::new();
        let mut constant = Rational::ZERO;
        for (monomial, coefficient) in self.terms() {
            let (mut rest, mut product) = (Monomial::one(), coefficient.clone());
            for &(var, exponent) in monomial.powers() {
                match value(var) {
                    Some(number) => {
                        budget.spend(Rational::cost_of_bits(product.bits() + number.bits() * exponent as usize))?;
                        product *= &number.pow(exponent);
                    }
                    None => rest = &rest * &Monomial::power(var, exponent),
                }
            }
            budget.spend(constant.cost())?;
            if rest.is_one() { constant += &product } else { terms.push((rest, product)) }
        }
        terms.push((Monomial::one(), constant));
        Ok(terms.into_iter().collect())
    }

    pub fn rename(&self, mut name: impl FnMut(Var) -> Var) -> Self {
        self.0.iter().map(|(monomial, coefficient)| (monomial.rename(&mut name), coefficient.clone())).collect()
    }
}

/// The sum of the terms, which may come in any order and repeat.
impl FromIterator<(Monomial, Rational)> for Polynomial {
    fn from_iter<I: IntoIterator<Item = (Monomial, Rational)>>(terms: I) -> Self {
        let mut terms: Vec<(Monomial, Rational)> = terms.into_iter().collect();
        terms.sort_unstable_by(|a, b| b.0.cmp(&a.0));
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += &later.1;
            }
            same
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Self(terms)
    }
}

impl From<Rational> for Polynomial {
    fn from(constant: Rational) -> Self {
        Self::term(Monomial::one(), constant)
    }
}

impl From<Monomial> for Polynomial {
    fn from(monomial: Monomial) -> Self {
        Self::term(monomial, Rational::ONE)
    }
}

impl From<Var> for Polynomial {
    fn from(var: Var) -> Self {
        Self::from(Monomial::from(var))
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;
    fn add(self, other: Self) -> Polynomial {
        self.add_scaled(other, &Rational::ONE)
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;
    fn sub(self, other: Self) -> Polynomial {
        self.add_scaled(other, &-Rational::ONE)
    }
}

by_value!(Polynomial: Add add, Sub sub);

impl Neg for Polynomial {
    type Output = Self;
    fn neg(mut self) -> Self {
        self.0.iter_mut().for_each(|(_, coefficient)| *coefficient = -&*coefficient);
        self
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;
    fn neg(self) -> Polynomial {
        -self.clone()
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |(m, c): &(Monomial, Rational)| match (m.is_one(), c.is_one()) {
            (true, _) => format!("{c}"),
            (_, true) => format!("{m:?}"),
            _ => format!("{c}*{m:?}"),
        };
        let terms: Vec<String> = self.0.iter().map(show).collect();
        f.write_str(&if terms.is_empty() { "0".into() } else { terms.join(" + ").replace("+ -", "- ") })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{poly, polynomial, seeded, var};

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn operations_commute_with_evaluation(p in polynomial(3, 3), q in polynomial(3, 2), at in [-5i64..5, -5..5, -5..5]) {
            let budget = Budget::default();
            let value = |p: &Polynomial, at: &[Rational]| {
                p.evaluate(|v| at.get(v.index() as usize), &budget).unwrap().as_constant().unwrap()
            };
            let mut at = at.map(|n| Rational::new(n, 2));
            prop_assert_eq!(value(&(&p - &q), &at), value(&p, &at) - value(&q, &at));
            prop_assert_eq!(value(&p.times(&q, &budget).unwrap(), &at), value(&p, &at) * value(&q, &at));
            let composed = value(&p.substitute(Var::real(1), &q, &budget).unwrap(), &at);
            at[1] = value(&q, &at);
            prop_assert_eq!(composed, value(&p, &at));
        }
    }

    #[test]
    fn terms_stay_in_order() {
        assert_eq!(poly("x^2*y + x*y^2 - 3*y").derivative(var('y')), poly("x^2 + 2*x*y - 3"));
        assert_eq!(poly("x^2*y + x*y^2 - 3*y").coefficients_in(var('y')), [poly("0"), poly("x^2 - 3"), poly("x")]);
        assert_eq!(poly("-2/3*x + 4").primitive(), poly("6 - x"));
    }
}
