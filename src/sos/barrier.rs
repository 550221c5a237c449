//! Barrier certificates for polynomial steps, in floats, over variables that are scaled to the unit box.
//!
//! Each unknown polynomial `h` must be positive where runs start and negative where they must not go, and each step
//! `f` must have `h(f(x)) > m h(x)` for a given multiplier `m`. By the S-procedure, each of these conditions is one
//! identity with sums of squares. Unlike [`super::separate`], this rounds no Gram matrix and so proves nothing, which
//! lets it reach higher degrees.

use std::collections::BTreeMap;

use super::program::triangle;
use crate::algebra::{Monomial, Polynomial, Rational, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::sdp::{Entry, Form, Problem, Solver, Status};
use crate::term::{Constraint, Relation};
use crate::tuning::{BARRIER_TRACE_PRICE, HIGHEST_BARRIER_DEGREE, LEAST_BARRIER_MARGIN, MOST_BARRIER_MONOMIALS};

/// Where `system` holds and the assumed unknown is not negative, the concluded one is positive at its arguments.
/// Without a conclusion, the assumed unknown is negative wherever `system` holds.
pub struct Condition {
    pub system: Vec<Constraint>,
    /// It is applied to the variables `0`, `1` and so on.
    pub assumed: Option<usize>,
    pub concluded: Option<(usize, Vec<Polynomial>)>,
}

pub struct Barrier {
    pub unknowns: usize,
    /// The number of variables of each unknown.
    pub arity: usize,
    pub degree: u32,
    /// Of the assumed unknown, in a condition that also has a conclusion.
    pub multiplier: f64,
    pub conditions: Vec<Condition>,
}

/// The first block of the program. The steps hold with a margin of one less this, which is minimised.
const SHORTFALL: Entry = Entry { block: 0, row: 0, column: 0, value: 1.0 };

impl Barrier {
    /// The unknowns, scaled so that every condition holds with a margin of at least one. `None` if none are found.
    pub fn solve(&self, budget: &Budget) -> Result<Option<Vec<Polynomial>>, Stop> {
        let slots: Vec<Var> = (0..self.arity as u32).map(Var::real).collect();
        let monomials = Monomial::all_up_to(&slots, self.degree);
        let (free, objective) = (self.unknowns * monomials.len(), Form { entries: vec![SHORTFALL], free: Vec::new() });
        let mut problem = Problem { blocks: vec![1], free, equations: Vec::new(), objective };
        for condition in &self.conditions {
            let Some(identity) = Identity::new(condition, &slots, self.degree, &mut problem) else { return Ok(None) };
            identity.require(condition, &monomials, self.multiplier, budget)?;
        }
        let solution = Solver::new(&problem, budget)?.advance(1e-7, budget)?;
        let margin = 1.0 - solution.blocks[0][(0, 0)];
        tracing::trace!(self.degree, self.multiplier, margin, ?solution.status, solution.error, work = budget.spent(), "barrier");
        // The Gram matrices may be very large, and the error in the equations is relative to them.
        let is_solved = matches!(solution.status, Status::Solved | Status::Stalled) && solution.error < 1e-3;
        let exact = |value: &f64| Rational::new((value / margin * 1024.0).round() as i64, 1024);
        let polynomial = |values: &[f64]| monomials.iter().cloned().zip(values.iter().map(exact)).collect();
        let unknowns = solution.free[..free].chunks(monomials.len()).map(polynomial);
        Ok((is_solved && margin >= LEAST_BARRIER_MARGIN).then(|| unknowns.collect()))
    }
}

/// A sum that must be zero, on its way into a semidefinite program.
struct Identity<'a> {
    problem: &'a mut Problem,
    vars: Vec<Var>,
    /// No term has a higher degree. It is even.
    degree: u32,
    /// The coefficient of each monomial.
    rows: BTreeMap<Monomial, Form>,
}

impl<'a> Identity<'a> {
    /// `None` if it would be too large for unknowns of this degree over these variables.
    fn new(condition: &Condition, slots: &[Var], degree: u32, problem: &'a mut Problem) -> Option<Self> {
        let arguments = condition.concluded.iter().flat_map(|(_, arguments)| arguments);
        let polynomials = condition.system.iter().map(|constraint| &constraint.polynomial).chain(arguments.clone());
        let mut vars: VarSet = polynomials.clone().flat_map(Polynomial::occurrences).collect();
        vars.extend(slots.iter().filter(|_| condition.assumed.is_some()));
        let composed = degree.saturating_mul(arguments.map(Polynomial::degree).fold(1, u32::max));
        let highest = polynomials.map(Polynomial::degree).fold(composed, u32::max);
        let degree = (highest <= HIGHEST_BARRIER_DEGREE).then(|| highest.next_multiple_of(2))?;
        let is_small = Monomial::count_up_to(vars.len(), degree) <= MOST_BARRIER_MONOMIALS;
        is_small.then(|| Self { problem, vars: vars.into_iter().collect(), degree, rows: BTreeMap::new() })
    }

