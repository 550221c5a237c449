//! Facial reduction. Where the solutions have no interior, rounding leaves the semidefinite cone.
//! So the range of each singular block is recognised as a rational subspace, and becomes its basis.

use nalgebra::{DMatrix, Dyn, SymmetricEigen};

use super::lattice::orthogonal_vectors;
use super::numeric::Estimate;
use super::program::{Block, Program};
use crate::algebra::{Equation, Polynomial, Rational, cancel};
use crate::budget::{Budget, Stop};

/// The eigenvalues and eigenvectors of each block of an estimate, scaled so that the largest is about one.
pub struct Spectra {
    blocks: Vec<SymmetricEigen<f64, Dyn>>,
    error: f64,
}

impl Spectra {
    pub fn new(estimate: &Estimate, budget: &Budget) -> Result<Self, Stop> {
        let mut blocks = Vec::with_capacity(estimate.blocks.len());
        for block in &estimate.blocks {
            budget.spend_on(block.nrows().pow(3) + 30 * block.nrows().pow(2) + 100, 3)?;
            blocks.push((block / estimate.scale).symmetric_eigen());
        }
        Ok(Self { blocks, error: estimate.error })
    }

    /// Levels below which an eigenvalue may be meant as zero, likeliest first.
    ///
    /// Such eigenvalues are about as small as the error, or as a root of it if one reduction does
    /// not reach the face. The levels lie in the widest gaps of the spectrum.
    pub fn thresholds(&self) -> Vec<f64> {
        let mut values: Vec<f64> = self.blocks.iter().flat_map(|block| block.eigenvalues.iter().copied()).collect();
        values.iter_mut().for_each(|value| *value = value.max(self.error));
        values.sort_by(f64::total_cmp);
        tracing::trace!(spectrum = ?values.iter().map(|value| value.log10().round() as i32).collect::<Vec<_>>());
        let small = 10.0 * self.error.powf(0.4);
        let mut gaps: Vec<&[f64]> =
            values.windows(2).filter(|pair| pair[0] < small && pair[1] > 8.0 * pair[0]).collect();
        gaps.sort_by(|a, b| (b[1] / b[0]).total_cmp(&(a[1] / a[0])));
        gaps.iter().take(3).map(|pair| (pair[0] * pair[1]).sqrt()).collect()
    }

    /// The program without the eigenvectors below `threshold`, as far as they are recognised.
    /// `None` if none is.
    pub fn face(&self, program: &Program, threshold: f64, budget: &Budget) -> Result<Option<Program>, Stop> {
        let mut face = program.copy(budget)?;
        let mut spectra = self.blocks.iter();
        let mut smaller = false;
        for part in &mut face.parts {
            for (block, spectrum) in std::mem::take(&mut part.blocks).into_iter().zip(&mut spectra) {
                let Some(basis) = self.range(&block, spectrum, threshold, budget)? else {
                    part.blocks.push(block);
                    continue;
                };
                smaller = true;
                if !basis.is_empty() {
                    part.add_block(block.factors, block.product, basis, budget)?;
                }
            }
        }
        Ok(smaller.then_some(face))
    }

    /// A smaller basis for a block.
    fn range(
        &self,
        block: &Block,
        spectrum: &SymmetricEigen<f64, Dyn>,
        threshold: f64,
        budget: &Budget,
    ) -> Result<Option<Vec<Polynomial>>, Stop> {
        let values = &spectrum.eigenvalues;
        let (kernel, range): (Vec<usize>, Vec<usize>) = (0..block.size()).partition(|&at| values[at] < threshold);
        if kernel.is_empty() || range.is_empty() {
            return Ok(range.is_empty().then(Vec::new));
        }
        let noise = kernel.iter().map(|&at| values[at]).fold(self.error, f64::max);
        let signal = range.iter().map(|&at| values[at]).fold(f64::INFINITY, f64::min);
        let normals: DMatrix<f64> = spectrum.eigenvectors.select_columns(&kernel);
        let units: Vec<f64> = block.basis_magnitudes().iter().map(|&magnitude| 2f64.powi(magnitude)).collect();
        // Eigenvectors are wrong by the square root of the noise at worst, and often by much less.
        for boost in [1.0, 30.0, 1000.0] {
            if let Some(vectors) = orthogonal_vectors(&normals, &units, boost * (signal / noise).sqrt(), budget)? {
                tracing::trace!(size = block.size(), seen = range.len(), rank = vectors.len(), boost, "face");
                return combine(&vectors, &block.basis, &units, budget).map(Some);
            }
        }
        tracing::trace!(size = block.size(), seen = range.len(), "no face");
        Ok(None)
    }
}

/// A basis for the span of some combinations of `basis`. It is in reduced echelon form, so that the
/// products of its members are sparse and nearly each has a monomial to itself.
fn combine(
    vectors: &[Vec<i64>],
    basis: &[Polynomial],
    units: &[f64],
    budget: &Budget,
) -> Result<Vec<Polynomial>, Stop> {
    let sparse = |vector: &Vec<i64>| {
        (0..).zip(vector).filter(|(_, x)| **x != 0).map(|(at, x)| (at, Rational::from(*x))).collect()
    };
    let mut rows: Vec<Equation> = vectors.iter().map(sparse).collect();
    for index in 0..rows.len() {
        let size = |(at, x): &(usize, Rational)| x.to_f64().abs() * units[*at];
        let Some(&(pivot, _)) = rows[index].iter().max_by(|a, b| size(a).total_cmp(&size(b))) else { continue };
        for other in (0..rows.len()).filter(|&other| other != index) {
            if let Some(reduced) = cancel(&rows[other], &rows[index], pivot, budget)? {
                rows[other] = reduced;
            }
        }
    }
    let expand = |row: &Equation| {
        let terms = row.iter().flat_map(|(at, x)| basis[*at].scale(x).into_terms()).collect();
        let sum = Polynomial::sum(terms, budget)?.primitive();
        Ok(if sum.leads_negative() { -sum } else { sum })
    };
    rows.iter().map(expand).collect()
}
