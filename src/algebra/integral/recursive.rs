//! Integer polynomials as dense polynomials in their highest variable, whose coefficients are again such.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{bits, common_divisor, product, quotient};
use crate::algebra::{Integer, Monomial, Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::limits::Limit;

/// A variable's place in an order of the variables.
pub type Level = usize;

/// Operations recurse once for each variable, so callers refuse more variables than this.
pub const MAX_LEVELS: usize = 1000;

/// Equal polynomials are equal values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Recursive {
    Constant(Integer),
    /// At least two coefficients, the constant first and the last not zero, all in lower variables.
    In(Level, Vec<Recursive>),
}
use Recursive::{Constant, In};

/// Variables with their degrees, the lowest level first.
pub type Degrees = SmallVec<[(Level, usize); 6]>;

impl Default for Recursive {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Recursive {
    pub const ZERO: Self = Constant(Integer::ZERO);
    pub const ONE: Self = Constant(Integer::ONE);

    /// The coefficients must be in variables below `level`.
    pub fn new(level: Level, mut coefficients: Vec<Self>) -> Self {
        while coefficients.last().is_some_and(Self::is_zero) {
            coefficients.pop();
        }
        if coefficients.len() > 1 { In(level, coefficients) } else { coefficients.pop().unwrap_or_default() }
    }

    pub fn univariate(level: Level, coefficients: Vec<Integer>) -> Self {
        Self::new(level, coefficients.into_iter().map(Constant).collect())
    }

    /// The polynomial times the least positive integer that clears its denominators, and that integer.
    pub fn clearing(
        polynomial: &Polynomial,
        level: impl Fn(Var) -> Level,
        budget: &Budget,
    ) -> Result<(Self, Integer), Stop> {
        let mut scale = Integer::ONE;
        for (_, coefficient) in polynomial.terms().iter().filter(|term| !term.1.is_integer()) {
            let denominator = coefficient.denominator();
            scale = product(&scale, &(&denominator / common_divisor(&scale, &denominator, budget)?), budget)?;
        }
        let (mut sum, mut slots) = (Self::ZERO, 0);
        for (monomial, coefficient) in polynomial.terms() {
            let mut powers: Degrees = monomial.powers().iter().map(|&(var, n)| (level(var), n as usize)).collect();
            powers.sort_unstable();
            budget.spend(60 + 40 * u64::from(monomial.degree()))?;
            let value = product(&coefficient.numerator(), &(&scale / coefficient.denominator()), budget)?;
            slots += sum.set_term(&powers, value);
            budget.admit(Limit::Monomials, slots / 16)?;
        }
        Ok((sum, scale))
    }

    /// Sets a coefficient that was zero to one that is not, and tells how many slots that took.
    fn set_term(&mut self, powers: &[(Level, usize)], value: Integer) -> usize {
        match (powers.split_last(), &mut *self) {
            (top, In(own, coefficients)) if top.is_none_or(|(&(level, _), _)| level < *own) => {
                coefficients[0].set_term(powers, value)
            }
            (Some((&(level, exponent), lower)), _) => {
                let before = self.coefficients_in(level).len();
                self.widened(level, exponent + 1)[exponent].set_term(lower, value) + exponent.saturating_sub(before)
            }
            (None, _) => {
                *self = Constant(value);
                1
            }
        }
    }

    pub fn to_polynomial(&self, vars: &[Var]) -> Polynomial {
        fn gather(node: &Recursive, above: Monomial, vars: &[Var], terms: &mut Vec<(Monomial, Rational)>) {
            match node {
                Constant(value) => terms.push((above, value.clone().into())),
                In(level, coefficients) => {
                    for (exponent, coefficient) in (0..).zip(coefficients).filter(|(_, c)| !c.is_zero()) {
                        gather(coefficient, &above * &Monomial::power(vars[*level], exponent), vars, terms);
                    }
                }
            }
        }
        let mut terms = Vec::new();
        gather(self, Monomial::one(), vars, &mut terms);
        terms.into_iter().collect()
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Constant(value) if value.is_zero())
    }

    pub fn is_one(&self) -> bool {
        matches!(self, Constant(value) if value.is_one())
    }

    pub fn as_constant(&self) -> Option<&Integer> {
        match self {
            Constant(value) => Some(value),
            In(..) => None,
        }
    }

