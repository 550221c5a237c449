//! A system of constraints in floating point, laid out for fast values and gradients.

use std::ops::Range;

use crate::algebra::Var;
use crate::budget::{Budget, Stop, Work};
use crate::term::{Constraint, Relation};

/// A power of a variable, with the place of that variable's derivative in the gradients.
struct Factor {
    variable: usize,
    slot: usize,
    exponent: u32,
}

struct Term {
    coefficient: f64,
    factors: Range<usize>,
}

pub struct Condition {
    pub relation: Relation,
    /// Its part of [`FloatSystem::slots`], and of the gradients.
    pub slots: Range<usize>,
    terms: Range<usize>,
}

#[derive(Clone, Copy, Default)]
pub struct Value {
    pub sum: f64,
    /// The sum of the terms' absolute values, which bounds the rounding error.
    pub magnitude: f64,
}

#[derive(Clone, Copy)]
pub struct Bounds {
    pub low: f64,
    pub high: f64,
}

pub struct FloatSystem {
    /// In rising order. Everywhere else a variable is its place here.
    pub vars: Vec<Var>,
    /// What the linear constraints in one variable say.
    pub bounds: Vec<Bounds>,
    pub conditions: Vec<Condition>,
    /// The variables of each condition in turn, rising.
    pub slots: Vec<usize>,
    terms: Vec<Term>,
    factors: Vec<Factor>,
}

impl FloatSystem {
    pub fn new(system: &[Constraint], budget: &Budget) -> Result<Self, Stop> {
        let mut vars: Vec<Var> = system.iter().flat_map(|constraint| constraint.polynomial.occurrences()).collect();
        let occurrences = vars.len();
        budget.spend_on(occurrences + system.len() + 20, 40)?;
        vars.sort_unstable();
        vars.dedup();
        let mut floats = Self {
            bounds: vec![Bounds { low: f64::NEG_INFINITY, high: f64::INFINITY }; vars.len()],
            vars,
            conditions: Vec::with_capacity(system.len()),
            slots: Vec::with_capacity(occurrences),
            terms: Vec::with_capacity(occurrences + system.len()),
            factors: Vec::with_capacity(occurrences),
        };
        let mut own = Vec::new();
        for constraint in system {
            own.clear();
            own.extend(constraint.polynomial.occurrences().map(|var| floats.place(var)));
            own.sort_unstable();
            own.dedup();
            floats.add(constraint, &own);
        }
        Ok(floats)
    }

    pub fn place(&self, var: Var) -> usize {
        self.vars.partition_point(|&other| other < var)
    }

    fn add(&mut self, Constraint { polynomial, relation }: &Constraint, own: &[usize]) {
        let (first_slot, first_term) = (self.slots.len(), self.terms.len());
        self.slots.extend(own);
        for (monomial, coefficient) in polynomial.terms() {
            let first_factor = self.factors.len();
            for &(var, exponent) in monomial.powers() {
                let at = own.partition_point(|&other| self.vars[other] < var);
                self.factors.push(Factor { variable: own[at], slot: first_slot + at, exponent });
            }
            self.terms.push(Term { coefficient: coefficient.to_f64(), factors: first_factor..self.factors.len() });
        }
        // Squares of values and gradients must not overflow, however the constraint was scaled.
        let terms = &mut self.terms[first_term..];
        let largest = terms.iter().map(|term| term.coefficient.abs()).fold(0.0, f64::max);
        if !(1e-30..1e30).contains(&largest) {
            let unit = polynomial.height();
            terms
                .iter_mut()
                .zip(polynomial.terms())
                .for_each(|(term, (_, exact))| term.coefficient = (exact / &unit).to_f64());
        }
        if own.len() == 1 && polynomial.degree() == 1 && *relation != Relation::Ne {
            let (slope, bounds) = (terms[0].coefficient, &mut self.bounds[own[0]]);
            let root = terms.get(1).map_or(0.0, |constant| -constant.coefficient / slope);
            if slope > 0.0 || *relation == Relation::Eq {
                bounds.low = bounds.low.max(root);
            }
            if slope < 0.0 || *relation == Relation::Eq {
                bounds.high = bounds.high.min(root);
            }
        }
        let (slots, terms) = (first_slot..self.slots.len(), first_term..self.terms.len());
        self.conditions.push(Condition { relation: *relation, slots, terms });
    }

    /// The work of evaluating every condition.
    pub fn work(&self) -> Work {
        (20 + 4 * self.factors.len() + 3 * self.terms.len() + 10 * self.conditions.len()) as Work
    }

    /// Writes the condition's gradient into its slots.
    pub fn evaluate(&self, condition: &Condition, position: &[f64], gradients: &mut [f64]) -> Value {
        gradients[condition.slots.clone()].fill(0.0);
        let mut value = Value::default();
        for term in &self.terms[condition.terms.clone()] {
            let factors = &self.factors[term.factors.clone()];
            let product_without = |skipped: usize| {
                let exponent = |factor: &Factor| factor.exponent - u32::from(factor.slot == skipped);
                factors.iter().fold(term.coefficient, |product, f| product * power(position[f.variable], exponent(f)))
            };
            let product = product_without(usize::MAX);
            value.sum += product;
            value.magnitude += product.abs();
            for factor in factors {
                let rest =
                    if product == 0.0 { product_without(factor.slot) } else { product / position[factor.variable] };
                gradients[factor.slot] += f64::from(factor.exponent) * rest;
            }
        }
        value
    }

    /// Whether the variable has no higher power in the condition.
    pub fn is_linear_in(&self, condition: &Condition, variable: usize) -> bool {
        let mut factors =
            self.terms[condition.terms.clone()].iter().flat_map(|term| &self.factors[term.factors.clone()]);
        factors.all(|factor| factor.variable != variable || factor.exponent == 1)
    }
}

fn power(base: f64, exponent: u32) -> f64 {
    match exponent {
        0 => 1.0,
        1 => base,
        2 => base * base,
        _ => base.powi(exponent as i32),
    }
}
