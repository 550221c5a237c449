//! Intervals and polynomials in floats. Nothing is rounded outwards, since all that they yield is proved later.

use std::ops::{Add, Mul};

use smallvec::SmallVec;

use crate::algebra::{Polynomial, Rational, Var, parse_decimal};
use crate::budget::Work;

/// Numbers that differ by this share of their size count as equal.
pub const NOISE: f64 = 1e-12;
/// Stands for an infinite end where a point is needed.
const FAR: f64 = 1e30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

/// A range for each variable.
pub type Ranges = SmallVec<[Range; 8]>;

impl Range {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn width(self) -> f64 {
        if self.low == self.high { 0.0 } else { self.high - self.low }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn is_empty(self) -> bool {
        exceeds(self.low, self.high)
    }

    pub fn contains(self, other: Self) -> bool {
        !exceeds(self.low, other.low) && !exceeds(other.high, self.high)
    }

    /// How far it extends downwards (side 0) or upwards (side 1): the upper bound of `-x` or of `x`.
    pub fn reach(self, side: usize) -> f64 {
        if side == 0 { -self.low } else { self.high }
    }

    pub fn set_reach(&mut self, side: usize, reach: f64) {
        if side == 0 { self.low = -reach } else { self.high = reach }
    }

    /// Where to cut it in two: zero if that is inside, since signs change there.
    pub fn middle(self) -> f64 {
        match (self.low.is_finite(), self.high.is_finite()) {
            _ if self.low < 0.0 && self.high > 0.0 => 0.0,
            (true, true) => (self.low + self.high) / 2.0,
            (true, false) => (3.0 * self.low).max(1.0),
            (false, _) => (3.0 * self.high).min(-1.0),
        }
    }

    fn power(self, exponent: u32) -> Self {
        let (a, b) = (self.low.powi(exponent as i32), self.high.powi(exponent as i32));
        match exponent % 2 {
            0 if self.low < 0.0 && self.high > 0.0 => Self { low: 0.0, high: a.max(b) },
            _ => Self { low: a.min(b), high: a.max(b) },
        }
    }

    /// Everything, if the divisor may be zero.
    pub fn over(self, divisor: Self) -> Self {
        if divisor.low <= 0.0 && divisor.high >= 0.0 {
            return Self::ALL;
        }
        self.corners(divisor, |a, b| a / b)
    }

    fn corners(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        let pairs = [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)];
        let values = pairs.map(|(a, b)| operation(a, b)).map(|value| if value.is_nan() { 0.0 } else { value });
        values.into_iter().fold(Self::EMPTY, |range, value| range.hull(Self::point(value)))
    }
}

pub fn exceeds(a: f64, b: f64) -> bool {
    a > b && a - b >= NOISE * a.abs().min(b.abs())
}

impl Add for Range {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        // Opposite infinities add up to NaN, which `max` and `min` turn into an infinite end.
        Self { low: (self.low + other.low).max(f64::NEG_INFINITY), high: (self.high + other.high).min(f64::INFINITY) }
    }
}

impl Mul for Range {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.corners(other, |a, b| a * b)
    }
}

/// The shortest decimal that reads as this float; zero if it is not finite.
pub fn decimal(value: f64) -> Rational {
    parse_decimal(&value.to_string()).unwrap_or_default()
}

/// A polynomial over numbered variables.
#[derive(Clone)]
pub struct Terms(Vec<(f64, Powers)>);

type Powers = SmallVec<[(usize, u32); 3]>;

impl Terms {
    pub fn new(polynomial: &Polynomial, slot: &impl Fn(Var) -> usize) -> Self {
        let terms = polynomial.terms().iter().map(|(monomial, coefficient)| {
            (coefficient.to_f64(), monomial.powers().iter().map(|&(var, exponent)| (slot(var), exponent)).collect())
        });
        Self(terms.collect())
    }

    /// The value, and the sum of the sizes of the terms.
    pub fn at(&self, value: impl Fn(usize) -> f64) -> (f64, f64) {
        self.0.iter().fold((0.0, 0.0), |(sum, size), (coefficient, powers)| {
            let term = powers.iter().fold(*coefficient, |term, &(slot, k)| term * value(slot).powi(k as i32));
            (sum + term, size + term.abs())
        })
    }

    pub fn over(&self, ranges: &[Range]) -> Range {
        self.0.iter().fold(Range::point(0.0), |sum, (coefficient, powers)| {
            let power = |&(slot, k): &(usize, u32)| if k == 1 { ranges[slot] } else { ranges[slot].power(k) };
            sum + powers.iter().map(power).fold(Range::point(*coefficient), Mul::mul)
        })
    }

    /// About how long the exact value is, from the lengths of the variables. `None` stands for zero.
    pub fn bits(&self, bits: &[Option<f64>]) -> Option<f64> {
        let term = |powers: &[(usize, u32)]| powers.iter().map(|&(slot, k)| Some(bits[slot]? * f64::from(k))).sum();
        self.0.iter().filter_map(|(_, powers)| term(powers)).reduce(f64::max)
    }

    /// The work of [`Self::over`].
    pub fn cost(&self) -> Work {
        self.0.iter().map(|(_, powers)| 4 + 10 * powers.len() as Work).sum()
    }
}

/// A polynomial with its slopes, which tell where it is monotone.
pub struct Function {
    pub terms: Terms,
    slopes: Vec<(usize, Terms)>,
    pub is_linear: bool,
    /// The work of [`Self::enclose`].
    pub cost: Work,
}

