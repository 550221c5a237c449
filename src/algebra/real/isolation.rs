//! Real root isolation by bisection and Descartes' rule of signs, for exact and for approximate coefficients.

use std::cmp::Ordering;

use dashu_int::ops::Abs;

use super::ball::{Ball, Bracket};
use crate::algebra::Integer;
use crate::algebra::integral::{bits, words};
use crate::budget::{Budget, Stop};
use crate::limits::Limit;

/// A polynomial known up to an error in each coefficient. Every change below has non-negative weights,
/// so it acts on the errors as on the coefficients.
#[derive(Clone)]
struct BallPolynomial {
    centres: Vec<Integer>,
    /// Empty if the coefficients are exact.
    radii: Vec<Integer>,
}

impl BallPolynomial {
    fn parts(&mut self) -> [&mut Vec<Integer>; 2] {
        [&mut self.centres, &mut self.radii]
    }

    /// Replaces `x` by `2^exponent * x`, up to a positive factor.
    fn scale(&mut self, exponent: isize, budget: &Budget) -> Result<(), Stop> {
        let degree = self.centres.len() - 1;
        budget.admit(Limit::Monomials, (degree * degree).saturating_mul(exponent.unsigned_abs()) / 4096)?;
        for part in self.parts() {
            for (power, coefficient) in part.iter_mut().enumerate() {
                *coefficient <<= exponent.unsigned_abs() * if exponent < 0 { degree - power } else { power };
                budget.spend(30 + words(coefficient))?;
            }
        }
        Ok(())
    }

    /// One pass of the Taylor shift from `x` to `x + 1`. It leaves the coefficient at `settled` final.
    fn shift_pass(&mut self, settled: usize, budget: &Budget) -> Result<(), Stop> {
        for part in self.parts().into_iter().filter(|part| !part.is_empty()) {
            budget.spend_on(part.len() - settled, 12 + words(&part[settled]).max(words(&part[part.len() - 1])))?;
            for index in (settled + 1..part.len()).rev() {
                let (lower, upper) = part.split_at_mut(index);
                lower[index - 1] += &upper[0];
            }
        }
        Ok(())
    }

    fn shift(&mut self, budget: &Budget) -> Result<(), Stop> {
        (0..self.centres.len() - 1).try_for_each(|settled| self.shift_pass(settled, budget))
    }

    fn sign(&self, index: usize) -> Option<Ordering> {
        let clear =
            self.radii.get(index).is_none_or(|radius| radius.is_zero() || bits(&self.centres[index]) > bits(radius));
        clear.then(|| self.centres[index].cmp(&Integer::ZERO))
    }

    /// The number of roots strictly between 0 and 1 if it is shown to be 0 or 1, and else 2.
    fn roots_in_unit_interval(&self, budget: &Budget) -> Result<usize, Stop> {
        budget.spend_on(self.centres.len(), 30)?;
        let mut mapped = self.clone();
        mapped.parts().into_iter().for_each(|part| part.reverse());
        let (mut changes, mut last) = (0, Ordering::Equal);
        for index in 0..self.centres.len() {
            mapped.shift_pass(index, budget)?;
            let Some(sign) = mapped.sign(index) else { return Ok(2) };
            if sign.is_ne() {
                changes += usize::from(last == sign.reverse());
                last = sign;
            }
            if changes == 2 {
                break;
            }
        }
        Ok(changes)
    }

