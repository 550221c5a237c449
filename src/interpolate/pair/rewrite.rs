//! Edits of a formula's Boolean structure. They recurse, so the caller bounds the formula's size.

use std::cmp::Ordering;

use crate::term::{Formula, Node, Relation};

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

/// An equivalent formula, flattened, in which no `and` or `or` has two literals over one polynomial.
pub fn merged(formula: &Formula) -> Formula {
    if formula.is_literal() {
        return formula.clone();
    }
    let mut operands: Vec<Formula> = Vec::new();
    for operand in Formula::and(formula.operands().iter().map(merged)).conjuncts() {
        let is_alike =
            |other: &&mut Formula| operand.polynomial().is_some() && other.polynomial() == operand.polynomial();
        match operands.iter_mut().find(is_alike) {
            Some(other) => *other = both(other, &operand),
            None => operands.push(operand),
        }
    }
    Formula::and(operands).negated_if(formula.is_negated())
}

/// The conjunction of two literals over the same polynomial, as one.
fn both(a: &Formula, b: &Formula) -> Formula {
    let (Node::Atom(first), Node::Atom(second)) = (a.node(), b.node()) else {
        return Formula::and([a.clone(), b.clone()]);
    };
    let holds = |sign| first.relation.admits(sign) != a.is_negated() && second.relation.admits(sign) != b.is_negated();
    let atom = |relation| Formula::atom(first.polynomial.clone(), relation);
    let below = holds(Ordering::Less);
    let exception = match (holds(Ordering::Equal) != below, holds(Ordering::Greater) != below) {
        (true, true) => atom(Relation::Ge),
        (false, true) => atom(Relation::Gt),
        (true, false) => atom(Relation::Eq),
        (false, false) => Formula::constant(false),
    };
    exception.negated_if(below)
}

#[cfg(test)]
mod tests {
    use super::*;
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
}
