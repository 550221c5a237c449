//! Farkas lemmas: the Positivstellensatz with numbers for multipliers, which most lemmas are.

use smallvec::SmallVec;

use super::Rejection;
use crate::algebra::{Monomial, Rational};
use crate::budget::Budget;
use crate::term::{Formula, Node, Relation};

/// Accepts if the constraints that the clause negates, each as [`Formula::constraint`] gives it, have a
/// weighted sum that is a constant of the wrong sign. Or else one is a disequality, the rest are equations, and the sum
/// is zero. Only an equation may have a weight that is not positive.
pub fn check(clause: &[Formula], weights: &[Rational], budget: &Budget) -> Result<(), Rejection> {
    let mut terms: SmallVec<[(&Monomial, Rational); 16]> = SmallVec::new();
    let (mut constant, mut strict) = (Rational::ZERO, false);
    let (mut inequalities, mut disequalities) = (0, 0);
    for (position, (literal, weight)) in clause.iter().zip(weights).enumerate() {
        let Node::Atom(atom) = literal.node() else { return Err(Rejection::NoSuchConstraint(position)) };
        let holds = literal.is_negated();
        let is_equation = atom.relation == Relation::Eq;
        inequalities += usize::from(!is_equation);
        disequalities += usize::from(is_equation && !holds);
        let is_mixed = disequalities > 0 && disequalities + inequalities > 1;
        if is_mixed || !(weight.is_positive() || (is_equation && holds)) {
            return Err(Rejection::NotInCone(position));
        }
        budget.spend(2 * atom.polynomial.cost() + atom.polynomial.terms().len() as u64 * weight.cost())?;
        let signed = if holds || is_equation { weight.clone() } else { -weight };
        terms.extend(atom.polynomial.variable_terms().iter().map(|(monomial, c)| (monomial, c * &signed)));
        constant.add_product(&atom.polynomial.constant_term(), &signed);
        match (atom.relation, holds) {
            // Over the integers, the negation of `p >= 0` is `-p - 1 >= 0`.
            (Relation::Ge, false) if atom.is_integral() => constant += &signed,
            (Relation::Ge, false) | (Relation::Gt, true) => strict = true,
            _ => {}
        }
    }
    terms.sort_unstable_by_key(|term| term.0);
    for alike in terms.chunk_by(|a, b| a.0 == b.0) {
        let mut sum = Rational::ZERO;
        for (_, coefficient) in alike {
            budget.spend(sum.cost())?;
            sum += coefficient;
        }
        if !sum.is_zero() {
            return Err(Rejection::NotZero);
        }
    }
    let is_false =
        if constant.is_zero() { strict || disequalities > 0 } else { constant.is_negative() && disequalities == 0 };
    if is_false { Ok(()) } else { Err(Rejection::NotStrict) }
}
