//! Numbers, variables and polynomials.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use super::Formula;
use crate::algebra::{Polynomial, Rational, Real, Var, parse_decimal};
use crate::term::Relation;

/// An exact real number. It is rational unless it comes from a model.
#[derive(Clone, Debug)]
pub struct Number(pub(super) Real);

impl Number {
    /// The nearest float, or one next to it.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64()
    }

    /// The number as a constant, unless it is irrational.
    pub fn to_term(&self) -> Option<Term> {
        self.0.as_rational().map(|value| Term(value.clone().into()))
    }
}

/// `7`, `-7/2`, or for an irrational number `root 2 of [-2, 0, 1]`: a real root, counted from the left,
/// of the polynomial with these coefficients, the constant first.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0.as_rational(), self.0.as_root()) {
            (Some(value), _) => value.fmt(f),
            (None, root) => root.map_or(Ok(()), |(coefficients, index)| {
                let coefficients: Vec<String> = coefficients.iter().map(ToString::to_string).collect();
                write!(f, "root {index} of [{}]", coefficients.join(", "))
            }),
        }
    }
}

/// A variable of a [`Solver`](super::Solver): a real, an integer, or one that stands for an application. Later ones compare greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub(super) Var);

/// A polynomial with rational coefficients. `+`, `-` and `*` expand it at once, with no size limit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term(pub(super) Polynomial);

impl Term {
    /// A constant of any size, written as `-7`, `0.25` or `7/2`.
    pub fn constant(text: &str) -> Option<Self> {
        let (dividend, divisor) = text.split_once('/').unwrap_or((text, "1"));
        let divisor = parse_decimal(divisor).filter(|divisor| !divisor.is_zero())?;
        Some(Self((&parse_decimal(dividend)? / &divisor).into()))
    }

    /// Each coefficient with its variables and their exponents, from the highest degree down.
    pub fn monomials(&self) -> impl Iterator<Item = (Number, Vec<(Variable, u32)>)> {
        self.0.terms().iter().map(|(monomial, coefficient)| {
            let powers = monomial.powers().iter().map(|&(var, exponent)| (Variable(var), exponent));
            (Number(coefficient.clone().into()), powers.collect())
        })
    }

    fn compare(&self, relation: Relation, other: &Self) -> Formula {
        Formula(crate::term::Formula::atom(&self.0 - &other.0, relation))
    }

    /// `self = other`.
    pub fn equals(&self, other: &Self) -> Formula {
        self.compare(Relation::Eq, other)
    }

    /// `self >= other`.
    pub fn at_least(&self, other: &Self) -> Formula {
        self.compare(Relation::Ge, other)
    }

    /// `self <= other`.
    pub fn at_most(&self, other: &Self) -> Formula {
        other.at_least(self)
    }

    /// `self > other`.
    pub fn greater(&self, other: &Self) -> Formula {
        self.compare(Relation::Gt, other)
    }

    /// `self < other`.
    pub fn less(&self, other: &Self) -> Formula {
        other.greater(self)
    }
}

impl From<Variable> for Term {
    fn from(variable: Variable) -> Self {
        Self(variable.0.into())
    }
}

impl From<i64> for Term {
    fn from(value: i64) -> Self {
        Self(Rational::from(value).into())
    }
}

fn product(left: &Polynomial, right: &Polynomial) -> Polynomial {
    let row = |(m, c): &(_, Rational)| right.times_term(m, c).into_terms();
    left.terms().iter().flat_map(row).collect()
}

/// Each operator takes its operands by value or by reference.
macro_rules! operators {
    ($($Trait:ident $method:ident $operation:expr;)*) => {$(
        operators!($Trait $method $operation, Term, Term);
        operators!($Trait $method $operation, Term, &Term);
        operators!($Trait $method $operation, &Term, Term);
        operators!($Trait $method $operation, &Term, &Term);
    )*};
    ($Trait:ident $method:ident $operation:expr, $Left:ty, $Right:ty) => {
        impl $Trait<$Right> for $Left {
            type Output = Term;
            fn $method(self, other: $Right) -> Term {
                Term($operation(&self.0, &other.0))
            }
        }
    };
}

operators! {
    Add add Add::add;
    Sub sub Sub::sub;
    Mul mul product;
}

impl Neg for Term {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}
