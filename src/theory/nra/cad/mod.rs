//! Cylindrical algebraic coverings: an exact decision procedure for conjunctions.
//!
//! [`decide`] is quick and keeps no evidence. [`Prover`] searches again, and records a covering for the checker.

mod condition;
mod cover;
mod describe;
mod ordering;
mod problem;
mod projection;
mod prover;
mod record;
mod sample;
mod search;
mod store;
#[cfg(test)]
mod tests;
mod widen;

use self::problem::{Orders, Problem};
pub use self::prover::Prover;
use crate::algebra::{Point, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{Lemma, Witness};
use crate::term::Constraint;
use crate::tuning::CAD_POLISH;

/// A solution, or else a lemma that refutes part of the system within a cell, and that cell.
pub enum Decided {
    Sat(Point),
    Unsat(Lemma, Vec<Constraint>),
}

/// As [`find_covering`]. No other search makes a lemma that the checker takes on trust.
pub fn decide(system: &[Constraint], fixed: &VarSet, point: &Point, budget: &Budget) -> Result<Decided, Stop> {
    Ok(match find_covering(system, fixed, point, budget)? {
        Searched::Sat(point) => Decided::Sat(point),
        Searched::Unsat { core, cell } => {
            let system = core.into_iter().map(|at| &system[at]).chain(&cell).cloned().collect();
            Decided::Unsat(Lemma { system, witness: Witness::Decomposition }, cell)
        }
    })
}

#[derive(Debug)]
enum Searched {
    /// A solution, rational wherever one was found. It agrees with the given point on the fixed variables.
    Sat(Point),
    /// The constraints at the positions in `core` and those of `cell` have no common solution.
    /// The cell is over the fixed variables and holds at the given point.
    Unsat { core: Vec<usize>, cell: Vec<Constraint> },
}

/// Decides `system` over the reals, with the variables in `fixed` held at their values in `point`.
/// The other values of `point` are hints. For one system and one set of fixed variables there are finitely many cells.
///
/// Several orders of the variables take turns inside one call, so a caller has only to give it more work.
fn find_covering(system: &[Constraint], fixed: &VarSet, point: &Point, budget: &Budget) -> Result<Searched, Stop> {
    let start = budget.spent();
    let mut open = Vec::new();
    for (position, constraint) in system.iter().enumerate() {
        budget.spend(3 * constraint.polynomial.cost())?;
        if constraint.polynomial.occurrences().any(|var| !fixed.contains(&var)) {
            open.push((position, constraint));
        } else if !constraint.holds_at(point, budget)? {
            let cell = (constraint.polynomial.degree() > 0).then(|| constraint.negation());
            return Ok(Searched::Unsat { core: vec![position], cell: cell.into_iter().collect() });
        }
    }
    let problem = Problem::new(open, fixed, point, budget)?;
    let (mut attempt, conflict) = problem.race(&mut Orders::default())?;
    let effort = CAD_POLISH + (budget.spent() - start);
    match conflict {
        Some(conflict) => problem.explain(attempt, conflict, effort),
        None => match problem.rational_solution(&mut attempt, effort)? {
            Some(solution) => Ok(Searched::Sat(solution)),
            None => Ok(Searched::Sat(problem.solution(&attempt)?)),
        },
    }
}
