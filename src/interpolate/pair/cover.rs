//! The paper's split of disjunctions, done lazily: `and` over B's cubes of `or` over A's, where a cube
//! is enumerated only if the interpolant so far does not deal with it.

use rustc_hash::FxHashSet;

use super::projection::project;
use super::{Outcome, Pair};
use crate::algebra::Point;
use crate::budget::{Stop, Work};
use crate::interpolate::Method;
use crate::interpolate::separator::{self, Separating, Separator};
use crate::interpolate::size::{Size, operand_count};
use crate::smt::{Cube, Relaxed};
use crate::term::Formula;
use crate::theory::{Context, branch};
use crate::tuning::{CONJUNCT_CORE_WORK, MOST_PRINTED, SEPARATING_WORK};

/// After a stop, it carries on where it was.
pub struct Cover {
    method: Method,
    /// The side whose cubes are excluded one by one.
    outer: usize,
    /// Implied by the inner side. They grow until they contradict the outer.
    clauses: Vec<Formula>,
    /// The outer cube at hand, and formulas that hold at its point, until they contradict the inner side.
    target: Option<(Cube, Vec<Formula>)>,
    separating: Option<Separating>,
    /// Each separator so far as a consequence of the outer literals that imply it.
    consequences: Vec<(Vec<Formula>, Formula)>,
    work: Work,
    /// Whether the target's projection is among its formulas.
    is_projected: bool,
}

impl Cover {
    pub fn new(method: Method, outer: usize) -> Self {
        let (clauses, consequences) = (Vec::new(), Vec::new());
        Self { method, outer, clauses, target: None, separating: None, consequences, work: 0, is_projected: false }
    }

    /// `None` if some pair of cubes cannot be separated.
    pub fn run(&mut self, pair: &mut Pair, context: &mut Context) -> Result<Option<Outcome>, Stop> {
        let (budget, start) = (context.budget, context.budget.spent());
        let outcome = self.search(pair, start + SEPARATING_WORK.saturating_sub(self.work), context);
        self.work += budget.spent() - start;
        outcome
    }

    /// Cubes are projected once the budget has spent `patience`.
    fn search(&mut self, pair: &mut Pair, patience: Work, context: &mut Context) -> Result<Option<Outcome>, Stop> {
        let (outer, inner) = (self.outer, 1 - self.outer);
        loop {
            if let Some(separating) = &mut self.separating {
                match separating.run(&pair.shared, context)? {
                    Some(separator::Outcome::Separated(separator)) => self.adopt(separator, pair, context)?,
                    Some(separator::Outcome::Overlap(point)) if branch(&point).is_none() => {
                        return Ok(Some(Outcome::Overlap(point)));
                    }
                    Some(separator::Outcome::Overlap(point)) if self.branch(&point, pair, context)? => {}
                    _ => return Ok(None),
                }
                self.separating = None;
            } else if let Some((target, implied)) = &mut self.target {
                if context.budget.spent() >= patience && self.method == Method::Auto && !self.is_projected {
                    implied.extend(project(target, &pair.shared, context.budget)?.into_iter().flatten());
                    self.is_projected = true;
                }
                match pair.solvers[inner].relax(&[], implied, context)? {
                    Relaxed::Cube(cube) => {
                        let mut cubes = [cube, target.clone()];
                        cubes.rotate_left(inner);
                        self.separating = Some(Separating::new(cubes, self.method));
                    }
                    Relaxed::Unsat(core) => {
                        self.clauses.push(!Formula::and(core));
                        self.target = None;
                    }
                }
            } else {
                match pair.solvers[outer].relax(&[], &self.clauses, context)? {
                    Relaxed::Cube(cube) => self.aim_at(cube, pair, context)?,
                    Relaxed::Unsat(core) => {
                        return Ok(Some(Outcome::Interpolant(Formula::and(core).negated_if(outer == 0))));
                    }
                }
            }
        }
    }

    /// Starts from what the cube implies for free: literals that both sides speak of, and earlier separators.
    fn aim_at(&mut self, cube: Cube, pair: &mut Pair, context: &Context) -> Result<(), Stop> {
        let common = pair.solvers[1 - self.outer].familiar(&cube.literals, context.budget)?;
        let is_free = |literal: &&Formula| {
            (self.method == Method::Auto || literal.polynomial().is_none()) && pair.is_shared(literal)
        };
        let common = common.iter().filter(is_free);
        let literals: FxHashSet<&Formula> = cube.literals.iter().collect();
        let earlier = self.consequences.iter().filter(|(needs, _)| needs.iter().all(|need| literals.contains(need)));
        let implied = earlier.map(|(_, consequence)| consequence).chain(common).cloned().collect();
        (self.target, self.is_projected) = (Some((cube, implied)), false);
        Ok(())
    }

    fn adopt(&mut self, separator: Separator, pair: &mut Pair, context: &Context) -> Result<(), Stop> {
        for (solver, conflicts) in pair.solvers.iter_mut().zip(&separator.conflicts) {
            conflicts.iter().try_for_each(|conflict| solver.learn(conflict, context.budget))?;
        }
        let consequence = separator.formula.negated_if(self.outer == 1);
        match &mut self.target {
            Some((cube, implied)) if consequence.as_constant().is_none() => {
                let used = separator.conflicts[self.outer].iter().flat_map(|conflict| &conflict.core);
                let needs = used.filter(|literal| cube.literals.contains(literal)).cloned().collect();
                self.consequences.push((needs, consequence.clone()));
                implied.push(consequence);
            }
            _ if consequence.as_constant() == Some(false) => self.target = None,
            _ => {}
        }
        Ok(())
    }

    /// The cubes meet only at a fractional value of an integer, so both sides take sides on it.
    fn branch(&mut self, point: &Point, pair: &mut Pair, context: &Context) -> Result<bool, Stop> {
        let Some(atom) = branch(point) else { return Ok(false) };
        self.target = None;
        for (solver, formula) in pair.solvers.iter_mut().zip(&pair.formulas) {
            if atom.vars().is_subset(&formula.vars()) && !solver.branch_on(atom.clone(), context.budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Pair {
    /// The conjuncts of one side that are over shared symbols, if they are known to contradict the other.
    pub fn shared_conjuncts(&mut self, has_later_cut: bool, context: &mut Context) -> Result<Option<Formula>, Stop> {
        let mut found = Vec::new();
        for side in 0..2 {
            let mut conjuncts = self.formulas[side].conjuncts();
            let all = conjuncts.len();
            conjuncts
                .retain(|conjunct| self.is_shared(conjunct) && operand_count(conjunct, MOST_PRINTED) <= MOST_PRINTED);
            if conjuncts.is_empty() {
                continue;
            }
            // All of A will do if anything does, and whether anything does shows at a later cut.
            let will_do = side == 0 && conjuncts.len() == all && has_later_cut;
            let (budget, work) = (context.budget, if will_do { CONJUNCT_CORE_WORK } else { Work::MAX });
            match budget.within(work, || self.solvers[1 - side].relax(&conjuncts, &[], context))? {
                Some(Relaxed::Unsat(core)) => found.push(Formula::and(core).negated_if(side == 1)),
                None if will_do => return Ok(Some(Formula::and(conjuncts))),
                _ => {}
            }
        }
        Ok(found.into_iter().min_by_key(Size::of))
    }
}
