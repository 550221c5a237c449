//! Formulas that the text of a loop suggests for its invariant.

use super::super::path::{Path, has_value};
use super::super::template::Templates;
use super::Loop;
use crate::algebra::{Polynomial, Sort, Var};
use crate::budget::{Budget, Stop};
use crate::sos::Instance;
use crate::term::{Formula, Relation};
use crate::theory::Context;
use crate::tuning::{MOST_SUGGESTED_DIRECTIONS, SHORT_BITS};

impl Loop {
    /// The property, and what the start says.
    pub(super) fn plain_guesses(&self, context: &Context) -> Result<Vec<Formula>, Stop> {
        let last = self.frames.last();
        let mut violation = self.parts[2].conjuncts();
        violation.retain(|conjunct| self.frames.is_state(conjunct, last));
        let property = self.frames.carry(&!Formula::and(violation), last, 0, context.budget)?;
        let mut guesses = [property.conjuncts(), self.parts[0].conjuncts()].concat();
        guesses.retain(|guess| self.frames.is_state(guess, 0));
        let halves: Vec<Formula> = guesses.iter().flat_map(halves).collect();
        Ok([guesses, halves].concat())
    }

    /// Linear equations, signs, and the atoms of the loop.
    pub(super) fn wide_guesses(&mut self, context: &mut Context) -> Result<Vec<Formula>, Stop> {
        Ok([self.linear_equations(context)?, self.literals(context.budget)?].concat())
    }

    /// The signs of the variables and the atoms of the loop, each also negated.
    pub(super) fn literals(&self, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let mut atoms: Vec<Formula> = Vec::new();
        for &var in self.frames.at(0) {
            match var.sort() {
                Sort::Bool => atoms.push(Formula::boolean(var)),
                _ => atoms.extend(
                    [Relation::Ge, Relation::Gt].map(|relation| Formula::atom(Polynomial::from(var), relation)),
                ),
            }
        }
        atoms.extend(self.atoms(budget)?.into_iter().flat_map(|atom| halves(&atom).into_iter().chain([atom])));
        Ok(atoms.into_iter().flat_map(|atom| [!&atom, atom]).collect())
    }

    /// The atoms that are about one state, restated for the first.
    fn atoms(&self, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let mut atoms = Vec::new();
        for (part, cut) in [(0, 0), (1, 0), (1, 1), (2, self.frames.last())] {
            for atom in self.parts[part].atoms().iter().filter(|atom| self.frames.is_state(atom, cut)) {
                atoms.push(self.frames.carry(atom, cut, 0, budget)?);
            }
        }
        Ok(atoms)
    }

    /// The inequalities over integers, each weakened by one: under the guard `i < n`, a counter reaches `i <= n`.
    pub(super) fn overshoots(&self, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let atoms = self.atoms(budget)?;
        let sides = atoms.iter().flat_map(|atom| [atom.constraint(), (!atom).constraint()]).flatten();
        let whole = sides.filter(|side| side.relation == Relation::Ge && side.is_integral());
        Ok(whole.map(|side| Formula::atom(side.polynomial + Polynomial::one(), Relation::Ge)).collect())
    }

    /// For each control location: that it is never reached, and for each literal, that it holds there.
    pub(super) fn local_guesses(&self, path: &Path, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let (vars, is_control) = (self.frames.at(0), path.controls(0));
        let controls: Vec<usize> = (0..vars.len()).filter(|&slot| is_control[slot]).collect();
        let mut locations: Vec<Formula> = Vec::new();
        for branch in path.transitions[..2].iter().flat_map(|transition| &transition.branches) {
            let location = Formula::and(
                controls.iter().filter_map(|&at| Some(has_value(vars[at], branch.value(at).as_constant()?))),
            );
            if location.as_constant().is_none() && !locations.contains(&location) {
                locations.push(location);
            }
        }
        if locations.len() < 2 {
            return Ok(Vec::new());
        }
        let mut literals = self.literals(budget)?;
        literals.retain(|literal| {
            literal.constraint().is_none_or(|constraint| constraint.relation != Relation::Ne)
                && !literal.vars().iter().all(|var| controls.iter().any(|&slot| vars[slot] == *var))
        });
        budget.spend_on(literals.len() * locations.len(), 300)?;
        let local = literals.iter().flat_map(|literal| locations.iter().map(|location| location.implies(literal)));
        Ok(locations.iter().map(|location| !location).chain(local).collect())
    }

    /// Directions for boxes: the polynomials of the atoms without their constants, over the variables `0`, `1` and so on.
    pub(super) fn directions(&self, budget: &Budget) -> Result<Vec<Polynomial>, Stop> {
        let slot = |var: Var| Var::real(self.frames.at(0).partition_point(|&other| other < var) as u32);
        let mut directions: Vec<Polynomial> = Vec::new();
        for polynomial in self.atoms(budget)?.iter().filter_map(Formula::polynomial) {
            let direction = polynomial.without_constant().primitive().rename(slot);
            let is_apt = direction.terms().len() > 1 && direction.degree() <= 2 && direction.bits() <= SHORT_BITS;
            if is_apt && directions.len() < MOST_SUGGESTED_DIRECTIONS && !directions.contains(&direction) {
                directions.push(direction);
            }
        }
        Ok(directions)
    }

    /// The template of one unknown polynomial that is inductive, given the guesses that are known to be.
    pub(super) fn template(&self, context: &mut Context) -> Result<Option<Templates>, Stop> {
        let (last, budget) = (self.frames.last(), context.budget);
        let instance = |cut: usize| Instance {
            unknown: 0,
            arguments: self.frames.at(cut).iter().filter(|var| var.sort() != Sort::Bool).copied().collect(),
        };
        let known = Formula::and(self.inductive.iter().filter(|formula| formula.is_literal()).cloned());
        let parts = vec![
            (self.parts[0].clone(), Vec::new(), Some(instance(0))),
            (Formula::and([self.parts[1].clone(), known.clone()]), vec![instance(0)], Some(instance(1))),
            (
                Formula::and([self.parts[2].clone(), self.frames.carry(&known, 0, last, budget)?]),
                vec![instance(last)],
                None,
            ),
        ];
        Templates::over(vec![instance(0).arguments.into_iter().collect()], parts, context)
    }
}

/// The two inequalities of an equation.
fn halves(formula: &Formula) -> Vec<Formula> {
    let equation = formula.constraint().filter(|constraint| constraint.relation == Relation::Eq);
    equation.into_iter().flat_map(|c| [-&c.polynomial, c.polynomial]).map(|p| Formula::atom(p, Relation::Ge)).collect()
}
