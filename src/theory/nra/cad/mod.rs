//! Cylindrical algebraic coverings: a complete, exact procedure for conjunctions.
//!
//! [`decide`] is quick and keeps no evidence. [`Prover`] searches again, and records a covering for the checker.

mod condition;
mod cover;
mod describe;
mod ordering;
mod projection;
mod record;
mod sample;
mod search;
mod store;
#[cfg(test)]
mod tests;
mod widen;

use std::collections::VecDeque;

use self::condition::Condition;
use self::ordering::{RULES, Structure};
use self::projection::Grounds;
use self::search::{Lifting, Region};
use self::store::Store;
use self::widen::Widening;
use crate::algebra::{Level, MAX_LEVELS, Point, Rational, Real, Var, VarSet};
use crate::budget::{Budget, Stop, Work};
use crate::certificate::{Covering, Exclusion, Lemma, Reason, Witness};
use crate::term::Constraint;
use crate::tuning::{CAD_POLISH, FIRST_CAD_TURN};

/// A solution, or else a lemma that refutes part of the system within a cell, and that cell.
pub enum Decided {
    Sat(Point),
    Unsat(Lemma, Vec<Constraint>),
}

/// As [`find_covering`]. No other search makes a lemma that the checker takes on trust.
pub fn decide(system: &[Constraint], fixed: &VarSet, point: &Point, budget: &Budget) -> Result<Decided, Stop> {
    Ok(match find_covering(system, fixed, point, budget)? {
        Searched::Sat(point) => Decided::Sat(point),
        Searched::Unsat { core, cell } => {
            let system = core.into_iter().map(|at| &system[at]).chain(&cell).cloned().collect();
            Decided::Unsat(Lemma { system, witness: Witness::Decomposition }, cell)
        }
    })
}

/// Finds the evidence for a system that has no solution. After a stop, it carries on where it was.
pub struct Prover {
    system: Vec<Constraint>,
    race: Race,
}

impl Prover {
    pub fn new(system: Vec<Constraint>) -> Self {
        Self { system, race: Race::default() }
    }

    /// A lemma on some of the constraints, unless they have a solution after all.
    pub fn run(&mut self, budget: &Budget) -> Result<Option<Lemma>, Stop> {
        let (open, constant): (Vec<_>, Vec<_>) =
            self.system.iter().enumerate().partition(|c| c.1.polynomial.degree() > 0);
        let origin = Point::default();
        for (_, constraint) in constant {
            if !constraint.holds_at(&origin, budget)? {
                let exclusion = Exclusion { sample: Vec::new(), polynomials: Vec::new(), reason: Reason::Violates(0) };
                let (vars, polynomials, products) = Default::default();
                let covering = Covering { vars, polynomials, products, exclusions: vec![exclusion] };
                return Ok(Some(Lemma {
                    system: vec![constraint.clone()],
                    witness: Witness::Covering(covering.into()),
                }));
            }
        }
        let problem = Problem { records: true, ..Problem::new(open, &VarSet::new(), &origin, budget)? };
        let (attempt, region) = problem.race(&mut self.race)?;
        let Some(Grounds { core, record: Some(record), .. }) = region.map(|region| region.grounds) else {
            return Ok(None);
        };
        let covering = budget.overtime(|| record::covering(&record, &core, &attempt.vars, &attempt.store, budget))?;
        let system = core.into_iter().map(|at| self.system[at].clone()).collect();
        Ok(Some(Lemma { system, witness: Witness::Covering(covering.into()) }))
    }
}

#[derive(Debug)]
enum Searched {
    /// A solution, rational wherever one was found. It agrees with the given point on the fixed variables.
    Sat(Point),
    /// The constraints at the positions in `core` and those of `cell` have no common solution.
    /// The cell is over the fixed variables and holds at the given point.
    Unsat { core: Vec<usize>, cell: Vec<Constraint> },
}

/// Decides `system` over the reals, with the variables in `fixed` held at their values in `point`.
/// The other values of `point` are hints. For one system and one set of fixed variables there are finitely many cells.
///
/// Several orders of the variables take turns inside one call, so a caller has only to give it more work.
fn find_covering(system: &[Constraint], fixed: &VarSet, point: &Point, budget: &Budget) -> Result<Searched, Stop> {
    let start = budget.spent();
    let mut open = Vec::new();
    for (position, constraint) in system.iter().enumerate() {
        budget.spend(3 * constraint.polynomial.cost())?;
        if constraint.polynomial.occurrences().any(|var| !fixed.contains(&var)) {
            open.push((position, constraint));
        } else if !constraint.holds_at(point, budget)? {
            let cell = (constraint.polynomial.degree() > 0).then(|| constraint.negation());
            return Ok(Searched::Unsat { core: vec![position], cell: cell.into_iter().collect() });
        }
    }
    let problem = Problem::new(open, fixed, point, budget)?;
    let (mut attempt, conflict) = problem.race(&mut Race::default())?;
    let effort = CAD_POLISH + (budget.spent() - start);
    match conflict {
        Some(conflict) => problem.explain(attempt, conflict, effort),
        None => match problem.rational_solution(&mut attempt, effort)? {
            Some(solution) => Ok(Searched::Sat(solution)),
            None => Ok(Searched::Sat(problem.solution(&attempt)?)),
        },
    }
}

struct Problem<'a> {
    /// The constraints that have a variable that is not fixed, with their positions.
    open: Vec<(usize, &'a Constraint)>,
    structure: Structure,
    /// How many fixed variables they have.
    floor: Level,
    point: &'a Point,
    budget: &'a Budget,
    /// Whether the searches keep evidence.
    records: bool,
}

