//! Facial reduction. Where the solutions have no interior, rounding leaves the semidefinite cone.
//! So the range of each singular block is recognised as a rational subspace, and becomes its basis.

use nalgebra::{DMatrix, Dyn, SymmetricEigen};

use super::lattice::orthogonal_vectors;
use super::numeric::Estimate;
use super::program::{Block, Program};
use crate::algebra::{Equation, Polynomial, Rational, cancel};
use crate::budget::{Budget, Stop};
use crate::tuning::{EIGENVECTOR_ACCURACIES, MOST_CHANCE_OF_FRACTION, MOST_RANK_GUESSES};

/// The eigenvalues and eigenvectors of each block of an estimate, scaled so that the largest is about one.
pub struct Spectra {
    blocks: Vec<SymmetricEigen<f64, Dyn>>,
    error: f64,
}

impl Spectra {
    /// `None` if the iteration does not converge.
    pub fn new(estimate: &Estimate, budget: &Budget) -> Result<Option<Self>, Stop> {
        let mut blocks = Vec::with_capacity(estimate.blocks.len());
        for block in &estimate.blocks {
            budget.spend_on(block.nrows().pow(3) + 30 * block.nrows().pow(2) + 100, 3)?;
            let Some(spectrum) = (block / estimate.scale).try_symmetric_eigen(f64::EPSILON, 100 * block.nrows()) else {
                return Ok(None);
            };
            blocks.push(spectrum);
        }
        Ok(Some(Self { blocks, error: estimate.error }))
    }

    /// Levels below which an eigenvalue may be meant as zero, likeliest first.
    ///
    /// Such eigenvalues are about as small as the error, or as a root of it if one reduction does
    /// not reach the face. The levels lie in the widest gaps of the spectrum, of at least this ratio.
    pub fn thresholds(&self, least_gap: f64) -> Vec<f64> {
        let mut values: Vec<f64> = self.blocks.iter().flat_map(|block| block.eigenvalues.iter().copied()).collect();
        values.iter_mut().for_each(|value| *value = value.max(self.error));
        values.sort_by(f64::total_cmp);
        tracing::trace!(spectrum = ?values.iter().map(|value| value.log10().round() as i32).collect::<Vec<_>>());
        let small = 10.0 * self.error.powf(0.4);
        let mut gaps: Vec<&[f64]> =
            values.windows(2).filter(|pair| pair[0] < small && pair[1] > least_gap * pair[0]).collect();
        gaps.sort_by(|a, b| (b[1] / b[0]).total_cmp(&(a[1] / a[0])));
        gaps.iter().take(MOST_RANK_GUESSES).map(|pair| (pair[0] * pair[1]).sqrt()).collect()
    }

