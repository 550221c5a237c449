//! Invariants of the form "within a box, a polynomial is not negative", one for each control location.
//!
//! A polynomial step has no invariant of low degree on the whole space if far-off orbits escape. So the conditions
//! on the polynomial are asked only within a box around some random runs, and leaving the box counts as an error.

use std::collections::BTreeMap;

use super::super::boxes::round_up;
use super::super::path::{Branch, Path, Range, Runner, decimal, has_value};
use crate::algebra::{Monomial, Polynomial, Rational, Sort, Var};
use crate::budget::{Budget, Stop};
use crate::portfolio::Progress;
use crate::sos::{Barrier, Condition, compose};
use crate::term::{Constraint, Formula, Relation};
use crate::tuning::{
    BARRIER_LEVELS, BARRIER_WORK, LARGEST_BOUND, LEAST_BARRIER_MULTIPLIER, MOST_BARRIER_CONDITIONS,
    MOST_GRID_VARIABLES, SAMPLE_RUNS, SAMPLE_STEPS, USUAL_BARRIER_MULTIPLIER,
};

/// What random runs show of a loop, and how far the search for its barriers has got.
pub struct Barriers {
    /// Positions in the state.
    controls: Vec<usize>,
    numeric: Vec<usize>,
    /// For each location that was reached, by the bits of its control values, the hull of the numeric variables there.
    hulls: BTreeMap<Vec<u64>, Vec<Range>>,
    multiplier: f64,
    level: usize,
}

/// The coordinate `u` that runs from -1 to 1 along a side of a box: `x = centre + radius * u`.
struct Axis {
    centre: Rational,
    radius: Rational,
}

struct Location {
    /// The value of each control variable.
    values: Vec<Rational>,
    /// For each numeric variable.
    axes: Vec<Axis>,
}

/// One attempt, with a box for each location.
struct Boxed<'a> {
    controls: &'a [usize],
    numeric: &'a [usize],
    locations: Vec<Location>,
    budget: &'a Budget,
}

impl Barriers {
    /// `None` if the loop has too many variables, or if long runs get much further from zero than short ones.
    pub fn new(path: &Path, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (state, is_control) = (&path.transitions[0].target, path.controls(0));
        let (controls, numeric): (Vec<usize>, Vec<usize>) = (0..state.len()).partition(|&slot| is_control[slot]);
        if !(1..=MOST_GRID_VARIABLES).contains(&numeric.len())
            || numeric.iter().any(|&at| state[at].sort() != Sort::Real)
        {
            return Ok(None);
        }
        let mut hulls: BTreeMap<Vec<u64>, Vec<Range>> = BTreeMap::new();
        let (mut runner, mut early, mut late, mut rates) = (Runner::default(), 0f64, 0f64, Vec::new());
        while runner.runs < SAMPLE_RUNS {
            let run = runner.run(path, 8 * SAMPLE_STEPS, budget)?;
            if run.reaches_end {
                return Ok(None);
            }
            budget.spend_on(run.moves.len(), 150)?;
            let states: Vec<&[f64]> = run.moves.iter().map(|next| &next.state[..]).collect();
            for (taken, state) in states.iter().enumerate() {
                let key = controls.iter().map(|&slot| (state[slot] + 0.0).to_bits()).collect();
                let hull = hulls.entry(key).or_insert_with(|| vec![Range::EMPTY; numeric.len()]);
                let largest = if taken <= 2 * SAMPLE_STEPS { &mut early } else { &mut late };
                for (range, &slot) in hull.iter_mut().zip(&numeric) {
                    (*range, *largest) = (range.hull(Range::point(state[slot])), largest.max(state[slot].abs()));
                }
            }
            if early > LARGEST_BOUND {
                return Ok(None);
            }
            rates.extend(contraction(&states));
        }
        // Near an attractor a barrier is a constant less a Lyapunov function, which shrinks as fast as the runs do.
        rates.sort_by(f64::total_cmp);
        let rate = rates.get(rates.len() / 2).filter(|&&rate| rate < 0.98);
        let multiplier = rate.map_or(USUAL_BARRIER_MULTIPLIER, |rate| rate.max(LEAST_BARRIER_MULTIPLIER));
        let is_bounded = !hulls.is_empty() && late <= 2.0 * early;
        Ok(is_bounded.then_some(Self { controls, numeric, hulls, multiplier, level: 0 }))
    }

    /// Tries one level. It ends with the conjuncts of an invariant, which are not yet proved.
    pub fn step(&mut self, path: &Path, budget: &Budget) -> Result<Progress<Vec<Formula>>, Stop> {
        let Some(&(degree, padding)) = BARRIER_LEVELS.get(self.level) else { return Ok(Progress::Retired) };
        let location = |(key, hull): (&Vec<u64>, &Vec<Range>)| Location {
            values: key.iter().map(|&bits| decimal(f64::from_bits(bits))).collect(),
            axes: hull.iter().map(|&range| Axis::around(range, padding)).collect(),
        };
        let locations = self.hulls.iter().map(location).collect();
        let boxed = Boxed { controls: &self.controls, numeric: &self.numeric, locations, budget };
        let attempt = || {
            let Some(conditions) = boxed.conditions(path)? else { return Ok(None) };
            let (unknowns, arity) = (self.hulls.len(), self.numeric.len());
            let found = Barrier { unknowns, arity, degree, multiplier: self.multiplier, conditions }.solve(budget)?;
            found.map(|found| boxed.conjuncts(&path.transitions[0].target, &found)).transpose()
        };
        // A level cannot be resumed, so it runs to its end even if the turn is over.
        let found = budget.overtime(|| budget.within(BARRIER_WORK, attempt))?.flatten();
        self.level += 1;
        Ok(found.map_or(Progress::Again, Progress::Done))
    }
}

