//! Real algebraic numbers: each a simple root of a polynomial, between two binary fractions.
//!
//! Interval arithmetic on integers shows that a number is not zero. Only a common divisor shows that it is.

mod ball;
mod isolation;
mod order;
mod root;
mod roots;
mod standalone;
#[cfg(test)]
mod tests;
mod tower;

pub use root::Value;
pub use standalone::{Algebraic, Expression, RelativeRoot};
pub use tower::Tower;
