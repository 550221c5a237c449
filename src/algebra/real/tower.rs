//! A triangular sample point: each coordinate is a root of a polynomial over the earlier ones. Gives signs at it.

use std::cell::RefCell;
use std::cmp::Ordering;

use super::Value;
use super::ball::{Ball, Bracket};
use super::root::Root;
use crate::algebra::integral::{Level, Recursive, univariate};
use crate::algebra::{Integer, Rational};
use crate::budget::{Budget, Stop};

/// A value of the polynomial that still looks like zero at this precision is tested exactly.
pub(super) fn zero_test_precision(polynomial: &Recursive) -> usize {
    40 + polynomial.size().1
}

pub struct Tower {
    values: Vec<Value>,
}

impl Tower {
    /// The origin.
    pub fn new(levels: usize) -> Self {
        Self { values: vec![Value::Rational(Rational::ZERO); levels] }
    }

    pub fn get(&self, level: Level) -> &Value {
        &self.values[level]
    }

    pub fn set(&mut self, level: Level, value: Value) {
        self.values[level] = value;
    }

    /// The root at a level, unless the value there is known to be rational.
    pub(super) fn irrational(&self, level: Level) -> Option<&RefCell<Root>> {
        match &self.values[level] {
            Value::Root(root) if root.borrow().rational.is_none() => Some(root),
            _ => None,
        }
    }

    /// Encloses the polynomial's value, in units of `2^-precision`.
    pub(super) fn ball(&self, polynomial: &Recursive, precision: usize, budget: &Budget) -> Result<Ball, Stop> {
        let (level, coefficients) = match polynomial {
            Recursive::Constant(value) => return Ok(Ball::exact(value << precision)),
            Recursive::In(level, coefficients) => (*level, coefficients),
        };
        if let Some(root) = self.irrational(level) {
            self.refine(root, precision, budget)?;
        }
        budget.spend(200)?;
        let point = match self.irrational(level) {
            Some(root) => root.borrow().bracket.ball(precision),
            None => {
                let value = self.values[level].as_rational().unwrap_or_default();
                Ball { centre: (value.numerator() << precision) / value.denominator(), radius: Integer::ONE }
            }
        };
        let mut sum = self.ball(polynomial.leading(), precision, budget)?;
        for coefficient in coefficients.iter().rev().skip(1) {
            sum = sum.step(&point, precision, &self.ball(coefficient, precision, budget)?, budget)?;
        }
        Ok(sum)
    }

    pub(super) fn coefficient_balls(
        &self,
        of: &Recursive,
        precision: usize,
        budget: &Budget,
    ) -> Result<Vec<Ball>, Stop> {
        of.coefficients().iter().map(|coefficient| self.ball(coefficient, precision, budget)).collect()
    }

    /// A positive multiple of the polynomial, with the rational values below `level` put in.
    fn rationals_below(&self, polynomial: &Recursive, level: Level, budget: &Budget) -> Result<Recursive, Stop> {
        polynomial.substitute(|other| if other < level { self.values[other].as_rational() } else { None }, budget)
    }

    pub fn sign(&self, polynomial: &Recursive, budget: &Budget) -> Result<Ordering, Stop> {
        if polynomial.level().is_none() {
            return Ok(polynomial.leading_sign());
        }
        let polynomial = self.rationals_below(polynomial, Level::MAX, budget)?;
        let (mut precision, mut untested) = (16, true);
        loop {
            if let Some(sign) = self.ball(&polynomial, precision, budget)?.sign() {
                return Ok(sign);
            }
            if precision >= zero_test_precision(&polynomial)
                && std::mem::take(&mut untested)
                && self.is_zero(&polynomial, budget)?
            {
                return Ok(Ordering::Equal);
            }
            precision *= if precision == 16 { 4 } else { 2 };
        }
    }

    /// The sign with `number` in place of the main variable.
    pub fn sign_at(&self, polynomial: &Recursive, number: &Rational, budget: &Budget) -> Result<Ordering, Stop> {
        budget.spend(number.cost())?;
        let main = polynomial.level();
        self.sign(&polynomial.substitute(|level| (Some(level) == main).then(|| number.clone()), budget)?, budget)
    }