/// The mean factor by which the squared length of a run's steps changes, for as long as floats can tell.
fn contraction(states: &[&[f64]]) -> Option<f64> {
    let squared = |pair: &[&[f64]]| pair[0].iter().zip(pair[1]).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    let lengths: Vec<f64> = states.windows(2).map(squared).filter(|&length| length > 1e-20).collect();
    let [first, .., last] = lengths[..] else { return None };
    Some((last / first).powf(1.0 / (lengths.len() - 1) as f64))
}

fn coordinate(index: usize) -> Polynomial {
    Var::real(index as u32).into()
}

impl Boxed<'_> {
    /// `None` if there are too many, or a branch leads to no fixed location.
    fn conditions(&self, path: &Path) -> Result<Option<Vec<Condition>>, Stop> {
        let mut all = Vec::new();
        for (index, transition) in path.transitions.iter().enumerate() {
            let sources = if index == 0 { vec![None] } else { (0..self.locations.len()).map(Some).collect() };
            for (branch, &source) in transition.branches.iter().flat_map(|b| sources.iter().map(move |s| (b, s))) {
                let images = self.images(branch, source);
                let Some(system) = self.system(branch, source, &images)? else { continue };
                if path.after(index).is_none() {
                    all.push(Condition { system, assumed: source, concluded: None });
                } else {
                    let value = |slot: usize| compose(branch.value(slot), |var| &images[&var], self.budget);
                    let values: Vec<Polynomial> = (0..transition.target.len()).map(value).collect::<Result<_, _>>()?;
                    let Some(conditions) = self.of_step(system, source, &values) else { return Ok(None) };
                    all.extend(conditions);
                }
                if all.len() > MOST_BARRIER_CONDITIONS {
                    return Ok(None);
                }
            }
        }
        Ok(Some(all))
    }

    /// Each variable of the branch, in the coordinates of the source's box and in further ones for its free variables.
    fn images(&self, branch: &Branch, source: Option<usize>) -> BTreeMap<Var, Polynomial> {
        let (vars, mut images) = (branch.vars(), BTreeMap::new());
        if let Some(Location { values, axes }) = source.map(|at| &self.locations[at]) {
            images.extend(self.controls.iter().zip(values).map(|(&slot, value)| (vars[slot], value.clone().into())));
            images.extend(
                self.numeric.iter().zip(axes).zip(0..).map(|((&slot, axis), index)| (vars[slot], axis.value_at(index))),
            );
        }
        for (slot, (&var, &range)) in vars.iter().zip(branch.domain()).enumerate().skip(images.len()) {
            let index = self.numeric.len() + slot;
            let is_bounded = range.width().is_normal();
            images.insert(var, if is_bounded { Axis::around(range, 0.0).value_at(index) } else { coordinate(index) });
        }
        images
    }

    /// The source's box and the guards that matter in it. `None` if the branch cannot be taken from there.
    fn system(
        &self,
        branch: &Branch,
        source: Option<usize>,
        images: &BTreeMap<Var, Polynomial>,
    ) -> Result<Option<Vec<Constraint>>, Stop> {
        let bounded = if source.is_some() { self.numeric.len() } else { 0 };
        let side = |index: usize| Polynomial::one() - Polynomial::from(Monomial::power(Var::real(index as u32), 2));
        let mut system: Vec<Constraint> =
            (0..bounded).map(|index| Constraint::new(side(index), Relation::Ge)).collect();
        // The product of its bounds limits the square of an input, which the bounds alone do not at a low degree.
        for (var, range) in
            branch.vars().iter().zip(branch.domain()).skip(source.map_or(0, |_| self.controls.len() + bounded))
        {
            if range.width().is_normal() {
                let [low, high] = [range.low, range.high].map(|end| &images[var] - &decimal(end).into());
                system.push(Constraint::new(-low.times(&high, self.budget)?, Relation::Ge));
            }
        }
        for Constraint { polynomial, relation } in branch.constraints() {
            self.budget.spend(500)?;
            let polynomial = compose(polynomial, |var| &images[&var], self.budget)?;
            let range = range_on_unit_box(&polynomial, bounded);
            match polynomial.as_constant() {
                Some(value) if !relation.admits(value.sign()) => return Ok(None),
                Some(_) => {}
                None if *relation == Relation::Ne || (range.low > 0.0 && relation.is_inequality()) => {}
                None if range.high < 0.0 => return Ok(None),
                None => system.push(Constraint::new(polynomial, *relation)),
            }
        }
        Ok(Some(system))
    }

    /// What a step to these values, or a start at them, asks of the barriers. `None` if its location is not fixed.
    fn of_step(&self, system: Vec<Constraint>, source: Option<usize>, values: &[Polynomial]) -> Option<Vec<Condition>> {
        let forbidden = |system: Vec<Constraint>| Condition { system, assumed: source, concluded: None };
        let controls: Vec<Rational> =
            self.controls.iter().map(|&slot| values[slot].as_constant()).collect::<Option<_>>()?;
        let Some(target) = self.locations.iter().position(|location| location.values == controls) else {
            return Some(vec![forbidden(system)]);
        };
        let axes = self.numeric.iter().zip(&self.locations[target].axes);
        let arguments: Vec<Polynomial> = axes.map(|(&slot, axis)| axis.coordinate_of(&values[slot])).collect();
        if source == Some(target) && arguments.iter().zip(0..).all(|(argument, index)| *argument == coordinate(index)) {
            return Some(Vec::new());
        }
        let mut conditions = Vec::new();
        for outwards in arguments.iter().flat_map(|argument| [argument.clone(), -argument]) {
            if range_on_unit_box(&outwards, self.numeric.len()).high > 1.0 {
                let outside = Constraint::new(outwards - Polynomial::one(), Relation::Gt);
                conditions.push(forbidden(system.iter().cloned().chain([outside]).collect()));
            }
        }
        conditions.push(Condition { system, assumed: source, concluded: Some((target, arguments)) });
        Some(conditions)
    }

    /// That the state is at one of the locations, and for each its barrier and its bounds.
    fn conjuncts(&self, state: &[Var], barriers: &[Polynomial]) -> Result<Vec<Formula>, Stop> {
        let (mut conjuncts, mut places) = (Vec::new(), Vec::new());
        for (Location { values, axes }, barrier) in self.locations.iter().zip(barriers) {
            let here =
                Formula::and(self.controls.iter().zip(values).map(|(&at, value)| has_value(state[at], value.clone())));
            let axes = || self.numeric.iter().map(|&slot| state[slot]).zip(axes);
            let coordinates: Vec<Polynomial> = axes().map(|(var, axis)| axis.coordinate_of(&var.into())).collect();
            let extents = axes().map(|(var, axis)| (var, (axis.centre.abs() + &axis.radius).to_f64())).collect();
            let barrier =
                shortened(&compose(barrier, |var| &coordinates[var.index() as usize], self.budget)?, &extents);
            let bounds = coordinates.iter().flat_map(|u| [&Polynomial::one() + u, &Polynomial::one() - u]);
            conjuncts
                .extend([barrier].into_iter().chain(bounds).map(|p| here.implies(&Formula::atom(p, Relation::Ge))));
            places.push(here);
        }
        conjuncts.push(Formula::or(places));
        Ok(conjuncts)
    }
}

