//! Guesses that an integer keeps its remainder by some modulus, from the values that it takes on random runs.
//!
//! The modulus is a constant. If it depends on a parameter that has few values, there is a guess for each value.

use std::collections::{BTreeMap, BTreeSet};

use super::super::path::{Branch, Path, Runner, has_value};
use super::Loop;
use crate::algebra::{Polynomial, Rational, Sort, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Formula, Relation, Term};
use crate::theory::Context;
use crate::tuning::{LARGEST_MODULUS, MOST_PARAMETER_VALUES, MOST_REMAINDERS, SAMPLE_RUNS, SAMPLE_STEPS};

/// Where the condition holds, the variable at a position in the state leaves this remainder.
pub struct Remainder {
    condition: Formula,
    slot: usize,
    modulus: Rational,
    remainder: Rational,
}

/// Empty if there are too many to try.
pub fn remainders(path: &Path, budget: &Budget) -> Result<Vec<Remainder>, Stop> {
    let (vars, is_control) = (&path.transitions[0].target, path.controls(0));
    let (cases, others): (Vec<usize>, Vec<usize>) =
        (0..vars.len()).partition(|&slot| is_control[slot] || is_small_parameter(path, slot));
    let integers: Vec<usize> = others.into_iter().filter(|&slot| vars[slot].sort() == Sort::Int).collect();
    let mut seen: BTreeMap<(Vec<i64>, usize), BTreeSet<i64>> = BTreeMap::new();
    let mut runner = Runner::default();
    while runner.runs < 3 * SAMPLE_RUNS && !integers.is_empty() {
        for next in runner.run(path, SAMPLE_STEPS / 2, budget)?.moves {
            budget.spend_on(integers.len(), 100)?;
            // Floats hold larger integers only approximately.
            if next.state.is_empty() || next.state.iter().any(|value| value.abs() > 1e15) {
                break;
            }
            let case: Vec<i64> = cases.iter().map(|&slot| next.state[slot] as i64).collect();
            for &slot in &integers {
                seen.entry((case.clone(), slot)).or_default().insert(next.state[slot] as i64);
            }
        }
    }
    let mut found = Vec::new();
    for ((case, slot), values) in seen.into_iter().filter(|(_, values)| values.len() > 2) {
        let first = values.first().copied().unwrap_or_default();
        let modulus = values.iter().fold(Rational::ZERO, |gcd, value| gcd.gcd(&(value - first).into()));
        if !modulus.is_one() && modulus <= i64::from(LARGEST_MODULUS).into() {
            let condition = Formula::and(cases.iter().zip(case).map(|(&at, value)| has_value(vars[at], value.into())));
            let first = Rational::from(first);
            found.push(Remainder {
                condition,
                slot,
                remainder: &first - &((&first / &modulus).floor() * &modulus),
                modulus,
            });
        }
    }
    Ok(if found.len() <= MOST_REMAINDERS { found } else { Vec::new() })
}

/// Whether it is an integer that no step changes, and that starts within a narrow range.
fn is_small_parameter(path: &Path, slot: usize) -> bool {
    let [start, step, ..] = &path.transitions[..] else { return false };
    let is_narrow = |branch: &Branch| branch.range_of(slot).width() < MOST_PARAMETER_VALUES;
    start.target[slot].sort() == Sort::Int
        && step.branches.iter().all(|branch| *branch.value(slot) == Polynomial::from(step.source[slot]))
        && start.branches.iter().all(is_narrow)
}

impl Loop {
    /// Each guess has a quotient in it, which gets a copy at every cut and a definition in the solvers.
    pub(super) fn remainder_guesses(
        &mut self,
        remainders: Vec<Remainder>,
        context: &mut Context,
    ) -> Result<Vec<Formula>, Stop> {
        let (mut guesses, last) = (Vec::new(), self.frames.last());
        for Remainder { condition, slot, modulus, remainder } in remainders {
            context.budget.spend_on(last + 1, 3_000)?;
            let dividends: Vec<Var> = (0..=last).map(|cut| self.frames.at(cut)[slot]).collect();
            let quotient = |&dividend: &Var| {
                let term = Term::Floor(Polynomial::from(dividend).scale(&modulus.recip()).into());
                context.variables.intern(term, context.budget)
            };
            let quotients: Vec<Var> = dividends.iter().map(quotient).collect::<Result<_, _>>()?;
            for (part, cut) in [(0, 0), (1, 0), (1, 1), (2, last)] {
                let quotient = [quotients[cut]].into_iter().collect();
                context.variables.definitions(&quotient).for_each(|definition| self.solvers[part].assert(definition));
            }
            self.frames.add_derived(&quotients);
            self.dividends.extend(quotients.iter().copied().zip(dividends.iter().copied()));
            let rest = Polynomial::from(dividends[0]) - Polynomial::from(quotients[0]).scale(&modulus);
            guesses.push(condition.implies(&Formula::atom(rest - Polynomial::from(remainder), Relation::Eq)));
        }
        Ok(guesses)
    }
}
