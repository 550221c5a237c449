//! Edits of a formula's Boolean structure. They recurse, so the caller bounds the formula's size.

use std::cmp::Ordering;

use crate::algebra::Rational;
use crate::term::{Constraint, Formula, Node, Relation};

/// The formula less the operand at this position in pre-order, and whether that weakens it.
pub fn without_operand(formula: &Formula, position: &mut usize) -> Option<(Formula, bool)> {
    let operands = formula.operands();
    operands.iter().enumerate().find_map(|(at, operand)| {
        let (replacement, weaker) = match position.checked_sub(1) {
            None => (Formula::constant(true), true),
            Some(next) => {
                *position = next;
                without_operand(operand, position)?
            }
        };
        let rebuilt = Formula::and([&operands[..at], &[replacement], &operands[at + 1..]].concat());
        Some((rebuilt.negated_if(formula.is_negated()), weaker != formula.is_negated()))
    })
}

/// An equivalent formula, flattened, in which no `and` or `or` has two literals that one can replace.
pub fn merged(formula: &Formula) -> Formula {
    if formula.is_literal() {
        return formula.clone();
    }
    let mut operands: Vec<Formula> = Vec::new();
    for mut operand in Formula::and(formula.operands().iter().map(merged)).conjuncts() {
        let mut position = operands.len();
        while let Some((at, one)) =
            operands.iter().enumerate().find_map(|(at, other)| Some((at, both(other, &operand)?)))
        {
            operands.remove(at);
            (operand, position) = (one, position.min(at));
        }
        operands.insert(position, operand);
    }
    Formula::and(operands).negated_if(formula.is_negated())
}

/// The conjunction of two literals as one, if they differ only in their constants and one will do.
fn both(a: &Formula, b: &Formula) -> Option<Formula> {
    let (Node::Atom(first), Node::Atom(second)) = (a.node(), b.node()) else { return None };
    if first.polynomial != second.polynomial {
        let is_alike = first.is_integral() && first.polynomial.variable_terms() == second.polynomial.variable_terms();
        return is_alike.then(|| both_on_integers(a, b, [first, second])).flatten();
    }
    let holds = |sign| first.relation.admits(sign) != a.is_negated() && second.relation.admits(sign) != b.is_negated();
    let atom = |relation| Formula::atom(first.polynomial.clone(), relation);
    let below = holds(Ordering::Less);
    let exception = match (holds(Ordering::Equal) != below, holds(Ordering::Greater) != below) {
        (true, true) => atom(Relation::Ge),
        (false, true) => atom(Relation::Gt),
        (true, false) => atom(Relation::Eq),
        (false, false) => Formula::constant(false),
    };
    Some(exception.negated_if(below))
}

/// Truth changes only beside the two constants, so a literal that is right at those values is right everywhere.
fn both_on_integers(a: &Formula, b: &Formula, atoms: [&Constraint; 2]) -> Option<Formula> {
    let form = atoms[0].polynomial.without_constant();
    let beside =
        |atom: &Constraint| [-2, -1, 0, 1, 2].map(|step| Rational::from(step) - atom.polynomial.constant_term());
    let values = atoms.map(beside).concat();
    let holds = |literal: &Formula, value: &Rational| match literal.node() {
        Node::Atom(atom) => {
            atom.relation.admits((value + &atom.polynomial.constant_term()).sign()) != literal.is_negated()
        }
        _ => false,
    };
    let near = values.iter().enumerate().filter(|(at, _)| (1..4).contains(&(at % 5))).map(|(_, value)| value);
    let atoms = near
        .flat_map(|value| [Relation::Eq, Relation::Ge].map(|own| Formula::atom(&form - &value.clone().into(), own)));
    let mut literals = atoms.flat_map(|atom| [!&atom, atom]).chain([Formula::constant(false)]);
    literals.find(|one| values.iter().all(|value| holds(one, value) == (holds(a, value) && holds(b, value))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::{Role, Sort, Var};
    use crate::budget::Budget;
    use crate::testing::formula;

    #[test]
    fn literals_over_one_polynomial_become_one() {
        for (given, expected) in [
            ("x > y | x = y", "x >= y"),
            ("x >= 1, y > 0, x <= 1", "x = 1, y > 0"),
            ("x > 0 | y > 0 | x < 0", "x != 0 | y > 0"),
            ("x <= 0, x != 0 | y > 0, y < 0", "x < 0"),
        ] {
            assert_eq!(merged(&formula(given)), formula(expected), "{given}");
        }
    }

    #[test]
    fn bounds_on_one_sum_of_integers_become_one() {
        let integers =
            |text| formula(text).rename(|v| Var::new(v.index(), Sort::Int, Role::Declared), &Budget::default());
        for (given, expected) in [
            ("x >= 4, y > 0, x < 5", "x = 4, y > 0"),
            ("x >= 0, x < 10, x = 6", "x = 6"),
            ("x >= 4, x != 4", "x >= 5"),
            ("x < 4 | x > 4", "x != 4"),
            ("x >= 0, x <= 1", "x >= 0, x <= 1"),
            ("x >= 0, x != 9", "x >= 0, x != 9"),
        ] {
            assert_eq!(Ok(merged(&integers(given).unwrap())), integers(expected), "{given}");
        }
    }
}
