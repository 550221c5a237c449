//! Decides a conjunction of literals: exact shortcuts first, then model search, certificates and
//! decomposition in turns. Progress is kept in the memory, so asking again carries on.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cad::{self, Decided};
use super::substitution::modest;
use super::{Substituted, icp, local_search, products};
use crate::algebra::{Point, Polynomial, Sort, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::Lemma;
use crate::mechanism::Mechanism;
use crate::portfolio::{Portfolio, Progress};
use crate::sos::{self, Attempt};
use crate::term::{Constraint, Formula};
use crate::theory::{Conflict, Context};
use crate::tuning::{
    CAD_TURNS, COMPONENT_TURNS, LOCAL_SEARCH_TURNS, MOST_LOCAL_SEARCHES, SHORTCUT_WORK, SUMS_OF_SQUARES_TURNS,
    TRIVIAL_WORK,
};

#[derive(Clone, Debug)]
pub enum Decision {
    /// Over the reals: an integer variable may have any value.
    Sat(Point),
    Unsat(Arc<Conflict>),
    /// Every procedure gave up.
    Unknown,
}

/// `hint` gives the Boolean variables their values, and the search its start.
pub fn decide(literals: &[Formula], hint: &Point, context: &mut Context) -> Result<Decision, Stop> {
    let budget = context.budget;
    if all_hold(literals, hint, budget)? {
        return Ok(Decision::Sat(hint.clone()));
    }
    let is_alias = |var: Var, value: &Polynomial, _: &[Constraint]| match value.variable_terms() {
        [(monomial, _)] => var.sort() == Sort::Real && monomial.degree() == 1,
        terms => terms.is_empty(),
    };
    let substituted = Substituted::new(literals, is_alias, budget)?;
    let mut point = hint.clone();
    let mut open: Portfolio<Vec<Formula>> = Portfolio::default();
    let mut undecided = 0;
    let mut conflict = contradiction(&substituted);
    for component in components(&substituted.literals) {
        if conflict.is_none() && !all_hold(&component, hint, budget)? {
            open.add(component, COMPONENT_TURNS);
            undecided += 1;
        }
    }
    if conflict.is_none() {
        conflict = open.run(budget, |component| {
            Ok(match Task::resume(component, hint, context)? {
                Decision::Unsat(conflict) => Progress::Done(conflict),
                Decision::Sat(part) => {
                    component.iter().flat_map(Formula::vars).for_each(|var| point.set(var, part.get(var).clone()));
                    undecided -= 1;
                    Progress::Retired
                }
                Decision::Unknown => Progress::Retired,
            })
        })?;
    }
    Ok(match conflict {
        Some(conflict) => {
            let conflict = substituted.lift(conflict, budget)?;
            context.memory.remember(&conflict);
            Decision::Unsat(conflict)
        }
        None if undecided == 0 => Decision::Sat(substituted.complete(point, budget)?),
        None => Decision::Unknown,
    })
}

pub fn all_hold(literals: &[Formula], point: &Point, budget: &Budget) -> Result<bool, Stop> {
    for literal in literals {
        if !literal.holds_at(point, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn contradiction(substituted: &Substituted) -> Option<Arc<Conflict>> {
    let falsehood = substituted.literals.iter().find(|literal| literal.as_constant().is_some())?;
    Some(Arc::new(Conflict::concluding(Vec::new(), vec![falsehood.clone()])))
}

/// Groups arithmetic literals so that no two groups share a variable.
fn components(literals: &[Formula]) -> Vec<Vec<Formula>> {
    let vars = |at: usize| literals[at].polynomial().into_iter().flat_map(Polynomial::occurrences);
    let mut users: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
    for at in 0..literals.len() {
        vars(at).for_each(|var| users.entry(var).or_default().push(at));
    }
    let mut placed = vec![false; literals.len()];
    let mut groups = Vec::new();
    for first in 0..literals.len() {
        let (mut group, mut stack) = (Vec::new(), vec![first]);
        while let Some(at) = stack.pop() {
            if !std::mem::replace(&mut placed[at], true) {
                group.push(at);
                stack.extend(vars(at).filter_map(|var| users.remove(&var)).flatten());
            }
        }
        group.sort_unstable();
        groups.extend((!group.is_empty()).then(|| group.iter().map(|&at| literals[at].clone()).collect()));
    }
    groups
}

pub fn system_of(literals: &[Formula]) -> Vec<Constraint> {
    literals.iter().filter_map(Formula::constraint).collect()
}

pub fn vars_of(system: &[Constraint]) -> VarSet {
    system.iter().flat_map(|constraint| constraint.polynomial.occurrences()).collect()
}

/// The conflicts that need no SDP and no decomposition.
pub fn shortcut(system: &[Constraint], context: &Context) -> Result<Option<Conflict>, Stop> {
    let linear = system.iter().all(|constraint| constraint.polynomial.degree() <= 1);
    if (linear || context.has(Mechanism::Products))
        && let Some(lemma) = products::refute(system, context.budget)?
    {
        return Ok(Some(lemma.into()));
    }
    if !linear && context.has(Mechanism::Icp) { icp::refute(system, context.budget) } else { Ok(None) }
}

#[derive(Debug)]
enum Procedure {
    Shortcut,
    LocalSearch { attempt: u32 },
    SumsOfSquares { level: u32 },
    Cad,
}

impl Procedure {
    fn mechanism(&self) -> Option<Mechanism> {
        match self {
            Self::Shortcut => None,
            Self::LocalSearch { .. } => Some(Mechanism::LocalSearch),
            Self::SumsOfSquares { .. } => Some(Mechanism::SumsOfSquares),
            Self::Cad => Some(Mechanism::Cad),
        }
    }
}

/// The work on one connected conjunction.
pub struct Task {
    system: Vec<Constraint>,
    hint: Point,
    /// With every equation solved that can be at a modest cost; made when first needed.
    solved: Option<Substituted>,
    portfolio: Portfolio<Procedure>,
    outcome: Option<Decision>,
}

impl Task {
    fn resume(literals: &[Formula], hint: &Point, context: &mut Context) -> Result<Decision, Stop> {
        let mut task = context.memory.tasks.remove(literals).unwrap_or_else(|| Self::new(literals, hint, context));
        let outcome = task.run(literals, context);
        context.memory.keep(literals, task);
        outcome
    }

    fn new(literals: &[Formula], hint: &Point, context: &Context) -> Self {
        let mut portfolio = Portfolio::default();
        portfolio.add_urgent(Procedure::Shortcut, SHORTCUT_WORK);
        let procedures = [
            (Procedure::LocalSearch { attempt: 0 }, LOCAL_SEARCH_TURNS),
            (Procedure::Cad, CAD_TURNS),
            (Procedure::SumsOfSquares { level: 0 }, SUMS_OF_SQUARES_TURNS),
        ];
        for (procedure, turns) in procedures {
            if let Some(mechanism) = procedure.mechanism().filter(|&mechanism| context.has(mechanism)) {
                portfolio.add(procedure, turns.preferred(context.memory.preference(mechanism)));
            }
        }
        Self { system: system_of(literals), hint: hint.clone(), solved: None, portfolio, outcome: None }
    }

    fn run(&mut self, literals: &[Formula], context: &mut Context) -> Result<Decision, Stop> {
        if let Some(outcome) = &self.outcome {
            return Ok(outcome.clone());
        }
        let mut portfolio = std::mem::take(&mut self.portfolio);
        let outcome = portfolio.run(context.budget, |procedure| {
            let start = context.budget.spent();
            let progress = self.attempt(procedure, literals, context);
            let (work, decided) = (context.budget.spent() - start, matches!(progress, Ok(Progress::Done(_))));
            tracing::trace!(?procedure, literals = literals.len(), work, decided);
            if let Some(mechanism) = procedure.mechanism().filter(|_| decided && work >= TRIVIAL_WORK) {
                context.memory.credit(mechanism);
            }
            progress
        });
        self.portfolio = portfolio;
        Ok(self.outcome.insert(outcome?.unwrap_or(Decision::Unknown)).clone())
    }

    fn attempt(
        &mut self,
        procedure: &mut Procedure,
        literals: &[Formula],
        context: &Context,
    ) -> Result<Progress<Decision>, Stop> {
        let budget = context.budget;
        let unsat = |conflict: Conflict| Decision::Unsat(Arc::new(conflict));
        Ok(match procedure {
            Procedure::Shortcut => {
                if let Some(conflict) = shortcut(&self.system, context)? {
                    return Ok(Progress::Done(unsat(conflict)));
                }
                let solved = self.solved(literals, budget)?;
                let conflict = match contradiction(solved) {
                    None if solved.changed() => shortcut(&system_of(&solved.literals), context)?.map(Arc::new),
                    conflict => conflict,
                };
                conflict.map(|conflict| solved.lift(conflict, budget)).transpose()?.map(Decision::Unsat).into()
            }
            Procedure::LocalSearch { attempt } => {
                match local_search::search(&self.system, &self.hint, *attempt, budget)? {
                    Some(point) => Progress::Done(Decision::Sat(point)),
                    None if *attempt == MOST_LOCAL_SEARCHES => Progress::Retired,
                    None => {
                        *attempt += 1;
                        Progress::Again
                    }
                }
            }
            Procedure::SumsOfSquares { level } => {
                budget.report(&format!("sums of squares, level {level}"));
                let attempt = sos::refute(&self.system, *level, context.mechanisms, budget)?;
                climb(attempt, level).map(|identity| unsat(Lemma::from_identity(&self.system, identity).into()))
            }
            Procedure::Cad => {
                budget.report("cell decomposition");
                let hint = self.hint.clone();
                let solved = self.solved(literals, budget)?;
                let outcome = decompose(&system_of(&solved.literals), &hint, budget)?;
                Self::restore(solved, outcome, budget)?
            }
        })
    }

    fn solved(&mut self, literals: &[Formula], budget: &Budget) -> Result<&Substituted, Stop> {
        let degree = self.system.iter().map(|constraint| constraint.polynomial.degree()).max().unwrap_or(0);
        let solved = match self.solved.take() {
            Some(solved) => solved,
            None => Substituted::new(literals, modest(degree.saturating_mul(2).max(8)), budget)?,
        };
        Ok(self.solved.insert(solved))
    }

    /// Carries an outcome for the solved system back to the task's own.
    fn restore(solved: &Substituted, outcome: Decision, budget: &Budget) -> Result<Progress<Decision>, Stop> {
        Ok(match contradiction(solved).map_or(outcome, Decision::Unsat) {
            Decision::Sat(point) => Progress::Done(Decision::Sat(solved.complete(point, budget)?)),
            Decision::Unsat(conflict) => Progress::Done(Decision::Unsat(solved.lift(conflict, budget)?)),
            Decision::Unknown => Progress::Retired,
        })
    }
}

/// Moves to the next level of a hierarchy after a failure.
pub fn climb<T>(attempt: Attempt<T>, level: &mut u32) -> Progress<T> {
    match attempt {
        Attempt::Found(found) => Progress::Done(found),
        Attempt::Exhausted => Progress::Retired,
        Attempt::Failed => {
            *level += 1;
            Progress::Again
        }
    }
}

fn decompose(system: &[Constraint], hint: &Point, budget: &Budget) -> Result<Decision, Stop> {
    Ok(match cad::decide(system, &VarSet::new(), hint, budget)? {
        Decided::Sat(point) => Decision::Sat(point),
        Decided::Unsat(lemma, _) => Decision::Unsat(Arc::new(lemma.into())),
    })
}
