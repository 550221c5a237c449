//! From an estimate to an exact solution: round the free unknowns to a grid, and solve for the rest.

use nalgebra::DMatrix;

use super::numeric::{Estimate, least_pivot};
use super::program::{Column, Part, Program, power_of_two, triangular};
use crate::algebra::{Echelon, Equation, Monomial, Polynomial, Rational, Symmetric};
use crate::budget::{Budget, Stop};
use crate::certificate::{ConeTerm, IdealTerm, Positivstellensatz, StrictTerm, SumOfSquares};
use crate::tuning::GRAM_GRIDS;

/// The equations of a program, solved exactly. The unknowns are the coefficients of the template,
/// and then, part by part, the entries of the blocks and the multiples.
pub struct Equations {
    pub echelon: Echelon,
    /// For each unknown, the magnitude of its column.
    magnitudes: Vec<i32>,
}

impl Equations {
    pub fn new(program: &Program, budget: &Budget) -> Result<Self, Stop> {
        let mut magnitudes: Vec<i32> = program.coefficient_magnitudes().iter().map(|size| size.unwrap_or(0)).collect();
        let mut equations: Vec<Equation> = Vec::new();
        for part in &program.parts {
            budget.spend_on(part.weight() + part.rows(), 25)?;
            let first = equations.len();
            equations.resize(first + part.rows(), Equation::new());
            let mut scatter = |unknown: usize, column: &Column, twice: bool| {
                for (row, x) in column {
                    equations[first + row].push((unknown, if twice { x + x } else { x.clone() }));
                }
            };
            part.links.iter().for_each(|link| scatter(link.coefficient, &link.column, false));
            let entries = part.blocks.iter().flat_map(|block| block.entries());
            let entries = entries.map(|(i, j, magnitude, column)| (magnitude, column, i != j));
            let multiples = part.multiples.iter().map(|multiple| (multiple.magnitude(), &multiple.column, false));
            for (magnitude, column, twice) in entries.chain(multiples) {
                scatter(magnitudes.len(), column, twice);
                magnitudes.push(magnitude);
            }
        }
        let sizes: Vec<f64> = magnitudes.iter().map(|&magnitude| 2f64.powi(-magnitude)).collect();
        Ok(Self { echelon: Echelon::new(equations, &sizes, program.coefficients, budget)?, magnitudes })
    }
}

/// The unknowns of a program of one part and no template, in the order of [`Equations`].
fn unknowns(estimate: &Estimate) -> impl Iterator<Item = f64> {
    let lower = |block| super::program::triangle(DMatrix::nrows(block)).map(move |at| block[at]);
    estimate.blocks.iter().flat_map(lower).chain(estimate.multiples.iter().copied())
}

/// An identity near the estimate, for a program of one part and no template. It sums to zero exactly,
/// and its Gram matrices are definite as far as floating point can tell.
pub fn round(program: &Program, estimate: &Estimate, budget: &Budget) -> Result<Option<Positivstellensatz>, Stop> {
    let Equations { echelon, magnitudes } = Equations::new(program, budget)?;
    let part = &program.parts[0];
    let margin = estimate.blocks.iter().map(|block| least_pivot(block, 0.0)).fold(estimate.scale, f64::min);
    let largest = magnitudes.iter().copied().max().unwrap_or(0);
    let top = unknowns(estimate).fold(0.0, |top, x| x.abs().max(top));
    for fineness in GRAM_GRIDS {
        let step = (margin / fineness).max(top * 1e-15);
        budget.spend_on(magnitudes.len(), 60)?;
        let on_grid =
            |(x, magnitude): (f64, &i32)| Rational::from((x / step).round() as i64) * power_of_two(largest - magnitude);
        let mut values: Vec<Rational> = unknowns(estimate).zip(&magnitudes).map(on_grid).collect();
        echelon.complete(&mut values, budget)?;
        let mut first = 0;
        let mut definite = true;
        for block in &part.blocks {
            budget.spend_on(block.size().pow(3) / 6 + 20 * block.columns.len() + 50, 1)?;
            let entry = |i: usize, j: usize| {
                let at = first + triangular(i.max(j), i.min(j));
                values[at].to_f64() * 2f64.powi(magnitudes[at] - largest)
            };
            definite = definite && least_pivot(&DMatrix::from_fn(block.size(), block.size(), entry), 0.0) > 0.0;
            first += block.columns.len();
        }
        if definite {
            return Ok(Some(assemble(part, values)));
        }
    }
    tracing::trace!(margin, estimate.scale, estimate.error, "no grid keeps the blocks definite");
    Ok(None)
}

/// The terms of a part with these values for its entries and multiples, less those that are zero.
pub fn assemble(part: &Part, values: impl IntoIterator<Item = Rational>) -> Positivstellensatz {
    let mut values = values.into_iter();
    let mut identity = Positivstellensatz::default();
    for block in &part.blocks {
        let gram = Symmetric::from_fn(block.size(), |_, _| values.next().unwrap_or_default());
        let factors = block.factors.to_vec();
        if super::program::triangle(block.size()).all(|(i, j)| gram.get(i, j).is_zero()) {
            continue;
        }
        if block.strict {
            identity.strict.push(StrictTerm { coefficient: gram.get(0, 0).clone(), factors });
        } else {
            identity.cone.push(ConeTerm { multiplier: SumOfSquares { basis: block.basis.clone(), gram }, factors });
        }
    }
    for multiples in part.multiples.chunk_by(|a, b| a.equation == b.equation) {
        let monomials = multiples.iter().map(|multiple| Monomial::clone(&multiple.monomial));
        let multiplier: Polynomial = monomials.zip(&mut values).collect();
        if !multiplier.is_zero() {
            identity.ideal.push(IdealTerm { multiplier, equation: multiples[0].equation });
        }
    }
    identity
}
