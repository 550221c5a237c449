//! From assignments to answers. Cheap steps come first: splits of disequalities, branches on integers, and lemmas on
//! products. A nonlinear assignment that survives gives a cube, which is satisfied, refuted, or postponed in favour of
//! an easier one.

use std::sync::Arc;

use super::encoding::AtomState;
use super::integers::{Branching, Integers};
use super::justification::Goal;
use super::sat::WHOLE_FRAME;
use super::{Cube, Solver};
use crate::algebra::Point;
use crate::budget::{Budget, Stop, Work};
use crate::mechanism::Mechanism;
use crate::term::Formula;
use crate::theory::lia::residues;
use crate::theory::nra::conjunction::{self, Decision};
use crate::theory::{Conflict, Context, Lit, Theory, branch};
use crate::tuning::{
    FIRST_CUBE_WORK, HOPELESS, LINEARISATION_ROUNDS, LINEARISATION_ROUNDS_A_CUBE, MOST_BRANCHES, MOST_POSTPONED,
    RATIONAL_MODEL_WORK, RELAXED_BRANCHES_A_CUBE, RESIDUE_WORK,
};

pub enum Answer {
    Sat(Point),
    /// These assumptions contradict the premises.
    Unsat(Vec<Formula>),
    /// Every procedure gave up on some cube.
    Unknown,
}

/// The state of one query's refinement loop.
#[derive(Default)]
pub struct Refinement {
    /// The negations of cubes that were too hard for the present amount of work.
    hard: Vec<Formula>,
    /// The negations of cubes on which every procedure gave up.
    hopeless: Vec<Formula>,
    /// Branches on integers of nonlinear cubes, assumed until they fail.
    tried_branches: Vec<Formula>,
    /// The cube of the last model.
    satisfied: Option<Cube>,
    /// How often the work for a cube has been raised.
    raises: u32,
    /// Branches on the points of nonlinear cubes, and on the relaxation since the last cube.
    branches: u32,
    relaxed_branches: u32,
    pub(super) branching: Branching,
    linearisations: u32,
}

impl Refinement {
    fn raise_work(&mut self) {
        self.hard.clear();
        self.raises += 1;
    }
}

impl Solver {
    pub fn check(&mut self, assumptions: &[Formula], context: &mut Context) -> Result<Answer, Stop> {
        loop {
            let mut answer = self.refine_until_decided(assumptions, context)?;
            let (Answer::Sat(point), None) = (&mut answer, &self.extension) else { return Ok(answer) };
            if self.complete_model(point, context.budget)? {
                return Ok(answer);
            }
        }
    }

    fn refine_until_decided(&mut self, assumptions: &[Formula], context: &mut Context) -> Result<Answer, Stop> {
        let budget = context.budget;
        loop {
            let avoided =
                [&self.refinement.hard[..], &self.refinement.hopeless, &self.refinement.tried_branches].concat();
            self.assume(assumptions.iter().chain(&avoided), budget)?;
            if let Some(core) = self.search(budget)? {
                let refinement = &mut self.refinement;
                let is_blamed = |formula: &Formula| core.contains(formula) && !assumptions.contains(formula);
                if let Some(last) = refinement.tried_branches.iter().rposition(is_blamed) {
                    refinement.tried_branches.truncate(last);
                } else if refinement.hard.iter().any(is_blamed) {
                    refinement.raise_work();
                } else {
                    return Ok(if refinement.hopeless.iter().any(is_blamed) {
                        Answer::Unknown
                    } else {
                        Answer::Unsat(core)
                    });
                }
            } else if self.sat.theory.is_linear() {
                let broken = self.broken_disequalities();
                if !broken.is_empty() {
                    self.split_disequalities(&broken, budget)?;
                    continue;
                }
                let point = match self.branch(budget)? {
                    Integers::Split => continue,
                    Integers::Whole => self.point(budget)?,
                    Integers::Rounded(point) => point,
                };
                budget.spend_on(self.justification.needed().len(), 30)?;
                self.sat.accept();
                return Ok(Answer::Sat(point));
            } else if self.extension.is_some() {
                // A pin has brought in a product, and a cube would need the goals that an extension leaves out.
                return Ok(Answer::Unknown);
            } else if self.refinement.relaxed_branches < RELAXED_BRANCHES_A_CUBE
                && matches!(self.branch(budget)?, Integers::Split)
            {
                self.refinement.relaxed_branches += 1;
            } else if let Some(cube) = self.cube(assumptions.len(), context)?
                && !(context.has(Mechanism::Linearisation) && self.linearise(&cube, budget)?)
                && let Some(answer) = self.decide(cube, context)?
            {
                return Ok(answer);
            }
        }
    }

    /// The disequalities that the assignment relies on, and that the theory's solution breaks.
    pub(super) fn broken_disequalities(&self) -> Vec<Lit> {
        let is_registered = |lit: &Lit| self.encoding.meaning(*lit).state == AtomState::Registered;
        let negated = self.justification.needed().iter().copied().filter(|lit| lit.is_negated());
        self.sat.theory.broken_disequalities(negated.filter(is_registered))
    }

