//! Models by numerical search: descend to a point that nearly satisfies a system, then make it exact.

use crate::algebra::Point;
use crate::budget::{Budget, Stop};
use crate::formula::Constraint;

/// One attempt, from a start that depends on `attempt` alone; the first starts at `hint`.
/// A point that it returns is rational and satisfies the system exactly.
pub fn search(_system: &[Constraint], _hint: &Point, _attempt: u32, _budget: &Budget) -> Result<Option<Point>, Stop> {
    Ok(None)
}