    /// Adds the equations of `concluded - multiplier * assumed = margin + squares * system`.
    fn require(
        mut self,
        condition: &Condition,
        monomials: &[Monomial],
        multiplier: f64,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let is_step = condition.assumed.is_some() && condition.concluded.is_some();
        for (at, monomial) in monomials.iter().enumerate() {
            let term = Polynomial::from(monomial.clone());
            if let Some((unknown, arguments)) = &condition.concluded {
                let image = compose(&term, |var| &arguments[var.index() as usize], budget)?;
                self.add_free(unknown * monomials.len() + at, &image, 1.0);
            }
            if let Some(unknown) = condition.assumed {
                self.add_free(unknown * monomials.len() + at, &term, if is_step { -multiplier } else { -1.0 });
            }
        }
        self.subtract_squares(&Polynomial::one(), budget)?;
        for Constraint { polynomial, relation } in &condition.system {
            let largest = polynomial.terms().iter().map(|term| term.1.abs()).max().unwrap_or(Rational::ONE);
            let polynomial = polynomial.scale(&largest.recip());
            if *relation == Relation::Eq {
                self.add_multiple(&polynomial, budget)?;
            } else {
                self.subtract_squares(&polynomial, budget)?;
            }
        }
        self.rows.entry(Monomial::one()).or_default().entries.extend(is_step.then_some(SHORTFALL));
        let equations = self.rows.into_iter().map(|(monomial, form)| (form, f64::from(monomial.is_one())));
        self.problem.equations.extend(equations);
        Ok(())
    }

    /// Adds a free variable of the program times `weight * polynomial`.
    fn add_free(&mut self, variable: usize, polynomial: &Polynomial, weight: f64) {
        for (monomial, coefficient) in polynomial.terms() {
            self.rows.entry(monomial.clone()).or_default().free.push((variable, weight * coefficient.to_f64()));
        }
    }

    /// Adds `polynomial` times an unknown polynomial.
    fn add_multiple(&mut self, polynomial: &Polynomial, budget: &Budget) -> Result<(), Stop> {
        for shift in Monomial::all_up_to(&self.vars, self.degree - polynomial.degree()) {
            budget.spend(3 * polynomial.cost())?;
            self.add_free(self.problem.free, &polynomial.times_term(&shift, &Rational::ONE), 1.0);
            self.problem.free += 1;
        }
        Ok(())
    }

    /// Subtracts `polynomial` times an unknown sum of squares.
    fn subtract_squares(&mut self, polynomial: &Polynomial, budget: &Budget) -> Result<(), Stop> {
        let basis = Monomial::all_up_to(&self.vars, (self.degree - polynomial.degree()) / 2);
        budget.spend_on(basis.len().pow(2) * polynomial.terms().len(), 60)?;
        let block = self.problem.blocks.len();
        self.problem.blocks.push(basis.len());
        for (row, column) in triangle(basis.len()) {
            let shift = &basis[row] * &basis[column];
            for (monomial, coefficient) in polynomial.terms() {
                let entry = Entry { block, row, column, value: -coefficient.to_f64() };
                self.rows.entry(monomial * &shift).or_default().entries.push(entry);
            }
        }
        let trace = (0..basis.len()).map(|row| Entry { block, row, column: row, value: BARRIER_TRACE_PRICE });
        self.problem.objective.entries.extend(trace);
        Ok(())
    }
}

/// Replaces all variables at once.
pub fn compose<'a>(
    polynomial: &Polynomial,
    image: impl Fn(Var) -> &'a Polynomial,
    budget: &Budget,
) -> Result<Polynomial, Stop> {
    let mut terms = Vec::new();
    for (monomial, coefficient) in polynomial.terms() {
        let mut product = Polynomial::from(coefficient.clone());
        for &(var, exponent) in monomial.powers() {
            product = product.times(&image(var).pow(exponent, budget)?, budget)?;
        }
        terms.extend(product.into_terms());
    }
    Polynomial::sum(terms, budget)
}
