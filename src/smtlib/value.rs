//! The result of elaborating a term, and its sort.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Cause, symbol};
use crate::algebra::{Polynomial, Rational, Var};
use crate::term::{Formula, Operand, Type, Variables};

/// The meaning of a term.
#[derive(Clone)]
pub enum Value {
    Bool(Formula),
    Number(Arc<Polynomial>, Type),
}

impl Value {
    pub fn sort(&self) -> Type {
        match self {
            Self::Bool(_) => Type::Bool,
            Self::Number(_, sort) => *sort,
        }
    }

    pub fn as_formula(&self) -> Option<&Formula> {
        if let Self::Bool(formula) = self { Some(formula) } else { None }
    }

    pub fn as_constant(&self) -> Option<Rational> {
        if let Self::Number(polynomial, _) = self { polynomial.as_constant() } else { None }
    }

    pub fn of_var(var: Var, sort: Type) -> Self {
        if sort == Type::Bool { Self::Bool(Formula::boolean(var)) } else { Self::Number(Arc::new(var.into()), sort) }
    }

    pub fn operand(&self) -> Operand {
        match self {
            Self::Bool(formula) => Operand::Formula(formula.clone()),
            Self::Number(polynomial, _) => Operand::Polynomial(polynomial.clone()),
        }
    }

    /// Some value of the sort.
    pub fn of_sort(sort: Type) -> Self {
        if sort == Type::Bool { Self::Bool(Formula::constant(true)) } else { Self::Number(Arc::default(), sort) }
    }

    /// The value as one of `sort`. An integer passes for a real, as it does in most solvers.
    pub fn coerce(self, sort: Type, variables: &Variables) -> Result<Self, Cause> {
        expect_sort(sort, self.sort(), variables)?;
        Ok(match self {
            Self::Number(polynomial, _) => Self::Number(polynomial, sort),
            formula => formula,
        })
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Number(a, _), Self::Number(b, _)) => a == b,
            _ => false,
        }
    }
}
impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Bool(formula) => formula.hash(state),
            Self::Number(polynomial, _) => polynomial.hash(state),
        }
    }
}

pub fn expect_sort(expected: Type, found: Type, variables: &Variables) -> Result<(), Cause> {
    match expected == found || (expected, found) == (Type::Real, Type::Int) {
        true => Ok(()),
        false => Err(Cause::Sort { expected: type_name(expected, variables), found: type_name(found, variables) }),
    }
}

pub fn type_name(sort: Type, variables: &Variables) -> String {
    match sort {
        Type::Real | Type::Foreign => "Real".into(),
        Type::Int => "Int".into(),
        Type::Bool => "Bool".into(),
        Type::Element(sort) => symbol(variables.name(sort)).into(),
    }
}
