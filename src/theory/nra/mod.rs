//! Nonlinear real arithmetic: cheap lemmas for the search, and costly procedures for whole conjunctions.

pub mod cad;
mod certify;
pub mod conjunction;
mod icp;
pub(super) mod linearise;
mod local_search;
mod memory;
pub mod products;
mod substitution;

pub use certify::certify;
pub use linearise::{multiplied, rule_of_signs, trichotomy};
pub use local_search::Random;
pub use memory::Memory;
pub use substitution::{Substituted, bridge, modest};
