//! Numerals, products and powers of the input, refused before they grow past a limit.

use crate::algebra::{Integer, Polynomial, Rational};
use crate::budget::{Budget, Stop, Work};
use crate::limits::{Exceeded, Limit};

/// Terms that cancel or merge cost time too, so one expansion gets this much for each monomial allowed.
const WORK_PER_MONOMIAL: Work = 2_500;

/// The value of a numeral or a decimal, perhaps after a minus sign.
pub fn number(text: &str) -> Option<Rational> {
    if let Ok(small) = text.parse::<i64>() {
        return Some(small.into());
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if !whole.ends_with(|c: char| c.is_ascii_digit())
        || !is_digits(whole.strip_prefix('-').unwrap_or(whole))
        || !is_digits(fraction)
    {
        return None;
    }
    let fraction = fraction.trim_end_matches('0');
    let digits: Integer = if fraction.is_empty() { whole.parse() } else { [whole, fraction].concat().parse() }.ok()?;
    Some(Rational::new(digits, Integer::from(10).pow(fraction.len())))
}

/// An estimate of the memory that a polynomial takes.
pub fn bytes(polynomial: &Polynomial) -> usize {
    let each = polynomial.terms().iter().map(|term| size_of_val(term) + 8 * term.0.powers().len() + term.1.bits() / 4);
    64 + each.sum::<usize>()
}

/// Counts digits from below, so that any numeral that the parser admits passes.
pub fn admit_bits(bits: usize, budget: &Budget) -> Result<(), Stop> {
    budget.admit(Limit::NumeralDigits, bits.saturating_sub(1).saturating_mul(30_102) / 100_000 + 1)
}

/// Degrees stay far from the end of their type, whatever the limit.
fn admit_degree(degree: usize, budget: &Budget) -> Result<(), Stop> {
    let value = budget.limits().get(Limit::Degree).min(1 << 24);
    if degree as u64 > value { Err(Exceeded { limit: Limit::Degree, value }.into()) } else { Ok(()) }
}

/// Runs one expansion within its share of work, and admits the result.
pub fn expand(budget: &Budget, expansion: impl FnOnce() -> Result<Polynomial, Stop>) -> Result<Polynomial, Stop> {
    let value = budget.limits().get(Limit::Monomials);
    let work = value.max(Limit::Monomials.row().default).saturating_mul(WORK_PER_MONOMIAL);
    let outcome = budget.within(work, || match expansion() {
        Err(Stop::Limit(exceeded)) => Ok(Err(exceeded)),
        other => other.map(Ok),
    })?;
    let result = outcome.unwrap_or(Err(Exceeded { limit: Limit::Monomials, value }))?;
    budget.admit(Limit::Monomials, result.terms().len())?;
    admit_bits(result.bits(), budget)?;
    Ok(result)
}

/// To be called within [`expand`].
pub fn product(left: &Polynomial, right: &Polynomial, budget: &Budget) -> Result<Polynomial, Stop> {
    let degree = left.degree() as usize + right.degree() as usize;
    admit_degree(degree, budget)?;
    admit_bits(left.bits().max(right.bits()), budget)?;
    let pairs = left.terms().len().saturating_mul(right.terms().len());
    let width = |factor: &Polynomial| factor.monomials().map(|monomial| monomial.powers().len()).max().unwrap_or(0);
    // Paying ahead for the monomials ends a hopeless product at once.
    budget.spend_on(pairs, 40 + 8 * (width(left) + width(right)) as Work)?;
    left.times(right, budget)
}

/// To be called within [`expand`].
pub fn power(base: &Polynomial, exponent: &Rational, budget: &Budget) -> Result<Polynomial, Stop> {
    let times = usize::try_from(exponent.numerator()).unwrap_or(usize::MAX);
    if let Some(constant) = base.as_constant() {
        admit_bits(constant.bits().saturating_sub(1).saturating_mul(times), budget)?;
        // Only 0, 1 and -1 get here with a large exponent, and for them its parity is all that counts.
        let odd = !(exponent / &Rational::from(2)).is_integer();
        let times = u32::try_from(times).unwrap_or(2 + u32::from(odd));
        budget.spend(Rational::cost_of_bits(constant.bits().saturating_sub(1) * times as usize))?;
        return Ok(constant.pow(times).into());
    }
    admit_degree((base.degree() as usize).saturating_mul(times), budget)?;
    (0..times).try_fold(Polynomial::one(), |power, _| product(&power, base, budget))
}
