//! Integers, by branch and bound on the solutions over the reals. Each branch is an atom, so it needs no lemma.
//! A product of integers is treated as one more integer variable.

mod bounds;
pub mod lattice;
pub mod residues;

use rustc_hash::FxHashMap;

use super::lra::{Column, Simplex, Value};
use crate::algebra::{Monomial, Point, Polynomial, Rational, Sort};
use crate::term::{Formula, Relation};
use crate::tuning::LONGEST_SPLIT_BITS;

/// Of the two bounds that exclude the values between `floor` and the next integer, the one towards zero.
/// Trying the other first can run off to infinity.
fn towards_zero(form: Polynomial, floor: Rational) -> Formula {
    let positive = !floor.is_negative();
    Formula::atom(form - Polynomial::from(floor), Relation::Gt).negated_if(positive)
}

/// A branch that excludes the value, unless it is an integer.
pub(super) fn exclude(form: impl Into<Polynomial>, value: &Value) -> Option<Formula> {
    match (value.real.is_integer(), value.tiny.is_negative()) {
        (true, _) if value.tiny.is_zero() => None,
        (true, true) => Some(towards_zero(form.into(), &value.real - &Rational::ONE)),
        _ => Some(towards_zero(form.into(), value.real.floor())),
    }
}

/// The split behind Gomory's cut for a fractional basic variable. It is on that variable less the integer forms in its
/// row, each times its rounded coefficient. This sum hardly changes along the constraints, so branching on it often
/// ends where branching on variables does not.
pub(super) fn gomory_split(
    simplex: &Simplex,
    basic: Column,
    integers: &FxHashMap<Column, Monomial>,
) -> Option<Formula> {
    let form_of = |column: Column| -> Option<Polynomial> {
        let term = |(column, factor): &(Column, Rational)| Some((integers.get(column)?.clone(), factor.clone()));
        match simplex.definition(column) {
            [] => Some(integers.get(&column)?.clone().into()),
            definition => definition.iter().map(term).collect(),
        }
    };
    let (mut form, mut value) = (form_of(basic)?, simplex.value(basic));
    for (column, coefficient) in simplex.row_of(basic) {
        let (multiple, own) = (-coefficient.round(), simplex.value(column));
        if let Some(other) = form_of(column).filter(|_| own.real.is_integer() && own.tiny.is_zero()) {
            form = form.add_scaled(&other, &multiple);
            value.add_scaled(&own, &multiple);
        }
    }
    let is_short = form.degree() > 0 && form.bits() <= LONGEST_SPLIT_BITS;
    exclude(form, &value).filter(|_| is_short)
}

/// A branch that excludes the point, if it gives an integer variable a value that is not whole.
pub fn branch(point: &Point) -> Option<Formula> {
    let integers = point.iter().filter(|(var, _)| var.sort() == Sort::Int);
    let fractional = integers.filter(|(_, value)| !value.as_rational().is_some_and(Rational::is_integer));
    let (var, value) = fractional.min_by_key(|(var, _)| *var)?;
    let near = value.as_rational().cloned().or_else(|| Rational::from_f64(value.to_f64()))?;
    Some(towards_zero(var.into(), near.floor()))
}
