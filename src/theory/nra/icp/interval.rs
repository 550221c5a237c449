//! Intervals with rational ends, each open, closed or infinite.

use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};

use crate::algebra::{Integer, Rational};

/// Ends are rounded outwards to about this many bits, once they are twice as long.
const PRECISION: usize = 20;

/// `x >= value`, or `x > value`. The greater floor is the stronger.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Floor {
    pub value: Rational,
    pub strict: bool,
}

impl Floor {
    const ZERO: Self = Self { value: Rational::ZERO, strict: false };

    pub fn rounded(self) -> Self {
        if self.value.bits() <= 2 * PRECISION {
            return self;
        }
        let magnitude = self.value.numerator().unsigned_abs().bit_len();
        let grid =
            Rational::from(Integer::ONE << (self.value.denominator().bit_len() + PRECISION).saturating_sub(magnitude));
        let value = (&self.value * &grid).floor() / grid;
        Self { strict: self.strict || value != self.value, value }
    }
}

/// The floors of `x` and of `-x`; `None` is no bound.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interval(pub [Option<Floor>; 2]);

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
        self.0.iter().position(|floor| *floor >= Some(Floor::ZERO))
    }

    fn excludes_zero(&self) -> bool {
        self.0.iter().any(|floor| *floor > Some(Floor::ZERO))
    }

    pub fn times(&self, other: &Self) -> Self {
        Self([self.product_floor(other), self.product_floor(&other.negated())])
    }

    /// The least product is at a corner.
    fn product_floor(&self, other: &Self) -> Option<Floor> {
        let mut least: Option<Floor> = None;
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let signed = |value: &Rational| if i == j { value.clone() } else { -value };
            let corner = match (&self.0[i], &other.0[j]) {
                (Some(a), Some(b)) => Floor {
                    value: signed(&(&a.value * &b.value)),
                    strict: (a.strict || b.strict) && *a != Floor::ZERO && *b != Floor::ZERO,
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
        let square = |floor: &Floor| Floor { value: floor.value.pow(2), strict: floor.strict };
        let low = self.sign_side().and_then(|side| self.0[side].as_ref()).map_or(Floor::ZERO, square);
        let ceiling = |floor: &Option<Floor>| {
            floor.as_ref().map(|floor| Floor { value: -floor.value.pow(2), strict: floor.strict })
        };
        Self([Some(low), ceiling(&self.0[0]).min(ceiling(&self.0[1]))])
    }

    /// Where `x` lies if `x * divisor` lies here.
    pub fn over(&self, divisor: &Self) -> Self {
        match divisor.sign_side() {
            Some(1) if divisor.0[0] < Some(Floor::ZERO) => self.negated().over(&divisor.negated()),
            Some(0) if divisor.0[1] < Some(Floor::ZERO) && (divisor.excludes_zero() || self.excludes_zero()) => {
                let inverse = |floor: &Floor| Floor { value: -floor.value.recip(), strict: floor.strict };
                let low = divisor.0[1].as_ref().map_or(Floor { value: Rational::ZERO, strict: true }, inverse);
                self.times(&Self([
                    Some(low),
                    divisor.0[0].as_ref().filter(|floor| !floor.value.is_zero()).map(inverse),
                ]))
            }
            _ => Self::default(),
        }
    }

    /// Where `x` lies if `x^2` lies here and `x` in `known`.
    pub fn root(&self, known: &Self) -> Self {
        let outer = self.0[1].as_ref().filter(|floor| !floor.value.is_positive());
        let outer = outer.map(|floor| Floor { value: -square_root(&-&floor.value, true), strict: floor.strict });
        let mut result = Self([outer.clone(), outer]);
        if let Some(floor) = self.0[0].as_ref().filter(|floor| **floor > Floor::ZERO) {
            let inner = Floor { value: square_root(&floor.value, false), strict: floor.strict };
            let escapes = Some(Floor { value: -&inner.value, strict: !inner.strict });
            if let Some(side) = known.0.iter().position(|floor| *floor >= escapes) {
                result.0[side] = Some(inner);
            }
        }
        result
    }
}

/// Exact where the root is rational, and otherwise close on the side asked for.
fn square_root(value: &Rational, upwards: bool) -> Rational {
    let scaled = (value.numerator() * value.denominator()).unsigned_abs() << (2 * PRECISION);
    let root = scaled.sqrt();
    let bump = u8::from(upwards && &root * &root != scaled);
    Rational::new(root + bump, value.denominator() << PRECISION)
}
