//! Polynomial equations that hold on every state of some random runs (Sharma et al., ESOP 2013).

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::DMatrix;
use rustc_hash::FxHashSet;

use super::super::path::{Path, Runner, has_value};
use crate::algebra::{Echelon, Equation, Monomial, Polynomial, Rational, Sort, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Formula, Relation};
use crate::tuning::{
    FULL_EQUATION_DEGREE, HIGHEST_EQUATION_DEGREE, LONG_BITS, LONGEST_SAMPLE_BITS, LOOP_STAGE_WORK,
    MOST_EQUATION_TERMS, SAMPLE_RUNS,
};

type State = Vec<Rational>;

/// Finds the equations degree by degree, for each control location.
pub struct Equations {
    vars: Vec<Var>,
    locations: Vec<Location>,
    degree: u32,
}

struct Location {
    condition: Formula,
    states: Vec<State>,
    /// The numeric variables other than controls.
    unknowns: Vec<Var>,
    /// The leading monomials of the equations so far. Leaving out their multiples avoids equations that follow from those.
    solved: Vec<Monomial>,
}

impl Equations {
    pub fn new(path: &Path, budget: &Budget) -> Result<Self, Stop> {
        let (vars, controls) = (path.transitions[0].target.clone(), path.controls(0));
        let (mut runner, mut seen) = (Runner::default(), BTreeSet::new());
        let mut groups: BTreeMap<State, Vec<State>> = BTreeMap::new();
        let (mut met, limit) = (FxHashSet::default(), budget.spent() + LOOP_STAGE_WORK / 2);
        // Short runs from many starts are the most varied. Where the starts are few, the runs get longer.
        while runner.runs < 4 * SAMPLE_RUNS && seen.len() < 4 * MOST_EQUATION_TERMS && budget.spent() < limit {
            let steps = 6 + (runner.runs as usize).saturating_sub(seen.len());
            let run = runner.run(path, steps, budget)?;
            let keys = run.moves.iter().map(|next| next.state.iter().map(|x| x.to_bits()).collect::<Vec<u64>>());
            if keys.filter(|key| met.insert(key.clone())).count() == 0 {
                continue;
            }
            run.replay(path, budget, |_, state| {
                let is_short = state.len() == vars.len() && state.iter().all(|x| x.bits() <= LONGEST_SAMPLE_BITS);
                if is_short && seen.insert(state.to_vec()) {
                    let location = state.iter().zip(&controls).filter(|(_, is_control)| **is_control);
                    groups.entry(location.map(|(value, _)| value.clone()).collect()).or_default().push(state.to_vec());
                }
                is_short
            })?;
        }
        let chosen = |wanted: bool| vars.iter().zip(&controls).filter(move |(_, c)| **c == wanted).map(|(var, _)| *var);
        let location = |(values, states): (State, Vec<State>)| Location {
            condition: Formula::and(chosen(true).zip(values).map(|(var, value)| has_value(var, value))),
            states,
            unknowns: chosen(false).filter(|var| var.sort() != Sort::Bool).collect(),
            solved: Vec::new(),
        };
        Ok(Self { locations: groups.into_iter().map(location).collect(), vars, degree: 0 })
    }

    /// The new equations of the next degree; `None` after the last.
    pub fn next(&mut self, linear: bool, budget: &Budget) -> Result<Option<Vec<Formula>>, Stop> {
        if self.degree == if linear { 1 } else { HIGHEST_EQUATION_DEGREE } {
            return Ok(None);
        }
        let find = |location: &Location| location.equations(&self.vars, self.degree + 1, budget);
        let found: Vec<Vec<(Monomial, Polynomial)>> = self.locations.iter().map(find).collect::<Result<_, _>>()?;
        self.degree += 1;
        let mut guesses = Vec::new();
        for (location, found) in self.locations.iter_mut().zip(found) {
            for (monomial, polynomial) in found {
                location.solved.push(monomial);
                guesses.push(location.condition.implies(&Formula::atom(polynomial, Relation::Eq)));
            }
        }
        Ok(Some(guesses))
    }
}

fn slot(vars: &[Var], var: Var) -> usize {
    vars.partition_point(|&other| other < var)
}

