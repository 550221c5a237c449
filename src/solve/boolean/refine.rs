//! From cubes to answers: each cube is satisfied, refuted, or put off in favour of an easier one.

use super::{Cube, Relaxed, Solver};
use crate::algebra::{Point, Polynomial, Rational, Sort};
use crate::budget::{Budget, Stop, Work};
use crate::portfolio::HOPELESS;
use crate::solve::Context;
use crate::solve::conjunction::{self, Outcome};
use crate::term::{Formula, Relation};

const FIRST_PATIENCE: Work = 4_000_000;
const RATIONAL_WORK: Work = 50_000_000;
/// So many hard cubes are passed over before each is given more work.
const MOST_POSTPONED: usize = 4;
/// Branching on integers need not end, so it is cut off.
const MOST_BRANCHES: u32 = 400;

pub enum Answer {
    Sat(Point),
    /// These assumptions contradict the premises.
    Unsat(Vec<Formula>),
    /// Every procedure gave up on some cube.
    Unknown,
}

#[derive(Default)]
pub struct Postponed {
    /// The negations of cubes that were too hard for the present patience.
    hard: Vec<Formula>,
    /// The negations of cubes on which every procedure gave up.
    hopeless: Vec<Formula>,
    /// The sides of integer branches that lie towards zero. Without them, branching can run off to infinity.
    leanings: Vec<Formula>,
    /// The cube of the last model.
    satisfied: Option<Cube>,
    rounds: u32,
    branches: u32,
}

impl Solver {
    pub fn check(&mut self, assumptions: &[Formula], context: &mut Context) -> Result<Answer, Stop> {
        let budget = context.budget;
        loop {
            let avoided = [&self.postponed.hard[..], &self.postponed.hopeless, &self.postponed.leanings].concat();
            let cube = match self.relax(assumptions, &avoided, context)? {
                Relaxed::Cube(cube) => cube,
                Relaxed::Unsat(core) if core.iter().any(|formula| self.postponed.leanings.contains(formula)) => {
                    let leanings = &mut self.postponed.leanings;
                    leanings.truncate(leanings.iter().rposition(|leaning| core.contains(leaning)).unwrap_or(0));
                    continue;
                }
                Relaxed::Unsat(core) if core.iter().any(|formula| self.postponed.hard.contains(formula)) => {
                    self.postponed.be_more_patient();
                    continue;
                }
                Relaxed::Unsat(core) if core.iter().any(|formula| self.postponed.hopeless.contains(formula)) => {
                    return Ok(Answer::Unknown);
                }
                Relaxed::Unsat(core) => return Ok(Answer::Unsat(core)),
            };
            let patience = FIRST_PATIENCE.saturating_mul(4u64.saturating_pow(self.postponed.rounds));
            match budget.within(patience, || conjunction::decide(&cube.literals, &cube.point, context))? {
                Some(Outcome::Unsat(conflict)) => self.learn(&conflict, budget)?,
                Some(Outcome::Sat(point)) => match branch(&point) {
                    None => {
                        self.postponed.satisfied = Some(cube);
                        return Ok(Answer::Sat(point));
                    }
                    Some(atom) if self.branch_on(atom.clone(), budget)? => self.postponed.leanings.push(atom),
                    Some(_) => return Ok(Answer::Unknown),
                },
                None if patience < HOPELESS && self.postponed.hard.len() >= MOST_POSTPONED => {
                    self.postponed.be_more_patient();
                }
                None if patience < HOPELESS => self.postponed.hard.push(!cube.arithmetic()),
                None | Some(Outcome::Unknown) => self.postponed.hopeless.push(!cube.arithmetic()),
            }
        }
    }

    /// Looks a little further for a rational model, since engines cannot read any other kind.
    pub fn rational_model(&mut self, mut point: Point, context: &mut Context) -> Result<Point, Stop> {
        let budget = context.budget;
        let mut look_further = || {
            for _ in 0..MOST_POSTPONED {
                let Some(cube) = self.postponed.satisfied.take().filter(|_| !point.is_rational()) else { break };
                self.postponed.hopeless.push(!cube.arithmetic());
                if let Answer::Sat(other) = self.check(&[], context)? {
                    point = other;
                }
            }
            Ok(())
        };
        budget.overtime(|| budget.within(RATIONAL_WORK, &mut look_further))?;
        Ok(point)
    }

    /// Like [`Self::check`], but unknown if it takes more than `work`.
    pub fn check_within(&mut self, work: Work, assumptions: &[Formula], context: &mut Context) -> Result<Answer, Stop> {
        let budget = context.budget;
        Ok(budget.within(work, || self.check(assumptions, context))?.unwrap_or(Answer::Unknown))
    }

    /// Makes every later cube decide the atom, unless there have been too many branches.
    pub fn branch_on(&mut self, atom: Formula, budget: &Budget) -> Result<bool, Stop> {
        self.assert_tautology(Formula::or([!&atom, atom]), budget)?;
        self.postponed.branches += 1;
        Ok(self.postponed.branches <= MOST_BRANCHES)
    }
}

impl Postponed {
    fn be_more_patient(&mut self) {
        self.hard.clear();
        self.rounds += 1;
    }
}

/// If the point gives an integer some other value, the bound towards zero of the two that exclude it.
pub fn branch(point: &Point) -> Option<Formula> {
    point.iter().filter(|(var, _)| var.sort() == Sort::Int).find_map(|(var, value)| {
        let near = value.as_rational().cloned().or_else(|| Rational::from_f64(value.to_f64()))?;
        let integral = value.as_rational().is_some_and(Rational::is_integer);
        let above = Formula::atom(Polynomial::from(var) - Polynomial::from(near.floor()), Relation::Gt);
        (!integral).then(|| above.negated_if(near.is_positive()))
    })
}
