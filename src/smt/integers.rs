//! Branching on an integer variable that has a fractional value in the simplex, or rounding instead.

use super::Solver;
use super::encoding::AtomState;
use crate::algebra::Point;
use crate::budget::{Budget, Stop, Work};
use crate::term::{Constraint, Formula, Relation};
use crate::theory::lia::lattice::{self, Advice};
use crate::theory::{Lit, Theory};
use crate::tuning::{BRANCHES_BEFORE_LATTICE, LATTICE_WORK_A_BRANCH};

/// The branching of one query.
#[derive(Default)]
pub struct Branching {
    count: u64,
    /// The work spent in [`lattice::advise`].
    work: Work,
}

pub enum Integers {
    Whole,
    /// The search is to go on.
    Split,
    /// A model of a linear query, found by rounding the simplex's solution.
    Rounded(Point),
}

impl Solver {
    /// Branches on the simplex's variables are cheap, and usually enough. Later they alternate with those of
    /// [`lattice`], which guarantee termination.
    pub(super) fn branch(&mut self, budget: &Budget) -> Result<Integers, Stop> {
        budget.spend_on(self.justification.needed().len(), 10)?;
        let Some(mut split) = self.sat.theory.branch() else { return Ok(Integers::Whole) };
        let Branching { count, work } = self.refinement.branching;
        if count >= BRANCHES_BEFORE_LATTICE && count % 2 == 0 && work <= count * LATTICE_WORK_A_BRANCH {
            let (start, constraints) = (budget.spent(), self.needed_constraints());
            let advice = lattice::advise(&constraints, &self.sat.theory.values(&constraints), budget);
            self.refinement.branching.work += budget.spent() - start;
            match advice? {
                Advice::Split(bounded) => split = bounded,
                Advice::Solution(_) if !self.sat.theory.is_linear() => return Ok(Integers::Whole),
                Advice::Solution(values) => {
                    let known = values.into_iter().filter_map(|(own, value)| Some((own.as_var()?, value.into())));
                    let point = self.completed(known.collect(), budget)?;
                    match self.broken_at(&point, budget)? {
                        broken if broken.is_empty() => return Ok(Integers::Rounded(point)),
                        broken => self.split_disequalities(&broken, budget)?,
                    }
                }
            }
        }
        self.refinement.branching.count += 1;
        self.uninterrupted(budget, |solver| solver.request(&split, budget)).map(|()| Integers::Split)
    }

    fn needed_atoms(&self) -> impl Iterator<Item = (Lit, Formula)> {
        let is_registered = |lit: &&Lit| self.encoding.meaning(**lit).state == AtomState::Registered;
        self.justification.needed().iter().filter(is_registered).map(|&lit| (lit, self.encoding.formula(lit)))
    }

    /// The constraints that the goals rely on. Earlier branches are not among them, so there are finitely many such
    /// systems.
    fn needed_constraints(&self) -> Vec<Constraint> {
        self.needed_atoms()
            .filter_map(|(_, atom)| atom.constraint())
            .filter(|own| own.relation != Relation::Ne)
            .collect()
    }

    /// The needed disequalities that are false at the point.
    fn broken_at(&self, point: &Point, budget: &Budget) -> Result<Vec<Lit>, Stop> {
        let mut broken = Vec::new();
        for (lit, atom) in self.needed_atoms() {
            broken.extend((!atom.holds_at(point, budget)?).then_some(lit));
        }
        Ok(broken)
    }
}
