//! Arithmetic modulo a prime below 2^31, on numbers and on polynomials in one variable.

use super::words;
use crate::algebra::Integer;
use crate::budget::{Budget, Stop};

/// Coefficients from the constant up, the last not zero.
pub type Residues = Vec<u64>;

#[derive(Clone, Copy)]
pub struct Field {
    pub prime: u64,
    /// For Barrett's reduction.
    reciprocal: u64,
}

pub fn trimmed(mut polynomial: Residues) -> Residues {
    while polynomial.last() == Some(&0) {
        polynomial.pop();
    }
    polynomial
}

impl Field {
    const LARGEST: u64 = (1 << 31) - 1;

    fn new(prime: u64) -> Self {
        Self { prime, reciprocal: u64::MAX / prime }
    }

    /// The fields from the largest down.
    pub fn large() -> impl Iterator<Item = Self> {
        (63..=Self::LARGEST).rev().step_by(2).map(Self::new).filter(Self::is_field)
    }

    /// The fields from a small one up.
    pub fn small() -> impl Iterator<Item = Self> {
        (67..Self::LARGEST).step_by(2).map(Self::new).filter(Self::is_field)
    }

    /// Miller and Rabin's test, which these three bases make exact below 2^32.
    fn is_field(&self) -> bool {
        let minus_one = self.prime - 1;
        let twos = minus_one.trailing_zeros();
        let passes = |base| {
            let start = self.pow(base, minus_one >> twos);
            let mut squares = std::iter::successors(Some(start), |&x| Some(self.mul(x, x))).take(twos as usize);
            start == 1 || squares.any(|x| x == minus_one)
        };
        self.prime == Self::LARGEST
            || ([3, 5, 7].iter().all(|&p| !self.prime.is_multiple_of(p)) && [2, 7, 61].into_iter().all(passes))
    }

    #[inline]
    pub fn reduce(self, number: u64) -> u64 {
        let rest = number - ((u128::from(number) * u128::from(self.reciprocal)) >> 64) as u64 * self.prime;
        rest.min(rest.wrapping_sub(self.prime))
    }

    #[inline]
    pub fn mul(self, left: u64, right: u64) -> u64 {
        self.reduce(left * right)
    }

    pub fn pow(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, base) } else { square }
        })
    }

    pub fn inverse(self, number: u64) -> u64 {
        self.pow(number, self.prime - 2)
    }

    pub fn residue(self, number: &Integer) -> u64 {
        (number % self.prime as i64).rem_euclid(self.prime as i64) as u64
    }

    pub fn residues(self, polynomial: &[Integer], budget: &Budget) -> Result<Residues, Stop> {
        budget.spend(polynomial.iter().map(|coefficient| 25 + 4 * words(coefficient)).sum())?;
        Ok(trimmed(polynomial.iter().map(|coefficient| self.residue(coefficient)).collect()))
    }

    /// Moves each number by a multiple of `modulus` so that it has its residue, and stays nearest zero.
    /// Then multiplies the modulus by the prime. Tells whether any number moved.
    pub fn combine(
        self,
        numbers: &mut [Integer],
        modulus: &mut Integer,
        residues: &[u64],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let inverse = self.inverse(self.residue(modulus));
        let mut moved = false;
        for (number, residue) in numbers.iter_mut().zip(residues) {
            let step = self.mul(residue + self.prime - self.residue(number), inverse);
            budget.spend(if step == 0 { 10 } else { 60 } + 4 * words(number))?;
            if step != 0 {
                *number += &*modulus * (step as i64 - if 2 * step > self.prime { self.prime as i64 } else { 0 });
                moved = true;
            }
        }
        *modulus *= self.prime;
        Ok(moved)
    }

    pub fn scaled(self, mut polynomial: Residues, factor: u64) -> Residues {
        polynomial.iter_mut().for_each(|coefficient| *coefficient = self.mul(*coefficient, factor));
        polynomial
    }

    pub fn monic(self, polynomial: Residues) -> Residues {
        let inverse = polynomial.last().map_or(1, |&lead| self.inverse(lead));
        self.scaled(polynomial, inverse)
    }

    pub fn derivative(self, polynomial: &[u64]) -> Residues {
        trimmed((0..).zip(polynomial).skip(1).map(|(n, &coefficient)| self.mul(n, coefficient)).collect())
    }

    /// Adds `factor * terms` to the start of `sums`.
    #[inline]
    pub fn add_multiple(self, sums: &mut [u64], terms: &[u64], factor: u64) {
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = self.reduce(*sum + term * factor));
    }

    pub fn difference(self, mut left: Residues, right: &[u64]) -> Residues {
        left.resize(left.len().max(right.len()), 0);
        self.add_multiple(&mut left, right, self.prime - 1);
        trimmed(left)
    }

    pub fn product(self, left: &[u64], right: &[u64], budget: &Budget) -> Result<Residues, Stop> {
        budget.spend(40 + 2 * (left.len() * right.len()) as u64)?;
        let mut product = vec![0; left.len() + right.len()];
        for (offset, &factor) in left.iter().enumerate() {
            self.add_multiple(&mut product[offset..], right, factor);
        }
        Ok(trimmed(product))
    }

    /// The quotient and the remainder. The divisor must not be zero.
    pub fn divide(self, mut rest: Residues, divisor: &[u64], budget: &Budget) -> Result<(Residues, Residues), Stop> {
        let degree = divisor.len() - 1;
        let mut quotient = vec![0; rest.len().saturating_sub(degree)];
        budget.spend(120 + 2 * (quotient.len() * (degree + 4)) as u64)?;
        let inverse = if divisor[degree] == 1 { 1 } else { self.inverse(divisor[degree]) };
        for offset in (0..quotient.len()).rev() {
            quotient[offset] = self.mul(rest[offset + degree], inverse);
            self.add_multiple(&mut rest[offset..], divisor, self.prime - quotient[offset]);
        }
        Ok((quotient, trimmed(rest)))
    }

    /// A greatest common divisor, not monic: scaling the dividend spares each step an inverse.
    pub fn gcd(self, mut left: Residues, mut right: Residues, budget: &Budget) -> Result<Residues, Stop> {
        while let Some((&lead, lower)) = right.split_last() {
            budget.spend(20 + 4 * (left.len() * (2 + left.len().saturating_sub(right.len()))) as u64)?;
            while left.len() >= right.len() {
                let top = left.pop().unwrap_or(0);
                left = self.scaled(left, lead);
                let offset = left.len() - lower.len();
                self.add_multiple(&mut left[offset..], lower, self.prime - top);
                left = trimmed(left);
            }
            std::mem::swap(&mut left, &mut right);
        }
        Ok(left)
    }

    /// For coprime polynomials, `[s, t]` of least degrees with `s * left + t * right = 1`.
    pub fn bezout(self, left: &[u64], right: &[u64], budget: &Budget) -> Result<[Residues; 2], Stop> {
        let (mut old, mut new) = ((left.to_vec(), [vec![1], vec![]]), (right.to_vec(), [vec![], vec![1]]));
        while !new.0.is_empty() {
            let (quotient, rest) = self.divide(old.0, &new.0, budget)?;
            let [s, t] = old.1;
            let s = self.difference(s, &self.product(&quotient, &new.1[0], budget)?);
            let t = self.difference(t, &self.product(&quotient, &new.1[1], budget)?);
            old = std::mem::replace(&mut new, (rest, [s, t]));
        }
        let inverse = self.inverse(old.0[0]);
        Ok(old.1.map(|cofactor| self.scaled(cofactor, inverse)))
    }
}