/// The orders of the variables, which take turns.
#[derive(Default)]
struct Race {
    /// One for each of the rules that have been applied.
    tried: Vec<Vec<Var>>,
    /// With the work of the next turn.
    waiting: VecDeque<(Attempt, Work)>,
}

/// The work done in one order of the variables.
struct Attempt {
    vars: Vec<Var>,
    conditions: Vec<(usize, Condition)>,
    store: Store,
    search: Lifting,
}

impl<'a> Problem<'a> {
    fn new(
        open: Vec<(usize, &'a Constraint)>,
        fixed: &VarSet,
        point: &'a Point,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut vars: Vec<Var> = open.iter().flat_map(|entry| entry.1.polynomial.occurrences()).collect();
        vars.sort_unstable();
        vars.dedup();
        if vars.len() > MAX_LEVELS {
            return Err(Stop::Exhausted);
        }
        let floor = vars.iter().filter(|var| fixed.contains(var)).count();
        let structure = Structure::new(open.iter().map(|entry| entry.1), vars, fixed);
        Ok(Self { open, structure, floor, point, budget, records: false })
    }

    fn attempt(&self, vars: Vec<Var>) -> Result<Attempt, Stop> {
        // Nothing is derived from the lowest level's polynomials, so they are worth factoring only to be printed.
        let mut store = Store::new(usize::from(self.floor == 0));
        store.cited = self.records.then(Vec::new);
        let mut levels: Vec<(Var, Level)> = vars.iter().copied().zip(0..).collect();
        levels.sort_unstable();
        let level = |var: Var| levels[levels.partition_point(|entry| entry.0 < var)].1;
        let mut conditions = Vec::new();
        for &(position, constraint) in &self.open {
            conditions.push((position, Condition::of(constraint, level, &mut store, self.budget)?));
        }
        let search = Lifting::new(&conditions, &vars, self.floor, self.point, &store);
        Ok(Attempt { vars, conditions, store, search })
    }

    /// The first attempt to finish, with its conflict if it found no solution.
    fn race(&self, race: &mut Race) -> Result<(Attempt, Option<Region>), Stop> {
        let mut obstacle = Stop::Exhausted;
        loop {
            if let Some(&rule) = RULES.get(race.tried.len()) {
                let vars = self.structure.order(rule, self.budget)?;
                let is_new = !race.tried.contains(&vars);
                if is_new {
                    race.waiting.push_front((self.attempt(vars.clone())?, FIRST_CAD_TURN));
                }
                race.tried.push(vars);
                if !is_new {
                    continue;
                }
            } else if race.waiting.len() == 1 {
                race.waiting[0].1 = Work::MAX;
            }
            let (attempt, turn) = race.waiting.front_mut().ok_or(obstacle)?;
            let run = || match attempt.search.run(&mut attempt.store, self.budget) {
                Err(limit @ Stop::Limit(_)) => Ok(Err(limit)),
                outcome => outcome.map(Ok),
            };
            let outcome = self.budget.within(*turn, run)?;
            let (attempt, turn) = race.waiting.pop_front().ok_or(obstacle)?;
            match outcome {
                Some(Ok(conflict)) => return Ok((attempt, conflict)),
                Some(Err(limit)) => obstacle = limit,
                None => race.waiting.push_back((attempt, turn.saturating_mul(2))),
            }
        }
    }

    fn solution(&self, attempt: &Attempt) -> Result<Point, Stop> {
        attempt.search.solution(&attempt.vars, self.point.clone(), self.budget)
    }

    /// If the attempt's solution is irrational, looks for a rational one in other orders and from other hints.
    fn rational_solution(&self, attempt: &mut Attempt, effort: Work) -> Result<Option<Point>, Stop> {
        let is_rational = |attempt: &Attempt| {
            (self.floor..attempt.vars.len()).all(|level| attempt.search.sample.tower.get(level).as_rational().is_some())
        };
        if is_rational(attempt) {
            return Ok(None);
        }
        let look = || {
            let mut orders =
                vec![attempt.vars.clone(), self.structure.order(ordering::Rule::Elimination, self.budget)?];
            orders.push(orders[0].clone());
            orders[2][self.floor..].reverse();
            orders.dedup();
            let mut attempts: Vec<Attempt> =
                orders.into_iter().map(|vars| self.attempt(vars)).collect::<Result<_, _>>()?;
            for (numerator, denominator) in [(0, 1), (1, 1), (-1, 1), (2, 1), (1, 2), (-2, 1), (3, 1), (3, 5)] {
                let mut hints = self.point.clone();
                for &var in &attempt.vars[self.floor..] {
                    hints.set(var, Real::from(Rational::new(numerator, denominator)));
                }
                for other in &mut attempts {
                    other.search = Lifting::new(&other.conditions, &other.vars, self.floor, &hints, &other.store);
                    let outcome = self.budget.within(effort / 2, || other.search.run(&mut other.store, self.budget))?;
                    if matches!(outcome, Some(None)) && is_rational(other) {
                        return self.solution(other).map(Some);
                    }
                }
            }
            Ok(None)
        };
        Ok(self.budget.within((2 * effort).min(self.budget.remaining() / 2), look)?.flatten())
    }

    fn explain(&self, attempt: Attempt, conflict: Region, effort: Work) -> Result<Searched, Stop> {
        let Attempt { vars, conditions, mut store, mut search } = attempt;
        let core = conflict.grounds.core.clone();
        let used =
            conditions.iter().filter(|entry| core.binary_search(&entry.0).is_ok()).map(|entry| entry.1).collect();
        let mut widening = Widening { core: used, vars: &vars, point: self.point, store: &mut store, effort };
        let cell = widening.cell(conflict, &mut search, self.budget)?;
        Ok(Searched::Unsat { core, cell: cell.iter().map(|condition| condition.constraint(&store, &vars)).collect() })
    }
}