    /// The coefficients, if there is no more than one variable.
    pub fn as_univariate(&self) -> Option<Vec<Integer>> {
        self.coefficients().iter().map(|coefficient| coefficient.as_constant().cloned()).collect()
    }

    /// The level of the highest variable, the main one.
    #[inline]
    pub fn level(&self) -> Option<Level> {
        match self {
            Constant(_) => None,
            In(level, _) => Some(*level),
        }
    }

    /// The coefficients in the main variable. A constant is its own.
    pub fn coefficients(&self) -> &[Self] {
        self.coefficients_in(self.level().unwrap_or(0))
    }

    /// No variable may be above `level`.
    #[inline]
    pub fn coefficients_in(&self, level: Level) -> &[Self] {
        match self {
            In(own, coefficients) if *own == level => coefficients,
            _ => std::slice::from_ref(self),
        }
    }

    /// The degree in the main variable.
    pub fn degree(&self) -> usize {
        self.coefficients().len() - 1
    }

    pub fn leading(&self) -> &Self {
        &self.coefficients()[self.degree()]
    }

    pub fn degrees(&self) -> Degrees {
        fn visit(node: &Recursive, degrees: &mut Degrees) {
            let In(level, coefficients) = node else { return };
            coefficients.iter().for_each(|coefficient| visit(coefficient, degrees));
            match degrees.binary_search_by_key(level, |entry| entry.0) {
                Ok(at) => degrees[at].1 = degrees[at].1.max(coefficients.len() - 1),
                Err(at) => degrees.insert(at, (*level, coefficients.len() - 1)),
            }
        }
        let mut degrees = Degrees::new();
        visit(self, &mut degrees);
        degrees
    }

    /// The number of terms, with an allowance for long rows of zeros, and the length of the longest coefficient.
    pub fn size(&self) -> (usize, usize) {
        match self {
            Constant(value) => (usize::from(!value.is_zero()), bits(value)),
            In(_, row) => row.iter().map(Self::size).fold((row.len() / 16 * 4, 0), |a, b| (a.0 + b.0, a.1.max(b.1))),
        }
    }

    /// The memory that it takes, in terms with short coefficients.
    pub fn footprint(&self) -> usize {
        let (terms, bits) = self.size();
        terms * (1 + bits / 256)
    }

    /// The sign of the leading integer, which multiplies when polynomials do.
    pub fn leading_sign(&self) -> Ordering {
        match self {
            Constant(value) => value.cmp(&Integer::ZERO),
            In(..) => self.leading().leading_sign(),
        }
    }

    pub fn negate(&mut self) {
        match self {
            Constant(value) => *value = -std::mem::take(value),
            In(_, coefficients) => coefficients.iter_mut().for_each(Self::negate),
        }
    }

    /// Applies `change` to each coefficient in the main variable.
    pub fn map(&self, change: impl FnMut(&Self) -> Result<Self, Stop>) -> Result<Self, Stop> {
        Ok(Self::new(self.level().unwrap_or(0), self.coefficients().iter().map(change).collect::<Result<_, _>>()?))
    }

    /// At least `length` coefficients in `level`. The caller restores the invariant.
    fn widened(&mut self, level: Level, length: usize) -> &mut Vec<Self> {
        if self.level() != Some(level) {
            let mut coefficients = Vec::with_capacity(length);
            coefficients.push(std::mem::take(self));
            *self = In(level, coefficients);
        }
        let In(_, coefficients) = self else { unreachable!("just widened") };
        if coefficients.len() < length {
            coefficients.resize(length, Self::ZERO);
        }
        coefficients
    }

