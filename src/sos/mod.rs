//! From sign conditions to a semidefinite program and back: relaxation, facial reduction, rounding.
//!
//! [`refute`] and [`separate`] have the same stages. A system is simplified into a `presentation`; the
//! `hierarchy` picks a `relaxation` of it, which is an exact `program`; `pruning` and `faces` narrow
//! that until the `numeric` solver finds an interior point; and `rounding` makes the point exact.

mod barrier;
mod candidates;
mod elimination;
mod faces;
mod frame;
mod hierarchy;
mod lattice;
mod numeric;
mod presentation;
mod program;
mod prover;
mod pruning;
mod refutation;
mod relaxation;
mod rounding;
mod separation;
mod template;
#[cfg(test)]
mod tests;
mod thinning;

pub use barrier::{Barrier, Condition, compose};
pub use elimination::Elimination;
pub use numeric::solve_as_written;
pub use program::{Factors, Part, Program};
pub use refutation::refute;
pub use rounding::assemble;
pub use separation::separate;
pub use template::{Instance, Obligation, Separation, Template};

use crate::budget::{Budget, Stop};
use crate::certificate::{Positivstellensatz, Rejection};
use crate::term::Constraint;

/// How an attempt at one level of the hierarchy ended.
#[derive(Debug)]
pub enum Attempt<T> {
    Found(T),
    /// Nothing at this level; the next may have more.
    Failed,
    /// Neither this level nor a later one is worth trying.
    Exhausted,
}

/// Whether the checker accepts an identity.
pub fn accepts(identity: &Positivstellensatz, system: &[Constraint], budget: &Budget) -> Result<bool, Stop> {
    match identity.check(system, budget) {
        Err(Rejection::Stopped(stop)) => Err(stop),
        verdict => Ok(verdict.inspect_err(|rejection| tracing::trace!(%rejection)).is_ok()),
    }
}
