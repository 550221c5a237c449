//! One unknown polynomial at each cut, with an obligation for every disjunct of every partition.

use std::sync::Arc;

use crate::algebra::{Role, Sort, VarSet};
use crate::budget::{Stop, Work};
use crate::interpolate::problem::Problem;
use crate::portfolio::Progress;
use crate::smt::Solver;
use crate::sos::{self, Instance, Obligation, Template};
use crate::term::Formula;
use crate::theory::Context;
use crate::theory::nra::conjunction::{climb, system_of};
use crate::tuning::MOST_DISJUNCTS;

pub struct Templates {
    template: Template,
    level: u32,
}

impl Templates {
    /// `None` if a partition has too many disjuncts.
    pub fn new(problem: &Problem, context: &mut Context) -> Result<Option<Self>, Stop> {
        let usable = |shared: &VarSet| -> VarSet {
            shared.iter().copied().filter(|var| var.sort() != Sort::Bool && var.role() == Role::Declared).collect()
        };
        let unknowns: Vec<VarSet> =
            problem.shared_symbols(context.budget)?.iter().map(usable).take(problem.partitions.len() - 1).collect();
        let instance =
            |unknown: usize| Some(Instance { unknown, arguments: unknowns.get(unknown)?.iter().copied().collect() });
        let mut parts = Vec::new();
        for (index, partition) in problem.partitions.iter().enumerate() {
            let assumed = partition.children.iter().filter_map(|&child| instance(child)).collect();
            parts.push((problem.part(index), assumed, instance(index)));
        }
        Self::over(unknowns, parts, context)
    }

    /// Each part is a formula, the instances assumed with it, and the one that they must imply.
    pub fn over(
        unknowns: Vec<VarSet>,
        parts: Vec<(Formula, Vec<Instance>, Option<Instance>)>,
        context: &mut Context,
    ) -> Result<Option<Self>, Stop> {
        let mut obligations = Vec::new();
        for (formula, assumed, concluded) in parts {
            let Some(cubes) = Solver::new([formula]).cubes(MOST_DISJUNCTS, context)? else { return Ok(None) };
            for cube in cubes {
                obligations.push(Obligation {
                    system: system_of(&cube.literals),
                    assumed: assumed.clone(),
                    concluded: concluded.clone(),
                });
            }
        }
        Ok(Some(Self { template: Template { unknowns, obligations, linear: context.linear }, level: 0 }))
    }

    pub fn obligations(&self) -> usize {
        self.template.obligations.len()
    }

    /// Climbs the levels for at most `work`.
    pub fn solve_within(&mut self, work: Work, context: &mut Context) -> Result<Option<Vec<Formula>>, Stop> {
        let budget = context.budget;
        let climb = || loop {
            match self.step(context)? {
                Progress::Done(found) => return Ok(Some(found)),
                Progress::Again => {}
                Progress::Retired => return Ok(None),
            }
        };
        Ok(budget.within(work, climb)?.flatten())
    }

    /// Tries one level. The lemmas behind a solution go into the memory, where the solvers find them.
    pub fn step(&mut self, context: &mut Context) -> Result<Progress<Vec<Formula>>, Stop> {
        context.budget.report(&format!("template with {} obligations, level {}", self.obligations(), self.level));
        let attempt = sos::separate(&self.template, self.level, context.mechanisms, context.budget)?;
        Ok(climb(attempt, &mut self.level).map(|separation| {
            separation.lemmas.into_iter().for_each(|lemma| context.memory.remember(&Arc::new(lemma.into())));
            separation.constraints.into_iter().map(Formula::from).collect()
        }))
    }
}
