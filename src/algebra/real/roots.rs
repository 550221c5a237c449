//! The real roots of a polynomial over a tower, and the simplest form of each.

use dashu_int::ops::{DivEuclid, SquareRootRem, UnsignedAbs};

use super::ball::{Ball, Bracket, fraction};
use super::root::Root;
use super::tower::zero_test_precision;
use super::{Tower, Value, isolation};
use crate::algebra::integral::{Level, Recursive, bits, product, univariate, zassenhaus};
use crate::algebra::{Integer, Rational};
use crate::budget::{Budget, Stop};

/// A root is tried for a rational with a denominator of at most so many bits.
const GUESSED_BITS: usize = 8;

impl Tower {
    /// The distinct real roots of a [`Self::fibre`] at `level`, in rising order.
    pub fn roots(&self, fibre: &Recursive, level: Level, budget: &Budget) -> Result<Vec<Value>, Stop> {
        if fibre.level() != Some(level) {
            return Ok(Vec::new());
        }
        if let Some(coefficients) = fibre.as_univariate() {
            return univariate_roots(coefficients, level, budget);
        }
        let (mut precision, mut untested, mut repeated) = (32, fibre.degree() > 1, None);
        let brackets = loop {
            let mut balls = self.coefficient_balls(fibre, precision, budget)?;
            if let Some(repeated) = &repeated {
                balls = quotient(balls, &self.coefficient_balls(repeated, precision, budget)?, precision, budget)?;
            }
            if let Some(brackets) = isolation::approximate(balls, precision / 4, budget)? {
                break brackets;
            }
            if untested && precision >= zero_test_precision(fibre) {
                untested = false;
                repeated = self.common_divisor(fibre, &fibre.derivative(level, budget)?, level, budget)?;
            }
            precision *= 2;
        };
        // Each bracket holds one distinct root. Those that are not simple are taken from the repeated part.
        let multiple = repeated.map_or(Ok(Vec::new()), |repeated| self.roots(&repeated, level, budget))?;
        let (mut multiple, simple) = (multiple.into_iter().peekable(), Value::roots_of(fibre.clone()));
        let mut roots = Vec::new();
        for bracket in brackets {
            let is_next = match multiple.peek() {
                Some(next) => {
                    self.compare(next, &Value::Rational(fraction(&bracket.high, bracket.shift)), budget)?.is_lt()
                }
                None => false,
            };
            roots.push(multiple.next_if(|_| is_next).unwrap_or_else(|| simple(bracket)));
        }
        Ok(roots)
    }

    /// The value, if it is known to be rational or is a short one.
    pub fn guess_rational(&self, value: &Value, budget: &Budget) -> Result<Option<Rational>, Stop> {
        if let Value::Root(root) = value
            && !root.borrow().factors.get().is_some_and(Vec::is_empty)
        {
            self.refine(root, 3 * GUESSED_BITS, budget)?;
            let ball = root.borrow().bracket.ball(3 * GUESSED_BITS);
            let [low, high] =
                [&ball.centre - &ball.radius, ball.centre + ball.radius].map(|end| fraction(&end, 3 * GUESSED_BITS));
            budget.spend(20 * low.cost())?;
            let guess = Rational::simplest_between(Some(&low), Some(&high));
            if bits(&guess.denominator()) <= GUESSED_BITS {
                self.locate(root, &guess, budget)?;
            }
        }
        Ok(value.as_rational())
    }

    /// Redefines a root of a univariate polynomial by the factor that has it. To be called before other values are
    /// built on it.
    pub fn simplified(&self, value: &Value, budget: &Budget) -> Result<Value, Stop> {
        if let (Value::Root(root), None) = (value, value.as_rational()) {
            let Root { polynomial, bracket, factors, .. } = root.borrow().clone();
            if let (Some(level), Some(coefficients), None) =
                (polynomial.level(), polynomial.as_univariate(), factors.get())
            {
                let found = zassenhaus::factors(univariate::square_free(coefficients, budget)?, budget)?;
                factors.get_or_init(|| found.into_iter().map(|factor| Recursive::univariate(level, factor)).collect());
            }
            for factor in factors.get().into_iter().flatten() {
                if factor.degree() == polynomial.degree() || self.crosses(factor, &bracket, budget)? {
                    let mut root = root.borrow_mut();
                    root.redefine(factor.clone());
                    root.factors.get_or_init(Vec::new);
                    if let [Recursive::Constant(constant), Recursive::Constant(slope)] = factor.coefficients() {
                        root.rational = Some(Rational::new(-constant, slope.clone()));
                    }
                    break;
                }
            }
        }
        Ok(value.as_rational().map_or_else(|| value.clone(), Value::Rational))
    }
}

