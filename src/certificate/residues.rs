//! Checks that constraints over the integers have no solution modulo some number, by trying every residue.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Rejection;
use crate::algebra::{Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Constraint, Relation};

/// `0 <= p <= most` modulo the modulus, as the terms of `p` and `most`. A term is a reduced coefficient and powers of
/// variables, which go by position.
type ReducedRange = (Vec<(u64, Vec<(usize, u32)>)>, u64);

pub struct Residues {
    modulus: u64,
    /// By the number of variables that must have values before they can be evaluated.
    ranges: Vec<Vec<ReducedRange>>,
}

impl Residues {
    pub(super) fn check(system: &[Constraint], modulus: u32, budget: &Budget) -> Result<(), Rejection> {
        let is_whole = |own: &Constraint| own.polynomial.terms().iter().all(|(_, c)| c.is_integer());
        let is_supported = |own: &Constraint| {
            matches!(own.relation, Relation::Eq | Relation::Ge) && own.is_integral() && is_whole(own)
        };
        match modulus >= 2
            && system.iter().all(is_supported)
            && !Self::new(system, modulus, budget)?.has_solution(budget)?
        {
            true => Ok(()),
            false => Err(Rejection::HasResidues(modulus)),
        }
    }

    /// The system must have only equations and weak inequalities, with integer variables and coefficients.
    pub fn new(system: &[Constraint], modulus: u32, budget: &Budget) -> Result<Self, Stop> {
        let whole = Rational::from(i64::from(modulus));
        let reduce = |number: &Rational| u64::try_from((number - &((number / &whole).floor() * &whole)).numerator());
        let mut least_constants: FxHashMap<Polynomial, Rational> = FxHashMap::default();
        let parts = |sum: &Polynomial| (sum.without_constant(), sum.constant_term());
        for constraint in system.iter().filter(|constraint| constraint.relation == Relation::Ge) {
            let (form, constant) = parts(&constraint.polynomial);
            let least = least_constants.entry(-form).or_insert(constant.clone());
            *least = constant.min(least.clone());
        }
        let (mut positions, mut ranges) = (BTreeMap::<Var, usize>::new(), vec![Vec::new()]);
        for Constraint { polynomial, relation } in system {
            budget.spend(6 * polynomial.cost())?;
            let (form, constant) = parts(polynomial);
            let width = match relation {
                Relation::Eq => Some(Rational::ZERO),
                _ => least_constants.get(&form).map(|other| other + &constant),
            };
            let Some(width) = width.filter(|width| *width < &whole - &Rational::ONE) else { continue };
            let mut terms = Vec::new();
            for (monomial, coefficient) in polynomial.terms().iter().filter(|_| !width.is_negative()) {
                let Some(coefficient) = reduce(coefficient).ok().filter(|&residue| residue > 0) else { continue };
                let mut position = |var: Var| {
                    let next = positions.len();
                    *positions.entry(var).or_insert(next)
                };
                terms.push((coefficient, monomial.powers().iter().map(|&(var, n)| (position(var), n)).collect()));
            }
            // An empty range becomes `0 <= 1 <= 0`, which always fails.
            let range: ReducedRange =
                if width.is_negative() { (vec![(1, Vec::new())], 0) } else { (terms, reduce(&width).unwrap_or(0)) };
            let needed = range.0.iter().flat_map(|term| &term.1).map(|&(at, _)| at + 1).max().unwrap_or(0);
            ranges.resize(positions.len() + 1, Vec::new());
            ranges[needed].push(range);
        }
        Ok(Self { modulus: modulus.into(), ranges })
    }

    pub fn has_solution(&self, budget: &Budget) -> Result<bool, Stop> {
        let mut values: Vec<u64> = Vec::new();
        loop {
            if self.admits(&values, budget)? {
                if values.len() + 1 == self.ranges.len() {
                    return Ok(true);
                }
                values.push(0);
                continue;
            }
            while values.pop_if(|last| *last + 1 == self.modulus).is_some() {}
            let Some(last) = values.last_mut() else { return Ok(false) };
            *last += 1;
        }
    }

    /// Whether the ranges whose last variable has just got a value are met.
    fn admits(&self, values: &[u64], budget: &Budget) -> Result<bool, Stop> {
        budget.spend(10)?;
        for (terms, most) in &self.ranges[values.len()] {
            let mut sum = 0;
            for (coefficient, powers) in terms {
                budget.spend(powers.iter().map(|&(_, n)| 10 * u64::from(n)).sum::<u64>() + 10)?;
                let factors = powers.iter().flat_map(|&(at, n)| std::iter::repeat_n(values[at], n as usize));
                sum = (sum + factors.fold(*coefficient, |product, factor| product * factor % self.modulus))
                    % self.modulus;
            }
            if sum > *most {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
