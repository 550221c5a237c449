//! Atoms, products and powers of the input, refused before they grow past a limit.

use rustc_hash::FxHashMap;

use super::{Formula, Relation};
use crate::algebra::{Monomial, Polynomial, Rational};
use crate::budget::{Budget, Stop, Work};
use crate::limits::{Exceeded, Limit};

/// Terms that cancel or merge cost time too, so one expansion gets this much for each monomial allowed.
const WORK_PER_MONOMIAL: Work = 2_500;
/// So many products of terms are collected sooner by sorting than by hashing.
const FEW_PAIRS: usize = 64;

/// An estimate of the memory that a polynomial takes.
pub fn bytes(polynomial: &Polynomial) -> usize {
    let each = polynomial.terms().iter().map(|term| size_of_val(term) + 8 * term.0.powers().len() + term.1.bits() / 4);
    64 + each.sum::<usize>()
}

/// Underestimates the number of digits, so that any numeral that the parser admits passes.
pub fn admit_bits(bits: usize, budget: &Budget) -> Result<(), Stop> {
    budget.admit(Limit::NumeralDigits, bits.saturating_sub(1).saturating_mul(30_102) / 100_000 + 1)
}

/// The atom `left - right relation 0`. Clearing its denominators must not make it huge.
pub fn compare(left: &Polynomial, relation: Relation, right: &Polynomial, budget: &Budget) -> Result<Formula, Stop> {
    budget.spend(3 * (left.cost() + right.cost()))?;
    let difference = left - right;
    let mut unit = Rational::ONE;
    for (_, coefficient) in difference.terms().iter().filter(|(_, coefficient)| !coefficient.is_integer()) {
        budget.spend(2 * unit.cost())?;
        unit = unit.gcd(coefficient);
        admit_bits(unit.bits(), budget)?;
        budget.admit(Limit::StateBytes, difference.terms().len() * (unit.bits() / 8))?;
    }
    Ok(Formula::atom(difference, relation))
}

/// Caps the degree well below the range of `u32`, whatever the limit is set to.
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

/// The work of multiplying two terms and adding the result to another, at worst.
fn work_of_a_pair(left: &Polynomial, right: &Polynomial) -> Work {
    let width = |factor: &Polynomial| factor.monomials().map(|monomial| monomial.powers().len()).max().unwrap_or(0);
    let whole = |factor: &Polynomial| factor.terms().iter().all(|(_, coefficient)| coefficient.is_integer());
    let words = [left, right].map(|factor| factor.bits() as Work / 64);
    // Only fractions need the gcds that make arithmetic on long numbers slow.
    let arithmetic = match whole(left) && whole(right) {
        true => words[0] * words[1] + 20 * (words[0] + words[1]),
        false => 100 + Rational::cost_of_bits(left.bits() + right.bits()),
    };
    220 + 8 * (width(left) + width(right)) as Work + arithmetic
}

/// To be called within [`expand`].
pub fn product(left: &Polynomial, right: &Polynomial, budget: &Budget) -> Result<Polynomial, Stop> {
    admit_degree(left.degree() as usize + right.degree() as usize, budget)?;
    admit_bits(left.bits().max(right.bits()), budget)?;
    let (short, long) = if left.terms().len() <= right.terms().len() { (left, right) } else { (right, left) };
    let each = work_of_a_pair(short, long);
    let pairs = short.terms().len().saturating_mul(long.terms().len());
    if short.terms().len() <= 1 || pairs <= FEW_PAIRS || (pairs as Work).saturating_mul(each) > budget.remaining() {
        // A product that cannot fit in its share of work ends here, before it starts.
        budget.spend_on(pairs, each)?;
        return Ok(short
            .terms()
            .iter()
            .flat_map(|(m, c)| long.terms().iter().map(move |(n, d)| (m * n, c * d)))
            .collect());
    }
    let mut sum: FxHashMap<Monomial, Rational> = FxHashMap::default();
    for (m, c) in short.terms() {
        budget.spend_on(long.terms().len(), each)?;
        long.terms().iter().for_each(|(n, d)| *sum.entry(m * n).or_default() += &(c * d));
        budget.admit(Limit::Monomials, sum.len())?;
    }
    Ok(sum.into_iter().collect())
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