    /// Whether a divisor of a root's polynomial has that root, given a part of the root's bracket that may hold it.
    pub(super) fn crosses(&self, divisor: &Recursive, bracket: &Bracket, budget: &Budget) -> Result<bool, Stop> {
        let [low, high] = bracket.ends();
        Ok(self.sign_at(divisor, &low, budget)? != self.sign_at(divisor, &high, budget)?)
    }

    fn is_zero(&self, polynomial: &Recursive, budget: &Budget) -> Result<bool, Stop> {
        let reduced = self.reduced(polynomial, Level::MAX, budget)?;
        let Some(level) = reduced.level() else { return Ok(reduced.is_zero()) };
        let fibre = self.fibre(&reduced, level, budget)?;
        if fibre.level() != Some(level) {
            return Ok(fibre.is_zero());
        }
        let Some(root) = self.irrational(level) else { return Ok(self.sign(&fibre, budget)?.is_eq()) };
        let Root { polynomial: defining, bracket, .. } = root.borrow().clone();
        let Some(divisor) = self.common_divisor(&defining, &fibre, level, budget)? else { return Ok(false) };
        let vanishes = self.crosses(&divisor, &bracket, budget)?;
        // The root must not come to depend on further levels: its owner may change those and keep it.
        let own = defining.degrees();
        if vanishes && divisor.degrees().iter().all(|used| own.iter().any(|own| own.0 == used.0)) {
            root.borrow_mut().redefine(divisor);
        }
        Ok(vanishes)
    }

    /// A multiple of the polynomial by a number that is not zero, of low degree in the variables below `level`.
    pub(super) fn reduced(&self, polynomial: &Recursive, mut level: Level, budget: &Budget) -> Result<Recursive, Stop> {
        let mut polynomial = self.rationals_below(polynomial, level, budget)?;
        while let Some(&(next, degree)) = polynomial.degrees().iter().rfind(|entry| entry.0 < level) {
            level = next;
            let defining = self.irrational(level).map(|root| root.borrow().polynomial.clone());
            if let Some(defining) = defining.filter(|defining| defining.degree() <= degree) {
                polynomial = polynomial.pseudo_remainder(degree, &defining, budget)?.primitive(budget)?;
            }
        }
        Ok(polynomial)
    }

    /// A positive multiple of the polynomial in the variable at `level`, over the values below it, without
    /// the leading coefficients that vanish there. It is zero only if they all do.
    pub fn fibre(&self, polynomial: &Recursive, level: Level, budget: &Budget) -> Result<Recursive, Stop> {
        let mut coefficients = match self.rationals_below(polynomial, level, budget)? {
            Recursive::In(own, coefficients) if own == level => coefficients,
            lower => vec![lower],
        };
        while let Some(lead) = coefficients.last()
            && self.sign(lead, budget)?.is_eq()
        {
            coefficients.pop();
        }
        Ok(Recursive::new(level, coefficients))
    }

    /// The greatest common divisor of two fibres of positive degree, unless it is constant:
    /// the subresultant of least degree whose leading coefficient does not vanish.
    pub(super) fn common_divisor(
        &self,
        left: &Recursive,
        right: &Recursive,
        level: Level,
        budget: &Budget,
    ) -> Result<Option<Recursive>, Stop> {
        if let (Some(left), Some(right)) = (left.as_univariate(), right.as_univariate()) {
            let divisor = Recursive::univariate(level, univariate::gcd(&left, &right, budget)?);
            return Ok(divisor.level().map(|_| divisor));
        }
        for candidate in left.subresultants(right, level, budget)?.iter().rev() {
            let coefficients = candidate.coefficients_in(level);
            if self.sign(&coefficients[coefficients.len() - 1], budget)?.is_ne() {
                return (coefficients.len() > 1).then(|| candidate.clone().primitive(budget)).transpose();
            }
        }
        unreachable!("the first of the chain is a fibre, whose leading coefficient does not vanish")
    }
}
