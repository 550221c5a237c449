//! Extending the last model to new premises, with their old variables pinned to its values.
//!
//! An engine that unrolls a system asks after each step whether the path is still feasible. A search of the whole path
//! each time would be quadratic in its length, while an extension searches the new step alone.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::refine::Refinement;
use super::{Answer, Solver};
use crate::algebra::{Point, Polynomial, Sort, Var};
use crate::budget::{Budget, Stop, Work};
use crate::term::{Formula, Node, Relation};
use crate::theory::Context;
use crate::tuning::{EXTENSION_WORK_AN_OCCURRENCE, MOST_SKIPPED_EXTENSIONS};

/// A rational model of the first premises.
pub struct LastModel {
    point: Point,
    pub premises: usize,
    /// The variables of those premises, once an extension has needed them.
    variables: Option<FxHashSet<Var>>,
}

/// An extension that is being searched for.
pub struct Extension {
    /// The goals before this one hold already, so the search leaves them out.
    pub first_goal: usize,
    /// The variables that only the later goals have.
    pub new: Vec<Var>,
}

/// Each failure in a row doubles the number of queries that go without an attempt.
#[derive(Default)]
pub struct Backoff {
    length: u32,
    left: u32,
}

impl Solver {
    /// As [`Self::check`], with lifting and extension. Both leave premises out of the search, so a solver that is asked
    /// this must not be asked for cubes.
    pub fn check_incrementally(&mut self, assumptions: &[Formula], context: &mut Context) -> Result<Answer, Stop> {
        let (budget, variables) = (context.budget, Some(&*context.variables));
        self.uninterrupted(budget, |solver| solver.encode_new_premises(variables, budget))?;
        if assumptions.is_empty()
            && let Some(point) = self.try_extension(context)?
        {
            return Ok(Answer::Sat(point));
        }
        let answer = self.check(assumptions, context)?;
        if let Answer::Sat(point) = &answer {
            let is_useful = self.sat.theory.is_linear() && point.is_rational();
            self.last_model =
                is_useful.then(|| LastModel { point: point.clone(), premises: self.encoded, variables: None });
        }
        Ok(answer)
    }

    fn try_extension(&mut self, context: &mut Context) -> Result<Option<Point>, Stop> {
        let budget = context.budget;
        let Some(mut model) = self.last_model.take().filter(|_| self.sat.theory.is_linear()) else { return Ok(None) };
        if self.backoff.left > 0 || self.sat.is_contradictory() {
            self.backoff.left = self.backoff.left.saturating_sub(1);
            return Ok(None);
        }
        if budget.overtime(|| self.extend(&mut model, context))? {
            self.backoff.length = 0;
            return Ok(Some(self.last_model.insert(model).point.clone()));
        }
        let length = self.backoff.length;
        self.backoff = Backoff { length: (2 * length + 1).min(MOST_SKIPPED_EXTENSIONS), left: length };
        self.sat.begin_query();
        Ok(None)
    }

    /// Returns whether it succeeded. The old premises then hold because none of their variables has changed.
    fn extend(&mut self, model: &mut LastModel, context: &mut Context) -> Result<bool, Stop> {
        let budget = context.budget;
        let new_frames = &self.frames[self.frames.partition_point(|frame| frame.premises < model.premises)..];
        let ends = (self.goals.len(), self.definitions.list.len());
        let (first_goal, first_definition) =
            new_frames.first().map_or(ends, |frame| (frame.goals, frame.definitions.0));
        let known = match &mut model.variables {
            Some(known) => known,
            unknown => {
                let known = FxHashSet::from_iter(self.variables_of(0..first_goal, 0..first_definition, budget)?.0);
                model.point.retain(|var| known.contains(&var));
                unknown.insert(known)
            }
        };
        let (vars, occurrences) = self.variables_of(first_goal..ends.0, first_definition..ends.1, budget)?;
        let (old, new): (Vec<Var>, Vec<Var>) = vars.into_iter().partition(|var| known.contains(var));
        let pins: Vec<Formula> = old.into_iter().map(|var| pin(var, &model.point)).collect();

        self.forget_assumptions();
        self.extension = Some(Extension { first_goal, new: new.clone() });
        let answer = self.check_within(EXTENSION_WORK_AN_OCCURRENCE * (occurrences + 10), &pins, context);
        (self.extension, self.refinement) = (None, Refinement::default());
        self.forget_assumptions();
        let Answer::Sat(found) = answer? else { return Ok(false) };

        for &var in new.iter().filter(|&&var| found.has(var)) {
            model.point.set(var, found.get(var).clone());
        }
        // The point is rational, so every definition gets its value.
        self.evaluate_definitions(first_definition, &mut model.point, budget)?;
        known.extend(new);
        model.premises = self.encoded;
        Ok(true)
    }

    /// As [`Self::point`], for a few of the variables.
    pub(super) fn values_of(&self, vars: &[Var], budget: &Budget) -> Result<Point, Stop> {
        let (mut point, value_in_theory) = (Point::with_capacity(vars.len()), self.sat.theory.solution());
        for &var in vars {
            if var.sort() == Sort::Bool {
                point.set_truth(var, self.encoding.find(&Formula::boolean(var)).is_some_and(|lit| self.sat.holds(lit)));
            } else if let Some(value) = self.substitution.value(var, &value_in_theory, budget)? {
                point.set(var, value);
            }
        }
        Ok(point)
    }

    /// The variables of these goals and definitions, sorted, and the number of their occurrences.
    fn variables_of(
        &self,
        goals: Range<usize>,
        definitions: Range<usize>,
        budget: &Budget,
    ) -> Result<(Vec<Var>, Work), Stop> {
        let mut vars = Vec::new();
        for leaf in self.leaves(goals, definitions.clone(), budget)? {
            match leaf.node() {
                Node::Bool(var) => vars.push(*var),
                _ => vars.extend(leaf.polynomial().into_iter().flat_map(Polynomial::occurrences)),
            }
        }
        for definition in &self.definitions.list[definitions] {
            vars.extend(definition.branches.iter().flat_map(|branch| branch.occurrences()).chain([definition.var]));
        }
        let occurrences = vars.len() as Work;
        vars.sort_unstable();
        vars.dedup();
        Ok((vars, occurrences))
    }
}

/// That the variable has its value at the point, which is rational.
fn pin(var: Var, point: &Point) -> Formula {
    if var.sort() == Sort::Bool {
        return Formula::boolean(var).negated_if(!point.truth(var));
    }
    let value = point.get(var).as_rational().cloned().unwrap_or_default();
    Formula::atom(Polynomial::from(var) - Polynomial::from(value), Relation::Eq)
}
