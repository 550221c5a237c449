//! Cylindrical algebraic coverings as evidence. docs/coverings.md states the rule, and why it is sound.
//!
//! The check recomputes every resultant, root and sign. It searches for nothing and factors nothing.

mod interval;
mod products;
mod samples;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use self::interval::{Duty, Interval};
use self::products::{Keeper, Products};
use self::samples::Samples;
use super::Rejection;
use crate::algebra::{Level, MAX_LEVELS, Polynomial, Rational, Recursive, Sort, Var};
use crate::budget::Budget;
use crate::term::Constraint;

/// Polynomials and exclusions are named by their positions.
#[derive(Clone, Debug)]
pub struct Covering {
    pub vars: Vec<Var>,
    pub polynomials: Vec<Polynomial>,
    /// Lists of factors. They spare the checker the factoring of what it computes.
    pub products: Vec<Vec<usize>>,
    pub exclusions: Vec<Exclusion>,
}

/// The claim that no connected set around the sample has a solution, if the polynomials keep their signs on it.
#[derive(Clone, Debug)]
pub struct Exclusion {
    /// The values of the first variables.
    pub sample: Vec<Coordinate>,
    pub polynomials: Vec<usize>,
    pub reason: Reason,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Coordinate {
    Rational(Rational),
    /// A real root of the polynomial at the earlier values, counted from the left and from 1.
    Root {
        index: usize,
        polynomial: usize,
    },
}

#[derive(Clone, Debug)]
pub enum Reason {
    /// This constraint is false at the sample.
    Violates(usize),
    /// The intervals of these earlier exclusions cover the line above the sample, from left to right.
    Covers(Vec<usize>),
}

/// What later exclusions need of one that holds.
struct Accepted {
    /// Equal numbers mean that two samples agree on a variable.
    sample: Vec<usize>,
    /// The variables of its polynomials, rising.
    levels: Vec<Level>,
    is_strict: bool,
    /// In the last of those variables.
    interval: Interval,
}

fn require(condition: bool, fault: &'static str) -> Result<(), Rejection> {
    if condition { Ok(()) } else { Err(Rejection::NoCovering(fault)) }
}

fn at<T>(items: &[T], position: usize) -> Result<&T, Rejection> {
    items.get(position).ok_or(Rejection::NoCovering("names something that it does not have"))
}

impl Covering {
    pub(super) fn check(&self, system: &[Constraint], budget: &Budget) -> Result<(), Rejection> {
        let mut order: Vec<(Var, Level)> = self.vars.iter().copied().zip(0..).collect();
        order.sort_unstable();
        require(order.len() <= MAX_LEVELS, "has too many variables")?;
        require(order.windows(2).all(|pair| pair[0].0 != pair[1].0), "repeats a variable")?;
        require(self.vars.iter().all(|var| var.sort() != Sort::Bool), "has a Boolean variable")?;
        let ordered = |polynomial: &Polynomial| {
            let level = |var| order.binary_search_by_key(&var, |entry| entry.0).map(|at| order[at].1);
            require(polynomial.occurrences().all(|var| level(var).is_ok()), "leaves out a variable")?;
            Ok::<_, Rejection>(Recursive::clearing(polynomial, |var| level(var).unwrap_or(0), budget)?.0)
        };
        let constraints: Vec<_> = system.iter().map(|c| ordered(&c.polynomial)).collect::<Result<_, _>>()?;
        let listed: Vec<_> = self.polynomials.iter().map(ordered).collect::<Result<_, _>>()?;
        let mut samples = Samples::new(&listed, order.len(), budget)?;
        let mut products = Products::new(&listed, &self.products, budget)?;

        let mut accepted: Vec<Accepted> = Vec::new();
        for Exclusion { sample, polynomials, reason } in &self.exclusions {
            let sample = samples.enter(sample)?;
            let levels = samples.levels_of(polynomials)?;
            require(levels.iter().all(|&level| level < sample.len()), "has a sample that is too short")?;
            let mut keeper = Keeper::new(polynomials, &mut samples, &mut products)?;
            let is_strict = match reason {
                Reason::Violates(position) => {
                    let (polynomial, relation) = (at(&constraints, *position)?, system[*position].relation);
                    require(polynomial.level() < Some(sample.len()), "has a sample that is too short")?;
                    let sign = keeper.samples.tower.sign(polynomial, budget)?;
                    require(!relation.admits(sign), "calls a constraint false where it holds")?;
                    keeper.keep(polynomial)?;
                    !relation.admits(Ordering::Equal)
                }
                Reason::Covers(parts) => self.check_cover(parts, &accepted, &sample, &mut keeper)?,
            };
            let interval = Interval::around(polynomials, levels.last().copied(), is_strict, &mut samples)?;
            accepted.push(Accepted { sample, levels, is_strict, interval });
        }
        require(self.exclusions.last().is_some_and(|last| last.polynomials.is_empty()), "does not reach all of space")
    }

    /// Tells whether the parts are all strict.
    fn check_cover(
        &self,
        parts: &[usize],
        accepted: &[Accepted],
        sample: &[usize],
        keeper: &mut Keeper,
    ) -> Result<bool, Rejection> {
        let (level, whole_line) = (sample.len(), Interval::default());
        let mut intervals = Vec::new();
        for &position in parts {
            let part = at(accepted, position)?;
            keeper.samples.budget.spend_on(part.levels.len() + 1, 20)?;
            require(part.sample.len() > level && part.levels.last() <= Some(&level), "covers the wrong variable")?;
            let agrees = |&own: &Level| own == level || part.sample[own] == sample[own];
            require(part.levels.iter().all(agrees), "uses an exclusion from another sample")?;
            if part.levels.last() == Some(&level) {
                part.interval.duties.iter().try_for_each(|&duty| keeper.fulfil(duty))?;
                intervals.push(&part.interval);
            } else {
                self.exclusions[position].polynomials.iter().try_for_each(|&id| keeper.fulfil(Duty::Sign(id)))?;
                intervals.push(&whole_line);
            }
        }
        let is_unbounded = intervals.first().is_some_and(|first| first.low.is_none())
            && intervals.last().is_some_and(|last| last.high.is_none());
        require(is_unbounded, "leaves a gap")?;
        for pair in intervals.windows(2) {
            let (Some(end), Some(start)) = (&pair[0].high, &pair[1].low) else { continue };
            let order = keeper.samples.tower.compare(&end.root, &start.root, keeper.samples.budget)?;
            require(order.is_gt() || (order.is_eq() && (end.is_included || start.is_included)), "leaves a gap")?;
            if end.curve.id != start.curve.id {
                keeper.fulfil(Duty::CommonRoots(end.curve, start.curve))?;
            }
        }
        Ok(parts.iter().all(|&position| accepted[position].is_strict))
    }
}
