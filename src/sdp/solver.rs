//! Runs the iteration, decides when it has ended, and remembers its best point.

use super::cone::Cone;
use super::embedding::Embedding;
use super::presolve::Presolve;
use super::sdpa::Sdpa;
use super::{Problem, Solution, Status};
use crate::budget::{Budget, Stop};
use crate::limits::Limit;

const MAX_STEPS: usize = 100;
/// The solver has stalled after this many steps in a row without progress towards a solution or a ray.
const PATIENCE: usize = 3;
/// A ray this accurate shows that any solution exceeds the data by a factor of one over this.
const RAY_TOLERANCE: f64 = 1e-9;

/// Keeps its iterate, so that a caller can try to round early and ask for more accuracy after.
pub struct Solver {
    presolve: Presolve,
    embedding: Embedding,
    /// The primal point with the least error so far, in the caller's scale.
    best: Vec<f64>,
    error: f64,
    /// The least distances so far to a solution, to a ray and to a solution of the embedding.
    records: [f64; 3],
    steps: usize,
    idle_steps: usize,
    end: Option<Status>,
}

impl Solver {
    pub fn new(problem: &Problem, budget: &Budget) -> Result<Self, Stop> {
        // The iteration keeps some sixteen points of the cone, and one Schur complement.
        let cells = problem.blocks.iter().fold(0, |sum: usize, size| sum.saturating_add(size.saturating_pow(2)));
        budget.admit(Limit::SdpSize, 4 * cells.isqrt())?;
        budget.spend_on(cells + 200, 20)?;
        let cone = Cone::new(&problem.blocks);
        let (presolve, standard) = Presolve::new(problem, &cone, budget)?;
        tracing::trace!(target: "sdpa", "sdpa {}", Sdpa(&standard, &cone));
        let embedding = Embedding::new(cone, standard, budget)?;
        let (best, error) = (embedding.point.primal.clone(), f64::INFINITY);
        let mut solver =
            Self { presolve, embedding, best, error, records: [error; 3], steps: 0, idle_steps: 0, end: None };
        if !problem.is_finite() {
            solver.end = Some(Status::Stalled);
        } else if solver.presolve.contradictory {
            (solver.end, solver.error) = (Some(Status::Infeasible), 0.0);
        } else {
            solver.review();
        }
        Ok(solver)
    }

    /// Iterates until the error is under `tolerance`, or the solver stalls or finds a ray. After a [`Stop`] it can be
    /// called again, and loses at most one step.
    pub fn advance(&mut self, tolerance: f64, budget: &Budget) -> Result<Solution, Stop> {
        while self.end.is_none() && self.error > tolerance {
            if self.steps < MAX_STEPS && self.idle_steps < PATIENCE && self.embedding.step(budget)? {
                self.steps += 1;
                self.review();
            } else {
                self.end = Some(Status::Stalled);
            }
        }
        let status = match self.end {
            Some(ray @ (Status::Infeasible | Status::Unbounded)) => ray,
            _ if self.error > tolerance => Status::Stalled,
            _ if self.presolve.open_ended => Status::Unbounded,
            _ => Status::Solved,
        };
        tracing::trace!(?status, self.steps, self.error, "semidefinite program");
        let (blocks, free) = (self.embedding.cone.unpack(&self.best), self.presolve.free_values(&self.best));
        Ok(Solution { status, blocks, free, error: self.error })
    }

    fn review(&mut self) {
        let distances = self.embedding.measure();
        let point = &self.embedding.point;
        let ray = distances.infeasibility.min(distances.unboundedness);
        self.idle_steps += 1;
        for (record, distance) in self.records.iter_mut().zip([distances.solution, ray, distances.embedding]) {
            if distance < 0.8 * *record {
                (*record, self.idle_steps) = (distance, 0);
            }
        }
        if ray < RAY_TOLERANCE && point.tau < point.kappa {
            self.end = Some(if ray == distances.infeasibility { Status::Infeasible } else { Status::Unbounded });
            self.error = ray;
        } else if distances.solution < self.error {
            self.error = distances.solution;
            let scale = self.presolve.scale / point.tau;
            self.best.iter_mut().zip(&point.primal).for_each(|(best, value)| *best = scale * value);
        }
    }
}
