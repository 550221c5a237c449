//! One conjunction, searched in several orders of its variables by turns, and the answer that the winner gives.

use super::Searched;
use super::condition::Condition;
use super::ordering::{RULES, Rule, Structure};
use super::search::{Lifting, Region};
use super::store::Store;
use super::widen::Widening;
use crate::algebra::{Level, MAX_LEVELS, Point, Rational, Real, Var, VarSet};
use crate::budget::{Budget, Stop, Work};
use crate::portfolio::{Portfolio, Progress};
use crate::term::Constraint;
use crate::tuning::CAD_ORDER_TURNS;

pub struct Problem<'a> {
    /// The constraints that have a variable that is not fixed, with their positions.
    open: Vec<(usize, &'a Constraint)>,
    structure: Structure,
    /// How many fixed variables they have.
    floor: Level,
    point: &'a Point,
    budget: &'a Budget,
    /// Whether the searches keep evidence.
    pub records: bool,
}

/// The searches in each order. After a stop, they carry on where they were.
pub struct Orders {
    /// A search is set up at its first turn.
    portfolio: Portfolio<(Rule, Option<Attempt>)>,
    begun: Vec<Vec<Var>>,
}

impl Default for Orders {
    fn default() -> Self {
        let mut portfolio = Portfolio::default();
        RULES.into_iter().for_each(|rule| portfolio.add((rule, None), CAD_ORDER_TURNS));
        Self { portfolio, begun: Vec::new() }
    }
}

/// The work done in one order of the variables.
pub struct Attempt {
    pub vars: Vec<Var>,
    conditions: Vec<(usize, Condition)>,
    pub store: Store,
    search: Lifting,
}

impl<'a> Problem<'a> {
    pub fn new(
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
    pub fn race(&self, Orders { portfolio, begun }: &mut Orders) -> Result<(Attempt, Option<Region>), Stop> {
        let winner = portfolio.take_winner(self.budget, |(rule, attempt)| {
            let attempt = match attempt {
                Some(attempt) => attempt,
                None => {
                    let vars = self.structure.order(*rule, self.budget)?;
                    if begun.contains(&vars) {
                        return Ok(Progress::Retired);
                    }
                    let attempt = attempt.insert(self.attempt(vars.clone())?);
                    begun.push(vars);
                    attempt
                }
            };
            attempt.search.run(&mut attempt.store, self.budget).map(Progress::Done)
        })?;
        match winner {
            Some(((_, Some(attempt)), conflict)) => Ok((attempt, conflict)),
            _ => Err(self.budget.obstacle().map_or(Stop::Exhausted, Stop::Limit)),
        }
    }

    pub fn solution(&self, attempt: &Attempt) -> Result<Point, Stop> {
        attempt.search.solution(&attempt.vars, self.point.clone(), self.budget)
    }

    /// If the attempt's solution is irrational, looks for a rational one in other orders and from other hints.
    pub fn rational_solution(&self, attempt: &mut Attempt, effort: Work) -> Result<Option<Point>, Stop> {
        let is_rational = |attempt: &Attempt| {
            (self.floor..attempt.vars.len()).all(|level| attempt.search.sample.tower.get(level).as_rational().is_some())
        };
        if is_rational(attempt) {
            return Ok(None);
        }
        let look = || {
            let mut orders = vec![attempt.vars.clone(), self.structure.order(Rule::Elimination, self.budget)?];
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

    pub fn explain(&self, attempt: Attempt, conflict: Region, effort: Work) -> Result<Searched, Stop> {
        let Attempt { vars, conditions, mut store, mut search } = attempt;
        let core = conflict.grounds.core.clone();
        let used =
            conditions.iter().filter(|entry| core.binary_search(&entry.0).is_ok()).map(|entry| entry.1).collect();
        let mut widening = Widening { core: used, vars: &vars, point: self.point, store: &mut store, effort };
        let cell = widening.cell(conflict, &mut search, self.budget)?;
        Ok(Searched::Unsat { core, cell: cell.iter().map(|condition| condition.constraint(&store, &vars)).collect() })
    }
}
