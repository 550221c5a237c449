//! Kronecker's substitution: powers of two for all but the main variable, so large that they can be read back.
//! It turns a search for divisors into one in a single variable. What it proposes is confirmed by division.

use super::recursive::Degrees;
use super::{Level, Recursive, bits, product, quotient, words};
use crate::algebra::Integer;
use crate::budget::{Budget, Stop};

pub struct Packing {
    /// Each variable with the exponent of two that replaces it.
    shifts: Degrees,
    /// The length of a packed coefficient.
    pub bits: usize,
}

impl Packing {
    /// A packing from which the divisors of `polynomial` can be read, unless they are unusually long.
    pub fn new(polynomial: &Recursive) -> Self {
        let mut shifts = polynomial.degrees();
        shifts.pop();
        // A width with no small divisor keeps the value of a variable from being a perfect power.
        let mut bits = (polynomial.size().1 + 12).next_multiple_of(6) + 1;
        for (_, degree) in &mut shifts {
            let shift = std::mem::replace(&mut bits, 0);
            bits = shift.saturating_mul(*degree + 1).saturating_add(1);
            *degree = shift;
        }
        Self { shifts, bits }
    }

    /// The polynomial must have no variables but those for which the packing was made.
    pub fn pack(&self, polynomial: &Recursive, budget: &Budget) -> Result<Vec<Integer>, Stop> {
        polynomial.coefficients().iter().map(|coefficient| self.number(coefficient, budget)).collect()
    }

    fn number(&self, polynomial: &Recursive, budget: &Budget) -> Result<Integer, Stop> {
        let Some(&(_, shift)) = self.shifts.iter().find(|entry| Some(entry.0) == polynomial.level()) else {
            return Ok(polynomial.as_constant().cloned().unwrap_or_default());
        };
        polynomial.coefficients().iter().rev().try_fold(Integer::ZERO, |sum, coefficient| {
            budget.spend(60 + 2 * words(&sum))?;
            Ok((sum << shift) + self.number(coefficient, budget)?)
        })
    }

    /// The divisor of `whole` that packs to a multiple of `part`, and its cofactor, if they can be read back.
    pub fn divisor(
        &self,
        whole: &Recursive,
        part: &[Integer],
        budget: &Budget,
    ) -> Result<Option<(Recursive, Recursive)>, Stop> {
        let lead = self.number(whole.leading(), budget)?;
        let (Some(level), Some(scale)) = (whole.level(), quotient(&lead, &part[part.len() - 1], budget)?) else {
            return Ok(None);
        };
        let read = |number| unpack(product(number, &scale, budget)?, &self.shifts, budget);
        let scaled = Recursive::new(level, part.iter().map(read).collect::<Result<_, _>>()?);
        if scaled.level() != Some(level) || scaled.leading() != whole.leading() {
            return Ok(None);
        }
        let divisor = scaled.over(&scaled.content(budget)?, budget)?;
        Ok(whole.divided(&divisor, budget)?.map(|cofactor| (divisor, cofactor)))
    }
}

fn unpack(mut number: Integer, shifts: &[(Level, usize)], budget: &Budget) -> Result<Recursive, Stop> {
    let Some((&(level, shift), lower)) = shifts.split_last() else { return Ok(Recursive::Constant(number)) };
    let mut digits = Vec::new();
    while bits(&number) >= shift {
        budget.spend(150 + 4 * words(&number))?;
        let higher = ((&number >> (shift - 1)) + Integer::ONE) >> 1;
        digits.push(unpack(number - (&higher << shift), lower, budget)?);
        number = higher;
    }
    digits.push(unpack(number, lower, budget)?);
    Ok(Recursive::new(level, digits))
}
