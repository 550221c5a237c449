//! Linear real arithmetic, exact and incremental. With each monomial as a variable of its own, it is
//! also the linear relaxation of nonlinear arithmetic.

mod propagation;
mod relaxation;
mod simplex;
mod tableau;

pub use propagation::Propagation;
pub use relaxation::Relaxation;
pub use simplex::{Column, Farkas, Side, Simplex, Value};
