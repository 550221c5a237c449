//! Intervals with binary fractions for ends, and fixed-point arithmetic that keeps track of its error.

use std::cmp::Ordering;

use dashu_int::ops::Abs;

use crate::algebra::integral::{bits, product_cost, words};
use crate::algebra::{Integer, Rational};
use crate::budget::{Budget, Stop};

/// The interval from `low / 2^shift` to `high / 2^shift`.
#[derive(Clone, Debug)]
pub struct Bracket {
    pub low: Integer,
    pub high: Integer,
    pub shift: usize,
}

pub fn fraction(numerator: &Integer, shift: usize) -> Rational {
    Rational::new(numerator.clone(), Integer::ONE << shift)
}

impl Bracket {
    /// The width is at most two to the minus this.
    pub fn precision(&self) -> isize {
        self.shift as isize - bits(&(&self.high - &self.low - Integer::ONE)) as isize
    }

    pub fn ends(&self) -> [Rational; 2] {
        [fraction(&self.low, self.shift), fraction(&self.high, self.shift)]
    }

    pub fn is_below(&self, other: &Self) -> bool {
        match self.shift.checked_sub(other.shift) {
            Some(extra) => self.high <= &other.low << extra,
            None => &self.high << (other.shift - self.shift) <= other.low,
        }
    }

    /// How the inside compares with the number; `None` if the number is inside.
    pub fn compare(&self, number: &Rational) -> Option<Ordering> {
        let (scaled, denominator) = (number.numerator() << self.shift, number.denominator());
        if &self.high * &denominator <= scaled {
            return Some(Ordering::Less);
        }
        (&self.low * &denominator >= scaled).then_some(Ordering::Greater)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let shift = self.shift.max(other.shift);
        let (own, others) = (shift - self.shift, shift - other.shift);
        let (low, high) =
            ((&self.low << own).max(&other.low << others), (&self.high << own).min(&other.high << others));
        Self { low, high, shift }
    }

    pub fn ball(&self, precision: usize) -> Ball {
        let scaled = |number: Integer| (number << precision) >> (self.shift + 1);
        Ball { centre: scaled(&self.low + &self.high), radius: scaled(&self.high - &self.low) + 2 }
    }
}

/// The numbers within `radius` of `centre`, in units that the caller knows.
#[derive(Clone, Debug, Default)]
pub struct Ball {
    pub centre: Integer,
    pub radius: Integer,
}

impl Ball {
    pub fn exact(centre: Integer) -> Self {
        Self { centre, radius: Integer::ZERO }
    }

    /// The sign that all the numbers have, if they have one.
    pub fn sign(&self) -> Option<Ordering> {
        let clear = self.radius.is_zero() || bits(&self.centre) > bits(&self.radius);
        clear.then(|| self.centre.cmp(&Integer::ZERO))
    }

    /// `self * factor / 2^shift + term`: one step of Horner's rule. Two units allow for the two roundings.
    pub fn step(&self, factor: &Self, shift: usize, term: &Self, budget: &Budget) -> Result<Self, Stop> {
        budget.spend(100 + 2 * product_cost(words(&self.centre), words(&factor.centre)))?;
        let mut spread = &self.radius * ((&factor.centre).abs() + &factor.radius);
        if !factor.radius.is_zero() {
            spread += (&self.centre).abs() * &factor.radius;
        }
        let centre = ((&self.centre * &factor.centre) >> shift) + &term.centre;
        Ok(Self { centre, radius: (spread >> shift) + &term.radius + 2 })
    }
}
