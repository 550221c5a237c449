//! Exact arithmetic: rationals, polynomials, matrices and points.

/// Derives the operators that take a value from the ones that take two references.
macro_rules! by_value {
    ($Type:ident: $($Trait:ident $method:ident),*) => {$(
        impl $Trait for $Type {
            type Output = $Type;
            #[inline]
            fn $method(self, other: $Type) -> $Type {
                $Trait::$method(&self, &other)
            }
        }
        impl $Trait<&$Type> for $Type {
            type Output = $Type;
            #[inline]
            fn $method(self, other: &$Type) -> $Type {
                $Trait::$method(&self, other)
            }
        }
    )*};
}

mod continued_fraction;
mod decimal;
mod echelon;
mod integral;
mod matrix;
mod monomial;
mod point;
mod polynomial;
mod rational;
mod real;
mod rows;
mod variable;

pub use continued_fraction::convergents;
pub use dashu_int::IBig as Integer;
pub use decimal::parse_decimal;
pub use echelon::{Echelon, Equation, cancel};
pub use integral::{Level, MAX_LEVELS, Recursive};
pub use matrix::Symmetric;
pub use monomial::Monomial;
pub use point::{Point, Real};
pub use polynomial::Polynomial;
pub use rational::Rational;
pub use real::{Algebraic, RelativeRoot, Tower, Value};
pub use rows::Rows;
pub use variable::{Role, Sort, Var, VarSet};