    /// The program without the eigenvectors below `threshold`, as far as they are recognised.
    /// `None` if none is. Unless `thorough`, only short fractions are recognised, and all must be.
    pub fn face(
        &self,
        program: &Program,
        threshold: f64,
        thorough: bool,
        budget: &Budget,
    ) -> Result<Option<Program>, Stop> {
        let mut face = program.copy(budget)?;
        let mut spectra = self.blocks.iter();
        let mut smaller = false;
        for part in &mut face.parts {
            for (block, spectrum) in std::mem::take(&mut part.blocks).into_iter().zip(&mut spectra) {
                let singular = spectrum.eigenvalues.min() < threshold;
                let range = if singular { self.range(&block, spectrum, threshold, thorough, budget)? } else { None };
                let Some(basis) = range else {
                    if singular && !thorough {
                        return Ok(None);
                    }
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
        thorough: bool,
        budget: &Budget,
    ) -> Result<Option<Vec<Polynomial>>, Stop> {
        let values = &spectrum.eigenvalues;
        let (kernel, range): (Vec<usize>, Vec<usize>) = (0..block.size()).partition(|&at| values[at] < threshold);
        if range.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let noise = kernel.iter().map(|&at| values[at]).fold(self.error, f64::max);
        let signal = range.iter().map(|&at| values[at]).fold(f64::INFINITY, f64::min);
        let normals: DMatrix<f64> = spectrum.eigenvectors.select_columns(&kernel);
        let units: Vec<f64> = block.basis_magnitudes().iter().map(|&magnitude| 2f64.powi(magnitude)).collect();
        let accuracies = EIGENVECTOR_ACCURACIES.map(|boost| boost * (signal / noise).sqrt());
        let mut best = entrywise(&normals, &units, accuracies, budget)?.unwrap_or_default();
        for accuracy in accuracies {
            if thorough && best.len() < range.len() {
                let vectors = orthogonal_vectors(&normals, &units, accuracy, budget)?.unwrap_or_default();
                if vectors.len() > best.len() {
                    best = reduced_echelon(&vectors, &units, budget)?;
                }
            }
        }
        tracing::trace!(size = block.size(), seen = range.len(), recognised = best.len(), "face");
        let expand = |row: &Equation| {
            let terms = row.iter().flat_map(|(at, x)| block.basis[*at].scale(x).into_terms()).collect();
            let sum = Polynomial::sum(terms, budget)?.primitive();
            Ok(if sum.leads_negative() { -sum } else { sum })
        };
        (!best.is_empty()).then(|| best.iter().map(expand).collect()).transpose()
    }
}

/// The vectors orthogonal to the columns of `normals`, if their reduced echelon form has only
/// entries that are short fractions. Coordinate `i` counts in units of `units[i]`.
fn entrywise(
    normals: &DMatrix<f64>,
    units: &[f64],
    accuracies: [f64; 3],
    budget: &Budget,
) -> Result<Option<Vec<Equation>>, Stop> {
    budget.spend_on(normals.len(), 150 + 2 * normals.ncols() as u64)?;
    let mut normals = normals.clone();
    let mut pivots = Vec::new();
    for index in 0..normals.ncols() {
        // Among entries of like size the first is best: it is the monomial of least degree.
        let least = 0.2 * normals.column(index).amax();
        let Some(pivot) = normals.column(index).iter().position(|x| x.abs() >= least) else { return Ok(None) };
        let column = normals.column(index) / normals[(pivot, index)];
        for mut other in normals.column_iter_mut() {
            other.axpy(-other[pivot], &column, 1.0);
        }
        normals.set_column(index, &column);
        pivots.push(pivot);
    }
    let vector = |free: usize| {
        let mut terms = vec![(free, Rational::ONE)];
        for (&entry, &pivot) in normals.row(free).iter().zip(&pivots) {
            let fraction = accuracies.iter().find_map(|accuracy| short_fraction(entry, 3.0 / accuracy))?;
            if !fraction.is_zero() {
                terms.push((pivot, -fraction * Rational::from_f64(units[free] / units[pivot])?));
            }
        }
        Some(terms)
    };
    Ok((0..units.len()).filter(|at| !pivots.contains(at)).map(vector).collect())
}

/// A fraction within `tolerance` of `value`, if it is too short to be there by chance.
fn short_fraction(value: f64, tolerance: f64) -> Option<Rational> {
    let (mut earlier, mut last, mut rest) = ((0.0, 1.0), (1.0, 0.0), value);
    loop {
        let whole = rest.round();
        (earlier, last) = (last, (whole * last.0 + earlier.0, whole * last.1 + earlier.1));
        if !(last.1 * last.1 * tolerance).is_finite() || last.1 * last.1 * tolerance > MOST_CHANCE_OF_FRACTION {
            return None;
        }
        if (last.0 / last.1 - value).abs() <= tolerance {
            return Some(Rational::from(last.0 as i64) / Rational::from(last.1 as i64));
        }
        rest = (rest - whole).recip();
    }
}

/// The same span in reduced echelon form, so that products of the new basis are sparse and nearly
/// each has a monomial to itself.
fn reduced_echelon(vectors: &[Vec<i64>], units: &[f64], budget: &Budget) -> Result<Vec<Equation>, Stop> {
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
    Ok(rows)
}
