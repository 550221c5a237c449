//! Comparing the values of one level, and finding short rationals between them.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use dashu_int::ops::DivEuclid;

use super::ball::fraction;
use super::root::Root;
use super::{Tower, Value};
use crate::algebra::{Integer, Rational};
use crate::budget::{Budget, Stop};

/// Roots that agree to so many bits are tested for equality.
const EQUALITY_TEST_BITS: usize = 32;

/// The continued fraction of a longer number costs more than it saves.
const SHORT: usize = 128;

/// Long ones take two multiplications.
fn compare_rationals(left: &Rational, right: &Rational, budget: &Budget) -> Result<Ordering, Stop> {
    if left.bits().max(right.bits()) > SHORT {
        budget.spend(left.cost() + right.cost())?;
    }
    Ok(left.cmp(right))
}

impl Tower {
    pub fn compare(&self, left: &Value, right: &Value, budget: &Budget) -> Result<Ordering, Stop> {
        budget.spend(30)?;
        match (left, right) {
            (Value::Rational(left), Value::Rational(right)) => compare_rationals(left, right, budget),
            (Value::Root(root), Value::Rational(number)) => self.locate(root, number, budget),
            (Value::Rational(number), Value::Root(root)) => Ok(self.locate(root, number, budget)?.reverse()),
            (Value::Root(left), Value::Root(right)) => self.compare_roots(left, right, budget),
        }
    }

    /// The place of a value among distinct roots of which it is one, counted from the left and from 1.
    pub fn place_among(&self, roots: &[Value], value: &Value, budget: &Budget) -> Result<usize, Stop> {
        roots.iter().map(|root| Ok(usize::from(self.compare(root, value, budget)?.is_le()))).sum()
    }

    /// How the root compares with the number.
    pub(super) fn locate(&self, root: &RefCell<Root>, number: &Rational, budget: &Budget) -> Result<Ordering, Stop> {
        budget.spend(60 + number.cost())?;
        let polynomial = {
            let root = root.borrow();
            if let Some(own) = &root.rational {
                return compare_rationals(own, number, budget);
            }
            match root.bracket.compare(number) {
                Some(order) => return Ok(order),
                None => root.polynomial.clone(),
            }
        };
        self.side(root, || number.clone(), self.sign_at(&polynomial, number, budget)?, budget)
    }

    fn compare_roots(&self, left: &RefCell<Root>, right: &RefCell<Root>, budget: &Budget) -> Result<Ordering, Stop> {
        let (mut gain, mut distinct) = (2, false);
        loop {
            budget.spend(80)?;
            let (first, second) = (left.borrow(), right.borrow());
            if Rc::ptr_eq(&first.identity, &second.identity) {
                return Ok(Ordering::Equal);
            } else if first.bracket.is_below(&second.bracket) {
                return Ok(Ordering::Less);
            } else if second.bracket.is_below(&first.bracket) {
                return Ok(Ordering::Greater);
            }
            let coarser = first.bracket.precision().min(second.bracket.precision()).max(0) as usize;
            let rationals = (first.rational.clone(), second.rational.clone());
            drop((first, second));
            match rationals {
                (_, Some(number)) => return self.locate(left, &number, budget),
                (Some(number), _) => return Ok(self.locate(right, &number, budget)?.reverse()),
                _ => {}
            }
            if !distinct && coarser >= EQUALITY_TEST_BITS {
                if self.are_equal(left, right, budget)? {
                    right.borrow_mut().identity = left.borrow().identity.clone();
                    return Ok(Ordering::Equal);
                }
                distinct = true;
            }
            self.refine(left, coarser + gain, budget)?;
            self.refine(right, coarser + gain, budget)?;
            gain *= 2;
        }
    }

    /// For roots whose brackets overlap.
    fn are_equal(&self, left: &RefCell<Root>, right: &RefCell<Root>, budget: &Budget) -> Result<bool, Stop> {
        let (left, right) = (left.borrow().clone(), right.borrow().clone());
        let level = left.polynomial.level().unwrap_or(0);
        match self.common_divisor(&left.polynomial, &right.polynomial, level, budget)? {
            Some(divisor) => self.crosses(&divisor, &left.bracket.intersection(&right.bracket), budget),
            None => Ok(false),
        }
    }

    /// A number just outside the value, or the value if it is a short rational.
    fn rounded(&self, value: &Value, up: bool, precision: usize, budget: &Budget) -> Result<Rational, Stop> {
        let outwards = |numerator: Integer, denominator: &Integer| {
            let scaled = (if up { -numerator } else { numerator } << precision).div_euclid(denominator);
            fraction(&if up { -scaled } else { scaled }, precision)
        };
        if let Value::Root(root) = value {
            self.refine(root, precision, budget)?;
            if let Root { rational: None, bracket, .. } = &*root.borrow() {
                budget.spend(100 + Rational::cost_of_bits(bracket.shift))?;
                return Ok(outwards(
                    if up { &bracket.high } else { &bracket.low }.clone(),
                    &(Integer::ONE << bracket.shift),
                ));
            }
        }
        let number = value.as_rational().unwrap_or_default();
        budget.spend(number.cost())?;
        Ok(if number.bits() <= SHORT { number } else { outwards(number.numerator(), &number.denominator()) })
    }

    /// A rational strictly between two values, the first less than the second. A missing one is infinite.
    /// It is the simplest, unless that is long.
    pub fn between(&self, low: Option<&Value>, high: Option<&Value>, budget: &Budget) -> Result<Rational, Stop> {
        let mut precision = 2;
        loop {
            let outer = |end: Option<&Value>, up| end.map(|end| self.rounded(end, up, precision, budget)).transpose();
            let ends = [outer(low, false)?, outer(high, true)?];
            budget.spend(100 + 8 * ends.iter().flatten().map(Rational::cost).sum::<u64>())?;
            let candidate = match ends {
                [Some(low), Some(high)] if precision > SHORT => (low + high) / Rational::from(2),
                [low, high] => Rational::simplest_between(low.as_ref(), high.as_ref()),
            };
            let value = Value::Rational(candidate.clone());
            if low.map_or(Ok(Ordering::Less), |low| self.compare(low, &value, budget))?.is_lt()
                && high.map_or(Ok(Ordering::Less), |high| self.compare(&value, high, budget))?.is_lt()
            {
                return Ok(candidate);
            }
            precision = 2 * precision + 4;
        }
    }
}
