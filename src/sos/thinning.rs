//! An interior solution uses every term that it can. Thinning solves again without the terms that
//! weigh least: monomials of an interpolant, or constraints of a refutation.

use std::collections::{BTreeMap, BTreeSet};

use super::numeric::{Estimate, FacialReduction};
use super::program::Program;
use super::separation::Layout;
use crate::algebra::Monomial;
use crate::budget::{Stop, Work};
use crate::tuning::{FEWEST_THINNED_CONSTRAINTS, NEGLIGIBLE_WEIGHT};

/// A solution and some thinner ones, the thinnest last.
pub struct Solutions<'a> {
    found: Vec<(Program, Estimate)>,
    search: &'a FacialReduction<'a>,
}

impl<'a> Solutions<'a> {
    pub fn new(first: (Program, Estimate), search: &'a FacialReduction<'a>) -> Self {
        Self { found: vec![first], search }
    }

    pub fn thinnest_first(&self) -> impl Iterator<Item = &(Program, Estimate)> {
        self.found.iter().rev()
    }

    fn last(&self) -> &(Program, Estimate) {
        &self.found[self.found.len() - 1]
    }

    /// Whether the last program is still solved after `cut`; `None` if that takes more than `work`.
    fn attempt(&mut self, work: Work, cut: impl FnOnce(&mut Program)) -> Result<Option<bool>, Stop> {
        let budget = self.search.budget;
        // Most of the turn is left for the rounding that must follow.
        let outcome = budget.within(work.min(budget.remaining() / 4), || {
            let mut smaller = self.last().0.copy(budget)?;
            cut(&mut smaller);
            self.search.run(smaller)
        })?;
        let Some(Some(thinner)) = outcome else { return Ok(outcome.map(|_| false)) };
        if self.found.len() == 3 {
            self.found.remove(1);
        }
        self.found.push(thinner);
        Ok(Some(true))
    }

    /// Cuts the lighter half of the items, or ever smaller shares of them, until `allowance` is spent.
    fn drop_lightest<T: Ord + Copy>(
        &mut self,
        allowance: Work,
        weigh: impl Fn(&Program, &Estimate) -> BTreeMap<T, f64>,
        cut: impl Fn(&mut Program, &BTreeSet<T>),
    ) -> Result<(), Stop> {
        let budget = self.search.budget;
        let end = budget.spent().saturating_add(allowance.min(budget.remaining() / 3));
        let (mut needed, mut share) = (BTreeSet::new(), 2);
        loop {
            let (program, estimate) = self.last();
            let weights = weigh(program, estimate);
            let heaviest = weights.values().copied().fold(0.0, f64::max);
            let mut lightest: Vec<(T, f64)> = weights.into_iter().collect();
            lightest.retain(|(item, weight)| !needed.contains(item) && *weight < heaviest);
            lightest.sort_by(|a, b| a.1.total_cmp(&b.1));
            let noise = lightest.partition_point(|(_, weight)| *weight < NEGLIGIBLE_WEIGHT * heaviest);
            let count = (lightest.len() - noise).div_ceil(share);
            if count == 0 {
                return Ok(());
            }
            let chosen: BTreeSet<T> = lightest[..noise + count].iter().map(|(item, _)| *item).collect();
            match self.attempt(end.saturating_sub(budget.spent()), |program| cut(program, &chosen))? {
                None => return Ok(()),
                Some(true) => {}
                Some(false) if count == 1 => _ = needed.insert(lightest[noise].0),
                Some(false) => share *= 2,
            }
        }
    }

    /// Lowers the degree of the unknowns while it stays above `failed_degree`, and then drops monomials.
    /// The unknowns of a sequence lose a monomial together.
    pub fn drop_monomials(&mut self, layout: &Layout, failed_degree: u32, allowance: Work) -> Result<(), Stop> {
        let weigh = |_: &Program, estimate: &Estimate| {
            let mut weights = BTreeMap::<&Monomial, f64>::new();
            for ((_, monomial), value) in layout.terms.iter().zip(&estimate.coefficients).filter(|term| *term.1 != 0.0)
            {
                *weights.entry(monomial).or_default() += value.abs();
            }
            weights
        };
        loop {
            let (program, estimate) = self.last();
            let degree = weigh(program, estimate).keys().next_back().map_or(0, |monomial| monomial.degree());
            let lower = |program: &mut Program| program.unlink(|at| layout.terms[at].1.degree() >= degree);
            if degree <= failed_degree + 1 || self.attempt(allowance, lower)? != Some(true) {
                break;
            }
        }
        self.drop_lightest(allowance, weigh, |program, chosen| {
            program.unlink(|at| chosen.contains(&layout.terms[at].1))
        })
    }

    /// Drops inequalities from a refutation that has several, so that it makes a stronger conflict clause.
    pub fn drop_constraints(&mut self, allowance: Work) -> Result<(), Stop> {
        let weigh = |program: &Program, estimate: &Estimate| {
            let mut weights = BTreeMap::<usize, f64>::new();
            for (block, gram) in program.parts[0].blocks.iter().zip(&estimate.blocks) {
                block.factors.iter().for_each(|&position| *weights.entry(position).or_default() += gram.trace());
            }
            if weights.len() < FEWEST_THINNED_CONSTRAINTS { BTreeMap::new() } else { weights }
        };
        self.drop_lightest(allowance, weigh, |program, chosen| {
            program.parts[0].blocks.retain(|block| !block.factors.iter().any(|position| chosen.contains(position)));
        })
    }
}
