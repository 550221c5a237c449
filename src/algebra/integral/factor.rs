//! Factoring in several variables. Factors are always square-free; they are irreducible where that comes cheaply.

use super::packing::Packing;
use super::{Level, Recursive, univariate, zassenhaus};
use crate::algebra::{Integer, Rational};
use crate::budget::{Budget, Stop};

/// Polynomials whose packed coefficients are longer than this are left whole.
const MAX_PACKED_BITS: usize = 1 << 14;

impl Recursive {
    /// Factors and their multiplicities, whose product is the polynomial up to a constant. Each is square-free,
    /// has no content in its main variable, and leads with a positive integer. They are pairwise coprime.
    /// Those whose main variable is below `split_from` are not split any further than that.
    pub fn factors(&self, split_from: Level, budget: &Budget) -> Result<Vec<(Self, usize)>, Stop> {
        let mut factors = Vec::new();
        let mut rest = self.clone();
        while let Some(level) = rest.level() {
            let zeros = rest.coefficients().iter().take_while(|coefficient| coefficient.is_zero()).count();
            if zeros > 0 {
                factors.push((Self::new(level, vec![Self::ZERO, Self::ONE]), zeros));
                rest = Self::new(level, rest.coefficients()[zeros..].to_vec());
                continue;
            }
            let content = rest.content(budget)?;
            let primitive = if content.is_one() { rest } else { rest.over(&content, budget)? };
            for (part, multiplicity) in primitive.positive().square_free_parts(level, budget)? {
                let split = if level < split_from { vec![part] } else { part.split(level, budget)? };
                factors.extend(split.into_iter().map(|factor| (factor.positive(), multiplicity)));
            }
            rest = content;
        }
        Ok(factors)
    }

    /// Yun's decomposition of a polynomial without content.
    fn square_free_parts(self, level: Level, budget: &Budget) -> Result<Vec<(Self, usize)>, Stop> {
        if self.degree() == 1 {
            return Ok(vec![(self, 1)]);
        }
        let derivative = self.derivative(level, budget)?;
        let repeated = self.gcd(&derivative, budget)?;
        if repeated.is_one() {
            return Ok(vec![(self, 1)]);
        }
        let (mut rest, mut weighted) = (self.over(&repeated, budget)?, derivative.over(&repeated, budget)?);
        let (mut parts, mut multiplicity) = (Vec::new(), 0);
        while rest.level().is_some() {
            multiplicity += 1;
            weighted.add_product(&rest.derivative(level, budget)?, &Self::Constant(Integer::NEG_ONE), budget)?;
            let part = rest.gcd(&weighted, budget)?;
            (rest, weighted) = (rest.over(&part, budget)?, weighted.over(&part, budget)?);
            parts.extend(part.level().map(|_| (part, multiplicity)));
        }
        Ok(parts)
    }

    /// Splits a square-free polynomial without content.
    fn split(self, level: Level, budget: &Budget) -> Result<Vec<Self>, Stop> {
        if self.degree() == 1 {
            return Ok(vec![self]);
        }
        if let Some(coefficients) = self.as_univariate() {
            let factors = zassenhaus::factors(coefficients, budget)?;
            return Ok(factors.into_iter().map(|factor| Self::univariate(level, factor)).collect());
        }
        // Factors that lack a variable are the content in it. A polynomial linear in the variable has no others.
        let mut degrees = self.degrees();
        degrees.pop();
        degrees.sort_by_key(|&(_, degree)| degree);
        for (index, &(other, degree)) in degrees.iter().enumerate() {
            if index == 0 && degree > 1 && self.has_irreducible_image(level, budget)? {
                return Ok(vec![self]);
            }
            let content = self.raised(other, level + 1).content(budget)?;
            if content.level().is_some() {
                let mut factors = self.over(&content, budget)?.positive().split(level, budget)?;
                factors.extend(content.split(level, budget)?);
                return Ok(factors);
            }
            if degree == 1 {
                return Ok(vec![self]);
            }
        }
        let packing = Packing::new(&self);
        if packing.bits > MAX_PACKED_BITS {
            return Ok(vec![self]);
        }
        let mut images = image_factors(packing.pack(&self, budget)?, budget)?;
        images.sort_by_key(Vec::len);
        images.pop();
        let (mut rest, mut factors) = (self, Vec::new());
        for image in images {
            if let Some((factor, cofactor)) = packing.divisor(&rest, &image, budget)? {
                factors.push(factor);
                rest = cofactor;
            }
        }
        factors.extend(rest.level().map(|_| rest));
        Ok(factors)
    }

    /// Whether the polynomial is irreducible at some point of the lower variables, which shows that it is irreducible.
    fn has_irreducible_image(&self, level: Level, budget: &Budget) -> Result<bool, Stop> {
        for attempt in 1..3 {
            let value = |other: Level| Rational::from((2 + attempt * (5 + 7 * other) % 29) as i64);
            let image = self.substitute(|other| (other < level).then(|| value(other)), budget)?;
            if let Some(image) = image.as_univariate().filter(|image| image.len() > self.degree())
                && image_factors(image, budget)?.len() == 1
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The factors of a univariate image; none if it has lost its leading coefficient or has a repeated factor.
fn image_factors(image: Vec<Integer>, budget: &Budget) -> Result<Vec<Vec<Integer>>, Stop> {
    let length = image.len();
    if image[length - 1].is_zero() {
        return Ok(Vec::new());
    }
    let simple = univariate::square_free(image, budget)?;
    if simple.len() < length { Ok(Vec::new()) } else { zassenhaus::factors(simple, budget) }
}
