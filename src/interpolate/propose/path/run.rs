//! Random runs of a path in floats, and their exact replay.

use super::{Branch, Guard, NOISE, Path, Range, Ranges, decimal};
use crate::algebra::{Point, Rational, Sort};
use crate::budget::{Budget, Stop, Work};
use crate::term::Relation;
use crate::theory::nra::Random;

/// Rounding errors add up along a run, so a guard may fail by this share of the size of its terms.
const DRIFT: f64 = 1e3 * NOISE;
/// A run that gets further from zero is given up.
const LARGEST: f64 = 1e40;

/// One transition of a run.
pub struct Move {
    transition: usize,
    branch: usize,
    /// The values of the branch's free variables.
    choices: Vec<f64>,
    pub state: Vec<f64>,
}

#[derive(Default)]
pub struct Run {
    pub moves: Vec<Move>,
    pub reaches_end: bool,
}

/// The number of runs so far is the seed of the next, so the same path always gets the same runs.
#[derive(Default)]
pub struct Runner {
    pub runs: u64,
}

struct Dice {
    random: Random,
    /// A value is drawn from about `2^bits` evenly spaced ones. A coarse spacing gives short numbers.
    bits: i32,
    /// How far an unbounded choice may go.
    reach: f64,
}

impl Runner {
    /// Goes on until the end, or until no branch can be taken. A loop takes at most `steps`.
    pub fn run(&mut self, path: &Path, steps: usize, budget: &Budget) -> Result<Run, Stop> {
        let mut random = Random::new(self.runs);
        let (bits, reach) = (1 + (random.next() % 8) as i32, 4.0 * (6.0 * random.fraction().powi(3)).exp2());
        let (mut dice, mut run) = (Dice { random, bits, reach }, Run::default());
        while !run.reaches_end {
            let state = run.moves.last().map_or(&[][..], |last| &last.state);
            let options = match run.moves.len() {
                taken if !path.is_loop || taken == 0 => taken..taken + 1,
                taken if taken <= steps => 1..3,
                _ => 2..3,
            };
            let mut moves = options.rev().map(|transition| dice.take(path, transition, state, budget));
            let Some(next) = moves.find_map(Result::transpose).transpose()? else { break };
            run.reaches_end = path.after(next.transition).is_none();
            run.moves.push(next);
        }
        self.runs += 1;
        Ok(run)
    }
}

impl Dice {
    fn take(&mut self, path: &Path, transition: usize, state: &[f64], budget: &Budget) -> Result<Option<Move>, Stop> {
        let branches = &path.transitions[transition].branches;
        let mut order: Vec<usize> = (0..branches.len()).collect();
        while !order.is_empty() {
            let at = order.swap_remove(self.random.next() as usize % order.len());
            let branch = &branches[at];
            budget.spend(40 + 5 * state.len() as Work)?;
            if !branch.domain.iter().zip(state).all(|(range, &value)| range.contains(Range::point(value))) {
                continue;
            }
            let free = branch.vars.len() - state.len();
            for _ in 0..if free == 0 { 1 } else { 3 } {
                budget.spend(150 + branch.cost * (1 + free as Work) / 3)?;
                let Some(values) = self.choose(branch, state) else { continue };
                budget.spend(branch.values.iter().map(|(_, terms)| terms.cost()).sum())?;
                let next: Vec<f64> = branch.values.iter().map(|(_, terms)| terms.at(|slot| values[slot]).0).collect();
                let choices = values[state.len()..].to_vec();
                let is_tame = next.iter().all(|value| value.abs() < LARGEST);
                return Ok(is_tame.then_some(Move { transition, branch: at, choices, state: next }));
            }
        }
        Ok(None)
    }

    /// Values for all the variables of the branch, if the guards accept them.
    fn choose(&mut self, branch: &Branch, state: &[f64]) -> Option<Vec<f64>> {
        let mut ranges: Ranges = branch.domain.clone();
        ranges.iter_mut().zip(state).for_each(|(range, &value)| *range = Range::point(value));
        for slot in state.len()..ranges.len() {
            for guard in branch.guards.iter().filter(|guard| guard.pivots.iter().any(|pivot| pivot.0 == slot)) {
                guard.contract(&mut ranges).then_some(())?;
            }
            ranges[slot] = Range::point(self.draw(ranges[slot], branch.vars[slot].sort())?);
        }
        let value = |slot: usize| state.get(slot).copied().unwrap_or(ranges[slot].low);
        let holds = |guard: &Guard| match (guard.function.terms.at(value), guard.constraint.relation) {
            ((value, size), Relation::Eq) => value.abs() <= DRIFT * size,
            ((value, size), Relation::Ge) => value >= -DRIFT * size,
            ((value, size), _) => value > DRIFT * size,
        };
        let are_whole = branch.integers.iter().all(|terms| terms.at(value).0.fract() == 0.0);
        (are_whole && branch.guards.iter().all(holds)).then(|| (0..ranges.len()).map(value).collect())
    }