    /// Adds `left * right`. After an error the value is of no use.
    pub fn add_product(&mut self, left: &Self, right: &Self, budget: &Budget) -> Result<(), Stop> {
        if left.is_zero() || right.is_zero() {
            return Ok(());
        }
        match (&mut *self, left.level().max(right.level())) {
            (In(own, coefficients), level) if Some(*own) > level => coefficients[0].add_product(left, right, budget)?,
            (_, Some(level)) => {
                let (left, right) = (left.coefficients_in(level), right.coefficients_in(level));
                budget.spend(10 + 3 * (left.len() + right.len()) as u64)?;
                let sums = self.widened(level, left.len() + right.len() - 1);
                for (offset, factor) in left.iter().enumerate().filter(|(_, factor)| !factor.is_zero()) {
                    budget.spend_on(right.len(), 2)?;
                    for (sum, other) in sums[offset..].iter_mut().zip(right) {
                        match (sum, factor, other) {
                            (_, _, Constant(b)) if b.is_zero() => {}
                            (Constant(sum), Constant(a), Constant(b)) => *sum += product(a, b, budget)?,
                            (sum, ..) => sum.add_product(factor, other, budget)?,
                        }
                    }
                }
                if sums.last().is_some_and(Self::is_zero) {
                    *self = Self::new(level, std::mem::take(sums));
                }
            }
            (sum, None) => {
                if let (Constant(sum), Constant(a), Constant(b)) = (sum, left, right) {
                    *sum += product(a, b, budget)?;
                }
            }
        }
        Ok(())
    }

    /// Refuses a product that may not fit in memory.
    pub(super) fn admit_product(&self, other: &Self, budget: &Budget) -> Result<(), Stop> {
        let ((terms, bits), (other_terms, other_bits)) = (self.size(), other.size());
        let (mut count, weight) = (terms.saturating_mul(other_terms), 1 + (bits + other_bits) / 256);
        if count.saturating_mul(weight) > 1 << 16 {
            // Polynomials this large are out of the cache, and so is their product.
            budget.spend_on(terms + other_terms, 200)?;
            let mut degrees = self.degrees();
            degrees.extend(other.degrees());
            degrees.sort_unstable();
            let sides = degrees.chunk_by(|a, b| a.0 == b.0).map(|both| 1 + both.iter().map(|d| d.1).sum::<usize>());
            count = count.min(sides.fold(1, usize::saturating_mul));
        }
        // The count is a bound, and for sparse factors far above the truth.
        budget.admit(Limit::Monomials, count.saturating_mul(weight) / 12)
    }

    pub fn times(&self, other: &Self, budget: &Budget) -> Result<Self, Stop> {
        self.admit_product(other, budget)?;
        let mut product = Self::ZERO;
        product.add_product(self, other, budget)?;
        Ok(product)
    }

    pub fn pow(&self, exponent: usize, budget: &Budget) -> Result<Self, Stop> {
        match exponent {
            0 => Ok(Self::ONE),
            _ => (1..exponent).try_fold(self.clone(), |power, _| power.times(self, budget)),
        }
    }

    /// `None` unless the division is exact. The divisor must not be zero.
    pub fn divided(&self, divisor: &Self, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (level, dividends) = match (self, divisor) {
            _ if self.is_zero() || divisor.is_one() => return Ok(Some(self.clone())),
            (Constant(a), Constant(b)) => return Ok(quotient(a, b, budget)?.map(Constant)),
            (In(level, dividends), _) if self.level() >= divisor.level() => (*level, dividends),
            _ => return Ok(None),
        };
        let divisors = divisor.coefficients_in(level);
        let degree = divisors.len() - 1;
        let Some(length) = dividends.len().checked_sub(degree).filter(|&length| length > 0) else { return Ok(None) };
        budget.spend_on(dividends.len(), 15)?;
        let mut quotients = vec![Self::ZERO; length];
        for position in (0..dividends.len()).rev() {
            budget.spend_on(degree.min(length), 2)?;
            let mut rest = Self::ZERO;
            for index in (position + 1).saturating_sub(degree)..length.min(position + 1) {
                rest.add_product(&quotients[index], &divisors[position - index], budget)?;
            }
            let dividend = if rest.is_zero() {
                &dividends[position]
            } else {
                rest.negate();
                rest.add_product(&dividends[position], &Self::ONE, budget)?;
                &rest
            };
            match position.checked_sub(degree) {
                Some(index) => match dividend.divided(&divisors[degree], budget)? {
                    Some(quotient) => quotients[index] = quotient,
                    None => return Ok(None),
                },
                None if dividend.is_zero() => {}
                None => return Ok(None),
            }
        }
        Ok(Some(Self::new(level, quotients)))
    }

    /// The quotient by what is known to be a divisor.
    pub fn over(&self, divisor: &Self, budget: &Budget) -> Result<Self, Stop> {
        Ok(self.divided(divisor, budget)?.expect("the division is exact"))
    }

