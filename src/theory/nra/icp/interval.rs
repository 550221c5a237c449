//! Intervals with rational ends, each open, closed or infinite.

use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};

use crate::algebra::{Integer, Rational};
use crate::tuning::ICP_PRECISION;

/// `x >= value`, or `x > value`. The greater of two is the stronger.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LowerBound {
    pub value: Rational,
    pub strict: bool,
}

impl LowerBound {
    const ZERO: Self = Self { value: Rational::ZERO, strict: false };

    /// Weakens a long bound to a short one.
    pub fn rounded(self) -> Self {
        if self.value.bits() <= 2 * ICP_PRECISION {
            return self;
        }
        let magnitude = self.value.numerator().unsigned_abs().bit_len();
        let grid = Rational::from(
            Integer::ONE << (self.value.denominator().bit_len() + ICP_PRECISION).saturating_sub(magnitude),
        );
        let value = (&self.value * &grid).floor() / grid;
        Self { strict: self.strict || value != self.value, value }
    }
}

/// The lower bounds of `x` and of `-x`; `None` is no bound.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interval(pub [Option<LowerBound>; 2]);

impl Interval {
    pub fn is_empty(&self) -> bool {
        let [Some(low), Some(high)] = &self.0 else { return false };
        let overlap = (&low.value + &high.value).sign();
        overlap.is_gt() || (overlap.is_eq() && (low.strict || high.strict))
    }

    fn negated(&self) -> Self {
        Self([self.0[1].clone(), self.0[0].clone()])
    }

    /// Zero if it lies in `x >= 0`, one if in `x <= 0`.
    fn sign_side(&self) -> Option<usize> {
        self.0.iter().position(|bound| *bound >= Some(LowerBound::ZERO))
    }

    fn excludes_zero(&self) -> bool {
        self.0.iter().any(|bound| *bound > Some(LowerBound::ZERO))
    }

    pub fn times(&self, other: &Self) -> Self {
        Self([self.product_bound(other), self.product_bound(&other.negated())])
    }

    /// The least product is at a corner.
    fn product_bound(&self, other: &Self) -> Option<LowerBound> {
        let mut least: Option<LowerBound> = None;
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let signed = |value: &Rational| if i == j { value.clone() } else { -value };
            let corner = match (&self.0[i], &other.0[j]) {
                (Some(a), Some(b)) => LowerBound {
                    value: signed(&(&a.value * &b.value)),
                    strict: (a.strict || b.strict) && *a != LowerBound::ZERO && *b != LowerBound::ZERO,
                },
                (Some(end), None) | (None, Some(end)) if end.value.is_zero() => end.clone(),
                (Some(end), None) | (None, Some(end)) if signed(&end.value).is_negative() => continue,
                (None, None) if i == j => continue,
                _ => return None,
            };
            least = Some(least.map_or(corner.clone(), |least| least.min(corner)));
        }
        least
    }

    pub fn squared(&self) -> Self {
        let square = |bound: &LowerBound| LowerBound { value: bound.value.pow(2), strict: bound.strict };
        let low = self.sign_side().and_then(|side| self.0[side].as_ref()).map_or(LowerBound::ZERO, square);
        let ceiling = |bound: &Option<LowerBound>| {
            bound.as_ref().map(|bound| LowerBound { value: -bound.value.pow(2), strict: bound.strict })
        };
        Self([Some(low), ceiling(&self.0[0]).min(ceiling(&self.0[1]))])
    }

    /// Where `x` lies if `x * divisor` lies here.
    pub fn over(&self, divisor: &Self) -> Self {
        match divisor.sign_side() {
            Some(1) if divisor.0[0] < Some(LowerBound::ZERO) => self.negated().over(&divisor.negated()),
            Some(0) if divisor.0[1] < Some(LowerBound::ZERO) && (divisor.excludes_zero() || self.excludes_zero()) => {
                let inverse = |bound: &LowerBound| LowerBound { value: -bound.value.recip(), strict: bound.strict };
                let low = divisor.0[1].as_ref().map_or(LowerBound { value: Rational::ZERO, strict: true }, inverse);
                self.times(&Self([
                    Some(low),
                    divisor.0[0].as_ref().filter(|bound| !bound.value.is_zero()).map(inverse),
                ]))
            }
            _ => Self::default(),
        }
    }

    /// Where `x` lies if `x^2` lies here and `x` in `known`.
    pub fn root(&self, known: &Self) -> Self {
        let outer = self.0[1].as_ref().filter(|bound| !bound.value.is_positive());
        let outer = outer.map(|bound| LowerBound { value: -square_root(&-&bound.value, true), strict: bound.strict });
        let mut result = Self([outer.clone(), outer]);
        if let Some(bound) = self.0[0].as_ref().filter(|bound| **bound > LowerBound::ZERO) {
            let inner = LowerBound { value: square_root(&bound.value, false), strict: bound.strict };
            let escapes = Some(LowerBound { value: -&inner.value, strict: !inner.strict });
            if let Some(side) = known.0.iter().position(|bound| *bound >= escapes) {
                result.0[side] = Some(inner);
            }
        }
        result
    }
}

/// Exact where the root is rational, and otherwise close on the side asked for.
fn square_root(value: &Rational, upwards: bool) -> Rational {
    let scaled = (value.numerator() * value.denominator()).unsigned_abs() << (2 * ICP_PRECISION);
    let root = scaled.sqrt();
    let bump = u8::from(upwards && &root * &root != scaled);
    Rational::new(root + bump, value.denominator() << ICP_PRECISION)
}
