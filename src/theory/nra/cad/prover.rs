//! The second search on a refuted system, which records a covering for the checker.

use super::problem::{Orders, Problem};
use super::projection::Grounds;
use super::record;
use crate::algebra::{Point, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::{Lemma, Witness};
use crate::term::Constraint;

/// After a stop, it carries on where it was.
pub struct Prover {
    system: Vec<Constraint>,
    orders: Orders,
}

impl Prover {
    pub fn new(system: Vec<Constraint>) -> Self {
        Self { system, orders: Orders::default() }
    }

    /// A lemma on some of the constraints, or `None` if those that have a variable can all hold.
    pub fn run(&mut self, budget: &Budget) -> Result<Option<Lemma>, Stop> {
        let open = self.system.iter().enumerate().filter(|entry| entry.1.polynomial.degree() > 0).collect();
        let origin = Point::default();
        let mut problem = Problem::new(open, &VarSet::new(), &origin, budget)?;
        problem.records = true;
        let (attempt, region) = problem.race(&mut self.orders)?;
        let Some(Grounds { core, record: Some(record), .. }) = region.map(|region| region.grounds) else {
            return Ok(None);
        };
        let covering = budget.overtime(|| record::covering(&record, &core, &attempt.vars, &attempt.store, budget))?;
        let system = core.into_iter().map(|at| self.system[at].clone()).collect();
        Ok(Some(Lemma { system, witness: Witness::Covering(covering.into()) }))
    }
}
