//! Models by numerical search: descend to a point that nearly satisfies a system, then make it exact.

mod floats;
mod linear;
mod marquardt;
mod quadric;
mod rounding;
mod start;
#[cfg(test)]
mod tests;

use self::floats::FloatSystem;
use self::marquardt::Descent;
use self::rounding::Rounding;
pub use self::start::Random;
use self::start::Start;
use crate::algebra::Point;
use crate::budget::{Budget, Stop};
use crate::term::Constraint;

/// One attempt, from a start that depends on `attempt` alone; the first starts at `hint`.
/// A point that it returns is rational and satisfies the system exactly.
pub fn search(system: &[Constraint], hint: &Point, attempt: u32, budget: &Budget) -> Result<Option<Point>, Stop> {
    let floats = FloatSystem::new(system, budget)?;
    let mut start = Start::new(attempt);
    let position = start.position(&floats, hint);
    let Some(mut descent) = Descent::new(&floats, position, start.parameters, budget)? else { return Ok(None) };
    if !descent.run(start.parameters.patience, budget)? {
        return Ok(None);
    }
    // Inequalities that are still tight may be implied equations.
    let (position, tight) = (descent.position.clone(), descent.tight_inequalities());
    let point = Rounding::new(system, &mut descent, &[]).run(&mut start.random, budget)?;
    if point.is_some() || tight.is_empty() {
        return Ok(point);
    }
    descent.restart_at(position);
    Rounding::new(system, &mut descent, &tight).run(&mut start.random, budget)
}
