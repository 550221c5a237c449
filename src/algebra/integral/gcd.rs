//! Greatest common divisors in several variables. Each has a positive leading integer.

use super::modular::{Field, Residues, trimmed};
use super::packing::Packing;
use super::{Level, Recursive, univariate, words};
use crate::budget::{Budget, Stop};

/// Longer packed coefficients cost more than subresultants do.
const MAX_PACKED_BITS: usize = 1 << 16;

impl Recursive {
    pub fn positive(mut self) -> Self {
        if self.leading_sign().is_lt() {
            self.negate();
        }
        self
    }

    /// The greatest common divisor of the coefficients in the main variable.
    pub(super) fn content(&self, budget: &Budget) -> Result<Self, Stop> {
        gcd_of_all(self.coefficients().iter(), budget)
    }

    pub fn gcd(&self, other: &Self, budget: &Budget) -> Result<Self, Stop> {
        let (high, low) = if self.level() >= other.level() { (self, other) } else { (other, self) };
        let level = match (low, low.level()) {
            _ if low.is_zero() || high == low => return Ok(high.clone().positive()),
            (Self::Constant(value), _) => return Ok(Self::Constant(high.integer_content(value.clone(), budget)?)),
            (_, Some(level)) if low.level() == high.level() => level,
            _ => return gcd_of_all(high.coefficients().iter().chain([low]), budget),
        };
        let bound = high.common_degree(low, budget)?;
        if bound == 0 {
            return gcd_of_all(high.coefficients().iter().chain(low.coefficients()), budget);
        }
        let contents = [high.content(budget)?, low.content(budget)?];
        let (left, right) = (high.over(&contents[0], budget)?, low.over(&contents[1], budget)?);
        let divisor = left.primitive_gcd(&right, level, bound, budget)?;
        divisor.positive().times(&contents[0].gcd(&contents[1], budget)?, budget)
    }

    /// For polynomials without content, whose common divisor has at most the degree `bound`.
    fn primitive_gcd(&self, other: &Self, level: Level, bound: usize, budget: &Budget) -> Result<Self, Stop> {
        if let (Some(left), Some(right)) = (self.as_univariate(), other.as_univariate()) {
            return Ok(Self::univariate(level, univariate::gcd(&left, &right, budget)?));
        }
        for (part, whole) in [(self, other), (other, self)] {
            if part.degree() == bound && whole.divided(part, budget)?.is_some() {
                return Ok(part.clone());
            }
            // A variable that only one has is not in the divisor, so the divisor divides each coefficient in that
            // variable.
            let own = part.degrees();
            if let Some(&(stray, _)) = whole.degrees().iter().find(|d| own.iter().all(|own| own.0 != d.0)) {
                return whole.raised(stray, level + 1).gcd(part, budget);
            }
        }
        let (small, large) = if self.size() <= other.size() { (self, other) } else { (other, self) };
        let packing = Packing::new(small);
        if packing.bits <= MAX_PACKED_BITS {
            let images = [small, large].map(|p| packing.pack(p, budget).map(univariate::trimmed));
            let [left, right] = images;
            let (left, right) = (left?, right?);
            if !left.is_empty()
                && !right.is_empty()
                && let Some((divisor, _)) = packing.divisor(small, &univariate::gcd(&left, &right, budget)?, budget)?
                && divisor.degree() == bound
                && large.divided(&divisor, budget)?.is_some()
            {
                return Ok(divisor);
            }
        }
        match self.subresultants(other, level, budget)?.pop() {
            Some(last) if last.level() == Some(level) => last.over(&last.content(budget)?, budget),
            _ => Ok(Self::ONE),
        }
    }

    /// A bound on the degree of the common divisor in the shared main variable, and almost always that degree.
    fn common_degree(&self, other: &Self, budget: &Budget) -> Result<usize, Stop> {
        for field in Field::large().take(3) {
            let (left, right) = (self.image(field, budget)?, other.image(field, budget)?);
            if left.len() > self.degree() || right.len() > other.degree() {
                return Ok(field.gcd(left, right, budget)?.len() - 1);
            }
        }
        Ok(self.degree().min(other.degree()))
    }

    /// The polynomial in the main variable, at an arbitrary point of the others.
    fn image(&self, field: Field, budget: &Budget) -> Result<Residues, Stop> {
        Ok(trimmed(self.coefficients().iter().map(|c| c.residue(field, budget)).collect::<Result<_, _>>()?))
    }

    fn residue(&self, field: Field, budget: &Budget) -> Result<u64, Stop> {
        match self {
            Self::Constant(value) => budget.spend(20 + 4 * words(value)).map(|()| field.residue(value)),
            Self::In(level, coefficients) => {
                let seed = (*level as u64 + field.prime).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let point = field.reduce((seed ^ seed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9));
                coefficients
                    .iter()
                    .rev()
                    .try_fold(0, |sum, c| Ok(field.reduce(sum * point + c.residue(field, budget)?)))
            }
        }
    }
}

/// Starts with the simplest polynomials, which often give a divisor of one at once.
fn gcd_of_all<'a>(polynomials: impl Iterator<Item = &'a Recursive>, budget: &Budget) -> Result<Recursive, Stop> {
    let mut all: smallvec::SmallVec<[&Recursive; 8]> = polynomials.filter(|p| !p.is_zero()).collect();
    budget.spend_on(all.len(), 20)?;
    all.sort_by_key(|polynomial| (polynomial.level(), polynomial.degree()));
    let mut divisor = Recursive::ZERO;
    for polynomial in all {
        divisor = polynomial.gcd(&divisor, budget)?;
        if divisor.is_one() {
            break;
        }
    }
    Ok(divisor)
}
