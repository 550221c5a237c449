//! The linear equations that a loop keeps (Karr's analysis), found from counterexamples.

use super::Loop;
use crate::algebra::{Equation, Monomial, Polynomial, Rational, Sort, cancel};
use crate::budget::{Budget, Stop};
use crate::smt::Answer;
use crate::term::{Formula, Relation};
use crate::theory::Context;

impl Loop {
    /// Starts from all linear equations. While some initial state, or some step from where they all hold, violates one,
    /// only those that hold in the new state are kept.
    pub(super) fn linear_equations(&mut self, context: &mut Context) -> Result<Vec<Formula>, Stop> {
        let vars = self.frames.at(0).to_vec();
        let slots: Vec<usize> = (0..vars.len()).filter(|&slot| vars[slot].sort() != Sort::Bool).collect();
        // The unknowns of a row are the coefficients of these.
        let terms: Vec<Monomial> =
            [Monomial::one()].into_iter().chain(slots.iter().map(|&at| vars[at].into())).collect();
        let formulas = |basis: &[Equation]| -> Vec<Formula> {
            let sum = |row: &Equation| {
                row.iter().map(|(at, value)| (terms[*at].clone(), value.clone())).collect::<Polynomial>()
            };
            basis.iter().map(|row| Formula::atom(sum(row), Relation::Eq)).collect()
        };
        let mut basis: Vec<Equation> = (0..terms.len()).map(|at| vec![(at, Rational::ONE)]).collect();
        for part in 0..2 {
            let mut position = 0;
            while position < basis.len() {
                let equations = formulas(&basis);
                let mut assumptions = vec![!self.frames.carry(&equations[position], 0, part, context.budget)?];
                assumptions.extend(equations.into_iter().filter(|_| part == 1));
                match self.solvers[part].check_within(self.proof_work, &assumptions, context)? {
                    Answer::Unsat(_) => position += 1,
                    Answer::Sat(point) if point.is_rational() => {
                        let state = slots.iter().filter_map(|&at| point.get(self.frames.at(part)[at]).as_rational());
                        let values: Vec<Rational> = [Rational::ONE].into_iter().chain(state.cloned()).collect();
                        let size = basis.len();
                        basis = vanishing_at(basis, &values, context.budget)?;
                        position = if basis.len() < size { 0 } else { position + 1 };
                    }
                    _ => drop(basis.remove(position)),
                }
            }
        }
        Ok(formulas(&basis))
    }
}

/// A basis of the combinations of the rows that are zero at `values`.
fn vanishing_at(mut rows: Vec<Equation>, values: &[Rational], budget: &Budget) -> Result<Vec<Equation>, Stop> {
    // Each row's value goes into one more column, which the first row that has it then cancels in the others.
    let column = values.len();
    for row in &mut rows {
        budget.spend_on(row.len(), 20)?;
        let value: Rational = row.iter().map(|(at, coefficient)| coefficient * &values[*at]).sum();
        row.extend((!value.is_zero()).then_some((column, value)));
    }
    let Some(first) = rows.iter().position(|row| row.last().is_some_and(|term| term.0 == column)) else {
        return Ok(rows);
    };
    let pivot = rows.remove(first);
    rows.into_iter().map(|row| Ok(cancel(&row, &pivot, column, budget)?.unwrap_or(row))).collect()
}
