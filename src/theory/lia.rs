//! Integers, by branch and bound on the solutions over the reals.

use super::lra::Value;
use crate::algebra::{Point, Polynomial, Rational, Sort, Var};
use crate::term::{Formula, Relation};

/// Of the two bounds that exclude the values between `floor` and the next integer, the one towards zero.
/// Trying the other first can run off to infinity.
fn towards_zero(var: Var, floor: Rational) -> Formula {
    let positive = !floor.is_negative();
    Formula::atom(Polynomial::from(var) - Polynomial::from(floor), Relation::Gt).negated_if(positive)
}

/// A branch that excludes the value, unless it is an integer.
pub(super) fn exclude(var: Var, value: &Value) -> Option<Formula> {
    match (value.real.is_integer(), value.tiny.is_negative()) {
        (true, _) if value.tiny.is_zero() => None,
        (true, true) => Some(towards_zero(var, &value.real - &Rational::ONE)),
        _ => Some(towards_zero(var, value.real.floor())),
    }
}

/// A branch that excludes the point, if it gives an integer some other value.
pub fn branch(point: &Point) -> Option<Formula> {
    let integers = point.iter().filter(|(var, _)| var.sort() == Sort::Int);
    let fractional = integers.filter(|(_, value)| !value.as_rational().is_some_and(Rational::is_integer));
    let (var, value) = fractional.min_by_key(|(var, _)| *var)?;
    let near = value.as_rational().cloned().or_else(|| Rational::from_f64(value.to_f64()))?;
    Some(towards_zero(var, near.floor()))
}
