//! A program in floating point, and the search for a point in the relative interior of its solutions.

use nalgebra::DMatrix;

use super::program::{Column, Program};
use super::{faces, pruning};
use crate::budget::{Budget, Stop};
use crate::limits::Limit;
use crate::mechanism::{Mechanism, Mechanisms};
use crate::sdp::{Entry, Form, Problem, Solution, Solver, Status};
use crate::tuning::{
    CONE_CLEARANCE, ERROR_BEFORE_FACES, LEAST_EARLY_GAP, LEAST_FINAL_GAP, MOST_FACE_STEPS, SDP_TOLERANCES,
    WORST_STALLED_ERROR,
};

/// An approximate solution. Each unknown is multiplied by two to the magnitude of its column.
#[derive(Clone)]
pub struct Estimate {
    /// The blocks of all parts, in order.
    pub blocks: Vec<DMatrix<f64>>,
    /// The multiples of all parts, in order.
    pub multiples: Vec<f64>,
    pub coefficients: Vec<f64>,
    /// The largest diagonal entry.
    pub scale: f64,
    /// How far the equations may be from holding, as a share of `scale`.
    pub error: f64,
}

impl Estimate {
    /// Whether every eigenvalue exceeds the error by this factor.
    fn clears(&self, factor: f64) -> bool {
        self.blocks.iter().all(|block| least_pivot(block, factor * self.error * self.scale) > 0.0)
    }
}

/// The least pivot in the Cholesky factorisation of `matrix - shift * I`, or the first that is not positive.
pub fn least_pivot(matrix: &DMatrix<f64>, shift: f64) -> f64 {
    let size = matrix.nrows();
    let mut entries = smallvec::SmallVec::<[f64; 64]>::from_slice(matrix.as_slice());
    let mut least = f64::INFINITY;
    for at in 0..size {
        let (column, later) = entries[at * size..].split_at_mut(size);
        let pivot = column[at] - shift;
        if pivot.is_nan() || pivot <= 0.0 {
            return pivot.min(0.0);
        }
        least = least.min(pivot);
        for (other, index) in later.chunks_exact_mut(size).zip(at + 1..) {
            let factor = column[index] / pivot;
            other[index..].iter_mut().zip(&column[index..]).for_each(|(entry, x)| *entry -= factor * x);
        }
    }
    least
}

/// The semidefinite program of a [`Program`], in which the strict terms have a mean of one.
struct Numeric {
    solver: Solver,
    /// The free variable of each coefficient of the template. They come before the multiples.
    slots: Vec<Option<usize>>,
    /// The expected size of a solution. The solver's error is relative to it.
    usual_scale: f64,
    /// The error that the solver last gave.
    error: f64,
}

impl Numeric {
    /// `None` if some number is beyond floating point.
    pub fn new(program: &Program, budget: &Budget) -> Result<Option<Self>, Stop> {
        let magnitudes = program.coefficient_magnitudes();
        let mut problem = Problem::default();
        let mut next = 0..;
        let slots: Vec<Option<usize>> = magnitudes.iter().map(|size| size.and_then(|_| next.next())).collect();
        problem.free = next.start;
        let (mut strict, mut finite) = (Form::default(), true);
        for part in &program.parts {
            budget.spend_on(part.weight() + part.rows(), 25)?;
            let mut forms = vec![Form::default(); part.rows()];
            let mut scatter = |column: &Column, magnitude: i32, add: &dyn Fn(&mut Form, f64)| {
                let unit = 2f64.powi(-magnitude);
                finite &= magnitude.abs() < 900;
                column.iter().for_each(|(row, coefficient)| add(&mut forms[*row], coefficient.to_f64() * unit));
            };
            for source in &part.blocks {
                let block = problem.blocks.len();
                problem.blocks.push(source.size());
                for (row, column, magnitude, terms) in source.entries() {
                    scatter(terms, magnitude, &|form, value| form.entries.push(Entry { block, row, column, value }));
                }
                if source.strict {
                    strict.entries.push(Entry { block, row: 0, column: 0, value: 1.0 });
                }
            }
            for multiple in &part.multiples {
                scatter(&multiple.column, multiple.magnitude(), &|form, value| form.free.push((problem.free, value)));
                problem.free += 1;
            }
            for link in &part.links {
                if let (Some(slot), Some(magnitude)) = (slots[link.coefficient], magnitudes[link.coefficient]) {
                    scatter(&link.column, magnitude, &|form, value| form.free.push((slot, value)));
                }
            }
            forms.retain(|form| !form.entries.is_empty() || !form.free.is_empty());
            budget.admit(Limit::SdpSize, forms.len())?;
            problem.equations.extend(forms.into_iter().map(|form| (form, 0.0)));
        }
        if !finite {
            return Ok(None);
        }
        let count = strict.entries.len() as f64;
        problem.equations.push((strict, count));
        tracing::trace!(equations = problem.equations.len(), free = problem.free, blocks = ?problem.blocks, "program");
        Ok(Some(Self {
            solver: Solver::new(&problem, budget)?,
            slots,
            usual_scale: 10.0 * count.max(1.0).sqrt(),
            error: f64::INFINITY,
        }))
    }

