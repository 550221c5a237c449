//! A constraint on a stored polynomial, as the set of signs that it admits.

use std::cmp::Ordering;

use super::store::{Id, Store};
use crate::algebra::{Level, Recursive, Var};
use crate::budget::{Budget, Stop};
use crate::term::{Constraint, Relation};

/// Neither no sign nor all three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition {
    pub id: Id,
    /// Negative, zero and positive.
    admitted: [bool; 3],
}

impl Condition {
    fn new(id: Id, admits: impl Fn(Ordering) -> bool) -> Self {
        Self { id, admitted: [Ordering::Less, Ordering::Equal, Ordering::Greater].map(admits) }
    }

    pub fn exactly(id: Id, sign: Ordering) -> Self {
        Self::new(id, |other| other == sign)
    }

    /// The constraint must not be constant.
    pub fn of(
        constraint: &Constraint,
        level: impl Fn(Var) -> Level,
        store: &mut Store,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (id, scale) = store.insert(Recursive::clearing(&constraint.polynomial, level, budget)?.0, budget)?;
        Ok(Self::new(id, |sign| constraint.relation.admits(if scale.is_lt() { sign.reverse() } else { sign })))
    }

    pub fn admits(self, sign: Ordering) -> bool {
        self.admitted[(sign as isize + 1) as usize]
    }

    /// The sign must leave one that is not admitted.
    pub fn or(self, sign: Ordering) -> Self {
        Self::new(self.id, |other| other == sign || self.admits(other))
    }

    /// Both must be about one polynomial, and admit a sign in common.
    pub fn and(self, other: Self) -> Self {
        Self::new(self.id, |sign| self.admits(sign) && other.admits(sign))
    }

    pub fn is_strict(self) -> bool {
        !self.admits(Ordering::Equal)
    }

    pub fn is_equation(self) -> bool {
        self.admitted == [false, true, false]
    }

    pub fn constraint(self, store: &Store, vars: &[Var]) -> Constraint {
        let polynomial = store[self.id].polynomial.to_polynomial(vars);
        match self.admitted {
            [false, _, false] => Constraint::new(polynomial, Relation::Eq),
            [true, _, true] => Constraint::new(polynomial, Relation::Ne),
            [false, zero, true] => Constraint::new(polynomial, Relation::inequality(!zero)),
            [true, zero, false] => Constraint::new(-polynomial, Relation::inequality(!zero)),
        }
    }
}
