//! A block interior-point solver for semidefinite programs. It knows no polynomials, and only proposes.

mod cone;
mod dense;
mod elimination;
mod embedding;
mod frontal;
mod ordering;
mod presolve;
mod schur;
mod sdpa;
mod solver;
#[cfg(test)]
mod tests;

use nalgebra::DMatrix;

pub use frontal::{Frontal, Site};
pub use ordering::Plan;
pub use solver::Solver;

/// `value` at `(row, column)` of a block and at its mirror image; `column <= row`.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub block: usize,
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// `<A, X> + b'z`, so an entry off the diagonal counts twice. Repeated entries add up.
#[derive(Clone, Debug, Default)]
pub struct Form {
    pub entries: Vec<Entry>,
    pub free: Vec<(usize, f64)>,
}

/// Minimise `objective` over positive semidefinite blocks `X` and free variables `z`, subject to
/// `form = value` for each equation. Equations and free variables may be linearly dependent.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub blocks: Vec<usize>,
    pub free: usize,
    pub equations: Vec<(Form, f64)>,
    pub objective: Form,
}

impl Problem {
    fn is_finite(&self) -> bool {
        let is_finite = |form: &Form| {
            form.entries.iter().all(|entry| entry.value.is_finite()) && form.free.iter().all(|term| term.1.is_finite())
        };
        is_finite(&self.objective) && self.equations.iter().all(|(form, value)| is_finite(form) && value.is_finite())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Solved,
    /// Progress ended short of the tolerance; the solution is the best iterate.
    Stalled,
    Infeasible,
    Unbounded,
}

/// With no objective, the blocks approach the relative interior of the feasible set.
/// The values mean nothing if the problem is infeasible or unbounded.
#[derive(Clone, Debug)]
pub struct Solution {
    pub status: Status,
    pub blocks: Vec<DMatrix<f64>>,
    pub free: Vec<f64>,
    /// The largest of the residuals, relative to the right-hand sides and the objective, and the relative gap.
    pub error: f64,
}
