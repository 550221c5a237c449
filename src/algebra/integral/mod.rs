//! Polynomials with integer coefficients, in the forms that elimination needs: divisors, factors and resultants.

mod factor;
mod gcd;
mod grid;
mod modular;
mod packing;
mod recursive;
mod resultant;
#[cfg(test)]
mod tests;
pub(super) mod univariate;
pub(super) mod zassenhaus;

use dashu_int::ops::Gcd;
pub use recursive::{Level, MAX_LEVELS, Recursive};

use super::Integer;
use crate::budget::{Budget, Stop, Work};

#[inline]
pub(super) fn words(number: &Integer) -> Work {
    number.as_sign_words().1.len() as Work
}

/// The length of the absolute value.
#[inline]
pub(super) fn bits(number: &Integer) -> usize {
    let words = number.as_sign_words().1;
    words.last().map_or(0, |top| words.len() * dashu_int::Word::BITS as usize - top.leading_zeros() as usize)
}

/// The work of multiplying numbers of so many words and adding the product to a third.
#[inline]
pub(super) fn product_cost(left: Work, right: Work) -> Work {
    let (short, long) = (left.min(right), left.max(right));
    match short {
        _ if short + long <= 2 => 10,
        0..32 => 50 + long * (short + 1),
        _ => long * 6 * short.isqrt(),
    }
}

#[inline]
pub(super) fn product(left: &Integer, right: &Integer, budget: &Budget) -> Result<Integer, Stop> {
    budget.spend(product_cost(words(left), words(right)))?;
    Ok(left * right)
}

/// `None` unless the division is exact. The divisor must not be zero.
fn quotient(dividend: &Integer, divisor: &Integer, budget: &Budget) -> Result<Option<Integer>, Stop> {
    budget.spend(2 * product_cost(words(dividend).saturating_sub(words(divisor)) + 1, words(divisor)))?;
    let (quotient, remainder) = dashu_int::ops::DivRem::div_rem(dividend, divisor);
    Ok(remainder.is_zero().then_some(quotient))
}

/// Never negative, and zero only if both numbers are.
fn common_divisor(left: &Integer, right: &Integer, budget: &Budget) -> Result<Integer, Stop> {
    if left.is_one() || (left.is_zero() && right.is_zero()) {
        return Ok(left.clone());
    }
    let short = words(left).min(words(right));
    budget.spend(product_cost(words(left), words(right)) + short * (100 + 3 * short))?;
    Ok(left.gcd(right).into())
}

/// The representative nearest zero.
fn balanced(number: &Integer, modulus: &Integer) -> Integer {
    let rest = Integer::from(dashu_int::ops::RemEuclid::rem_euclid(number, modulus));
    if &rest << 1 > *modulus { rest - modulus } else { rest }
}