    /// The positive multiple whose integers are coprime.
    pub fn primitive(self, budget: &Budget) -> Result<Self, Stop> {
        let content = self.integer_content(Integer::ZERO, budget)?;
        if content.is_one() || content.is_zero() { Ok(self) } else { self.over(&Constant(content), budget) }
    }

    /// The greatest common divisor of `start` and all the integers in the polynomial.
    pub(super) fn integer_content(&self, start: Integer, budget: &Budget) -> Result<Integer, Stop> {
        match self {
            _ if start.is_one() => Ok(start),
            Constant(value) => common_divisor(&start, value, budget),
            In(_, coefficients) => coefficients.iter().rev().try_fold(start, |gcd, c| c.integer_content(gcd, budget)),
        }
    }

    pub fn derivative(&self, level: Level, budget: &Budget) -> Result<Self, Stop> {
        match self {
            In(own, _) if *own > level => self.map(|coefficient| coefficient.derivative(level, budget)),
            In(own, coefficients) if *own == level => {
                let scaled = (1usize..).zip(&coefficients[1..]).map(|(n, c)| c.times(&Constant(n.into()), budget));
                Ok(Self::new(level, scaled.collect::<Result<_, _>>()?))
            }
            _ => Ok(Self::ZERO),
        }
    }

    /// A positive multiple of the polynomial with the variables replaced to which `value` gives a number.
    pub fn substitute(&self, value: impl Fn(Level) -> Option<Rational>, budget: &Budget) -> Result<Self, Stop> {
        let mut tables: SmallVec<[PowerTable; 4]> = SmallVec::new();
        for (level, degree) in self.degrees() {
            let Some(value) = value(level) else { continue };
            let (numerator, denominator) = (value.numerator(), value.denominator());
            budget.admit(Limit::Monomials, (degree * degree).saturating_mul(value.bits()) / 4096)?;
            let mut powers = SmallVec::from_elem(Integer::ONE, degree + 1);
            for exponent in 1..=degree {
                powers[exponent] = product(&powers[exponent - 1], &numerator, budget)?;
            }
            let mut scale = Integer::ONE;
            for power in powers.iter_mut().rev().skip(1).filter(|_| !denominator.is_one()) {
                scale = product(&scale, &denominator, budget)?;
                *power = product(power, &scale, budget)?;
            }
            tables.push((level, powers));
        }
        self.substitute_tables(&tables, budget)
    }

    fn substitute_tables(&self, tables: &[PowerTable], budget: &Budget) -> Result<Self, Stop> {
        budget.spend(30)?;
        let Some(((level, powers), lower)) = tables.split_last().filter(|_| !self.is_zero()) else {
            return Ok(self.clone());
        };
        if self.level() > Some(*level) {
            return self.map(|coefficient| coefficient.substitute_tables(tables, budget));
        }
        let mut sum = Self::ZERO;
        for (coefficient, power) in self.coefficients_in(*level).iter().zip(powers).filter(|(_, p)| !p.is_zero()) {
            match (&mut sum, coefficient.substitute_tables(lower, budget)?) {
                (sum, term) if sum.is_zero() && power.is_one() => *sum = term,
                (Constant(sum), Constant(term)) => *sum += product(&term, power, budget)?,
                (sum, term) => sum.add_product(&term, &Constant(power.clone()), budget)?,
            }
        }
        Ok(sum)
    }

    /// Renames the variable at `from` to `to`, which is above all that occur.
    pub fn raised(&self, from: Level, to: Level) -> Self {
        match self {
            In(own, coefficients) if *own == from => In(to, coefficients.clone()),
            In(own, coefficients) if *own > from => {
                let raised: Vec<Self> = coefficients.iter().map(|coefficient| coefficient.raised(from, to)).collect();
                let length = raised.iter().map(|row| row.coefficients_in(to).len()).max().unwrap_or(0);
                let entry = |row: &Self, at: usize| row.coefficients_in(to).get(at).cloned().unwrap_or_default();
                let column = |at| Self::new(*own, raised.iter().map(|row| entry(row, at)).collect());
                Self::new(to, (0..length).map(column).collect())
            }
            _ => self.clone(),
        }
    }
}

/// The powers of a variable's value, over their common denominator.
type PowerTable = (Level, SmallVec<[Integer; 4]>);
