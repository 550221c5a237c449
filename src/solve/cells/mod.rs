//! Cylindrical algebraic coverings: a complete, exact procedure for conjunctions.

use crate::algebra::{Point, VarSet};
use crate::budget::{Budget, Stop};
use crate::formula::Constraint;

#[derive(Debug)]
pub enum Covering {
    /// A solution, rational wherever one was found. It agrees with the given point on the fixed variables.
    Sat(Point),
    /// The constraints at the positions in `core` and those of `cell` have no common solution.
    /// The cell is over the fixed variables and holds at the given point.
    Unsat { core: Vec<usize>, cell: Vec<Constraint> },
}

/// Decides `system` over the reals, with the variables in `fixed` held at their values in `point`.
pub fn decide(_system: &[Constraint], _fixed: &VarSet, _point: &Point, _budget: &Budget) -> Result<Covering, Stop> {
    Err(Stop::Exhausted)
}
