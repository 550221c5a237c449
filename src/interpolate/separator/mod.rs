//! Interpolation between two conjunctions: the paper's SAS< `T` and `T'`.

mod farkas;
mod model_based;
mod projection;
mod sides;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::model_based::Cells;
pub use self::projection::Projection;
use self::sides::Sides;
use super::{Method, paper};
use crate::algebra::{Point, VarSet};
use crate::budget::Stop;
use crate::mechanism::Mechanism;
use crate::portfolio::{Portfolio, Progress};
use crate::smt::Cube;
use crate::sos::{self, Instance, Obligation, Separation, Template};
use crate::term::{Constraint, Formula};
use crate::theory::nra::conjunction::{self, climb, system_of, vars_of};
use crate::theory::{Conflict, Context};
use crate::tuning::{CELLS_TURNS, EXACT_WORK, JOINT_TURNS, PAIR_TEMPLATE_TURNS};

/// A formula over the shared variables between two cubes.
pub struct Separator {
    pub formula: Formula,
    /// Those of A refute its cube with the formula's negation, and those of B its cube with the formula.
    pub conflicts: [Vec<Arc<Conflict>>; 2],
}

impl Separator {
    /// If one side's share of a conflict has no local variable, that share is an interpolant.
    fn of_literals(side: usize, literals: &[Formula], conflict: &Arc<Conflict>) -> Self {
        let itself = |literal: &Formula| Arc::new(Conflict::concluding(Vec::new(), vec![literal.clone(), !literal]));
        let mut conflicts = [literals.iter().map(itself).collect(), vec![conflict.clone()]];
        conflicts.rotate_left(side);
        Self { formula: Formula::and(literals.iter().cloned()).negated_if(side == 1), conflicts }
    }
}

impl From<Separation> for Separator {
    /// For one unknown, with an obligation for A and then one for B.
    fn from(separation: Separation) -> Self {
        let mut lemmas = separation.lemmas.into_iter().map(|lemma| Arc::new(Conflict::from(lemma)));
        let conflicts = [lemmas.next().into_iter().collect(), lemmas.collect()];
        Self { formula: Formula::and(separation.constraints.into_iter().map(Formula::from)), conflicts }
    }
}

pub enum Contact {
    Separated(Separator),
    /// Both cubes hold here, over the reals.
    Overlap(Point),
}

enum Procedure {
    /// Exact linear algebra and projection, and then the choice of what else to try.
    Exact,
    /// Refutes both sides together. Its core may separate by itself, and else makes the rest easier.
    Joint,
    Template {
        level: u32,
    },
    Cells(Box<Cells>),
    Paper,
}

/// The search for one separator. After a stop, it carries on where it was.
pub struct Separating {
    cubes: [Cube; 2],
    sides: Sides,
    /// The sides before projection, which keeps their degree low.
    template: Option<Template>,
    method: Method,
    portfolio: Portfolio<Procedure>,
}

impl Separating {
    pub fn new(cubes: [Cube; 2], method: Method) -> Self {
        let literals =
            [0, 1].map(|side| cubes[side].literals.iter().filter(|l| l.polynomial().is_some()).cloned().collect());
        let mut portfolio = Portfolio::default();
        portfolio.add_urgent(if method == Method::Auto { Procedure::Exact } else { Procedure::Paper }, EXACT_WORK);
        Self { cubes, sides: Sides::new(literals), template: None, method, portfolio }
    }

    /// `None` if every procedure gave up.
    pub fn run(&mut self, shared: &VarSet, context: &mut Context) -> Result<Option<Contact>, Stop> {
        loop {
            let mut portfolio = std::mem::take(&mut self.portfolio);
            let event = portfolio.run(context.budget, |procedure| self.attempt(procedure, shared, context));
            self.portfolio = portfolio;
            match event? {
                Some(Some(outcome)) => return Ok(Some(outcome)),
                Some(None) => self.plan(context),
                None => return Ok(None),
            }
        }
    }