    /// Iterates towards `tolerance`. The flag tells whether it was reached; `None` means no solution.
    pub fn advance(&mut self, tolerance: f64, budget: &Budget) -> Result<Option<(Estimate, bool)>, Stop> {
        let Solution { status, blocks, mut free, error, .. } = self.solver.advance(tolerance, budget)?;
        budget.spend(blocks.iter().map(|block| 50 + block.nrows().pow(3) as u64 / 6).sum())?;
        let diagonals = blocks.iter().flat_map(|block| (0..block.nrows()).map(|at| block[(at, at)]));
        let scale = diagonals.fold(0.0, f64::max);
        tracing::trace!(?status, error, scale, work = budget.spent(), "solution");
        let finite = blocks.iter().flatten().chain(&free).all(|x| x.is_finite());
        if !matches!(status, Status::Solved | Status::Stalled)
            || !finite
            || scale <= 0.0
            || error.is_nan()
            || error > tolerance.max(WORST_STALLED_ERROR)
        {
            return Ok(None);
        }
        let coefficients = self.slots.iter().map(|slot| slot.map_or(0.0, |slot| free[slot])).collect();
        let multiples = free.split_off(self.slots.iter().flatten().count());
        self.error = error;
        let error = (error * (self.usual_scale / scale).min(1.0)).max(1e-15);
        let estimate = Estimate { blocks, multiples, coefficients, scale, error };
        Ok(Some((estimate, status == Status::Solved)))
    }
}

/// Solves a program with no reduction of any kind. The values are those of the entries and then the
/// multiples of each part in turn, scaled so that the strict terms sum to one.
pub fn solve_as_written(program: &Program, budget: &Budget) -> Result<Option<Vec<f64>>, Stop> {
    let Some(mut numeric) = Numeric::new(program, budget)? else { return Ok(None) };
    let Some((estimate, _)) = numeric.advance(1e-12, budget)? else { return Ok(None) };
    let (mut grams, mut multiples) = (estimate.blocks.iter(), estimate.multiples.iter());
    let (mut values, mut strict) = (Vec::new(), 0.0);
    for part in &program.parts {
        for (block, gram) in part.blocks.iter().zip(&mut grams) {
            values.extend(block.entries().map(|(i, j, magnitude, _)| gram[(i, j)] / 2f64.powi(magnitude)));
            strict += values.last().filter(|_| block.strict).unwrap_or(&0.0);
        }
        values.extend(part.multiples.iter().zip(&mut multiples).map(|(term, x)| x / 2f64.powi(term.magnitude())));
    }
    Ok(Some(values.into_iter().map(|value| value / strict).collect()))
}

/// Restricts a program to the face of the cone on which its solutions lie, and finds a point well inside that face.
pub struct FacialReduction<'a> {
    /// Whether the terms that remain could make a useful solution.
    pub viable: &'a dyn Fn(&Program) -> bool,
    pub mechanisms: Mechanisms,
    pub budget: &'a Budget,
}

impl FacialReduction<'_> {
    pub fn run(&self, program: Program) -> Result<Option<(Program, Estimate)>, Stop> {
        self.descend(program, &mut { MOST_FACE_STEPS })
    }

    fn descend(&self, mut program: Program, steps: &mut u32) -> Result<Option<(Program, Estimate)>, Stop> {
        let budget = self.budget;
        if self.mechanisms.has(Mechanism::Sparsity) {
            pruning::prune(&mut program, budget)?;
        }
        if *steps == 0 || !(self.viable)(&program) {
            return Ok(None);
        }
        *steps -= 1;
        if self.mechanisms.has(Mechanism::Sparsity) {
            pruning::split(&mut program, budget)?;
        }
        let Some(mut numeric) = Numeric::new(&program, budget)? else { return Ok(None) };
        let mut last: Option<Estimate> = None;
        let mut tried = Vec::new();
        for tolerance in SDP_TOLERANCES {
            if numeric.error <= tolerance {
                continue;
            }
            let Some((estimate, reached)) = numeric.advance(tolerance, budget)? else { return Ok(None) };
            if estimate.clears(CONE_CLEARANCE) {
                return Ok(Some((program, estimate)));
            }
            let ended = !reached || numeric.error <= SDP_TOLERANCES[SDP_TOLERANCES.len() - 1];
            if self.mechanisms.has(Mechanism::Faces) && (ended || numeric.error < ERROR_BEFORE_FACES) {
                let Some(spectra) = faces::Spectra::new(&estimate, budget)? else { return Ok(None) };
                for threshold in spectra.thresholds(if ended { LEAST_FINAL_GAP } else { LEAST_EARLY_GAP }) {
                    let Some(face) = spectra.face(&program, threshold, ended, budget)? else { continue };
                    let blocks = face.parts.iter().flat_map(|part| &part.blocks);
                    let bases: Vec<_> = blocks.map(|block| block.basis.clone()).collect();
                    if !tried.contains(&bases) {
                        tried.push(bases);
                        if let Some(found) = self.descend(face, steps)? {
                            return Ok(Some(found));
                        }
                    }
                }
            }
            last = Some(estimate);
            if ended {
                break;
            }
        }
        // No face was found, but the interior may just be thin, so the last iterate is used if it is inside at all.
        Ok(last.filter(|estimate| estimate.clears(1.0)).map(|estimate| (program, estimate)))
    }
}
