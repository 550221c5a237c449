//! A change of coordinates that brings the region of interest near the unit box, where monomials are
//! of like size and floating point loses least.

use std::collections::BTreeMap;

use super::program::power_of_two;
use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Constraint, Relation};
use crate::tuning::{BITS_BEFORE_SCALING, RADII_BEFORE_CENTRING, SCALING_REGULARISATION, SCALING_SWEEPS};

/// Each variable that changes, with its value in terms of the new variable of the same name.
#[derive(Default)]
pub struct Frame {
    steps: Vec<Step>,
}

/// `old = centre + unit * new`.
struct Step {
    var: Var,
    centre: Rational,
    unit: Rational,
}

impl Frame {
    /// Chooses a frame for a system, and rewrites the system in it.
    pub fn fit(system: &mut [Constraint], budget: &Budget) -> Result<Self, Stop> {
        budget.spend(system.iter().map(|constraint| 2 * constraint.polynomial.cost()).sum())?;
        let shift = |(var, centre)| Step { var, centre, unit: Rational::ONE };
        let mut frame = Self { steps: centres(system).into_iter().map(shift).collect() };
        frame.rewrite(system, budget)?;
        let stretch = |(var, exponent)| Step { var, centre: Rational::ZERO, unit: power_of_two(exponent) };
        let scaling = Self { steps: scales(system, budget)?.into_iter().map(stretch).collect() };
        scaling.rewrite(system, budget)?;
        frame.steps.extend(scaling.steps);

        Ok(frame)
    }

    fn rewrite(&self, system: &mut [Constraint], budget: &Budget) -> Result<(), Stop> {
        for Constraint { polynomial, .. } in system {
            *polynomial = self.enter(std::mem::take(polynomial), budget)?;
        }
        Ok(())
    }

    /// A polynomial in the new coordinates.
    pub fn enter(&self, polynomial: Polynomial, budget: &Budget) -> Result<Polynomial, Stop> {
        self.steps.iter().try_fold(polynomial, |p, step| affine(p, step.var, &step.centre, &step.unit, budget))
    }

    /// A polynomial in the old coordinates.
    pub fn leave(&self, polynomial: Polynomial, budget: &Budget) -> Result<Polynomial, Stop> {
        let undo = |p, step: &Step| affine(p, step.var, &-(&step.centre / &step.unit), &step.unit.recip(), budget);
        self.steps.iter().rev().try_fold(polynomial, undo)
    }
}

/// Replaces `var` by `offset + slope * var`.
fn affine(
    polynomial: Polynomial,
    var: Var,
    offset: &Rational,
    slope: &Rational,
    budget: &Budget,
) -> Result<Polynomial, Stop> {
    budget.spend_on(polynomial.terms().len(), 4)?;
    if !polynomial.mentions(var) {
        Ok(polynomial)
    } else if offset.is_zero() {
        budget.spend(2 * polynomial.cost())?;
        let stretch = |(monomial, coefficient): (Monomial, Rational)| {
            let power = slope.pow(monomial.exponent(var));
            (monomial, coefficient * power)
        };
        Ok(polynomial.into_terms().into_iter().map(stretch).collect())
    } else {
        let value = Polynomial::term(var.into(), slope.clone()) + Polynomial::from(offset.clone());
        polynomial.substitute(var, &value, budget)
    }
}

