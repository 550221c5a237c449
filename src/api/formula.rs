//! Formulas, to build and to look into.

use std::ops::Not;

use super::{Term, Variable};
use crate::algebra::{Sort, Var};
use crate::budget::Budget;
use crate::term::{self, Node, Relation};

/// A Boolean variable, from [`Solver::proposition`](super::Solver::proposition).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Proposition(pub(super) Var);

/// A Boolean combination of comparisons and propositions. Cloning is cheap, and `!` negates.
///
/// `==` holds between formulas that are built alike. Comparisons have one normal form, so `4y > 0`
/// equals `y > 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Formula(pub(super) term::Formula);

/// How a term compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Comparison {
    /// `term = 0`.
    Zero,
    /// `term >= 0`.
    NonNegative,
    /// `term > 0`.
    Positive,
}

/// The outermost level of a formula. Negations are pushed inwards as far as they go.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Shape {
    /// A Boolean variable.
    Proposition(Proposition),
    /// A term compared with zero.
    Atom(Term, Comparison),
    /// The negation of a proposition or of an equation.
    Not(Formula),
    /// Without operands, this is `true`.
    And(Vec<Formula>),
    /// Without operands, this is `false`.
    Or(Vec<Formula>),
}

impl Formula {
    /// The conjunction.
    pub fn and(operands: impl IntoIterator<Item = Self>) -> Self {
        Self(term::Formula::and(operands.into_iter().map(|operand| operand.0)))
    }

    /// The disjunction.
    pub fn or(operands: impl IntoIterator<Item = Self>) -> Self {
        Self(term::Formula::or(operands.into_iter().map(|operand| operand.0)))
    }

    /// The same formula over other variables, such as those of another step of a path.
    pub fn rename(
        &self,
        variable: impl Fn(Variable) -> Variable,
        proposition: impl Fn(Proposition) -> Proposition,
    ) -> Self {
        let name = |var: Var| match var.sort() {
            Sort::Bool => proposition(Proposition(var)).0,
            _ => variable(Variable(var)).0,
        };
        Self(self.0.rename(name, &Budget::default()).expect("the default budget has no deadline"))
    }

    /// What the formula is made of.
    pub fn shape(&self) -> Shape {
        let wrap = |operands: Vec<term::Formula>| operands.into_iter().map(Self).collect();
        match (self.0.node(), self.0.is_negated(), self.0.constraint()) {
            (Node::And(_), false, _) => Shape::And(wrap(self.0.conjuncts())),
            (Node::And(_), true, _) => Shape::Or(wrap(self.0.disjuncts())),
            (Node::Bool(var), false, _) => Shape::Proposition(Proposition(*var)),
            (.., Some(atom)) if atom.relation != Relation::Ne => Shape::Atom(
                Term(atom.polynomial),
                match atom.relation {
                    Relation::Ge => Comparison::NonNegative,
                    Relation::Gt => Comparison::Positive,
                    Relation::Eq | Relation::Ne => Comparison::Zero,
                },
            ),
            _ => Shape::Not(!self),
        }
    }
}

impl From<bool> for Formula {
    fn from(value: bool) -> Self {
        Self(term::Formula::constant(value))
    }
}

impl From<Proposition> for Formula {
    fn from(proposition: Proposition) -> Self {
        Self(term::Formula::boolean(proposition.0))
    }
}

impl Not for Formula {
    type Output = Self;
    fn not(self) -> Self {
        Self(!self.0)
    }
}

impl Not for &Formula {
    type Output = Formula;
    fn not(self) -> Formula {
        !self.clone()
    }
}