    fn draw(&mut self, range: Range, sort: Sort) -> Option<f64> {
        let Range { low, high } = match sort {
            Sort::Real | Sort::Element => range,
            Sort::Int => Range { low: (range.low - DRIFT).ceil(), high: (range.high + DRIFT).floor() },
            Sort::Bool => return Some((self.random.next() % 2) as f64),
        };
        if low >= high {
            return (low == high).then_some(low);
        }
        // Half of the draws from a wide range stay near zero, where the interesting values are.
        let near = low.max(0.0).min(high);
        let is_whole = (high - low).is_finite() && self.random.next().is_multiple_of(2);
        let Range { low, high } = if is_whole {
            Range { low, high }
        } else {
            Range { low: low.max(near - self.reach), high: high.min(near + self.reach) }
        };
        let grid = ((high - low).log2().floor() - f64::from(self.bits)).exp2();
        let grid = if sort == Sort::Int { 1.0 } else { grid };
        let (first, last) = ((low / grid).ceil(), (high / grid).floor());
        Some(grid * (first + (self.random.fraction() * (last - first + 1.0)).floor())).filter(|value| value.is_finite())
    }
}

impl Run {
    /// About how much work [`Self::replay`] takes. Each step of degree `d` makes the numbers `d` times as long.
    pub fn cost(&self, path: &Path) -> Work {
        let (mut bits, mut work): (Vec<Option<f64>>, Work) = (Vec::new(), 0);
        for Move { transition, branch, choices, state } in &self.moves {
            let length = |value: &f64| (*value != 0.0).then(|| decimal(*value).bits() as f64);
            bits.extend(choices.iter().map(length));
            let values = &path.transitions[*transition].branches[*branch].values;
            bits = values.iter().map(|(_, terms)| terms.bits(&bits).map(|bits| bits + 1.0)).collect();
            if *transition == 0 {
                bits = state.iter().map(length).collect();
            }
            for ((value, _), bits) in values.iter().zip(&bits) {
                let each = Rational::cost_of_bits(bits.unwrap_or(0.0).min(1e12) as usize);
                work = work.saturating_add(each.saturating_mul(2 * value.terms().len() as Work));
            }
        }
        work
    }

    /// Gives `visit` the exact values after each move for as long as it asks for more. False if a guard fails.
    pub fn replay(
        &self,
        path: &Path,
        budget: &Budget,
        mut visit: impl FnMut(&Point, &[Rational]) -> bool,
    ) -> Result<bool, Stop> {
        let mut state: Vec<Rational> = Vec::new();
        for Move { transition, branch, choices, .. } in &self.moves {
            let transition = &path.transitions[*transition];
            let branch = &transition.branches[*branch];
            budget.spend(branch.cost + 150 * branch.vars.len() as Work)?;
            for (&var, &choice) in branch.vars[state.len()..].iter().zip(choices) {
                let mut value = decimal(choice);
                let equations =
                    branch.guards.iter().map(|guard| &guard.constraint).filter(|c| c.relation == Relation::Eq);
                for equation in equations.filter(|equation| equation.polynomial.mentions(var)) {
                    let rest = equation.polynomial.evaluate(|var| state.get(branch.slots[&var]), budget)?;
                    if let [(monomial, slope)] = rest.variable_terms()
                        && monomial.as_var() == Some(var)
                    {
                        value = -rest.constant_term() / slope;
                    }
                }
                state.push(value);
            }
            let mut point: Point = branch.vars.iter().copied().zip(state.into_iter().map(Into::into)).collect();
            for guard in &branch.guards {
                if !guard.constraint.holds_at(&point, budget)? {
                    return Ok(false);
                }
            }
            branch.elimination.complete(&mut point, budget)?;
            state = transition.target.iter().filter_map(|&var| point.get(var).as_rational().cloned()).collect();
            if !visit(&point, &state) {
                break;
            }
        }
        Ok(true)
    }
}