    /// Adds the theory's lemmas. False if it has none.
    fn refine(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let lemmas: Vec<Arc<Conflict>> = self.sat.theory.lemmas(budget)?.into_iter().map(Arc::new).collect();
        self.uninterrupted(budget, |solver| {
            lemmas.iter().try_for_each(|lemma| {
                let alternatives = solver.add_lemma(lemma, budget)?;
                solver.add_goal(Goal { alternatives, is_lemma: true }, budget)
            })
        })?;
        Ok(!lemmas.is_empty())
    }

    /// Makes the atom the next decision.
    pub(super) fn request(&mut self, atom: &Formula, budget: &Budget) -> Result<(), Stop> {
        let lit = self.encode(atom, budget)?;
        self.activate(vec![lit, !lit], WHOLE_FRAME, budget)?;
        self.sat.request(lit);
        Ok(())
    }

    /// Tries small moduli on a cube that has real solutions: after 0, 1, 3, 7, ... branches, with ever more work.
    fn refute_residues(&mut self, cube: &Cube, context: &Context) -> Result<bool, Stop> {
        let round = self.refinement.branches + 1;
        if !round.is_power_of_two() {
            return Ok(false);
        }
        let lemma = residues::refute(&cube.literals, RESIDUE_WORK * Work::from(round.min(64)), context.budget)?;
        lemma.map_or(Ok(false), |lemma| self.learn(&Arc::new(lemma.into()), context.budget).map(|()| true))
    }

    /// Adds lemmas on products if they are due. They pay where there are many cubes, since one rules out many.
    fn linearise(&mut self, cube: &Cube, budget: &Budget) -> Result<bool, Stop> {
        let has_alternatives = self.goals.iter().any(|goal| goal.alternatives.len() > 1);
        if !has_alternatives
            || self.splits_signs
            || self.refinement.linearisations >= LINEARISATION_ROUNDS
            || conjunction::all_hold(&cube.literals, &cube.point, budget)?
        {
            return Ok(false);
        }
        self.refinement.linearisations += 1;
        self.refine(budget)
    }

    /// Gives the cube to the costly procedures. None if the search is to go on.
    fn decide(&mut self, cube: Cube, context: &mut Context) -> Result<Option<Answer>, Stop> {
        let budget = context.budget;
        let work = FIRST_CUBE_WORK.saturating_mul(4u64.saturating_pow(self.refinement.raises));
        let decision = budget.within(work, || conjunction::decide(&cube.literals, &cube.point, context))?;
        self.refinement.linearisations = self.refinement.linearisations.saturating_sub(LINEARISATION_ROUNDS_A_CUBE);
        self.refinement.relaxed_branches = 0;
        match decision {
            Some(Decision::Unsat(conflict)) => self.learn(&conflict, budget)?,
            Some(Decision::Sat(point)) => match branch(&point) {
                None => {
                    self.refinement.satisfied = Some(cube);
                    self.sat.accept();
                    return Ok(Some(Answer::Sat(point)));
                }
                Some(_) if self.refute_residues(&cube, context)? => {}
                Some(atom) if self.branch_on(atom.clone(), budget)? => self.refinement.tried_branches.push(atom),
                Some(_) => return Ok(Some(Answer::Unknown)),
            },
            None if work < HOPELESS && self.refinement.hard.len() >= MOST_POSTPONED => self.refinement.raise_work(),
            None if work < HOPELESS => self.refinement.hard.push(!cube.arithmetic()),
            None | Some(Decision::Unknown) => self.refinement.hopeless.push(!cube.arithmetic()),
        }
        Ok(None)
    }

    /// Looks a little further for a rational model, since model checkers cannot read any other kind.
    pub fn rational_model(
        &mut self,
        mut point: Point,
        assumptions: &[Formula],
        context: &mut Context,
    ) -> Result<Point, Stop> {
        let budget = context.budget;
        let mut look_further = || {
            for _ in 0..MOST_POSTPONED {
                let Some(cube) = self.refinement.satisfied.take().filter(|_| !point.is_rational()) else { break };
                self.refinement.hopeless.push(!cube.arithmetic());
                if let Answer::Sat(other) = self.check(assumptions, context)? {
                    point = other;
                }
            }
            Ok(())
        };
        budget.overtime(|| budget.within(RATIONAL_MODEL_WORK, &mut look_further))?;
        Ok(point)
    }

    /// Like [`Self::check`], but unknown if it takes more than `work`.
    pub fn check_within(&mut self, work: Work, assumptions: &[Formula], context: &mut Context) -> Result<Answer, Stop> {
        let budget = context.budget;
        Ok(budget.within(work, || self.check(assumptions, context))?.unwrap_or(Answer::Unknown))
    }

    /// Later cubes need not decide the atoms that were given to [`Self::branch_on`].
    pub fn forget_branches(&mut self) {
        self.goals.iter_mut().for_each(|goal| goal.is_lemma |= matches!(goal.alternatives[..], [a, b] if a == !b));
    }

    /// Makes every later cube decide the atom, unless there have been too many branches.
    pub fn branch_on(&mut self, atom: Formula, budget: &Budget) -> Result<bool, Stop> {
        self.split(&[!&atom, atom], budget)?;
        self.refinement.branches += 1;
        Ok(self.refinement.branches <= MOST_BRANCHES)
    }
}
