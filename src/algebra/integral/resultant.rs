//! Pseudo-division, subresultants, resultants and discriminants, all in the main variable and up to sign.

use super::grid::Grid;
use super::{Level, Recursive};
use crate::budget::{Budget, Stop};
use crate::limits::Limit;

/// Each product is bounded as it is made; this bounds many of them held at once.
fn admit_all(polynomials: &[Recursive], budget: &Budget) -> Result<(), Stop> {
    if polynomials.len() < 4 {
        return Ok(());
    }
    let held: usize = polynomials.iter().map(Recursive::footprint).sum();
    budget.spend_on(held, 4)?;
    budget.admit(Limit::Monomials, held / 6)
}

impl Recursive {
    /// Divides `self * lead^steps` by `divisor`, where `lead` is the divisor's leading coefficient and `steps` is one
    /// more than `degree` less the divisor's. The result is the remainder, and the coefficients that each step removed.
    fn pseudo_divide(&self, degree: usize, divisor: &Self, budget: &Budget) -> Result<(Self, Vec<Self>), Stop> {
        let level = divisor.level().unwrap_or(0);
        let (dividends, lead, width) = (self.coefficients_in(level), divisor.leading(), divisor.degree());
        let coefficient = |at: usize| dividends.get(at).cloned().unwrap_or_default();
        let steps = (degree + 1).saturating_sub(width);
        // Only a window as wide as the divisor is kept current; a coefficient catches up as it enters.
        let mut window: Vec<Self> = (steps..steps + width).map(coefficient).collect();
        let (mut power, mut removed) = (Self::ONE, Vec::new());
        for position in (0..steps).rev() {
            let mut top = window.pop().unwrap_or_default();
            window.insert(0, coefficient(position));
            if !lead.is_one() {
                power = power.times(lead, budget)?;
                for (index, entry) in window.iter_mut().enumerate() {
                    *entry = entry.times(if index == 0 { &power } else { lead }, budget)?;
                }
            }
            top.negate();
            for (entry, other) in window.iter_mut().zip(divisor.coefficients()) {
                top.admit_product(other, budget)?;
                entry.add_product(&top, other, budget)?;
            }
            removed.push(top);
            admit_all(&window, budget)?;
        }
        Ok((Self::new(level, window), removed))
    }

    /// The remainder of `self` times a power of the divisor's leading coefficient. The division is in the divisor's
    /// main variable, in which `self` has at most `degree`; `self` may have higher variables.
    pub fn pseudo_remainder(&self, degree: usize, divisor: &Self, budget: &Budget) -> Result<Self, Stop> {
        if self.level() > divisor.level() {
            return self.map(|coefficient| coefficient.pseudo_remainder(degree, divisor, budget));
        }
        Ok(self.pseudo_divide(degree, divisor, budget)?.0)
    }

    /// The quotient of `self` times a power of the divisor's leading coefficient. Both have the same main variable.
    pub fn pseudo_quotient(&self, divisor: &Self, budget: &Budget) -> Result<Self, Stop> {
        let (mut power, mut quotient) = (Self::ONE, Vec::new());
        for removed in self.pseudo_divide(self.degree(), divisor, budget)?.1.iter().rev() {
            quotient.push(removed.times(&power, budget)?);
            power = power.times(divisor.leading(), budget)?;
        }
        Ok(Self::new(divisor.level().unwrap_or(0), quotient))
    }

    /// The polynomial of lower degree, then each subresultant whose principal coefficient is not zero, by falling
    /// degree. Both polynomials have `level` as their main variable.
    pub fn subresultants(&self, other: &Self, level: Level, budget: &Budget) -> Result<Vec<Self>, Stop> {
        let (high, low) = if self.degree() >= other.degree() { (self, other) } else { (other, self) };
        let mut next = high.pseudo_remainder(high.degree(), low, budget)?;
        let mut chain = vec![low.clone()];
        if low.degree() == 1 {
            chain.extend((!next.is_zero()).then_some(next));
            return Ok(chain);
        }
        let mut principal = low.leading().pow(high.degree() - low.degree(), budget)?;
        while let Some(last) = chain.last().filter(|_| !next.is_zero()) {
            let coefficients = next.coefficients_in(level);
            let (degree, lead) = (coefficients.len() - 1, &coefficients[coefficients.len() - 1]);
            let gap = last.degree() - degree;
            // Lazard: each of these divisions is exact, which keeps the powers small.
            let mut regular = next.clone();
            for _ in 1..gap {
                regular = regular.times(lead, budget)?.over(&principal, budget)?;
            }
            if degree > 0 {
                let divisor = principal.pow(gap, budget)?.times(last.leading(), budget)?;
                next = last.pseudo_remainder(last.degree(), &next, budget)?.over(&divisor, budget)?;
                principal = regular.leading().clone();
            } else {
                next = Self::ZERO;
            }
            chain.push(regular);
            admit_all(&chain, budget)?;
        }
        Ok(chain)
    }

    /// Both polynomials have `level` as their main variable.
    pub fn resultant(&self, other: &Self, level: Level, budget: &Budget) -> Result<Self, Stop> {
        let by_chain = || {
            let last = self.subresultants(other, level, budget)?.pop();
            Ok(last.filter(|last| last.level() != Some(level)).unwrap_or_default())
        };
        if self.degree().min(other.degree()) == 1 || self.degree() + other.degree() < 6 {
            return by_chain();
        }
        // The grid's cost is known, and wins on dense polynomials. The chain's is not, and wins on sparse ones.
        let Some(grid) = Grid::new([self, other], budget)? else { return by_chain() };
        budget.within(grid.cost() / 4, by_chain)?.map_or_else(|| grid.resultant(budget), Ok)
    }

    /// The principal subresultant coefficients after the resultant, by rising index and below the lesser degree.
    /// Those that are zero are left out. Both polynomials have the same main variable.
    pub fn principal_coefficients(&self, other: &Self, budget: &Budget) -> Result<Vec<Self>, Stop> {
        let Some(level) = self.level().filter(|_| self.degree().min(other.degree()) > 1) else { return Ok(Vec::new()) };
        let chain = self.subresultants(other, level, budget)?;
        Ok(chain[1..]
            .iter()
            .rev()
            .filter(|link| link.level() == Some(level))
            .map(|link| link.leading().clone())
            .collect())
    }

    /// Those of the polynomial and its derivative, over its leading coefficient. The degree is at least 2.
    pub fn subdiscriminants(&self, budget: &Budget) -> Result<Vec<Self>, Stop> {
        let derivative = self.derivative(self.level().unwrap_or(0), budget)?;
        self.principal_coefficients(&derivative, budget)?.iter().map(|psc| psc.over(self.leading(), budget)).collect()
    }

    /// Without the terms above this degree in the main variable.
    pub fn truncated(&self, degree: usize) -> Self {
        Self::new(self.level().unwrap_or(0), self.coefficients()[..=degree].to_vec())
    }

    pub fn discriminant(&self, budget: &Budget) -> Result<Self, Stop> {
        match (self.level(), self.coefficients()) {
            (_, [c, b, a]) => {
                let mut discriminant = a.times(&Self::Constant((-4).into()), budget)?.times(c, budget)?;
                b.admit_product(b, budget)?;
                discriminant.add_product(b, b, budget)?;
                Ok(discriminant)
            }
            (Some(level), [_, _, _, .., lead]) => {
                self.resultant(&self.derivative(level, budget)?, level, budget)?.over(lead, budget)
            }
            _ => Ok(Self::ONE),
        }
    }
}
