//! The lemma behind a rewritten or lifted atom: a literal and some equations imply what substituting them makes of it.

use smallvec::SmallVec;

use super::derive::{by_farkas, by_lemma, derived};
use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::budget::{Budget, Stop};
use crate::certificate::{Antecedent, IdealTerm, Lemma};
use crate::term::{Constraint, Formula, Node, Relation};
use crate::theory::nra;

/// Each equation comes with the variable that it is solved for, in the order of substitution.
pub fn derive(from: &Formula, to: &Formula, equations: &[(Formula, Var)], budget: &Budget) -> Result<Antecedent, Stop> {
    if let Some(derivation) = linear(from, to, equations, budget)? {
        return Ok(derivation);
    }
    let clause = equations.iter().map(|(equation, _)| !equation).chain([!from, to.clone()]);
    Ok(derived(clause, by_lemma(by_division(from, equations, budget)?)))
}

fn atom(literal: &Formula) -> &Constraint {
    let Node::Atom(atom) = literal.node() else { unreachable!("only atoms are rewritten or solved") };
    atom
}

/// A Farkas lemma. None for an atom with products, or an equation that is false only over the integers.
fn linear(
    from: &Formula,
    to: &Formula,
    equations: &[(Formula, Var)],
    budget: &Budget,
) -> Result<Option<Antecedent>, Stop> {
    let Constraint { polynomial, relation } = atom(from);
    if polynomial.degree() > 1 {
        return Ok(None);
    }
    // `rest` is the polynomial plus each equation times its weight.
    let (mut rest, mut weighted) = (None::<Polynomial>, SmallVec::<[(Formula, Rational); 4]>::new());
    for (equation, var) in equations {
        let (before, own, var) =
            (rest.as_ref().unwrap_or(polynomial), &atom(equation).polynomial, Monomial::from(*var));
        budget.spend(2 * (before.cost() + own.cost()))?;
        let weight = -(before.coefficient(&var) / own.coefficient(&var));
        rest = Some(before.add_scaled(own, &weight));
        weighted.push((equation.clone(), weight));
    }
    let rest = rest.as_ref().unwrap_or(polynomial);
    // The variable terms of `rest` are `scale` times those of the new atom.
    let scale = match to.polynomial().and_then(|new| new.terms().first()) {
        Some((monomial, coefficient)) => &rest.coefficient(monomial) / coefficient,
        None if rest.degree() == 0 => Rational::ZERO,
        None => return Ok(None),
    };
    // An inequality or a disequality needs a positive weight, and a constant that is left over must be negative.
    let is_equation = *relation == Relation::Eq;
    let is_flipped = match (is_equation, from.is_negated()) {
        // A negated inequality bounds the opposite polynomial.
        (false, is_negated) => is_negated,
        (true, true) => false,
        (true, false) if scale.is_zero() => rest.constant_term().is_positive(),
        (true, false) => scale.is_positive(),
    };
    let sign = if is_flipped { Rational::MINUS_ONE } else { Rational::ONE };
    weighted.iter_mut().for_each(|(_, weight)| *weight *= &sign);
    if !scale.is_zero() {
        weighted.push((!to, if is_equation { -(&scale * &sign) } else { scale.abs() }));
    }
    weighted.push((from.clone(), if is_equation { sign } else { Rational::ONE }));
    Ok(Some(by_farkas(weighted.iter().cloned())))
}

/// Replays the substitutions as divisions by the equations, whose quotients are the lemma's multipliers.
fn by_division(from: &Formula, equations: &[(Formula, Var)], budget: &Budget) -> Result<Lemma, Stop> {
    let original = if from.is_negated() { atom(from).negation() } else { atom(from).clone() };
    let (mut rest, mut system, mut difference) = (original.polynomial.clone(), Vec::new(), Vec::new());
    for (equation, var) in equations {
        let (monomial, equation) = (Monomial::from(*var), atom(equation));
        let factor = -equation.polynomial.coefficient(&monomial).recip();
        let mut multiplier = Polynomial::zero();
        while rest.mentions(*var) {
            let part: Polynomial =
                rest.terms().iter().filter_map(|(m, c)| Some((m.checked_div(&monomial)?, c * &factor))).collect();
            rest = rest + part.times(&equation.polynomial, budget)?;
            multiplier = multiplier + part;
        }
        difference.push(IdealTerm { multiplier, equation: system.len() });
        system.push(equation.clone());
    }
    nra::bridge(&original, &Constraint::new(rest, original.relation), difference, &system, budget)
}