    /// Starts the costly procedures on the sides as they stand, in place of whichever changed them.
    fn plan(&mut self, context: &Context) {
        let mut first = false;
        self.portfolio.retain(|procedure| {
            first |= matches!(procedure, Procedure::Exact);
            matches!(procedure, Procedure::Template { .. })
        });
        if first {
            self.portfolio.add(Procedure::Joint, JOINT_TURNS.preferred(context.memory.preference(Mechanism::Cad)));
            if context.has(Mechanism::Templates) {
                self.portfolio.add(Procedure::Template { level: 0 }, PAIR_TEMPLATE_TURNS);
            }
        }
        if context.has(Mechanism::Cad) {
            for covered in [1, 0] {
                self.portfolio.add(Procedure::Cells(Box::new(Cells::new(covered, &self.sides.literals))), CELLS_TURNS);
            }
        }
    }

    /// `Done(None)` means that the sides have changed.
    fn attempt(
        &mut self,
        procedure: &mut Procedure,
        shared: &VarSet,
        context: &mut Context,
    ) -> Result<Progress<Option<Contact>>, Stop> {
        let budget = context.budget;
        let separated = |separator: Separator| Some(Contact::Separated(separator));
        let systems = |sides: &Sides| [system_of(&sides.literals[0]), system_of(&sides.literals[1])];
        Ok(match procedure {
            Procedure::Exact => {
                let all: FxHashSet<&Formula> = self.sides.literals.iter().flatten().collect();
                let known = context.memory.recall(self.sides.literals.iter().flatten().cloned(), |l| all.contains(l));
                if let Some(separator) = self.sides.exact(known.as_ref(), shared, context)? {
                    return Ok(Progress::Done(separated(separator)));
                }
                self.template.get_or_insert_with(|| pair_template(systems(&self.sides), shared, context.linear));
                self.sides.project(shared, context)?;
                Progress::Done(None)
            }
            Procedure::Joint => match conjunction::decide(&self.sides.literals.concat(), &self.hint(), context)? {
                conjunction::Decision::Unsat(conflict) => {
                    Progress::Done(self.sides.exact(Some(&conflict), shared, context)?.and_then(separated))
                }
                conjunction::Decision::Sat(_) => {
                    let whole = [&self.cubes[0].literals[..], &self.cubes[1].literals].concat();
                    match conjunction::decide(&whole, &self.hint(), context)? {
                        conjunction::Decision::Sat(point) => Progress::Done(Some(Contact::Overlap(point))),
                        _ => Progress::Retired,
                    }
                }
                conjunction::Decision::Unknown => Progress::Retired,
            },
            Procedure::Template { level } => {
                budget.report(&format!("template for two conjunctions, level {level}"));
                let Some(template) = &self.template else { return Ok(Progress::Retired) };
                climb(sos::separate(template, *level, context.mechanisms, budget)?, level)
                    .map(|found| separated(found.into()))
            }
            Procedure::Cells(cells) => match cells.step(&self.sides.literals, shared, context)? {
                Progress::Done(separator) => Progress::Done(separated(self.sides.lift(separator, context)?)),
                other => other.map(separated),
            },
            Procedure::Paper => {
                budget.report("the paper's relaxation");
                let [a, b] = systems(&self.sides);
                paper::separate(&a, &b, shared, self.method, budget)?.map(|found| separated(found.into())).into()
            }
        })
    }

    fn hint(&self) -> Point {
        let mut hint = self.cubes[1].point.clone();
        for var in self.cubes[0].literals.iter().flat_map(Formula::vars) {
            hint.set(var, self.cubes[0].point.get(var).clone());
        }
        hint
    }
}

fn pair_template([a, b]: [Vec<Constraint>; 2], shared: &VarSet, linear: bool) -> Template {
    let common: VarSet = &(&vars_of(&a) & &vars_of(&b)) & shared;
    let instance = Instance { unknown: 0, arguments: common.iter().copied().collect() };
    let obligations = vec![
        Obligation { system: a, assumed: Vec::new(), concluded: Some(instance.clone()) },
        Obligation { system: b, assumed: vec![instance], concluded: None },
    ];
    Template { unknowns: vec![common], obligations, linear }
}