impl Axis {
    /// With short numbers, and a radius that is larger than the range's by the share `padding`.
    fn around(range: Range, padding: f64) -> Self {
        let half = if range.width() > 0.0 { range.width() / 2.0 } else { range.low.abs().max(1.0) };
        let middle = (range.low + range.high) / 2.0;
        let centre = round_up(middle - 0.2 * half, 0.4 * half);
        let radius = round_up((1.0 + padding) * half + (centre - middle).abs(), 0.2 * half);
        let radius = Some(decimal(radius)).filter(Rational::is_positive).unwrap_or(Rational::ONE);
        Self { centre: decimal(centre), radius }
    }

    fn coordinate_of(&self, value: &Polynomial) -> Polynomial {
        (value - &self.centre.clone().into()).scale(&self.radius.recip())
    }

    /// In terms of the coordinate that has this index.
    fn value_at(&self, index: usize) -> Polynomial {
        coordinate(index).scale(&self.radius) + Polynomial::from(self.centre.clone())
    }
}

/// Rounds the coefficients to short decimals. Where each variable is at most its extent in size, that changes no
/// value by more than one, and most by far less.
fn shortened(polynomial: &Polynomial, extents: &BTreeMap<Var, f64>) -> Polynomial {
    let rounded = |(monomial, coefficient): &(Monomial, Rational)| {
        let size: f64 = monomial.powers().iter().map(|(var, exponent)| extents[var].powi(*exponent as i32)).product();
        let slack = 1.0 / (size * polynomial.terms().len() as f64);
        (monomial.clone(), decimal(round_up(coefficient.to_f64() - slack, 2.0 * slack)))
    };
    polynomial.terms().iter().map(rounded).collect()
}

/// A range for the values where the first `bounded` variables are between -1 and 1.
fn range_on_unit_box(polynomial: &Polynomial, bounded: usize) -> Range {
    if polynomial.occurrences().any(|var| var.index() as usize >= bounded) {
        return Range::ALL;
    }
    let spread: f64 = polynomial.variable_terms().iter().map(|(_, coefficient)| coefficient.to_f64().abs()).sum();
    Range::point(polynomial.constant_term().to_f64()) + Range { low: -spread, high: spread }
}