/// Encloses the quotient of the polynomials, times a power of the divisor's leading coefficient.
fn quotient(mut rest: Vec<Ball>, divisor: &[Ball], precision: usize, budget: &Budget) -> Result<Vec<Ball>, Stop> {
    let (degree, zero) = (divisor.len() - 1, Ball::default());
    // Synthetic division, in place: the entries from the divisor's degree up end as the quotient.
    for top in (degree..rest.len()).rev() {
        let opposite = Ball { centre: -&rest[top].centre, radius: rest[top].radius.clone() };
        for index in (degree..rest.len()).filter(|&index| index != top) {
            rest[index] = rest[index].step(&divisor[degree], precision, &zero, budget)?;
            if index < top && index + degree >= top {
                rest[index] = opposite.step(&divisor[index + degree - top], precision, &rest[index], budget)?;
            }
        }
    }
    Ok(rest.split_off(degree))
}

fn ratio(numerator: Integer, denominator: Integer, budget: &Budget) -> Result<Value, Stop> {
    budget.spend(100 + Rational::cost_of_bits(bits(&denominator)))?;
    Ok(Value::Rational(Rational::new(numerator, denominator)))
}

/// By the formula. The leading coefficient must be positive.
fn quadratic_roots(coefficients: Vec<Integer>, level: Level, budget: &Budget) -> Result<Vec<Value>, Stop> {
    let (c, b, a) = (&coefficients[0], &coefficients[1], &coefficients[2]);
    let discriminant = product(b, b, budget)? - (product(a, c, budget)? << 2);
    if discriminant < Integer::ZERO {
        return Ok(Vec::new());
    }
    // The roots are at least 1/a apart, which is several units.
    let shift = (bits(a) + 3).max(32);
    budget.spend(400 + Rational::cost_of_bits(bits(&discriminant) + shift))?;
    let (root, rest) = (discriminant.unsigned_abs() << (2 * shift)).sqrt_rem();
    let (root, middle, twice) = (Integer::from(root), -b << shift, a << 1usize);
    if rest.is_zero() {
        let numerators = [&middle - &root, middle + &root].into_iter().take(if root.is_zero() { 1 } else { 2 });
        return numerators.map(|numerator| ratio(numerator >> shift, twice.clone(), budget)).collect();
    }
    let lows = [&middle - &root - Integer::ONE, middle + root].map(|numerator| numerator.div_euclid(&twice));
    let value = Value::roots_of(Recursive::univariate(level, coefficients));
    let roots = lows.map(|low| value(Bracket { high: &low + Integer::ONE, low, shift }));
    if let Value::Root(root) = &roots[0] {
        root.borrow().factors.get_or_init(Vec::new);
    }
    Ok(roots.into())
}

pub(super) fn univariate_roots(coefficients: Vec<Integer>, level: Level, budget: &Budget) -> Result<Vec<Value>, Stop> {
    match &coefficients[..] {
        [constant, slope] => return Ok(vec![ratio(-constant, slope.clone(), budget)?]),
        [_, _, _] => return quadratic_roots(univariate::primitive(coefficients, budget)?, level, budget),
        _ => {}
    }
    let mut rest = univariate::square_free(coefficients, budget)?;
    if rest.len() <= 3 {
        return univariate_roots(rest, level, budget);
    }
    let brackets = isolation::exact(rest.clone(), budget)?;
    // A root that bisection hit may be an end of another's bracket, so it is divided out.
    for [root, _] in brackets.iter().filter(|bracket| bracket.low == bracket.high).map(Bracket::ends) {
        let factor = [-root.numerator(), root.denominator()];
        rest = univariate::divided(&rest, &factor, budget)?.expect("a root gives a factor");
    }
    let root = Value::roots_of(Recursive::univariate(level, rest));
    let value = |bracket: Bracket| match bracket.low == bracket.high {
        true => Value::Rational(fraction(&bracket.low, bracket.shift)),
        false => root(bracket),
    };
    Ok(brackets.into_iter().map(value).collect())
}