impl Function {
    pub fn new(polynomial: &Polynomial, slot: &impl Fn(Var) -> usize) -> Self {
        let slope = |var: Var| (slot(var), Terms::new(&polynomial.derivative(var), slot));
        let slopes: Vec<(usize, Terms)> = polynomial.vars().into_iter().map(slope).collect();
        let (terms, is_linear) = (Terms::new(polynomial, slot), polynomial.degree() <= 1);
        let cost = 20 + terms.cost() * if is_linear { 1 } else { 4 + slopes.len() as Work };
        Self { terms, slopes, is_linear, cost }
    }

    pub fn slots(&self) -> impl ExactSizeIterator<Item = usize> {
        self.slopes.iter().map(|(slot, _)| *slot)
    }

    /// A range for the slope in each variable of the box.
    pub fn slopes(&self, ranges: &[Range]) -> Ranges {
        let mut slopes: Ranges = smallvec::smallvec![Range::point(0.0); ranges.len()];
        self.slopes.iter().for_each(|(slot, slope)| slopes[*slot] = slope.over(ranges));
        slopes
    }

    /// Encloses the values on the part of the box where `condition`, whose slopes are given, is within `allowed`.
    /// It writes `f = (f - m * condition) + m * condition`, with the Lagrange multiplier `m` that makes the first
    /// term flattest, and bounds that term by the mean value theorem.
    pub fn enclose_given(&self, ranges: &[Range], condition: &Self, slopes: &[Range], allowed: Range) -> Range {
        let (own, mean) = (self.slopes(ranges), |slope: Range| (slope.low + slope.high) / 2.0);
        let wide = || condition.slots().filter(|&slot| ranges[slot].width() > 0.0);
        let along = |other: &[Range]| wide().map(|slot| mean(slopes[slot]) * mean(other[slot])).sum::<f64>();
        let multiplier = along(&own) / along(slopes);
        if !multiplier.is_normal() {
            return Range::ALL;
        }
        let centre = |slot: usize| Some(mean(ranges[slot])).filter(|x| x.is_finite()).unwrap_or(ranges[slot].middle());
        let rest = self.terms.at(centre).0 - multiplier * condition.terms.at(centre).0;
        let change = |slot: usize| {
            (own[slot] + slopes[slot] * Range::point(-multiplier)) * (ranges[slot] + Range::point(-centre(slot)))
        };
        (0..ranges.len()).map(change).fold(Range::point(rest) + allowed * Range::point(multiplier), Add::add)
    }

    /// An outer range, which holds every value on the box, and an inner one, whose ends are values on the box.
    pub fn enclose(&self, ranges: &[Range]) -> [Range; 2] {
        if self.is_linear {
            return [self.terms.over(ranges); 2];
        }
        let slopes: Ranges = self.slopes.iter().map(|(_, slope)| slope.over(ranges)).collect();
        let (mut outer, mut inner) = (Range::ALL, Range::ALL);
        for side in 0..2 {
            // Where the function is monotone in a variable, its extreme is at one end of that. The mean value
            // theorem bounds it over the other variables.
            let (mut face, mut rise) = (Ranges::from_slice(ranges), 0.0);
            let mut centre: SmallVec<[f64; 8]> = smallvec::smallvec![0.0; ranges.len()];
            for (slot, slope) in self.slots().zip(&slopes) {
                let range = ranges[slot];
                let end = if (slope.low >= 0.0) == (side == 1) { range.high } else { range.low };
                let is_monotone = slope.low >= 0.0 || slope.high <= 0.0;
                if is_monotone && end.is_finite() {
                    (face[slot], centre[slot]) = (Range::point(end), end);
                } else {
                    let middle = (range.low.max(-FAR) + range.high.min(FAR)) / 2.0;
                    centre[slot] = if is_monotone { end.clamp(-FAR, FAR) } else { middle };
                    rise += slope.high.max(-slope.low) * range.width() / 2.0;
                }
            }
            let taken = Range::point(self.terms.at(|slot| centre[slot]).0).reach(side);
            let most = if rise == 0.0 { f64::INFINITY } else { self.terms.over(&face).reach(side) };
            outer.set_reach(side, most.min(taken + rise));
            inner.set_reach(side, taken);
        }
        [outer, inner]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{polynomial, seeded};

    #[test]
    fn a_float_reads_as_its_shortest_decimal() {
        assert_eq!([0.1, -2.75, 3e4].map(decimal), [(1, 10), (-11, 4), (30_000, 1)].map(|(n, d)| Rational::new(n, d)));
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn an_enclosure_holds_every_value(
            p in polynomial(2, 4),
            at in [-6i32..7, -6..7],
            gaps in prop::array::uniform4(prop::option::weighted(0.8, 0i32..4)),
        ) {
            let function = Function::new(&p, &|var| var.index() as usize);
            let (at, gaps) = (at.map(|x| f64::from(x) / 4.0), gaps.map(|gap| gap.map_or(f64::INFINITY, f64::from) / 4.0));
            let ranges = [0, 1].map(|slot| Range { low: at[slot] - gaps[slot], high: at[slot] + gaps[slot + 2] });
            prop_assert!(function.enclose(&ranges)[0].contains(Range::point(function.terms.at(|slot| at[slot]).0)));
        }
    }
}