impl Location {
    /// Whether floats already show that no combination of the monomials vanishes on the states.
    fn are_independent(&self, vars: &[Var], monomials: &[Monomial]) -> bool {
        let mut values = DMatrix::from_fn(self.states.len(), monomials.len(), |state, monomial| {
            let value = |var: Var| self.states[state][slot(vars, var)].to_f64();
            monomials[monomial].powers().iter().map(|&(var, k)| value(var).powi(k as i32)).product::<f64>()
        });
        values.row_iter_mut().for_each(|mut row| row /= row.amax());
        values.column_iter_mut().for_each(|mut column| column /= column.norm());
        values.qr().r().diagonal().iter().all(|pivot| pivot.abs() > 1e-9)
    }

    fn equations(&self, vars: &[Var], degree: u32, budget: &Budget) -> Result<Vec<(Monomial, Polynomial)>, Stop> {
        if Monomial::count_up_to(self.unknowns.len(), degree) > 20 * MOST_EQUATION_TERMS {
            return Ok(Vec::new());
        }
        let mut monomials = Monomial::all_up_to(&self.unknowns, degree);
        budget.spend_on(monomials.len(), 100 + 10 * self.solved.len() as u64)?;
        monomials.retain(|monomial| !self.solved.iter().any(|solved| solved.divides(monomial)));
        // At high degrees, keep only the monomials whose values have about as many bits as the largest variable: in a
        // closed form such as `4s = n^4 + ...`, no term is much larger than that.
        let longest = |var: Var| self.states.iter().map(|state| state[slot(vars, var)].bits()).max().unwrap_or(0);
        budget.spend_on(self.states.len() * self.unknowns.len(), 20)?;
        let lengths: BTreeMap<Var, usize> = self.unknowns.iter().map(|&var| (var, longest(var))).collect();
        if degree > FULL_EQUATION_DEGREE || monomials.len() > MOST_EQUATION_TERMS {
            let most = lengths.values().max().map_or(0, |most| most + most / 4 + 2);
            monomials.retain(|m| m.powers().iter().map(|(var, k)| lengths[var] * *k as usize).sum::<usize>() <= most);
        }
        monomials.reverse();
        let count = monomials.len();
        let highest = monomials.iter().filter(|monomial| monomial.degree() == degree).count();
        if highest == 0 || count > MOST_EQUATION_TERMS || count >= self.states.len() {
            return Ok(Vec::new());
        }
        budget.spend_on(self.states.len(), (count * (count + 40)) as u64)?;
        if self.are_independent(vars, &monomials) {
            return Ok(Vec::new());
        }
        let row = |state: &State| -> Result<Equation, Stop> {
            budget.spend_on(count, 60 * u64::from(degree))?;
            let power = |&(var, exponent): &(Var, u32)| state[slot(vars, var)].pow(exponent);
            let value = |monomial: &Monomial| monomial.powers().iter().map(power).fold(Rational::ONE, |a, b| a * b);
            Ok(monomials.iter().map(value).enumerate().filter(|(_, value)| !value.is_zero()).collect())
        };
        let rows: Vec<Equation> = self.states.iter().map(row).collect::<Result<_, _>>()?;
        // A few more rows than unknowns nearly always have the full rank, and a row that shows otherwise is added.
        let mut used: Vec<Equation> = (0..count + 2).map(|at| rows[at * rows.len() / (count + 2)].clone()).collect();
        loop {
            let basis = Echelon::new(used.clone(), &vec![0.0; count], highest, budget)?.kernel(count, budget)?;
            budget.spend_on(rows.len() * basis.len(), 20 * count as u64)?;
            let fails = |row: &&Equation, values: &[Rational]| {
                !row.iter().map(|(at, value)| value * &values[*at]).sum::<Rational>().is_zero()
            };
            let before = used.len();
            for (skipped, (_, values)) in basis.iter().enumerate() {
                let failing: Vec<&Equation> = rows.iter().filter(|row| fails(row, values)).collect();
                used.extend(failing.get(skipped * failing.len() / basis.len()).copied().cloned());
            }
            if used.len() == before {
                let equations = basis.into_iter().map(|(free, values)| {
                    (monomials[free].clone(), monomials.iter().cloned().zip(values).collect::<Polynomial>().primitive())
                });
                return Ok(equations.filter(|(_, polynomial)| polynomial.bits() <= LONG_BITS).collect());
            }
        }
    }
}
