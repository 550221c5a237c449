//! From a point in floating point to an exact one.
//!
//! Variables are fixed at short rationals one by one. After each, equations with one variable left are solved exactly,
//! and the descent repairs the other variables; if it cannot, the value is undone. Once the equations are linear in the
//! remaining variables, they are solved together.

use super::linear::Triangular;
use super::marquardt::Descent;
use super::quadric::{self, Quadric};
use super::start::Random;
use crate::algebra::{Point, Polynomial, Rational, Sort, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Constraint, Relation};
use crate::tuning::{
    LONGEST_POINT_BITS, MOST_SHORTENED_VARIABLES, MOST_UNFIXABLE_VARIABLES, POINT_ROUNDING_ERRORS,
    POINT_ROUNDING_PLACES, REPAIR_PATIENCE, SHORT_POINT_PLACES,
};

enum Change {
    Fixed(usize),
    Reduced(usize, Polynomial),
}

pub struct Rounding<'a, 'b> {
    system: &'a [Constraint],
    descent: &'a mut Descent<'b>,
    values: Vec<Option<Rational>>,
    /// With the fixed values put in.
    equations: Vec<Polynomial>,
    /// The equations that each variable occurs in.
    occurrences: Vec<Vec<usize>>,
    trail: Vec<Change>,
    unfixable: Vec<usize>,
}

impl<'a, 'b> Rounding<'a, 'b> {
    /// The constraints at the places `tight` are taken as equations.
    pub fn new(system: &'a [Constraint], descent: &'a mut Descent<'b>, tight: &[usize]) -> Self {
        let floats = descent.floats;
        let given = (0..system.len()).filter(|&index| system[index].relation == Relation::Eq);
        let (mut equations, mut occurrences) = (Vec::new(), vec![Vec::new(); floats.vars.len()]);
        for index in given.chain(tight.iter().copied()) {
            let variables = &floats.slots[floats.conditions[index].slots.clone()];
            variables.iter().for_each(|&variable| occurrences[variable].push(equations.len()));
            equations.push(system[index].polynomial.clone());
        }
        let values = vec![None; floats.vars.len()];
        Self { system, descent, values, equations, occurrences, trail: Vec::new(), unfixable: Vec::new() }
    }

    pub fn run(mut self, random: &mut Random, budget: &Budget) -> Result<Option<Point>, Stop> {
        if !self.propagate((0..self.equations.len()).collect(), budget)? {
            return Ok(None);
        }
        let vars = &self.descent.floats.vars;
        for variable in (0..vars.len()).filter(|&variable| vars[variable].sort() == Sort::Int) {
            if self.values[variable].is_none() {
                self.fix_integer(variable, budget)?;
            }
        }
        let seed = random.next();
        // Rounding all at once is tried again whenever a quarter of the open variables have been fixed.
        let mut next_completion = usize::MAX;
        let mut long_point = None;
        while self.unfixable.len() <= MOST_UNFIXABLE_VARIABLES {
            budget.spend(self.descent.floats.work())?;
            let variable = if self.equations.iter().any(|equation| equation.degree() > 1) {
                if self.fix_quadric(budget)? {
                    continue;
                }
                self.most_nonlinear(seed)
            } else {
                let open = self.values.iter().filter(|value| value.is_none()).count();
                if open <= next_completion {
                    next_completion = open * 3 / 4;
                    match self.complete(budget)? {
                        Some((point, places)) if places <= SHORT_POINT_PLACES || open > MOST_SHORTENED_VARIABLES => {
                            return Ok(Some(point));
                        }
                        Some((point, _)) => long_point = Some(point),
                        None => {}
                    }
                }
                self.nearest_to_integer()
            };
            let Some(variable) = variable else { break };
            if !self.fix(variable, budget)? {
                self.unfixable.push(variable);
            }
        }
        Ok(long_point)
    }

    fn place(&self, var: Var) -> usize {
        self.descent.floats.place(var)
    }

    fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.values.len()).filter(|variable| self.values[*variable].is_none() && !self.unfixable.contains(variable))
    }

    fn nearest_to_integer(&self) -> Option<usize> {
        let distance =
            |&variable: &usize| (self.descent.position[variable].round() - self.descent.position[variable]).abs();
        self.open().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// The variable whose value does most to make the equations linear. One that also has a linear term there comes
    /// last: it can be solved for, whereas fixing it would call for a root.
    fn most_nonlinear(&self, seed: u64) -> Option<usize> {
        #[derive(Clone, Copy, Default)]
        struct Uses {
            alone: bool,
            raised: bool,
            products: u64,
        }
        let mut uses = vec![Uses::default(); self.values.len()];
        for monomial in self.equations.iter().filter(|equation| equation.degree() > 1).flat_map(Polynomial::monomials) {
            for &(var, exponent) in monomial.powers() {
                let uses = &mut uses[self.place(var)];
                uses.alone |= monomial.degree() == 1;
                uses.raised |= exponent > 1;
                uses.products += u64::from(monomial.degree() > 1);
            }
        }
        let rank = |&variable: &usize| {
            let Uses { alone, raised, products } = uses[variable];
            (!alone, raised, products, (variable as u64 + 1).wrapping_mul(seed | 1))
        };
        self.open().filter(|&variable| uses[variable].products > 0).max_by_key(rank)
    }

    fn fix_integer(&mut self, variable: usize, budget: &Budget) -> Result<(), Stop> {
        let value = self.descent.position[variable];
        let (nearest, side) = (value.round(), (value - value.round()).signum());
        for integer in [0.0, side, -side, 2.0 * side].into_iter().filter_map(|step| Rational::from_f64(nearest + step))
        {
            if self.attempt(vec![(variable, integer)], true, budget)? {
                break;
            }
        }
        Ok(())
    }

    fn fix(&mut self, variable: usize, budget: &Budget) -> Result<bool, Stop> {
        for value in candidates(self.descent.position[variable]) {
            if self.attempt(vec![(variable, value)], false, budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Fixes all variables of the smallest quadric at once.
    fn fix_quadric(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let quadric = self.equations.iter().filter_map(Quadric::new).min_by_key(|quadric| quadric.vars.len());
        let Some(quadric) = quadric else { return Ok(false) };
        let variables: Vec<usize> = quadric.vars.iter().map(|&var| self.place(var)).collect();
        let target: Vec<f64> = variables.iter().map(|&variable| self.descent.position[variable]).collect();
        let Some(base_point) = quadric.base_point(&target, budget)? else { return Ok(false) };
        for places in POINT_ROUNDING_PLACES {
            let aim: Vec<Rational> = target.iter().map(|&value| round_to(value, places)).collect();
            let Some(point) = quadric.cross(&base_point, &aim, budget)? else { continue };
            if self.attempt(variables.iter().copied().zip(point).collect(), false, budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Keeps the values if the equations and the descent accept them, and otherwise changes nothing.
    fn attempt(&mut self, values: Vec<(usize, Rational)>, integral: bool, budget: &Budget) -> Result<bool, Stop> {
        let position = self.descent.position.clone();
        self.trail.clear();
        let mut pending = Vec::new();
        for (variable, value) in values {
            self.assign(variable, value, &mut pending, budget)?;
        }
        let accepted = self.propagate(pending, budget)?
            && !(integral && self.gave_a_fraction())
            && self.descent.run(REPAIR_PATIENCE, budget)?;
        if !accepted {
            self.descent.position = position;
            while let Some(change) = self.trail.pop() {
                match change {
                    Change::Fixed(variable) => (self.values[variable], self.descent.frozen[variable]) = (None, false),
                    Change::Reduced(index, equation) => self.equations[index] = equation,
                }
            }
        }
        Ok(accepted)
    }

    fn gave_a_fraction(&self) -> bool {
        self.trail.iter().any(|change| {
            matches!(*change, Change::Fixed(variable) if self.descent.floats.vars[variable].sort() == Sort::Int
                && self.values[variable].as_ref().is_some_and(|value| !value.is_integer()))
        })
    }

    fn assign(
        &mut self,
        variable: usize,
        value: Rational,
        pending: &mut Vec<usize>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let var = self.descent.floats.vars[variable];
        for &index in &self.occurrences[variable] {
            let reduced = self.equations[index].evaluate(|other| (other == var).then_some(&value), budget)?;
            self.trail.push(Change::Reduced(index, std::mem::replace(&mut self.equations[index], reduced)));
            pending.push(index);
        }
        (self.descent.position[variable], self.descent.frozen[variable]) = (value.to_f64(), true);
        self.values[variable] = Some(value);
        self.trail.push(Change::Fixed(variable));
        Ok(())
    }

    /// Solves the equations that have one variable left. Fails if one has no rational root nearby.
    fn propagate(&mut self, mut pending: Vec<usize>, budget: &Budget) -> Result<bool, Stop> {
        while let Some(index) = pending.pop() {
            let equation = &self.equations[index];
            let Some(var) = equation.occurrences().next() else {
                if equation.is_zero() {
                    continue;
                }
                return Ok(false);
            };
            if equation.occurrences().all(|other| other == var) {
                let root = root_near(equation, var, self.descent.position[self.place(var)], budget)?;
                let Some(root) = root.filter(|root| root.bits() <= LONGEST_POINT_BITS) else { return Ok(false) };
                self.assign(self.place(var), root, &mut pending, budget)?;
            }
        }
        Ok(true)
    }

    /// Rounds the open variables ever more finely and solves the equations, which are linear, until all holds.
    /// Also returns the binary places that it took.
    fn complete(&self, budget: &Budget) -> Result<Option<(Point, i32)>, Stop> {
        let Descent { floats, position, .. } = &*self.descent;
        let (place, sizes) = (|var| self.place(var), position.iter().map(|value| value.abs() + 1e-3));
        let Some(solved) = Triangular::new(self.equations.iter(), place, sizes, budget)? else { return Ok(None) };
        let (mut previous, mut last_failed) = (None, 0);
        'places: for places in POINT_ROUNDING_PLACES {
            budget.spend_on(position.len(), 60)?;
            let value =
                |(fixed, &value): (&Option<Rational>, _)| fixed.clone().unwrap_or_else(|| round_to(value, places));
            let mut values: Vec<Rational> = self.values.iter().zip(position).map(value).collect();
            solved.complete(&mut values, budget)?;
            if previous.as_ref() == Some(&values) {
                continue;
            }
            let values = previous.insert(values);
            // The constraint that failed last is the likeliest to fail again.
            let first = last_failed;
            for index in (first..self.system.len()).chain(0..first) {
                let Constraint { polynomial, relation } = &self.system[index];
                let value = polynomial.evaluate(|var| Some(&values[self.place(var)]), budget)?;
                if !relation.admits(value.constant_term().sign()) {
                    last_failed = index;
                    continue 'places;
                }
            }
            let point = floats.vars.iter().zip(values).map(|(&var, value)| (var, value.clone().into()));
            return Ok(Some((point.collect(), places)));
        }
        Ok(None)
    }
}

fn round_to(value: f64, places: i32) -> Rational {
    let unit = 2f64.powi(places);
    Rational::from_f64((value * unit).round() / unit).unwrap_or_default()
}

/// The nearest integer, a unit if that is zero, and then ever closer convergents of the continued fraction.
fn candidates(value: f64) -> Vec<Rational> {
    let mut found = vec![round_to(value, 0)];
    if found[0].is_zero() {
        found.push(round_to(value.signum(), 0));
    }
    let (mut rest, mut older, mut newer) = (value.abs(), (0.0, 1.0), (1.0, 0.0));
    let mut errors = POINT_ROUNDING_ERRORS.iter().peekable();
    while errors.peek().is_some() && rest.is_finite() {
        (older, newer) = (newer, (rest.floor() * newer.0 + older.0, rest.floor() * newer.1 + older.1));
        rest = rest.fract().recip();
        let error = (newer.0 / newer.1 / value.abs() - 1.0).abs();
        let (Some(above), Some(below)) = (Rational::from_f64(newer.0.copysign(value)), Rational::from_f64(newer.1))
        else {
            break;
        };
        let convergent = above / below;
        let mut is_step = false;
        while errors.next_if(|&&allowed| error <= allowed).is_some() {
            is_step = true;
        }
        if found.contains(&convergent) {
            continue;
        }
        // A convergent far closer than its length explains is likely the true value.
        if rest > 1e4 && newer.1 < 1e4 {
            found.insert(1, convergent);
        } else if is_step {
            found.push(convergent);
        }
    }
    found
}

fn root_near(equation: &Polynomial, var: Var, near: f64, budget: &Budget) -> Result<Option<Rational>, Stop> {
    let distance = |root: &Rational| (root.to_f64() - near).abs();
    match equation.degree() {
        1 => {
            budget.spend(equation.cost())?;
            Ok(Some(-(equation.constant_term() / equation.coefficient(&var.into()))))
        }
        2 => {
            let roots = quadric::roots(equation, var, budget)?.into_iter().flatten();
            Ok(roots.min_by(|a, b| distance(a).total_cmp(&distance(b))))
        }
        _ => {
            for candidate in candidates(near) {
                if equation.evaluate(|_| Some(&candidate), budget)?.is_zero() {
                    return Ok(Some(candidate));
                }
            }
            Ok(None)
        }
    }
}