    /// Appends the positive roots in rising order, or returns false if the coefficients are too imprecise.
    fn positive_roots(mut self, roots: &mut Vec<Bracket>, budget: &Budget) -> Result<bool, Stop> {
        let (degree, exact) = (self.centres.len() - 1, self.radii.is_empty());
        let Some(lead) = self.sign(degree) else { return Ok(false) };
        // Kioustelidis's bound, from the coefficients that may oppose the leading one.
        let opposing = (0..degree).filter(|&index| self.sign(index).is_none_or(|sign| sign == lead.reverse()));
        let least_lead = match self.radii.last() {
            Some(radius) => bits(&((&self.centres[degree]).abs() - radius)),
            None => bits(&self.centres[degree]),
        };
        let exponent = |index: usize| {
            let most =
                self.radii.get(index).map_or(bits(&self.centres[index]), |r| bits(&((&self.centres[index]).abs() + r)));
            (most as isize + 1 - least_lead as isize).div_euclid((degree - index) as isize) + 2
        };
        let Some(bound) = opposing.map(exponent).max() else { return Ok(true) };
        self.scale(bound, budget)?;
        let bracket = |low: Integer, high: Integer, depth: isize| {
            let up = (bound - depth).max(0) as usize;
            Bracket { low: low << up, high: high << up, shift: (depth - bound).max(0) as usize }
        };
        // Each entry maps the unit interval to the one from `start` to `start + 1`, at its depth.
        let mut pending = vec![(self, Integer::ZERO, 0, false)];
        while let Some((mut polynomial, start, depth, is_upper_half)) = pending.pop() {
            if is_upper_half {
                polynomial.shift(budget)?;
                match polynomial.sign(0) {
                    Some(Ordering::Equal) if exact => roots.push(bracket(start.clone(), start.clone(), depth)),
                    Some(Ordering::Equal) | None => return Ok(false),
                    Some(_) => {}
                }
            }
            match polynomial.roots_in_unit_interval(budget)? {
                0 => {}
                1 => roots.push(bracket(start.clone(), start + 1, depth)),
                _ if !exact && (polynomial.sign(0).is_none() || !polynomial.is_clear_at_one()) => return Ok(false),
                _ => {
                    polynomial.scale(-1, budget)?;
                    let held = (pending.len() + 1) * degree * words(&polynomial.centres[0]) as usize;
                    budget.admit(Limit::Monomials, held / 128)?;
                    pending.push((polynomial.clone(), (&start << 1) + 1, depth + 1, true));
                    pending.push((polynomial, start << 1, depth + 1, false));
                }
            }
        }
        Ok(true)
    }

    fn is_clear_at_one(&self) -> bool {
        Ball { centre: self.centres.iter().sum(), radius: self.radii.iter().sum() }.sign().is_some()
    }

    fn roots(self, budget: &Budget) -> Result<Option<Vec<Bracket>>, Stop> {
        let mut mirrored = self.clone();
        mirrored.centres.iter_mut().skip(1).step_by(2).for_each(|centre| *centre = -std::mem::take(centre));
        let mut roots = Vec::new();
        if !mirrored.positive_roots(&mut roots, budget)? {
            return Ok(None);
        }
        roots = roots.into_iter().rev().map(|b| Bracket { low: -b.high, high: -b.low, shift: b.shift }).collect();
        match self.sign(0) {
            Some(Ordering::Equal) if self.radii.is_empty() => {
                roots.push(Bracket { low: Integer::ZERO, high: Integer::ZERO, shift: 0 });
            }
            Some(Ordering::Equal) | None => return Ok(None),
            Some(_) => {}
        }
        Ok(self.positive_roots(&mut roots, budget)?.then_some(roots))
    }
}

/// The real roots of a square-free polynomial, in rising order. Each is the only one strictly inside its bracket,
/// or else is both ends of it. An end that is a root has a bracket of its own.
pub fn exact(coefficients: Vec<Integer>, budget: &Budget) -> Result<Vec<Bracket>, Stop> {
    Ok(BallPolynomial { centres: coefficients, radii: Vec::new() }.roots(budget)?.expect("exact signs are clear"))
}

/// Brackets in rising order, such that any polynomial with coefficients in the balls has one simple root strictly
/// inside each and no other real root. `None` if the balls are too wide for that, as they always are at a multiple root.
///
/// Bisection is displaced by `2^-offset`, so that as the offset grows it misses any root that is a binary fraction.
pub fn approximate(coefficients: Vec<Ball>, offset: usize, budget: &Budget) -> Result<Option<Vec<Bracket>>, Stop> {
    // A radius above zero everywhere makes sure that a multiple root ends the search.
    let (centres, radii) = coefficients.into_iter().map(|ball| (ball.centre, ball.radius + 1)).unzip();
    let mut polynomial = BallPolynomial { centres, radii };
    polynomial.scale(-(offset as isize), budget)?;
    polynomial.shift(budget)?;
    let restore = |Bracket { low, high, shift }| {
        let one = Integer::ONE << shift;
        Bracket { low: low + &one, high: high + one, shift: shift + offset }
    };
    Ok(polynomial.roots(budget)?.map(|roots| roots.into_iter().map(restore).collect()))
}
