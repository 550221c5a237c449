//! Model-based interpolation (Jovanović and Dutertre, CAV 2021): take a point of one side, refute it
//! against the other, widen it to a cell over the shared variables, and repeat until the cells cover the side.

use std::sync::Arc;

use super::Separator;
use crate::algebra::{Point, VarSet};
use crate::budget::Stop;
use crate::portfolio::Progress;
use crate::smt::{Answer, Solver};
use crate::term::{Constraint, Formula};
use crate::theory::nra::cad::{self, Decided};
use crate::theory::nra::conjunction::{system_of, vars_of};
use crate::theory::nra::products;
use crate::theory::{Conflict, Context};

pub struct Cells {
    /// The side that the cells cover, and that gives the points.
    covered: usize,
    sampler: Solver,
    /// That side's literals, then the negation of each cell.
    assumptions: Vec<Formula>,
    literals: usize,
    point: Option<Point>,
    /// For each cell, that the other side misses it.
    misses: Vec<Arc<Conflict>>,
}

impl Cells {
    pub fn new(covered: usize, sides: &[Vec<Formula>; 2]) -> Self {
        let assumptions = sides[covered].clone();
        Self {
            covered,
            sampler: Solver::new([]),
            literals: assumptions.len(),
            assumptions,
            point: None,
            misses: Vec::new(),
        }
    }

    /// Adds one cell. `sides` may have shrunk to a core since the last call.
    pub fn step(
        &mut self,
        sides: &[Vec<Formula>; 2],
        shared: &VarSet,
        context: &mut Context,
    ) -> Result<Progress<Separator>, Stop> {
        context.budget.report("model-based interpolation");
        let point = match self.point.take() {
            Some(point) => point,
            None => match self.sampler.check(&self.assumptions, context)? {
                Answer::Sat(point) => point,
                Answer::Unsat(core) => return self.finish(core, context).map(Progress::Done),
                Answer::Unknown => return Ok(Progress::Retired),
            },
        };
        let point = self.point.insert(point);
        let other = system_of(&sides[1 - self.covered]);
        let system = linear_core(&other, shared, point, context)?.unwrap_or(other);
        let fixed: VarSet = &vars_of(&system) & shared;
        let (lemma, cell) = match cad::decide(&system, &fixed, point, context.budget)? {
            Decided::Unsat(lemma, cell) => (lemma, cell),
            // Whoever decides both sides together reports the overlap, with a point.
            Decided::Sat(_) => return Ok(Progress::Retired),
        };
        self.point = None;
        self.assumptions.push(!Formula::and(cell.into_iter().map(Formula::from)));
        self.misses.push(Arc::new(lemma.into()));
        Ok(Progress::Again)
    }

    fn finish(&mut self, core: Vec<Formula>, context: &Context) -> Result<Separator, Stop> {
        let needed =
            self.assumptions[self.literals..].iter().zip(&self.misses).filter(|(outside, _)| core.contains(outside));
        let (outside, misses): (Vec<Formula>, Vec<Arc<Conflict>>) =
            needed.map(|(f, miss)| (f.clone(), miss.clone())).unzip();
        let covers = vec![Arc::new(Conflict::concluding(self.sampler.proof(context.budget)?.steps, core))];
        Ok(match self.covered {
            0 => Separator { formula: !Formula::and(outside), conflicts: [covers, misses] },
            _ => Separator { formula: Formula::and(outside), conflicts: [misses, covers] },
        })
    }
}

/// The few constraints that clash once the shared variables have their values, if the simplex can tell.
fn linear_core(
    system: &[Constraint],
    shared: &VarSet,
    point: &Point,
    context: &Context,
) -> Result<Option<Vec<Constraint>>, Stop> {
    let mut instance = Vec::new();
    for Constraint { polynomial, relation } in system {
        let value = |var| point.get(var).as_rational().filter(|_| shared.contains(&var));
        instance.push(Constraint::new(polynomial.evaluate(value, context.budget)?, *relation));
    }
    let is_false = |constraint: &Constraint| {
        constraint.polynomial.as_constant().is_some_and(|c| !constraint.relation.admits(c.sign()))
    };
    let falsified = system.iter().zip(&instance).filter(|(_, instance)| is_false(instance));
    if let Some((simplest, _)) = falsified.min_by_key(|(constraint, _)| constraint.polynomial.terms().len()) {
        return Ok(Some(vec![simplest.clone()]));
    }
    let Some(lemma) = products::refute(&instance, context.budget)? else { return Ok(None) };
    let position = |used: &Constraint| instance.iter().position(|constraint| constraint == used);
    Ok(Some(lemma.system.iter().filter_map(position).map(|at| system[at].clone()).collect()))
}