/// A short number near the middle of each variable that boxes and balls keep away from zero.
fn centres(system: &[Constraint]) -> Vec<(Var, Rational)> {
    let mut ranges: BTreeMap<Var, (f64, f64)> = BTreeMap::new();
    let mut narrow = |var: Var, low: f64, high: f64| {
        let range = ranges.entry(var).or_insert((low, high));
        *range = (range.0.max(low), range.1.min(high));
    };
    for Constraint { polynomial, relation } in system {
        let separable = polynomial.degree() <= 2 && polynomial.monomials().all(|monomial| monomial.powers().len() <= 1);
        if *relation == Relation::Ne || !separable {
            continue;
        }
        let sign = if *relation == Relation::Eq && !polynomial.leads_negative() { -1.0 } else { 1.0 };
        let at = |var, exponent| sign * polynomial.coefficient(&Monomial::power(var, exponent)).to_f64();
        let constant = sign * polynomial.constant_term().to_f64();
        if let [(monomial, _)] = polynomial.variable_terms()
            && let Some(var) = monomial.as_var()
        {
            let bound = -constant / at(var, 1);
            if at(var, 1) > 0.0 { narrow(var, bound, f64::INFINITY) } else { narrow(var, f64::NEG_INFINITY, bound) }
        } else if polynomial.occurrences().all(|var| at(var, 2) < 0.0) {
            let vars = || polynomial.monomials().filter(|monomial| monomial.degree() == 2).flat_map(Monomial::vars);
            let peak = constant - vars().map(|var| at(var, 1).powi(2) / (4.0 * at(var, 2))).sum::<f64>();
            for var in vars() {
                let (middle, radius) = (-at(var, 1) / (2.0 * at(var, 2)), (-peak / at(var, 2)).sqrt());
                narrow(var, middle - radius, middle + radius);
            }
        }
    }
    let centre = |(var, (low, high)): (Var, (f64, f64))| {
        let (middle, radius) = ((low + high) / 2.0, (high - low) / 2.0);
        if !(radius > 1e-12 * middle.abs() && middle.abs() > RADII_BEFORE_CENTRING * radius) {
            return None;
        }
        let grid = radius.log2().floor() as i32;
        Some((var, Rational::from((middle / 2f64.powi(grid)).round() as i64) * power_of_two(grid)))
    };
    ranges.into_iter().filter_map(centre).collect()
}

/// For each variable, the power of two that makes the terms of each constraint most alike in size:
/// least squares on their logarithms, by coordinate descent. Empty if little is to be gained.
fn scales(system: &[Constraint], budget: &Budget) -> Result<Vec<(Var, i32)>, Stop> {
    let logarithms = |constraint: &Constraint| -> Vec<f64> {
        constraint.polynomial.terms().iter().map(|term| term.1.to_f64().abs().log2()).collect()
    };
    let mut sizes: Vec<Vec<f64>> = system.iter().map(logarithms).collect();
    let spread = |sizes: &Vec<f64>| {
        sizes.iter().copied().fold(f64::MIN, f64::max) - sizes.iter().copied().fold(f64::MAX, f64::min)
    };
    if sizes.iter().all(|sizes| spread(sizes) < BITS_BEFORE_SCALING) {
        return Ok(Vec::new());
    }
    // For each variable and each constraint that has it: its exponents there, less their mean.
    let mut slopes: BTreeMap<Var, Vec<(usize, Vec<f64>)>> = BTreeMap::new();
    let mut terms = 0;
    for (index, Constraint { polynomial, .. }) in system.iter().enumerate() {
        for var in polynomial.vars() {
            budget.spend_on(polynomial.terms().len() + 10, 10)?;
            let mut exponents: Vec<f64> = polynomial.monomials().map(|m| f64::from(m.exponent(var))).collect();
            let mean = exponents.iter().sum::<f64>() / exponents.len() as f64;
            exponents.iter_mut().for_each(|exponent| *exponent -= mean);
            terms += exponents.len();
            slopes.entry(var).or_default().push((index, exponents));
        }
    }
    let mut exponents = vec![0.0; slopes.len()];
    for _ in 0..SCALING_SWEEPS {
        budget.spend_on(terms, 4)?;
        for (exponent, slopes) in exponents.iter_mut().zip(slopes.values()) {
            let (mut gradient, mut curvature) = (SCALING_REGULARISATION * *exponent, SCALING_REGULARISATION);
            for (slope, size) in slopes.iter().flat_map(|(index, slopes)| slopes.iter().zip(&sizes[*index])) {
                gradient += slope * size;
                curvature += slope * slope;
            }
            let step = -gradient / curvature;
            *exponent += step;
            for (index, slopes) in slopes {
                sizes[*index].iter_mut().zip(slopes).for_each(|(size, slope)| *size += step * slope);
            }
        }
    }
    let rounded = exponents.iter().map(|exponent: &f64| exponent.round().clamp(-200.0, 200.0) as i32);
    Ok(slopes.into_keys().zip(rounded).filter(|&(_, exponent)| exponent != 0).collect())
}
