//! Satisfiability: Boolean search over atoms, and the procedures that decide conjunctions of them.

mod boolean;
pub mod cells;
mod certify;
mod conflict;
pub mod conjunction;
mod descent;
mod intervals;
mod linear;
mod memory;
pub mod products;
mod substitution;
mod trim;

pub use boolean::{Answer, Cube, Relaxed, Solver, branch, multiplied};
pub use certify::certify;
pub use conflict::Conflict;
pub use linear::add_product;
pub use memory::Memory;
pub use substitution::{Substituted, modest};
pub use trim::{shorten, trim};

use crate::budget::Budget;
use crate::mechanism::{Mechanism, Mechanisms};

/// What every procedure of one command works with.
pub struct Context<'a> {
    pub budget: &'a Budget,
    pub mechanisms: Mechanisms,
    /// Cell decomposition may still find models, but its refutations don't count.
    pub certified_only: bool,
    pub memory: &'a mut Memory,
}

impl Context<'_> {
    pub fn has(&self, mechanism: Mechanism) -> bool {
        self.mechanisms.has(mechanism)
    }
}

/// Runs a test with a fresh context.
#[cfg(test)]
pub fn with_context<T>(test: impl FnOnce(&mut Context) -> T) -> T {
    let (budget, memory) = (&Budget::default(), &mut Memory::default());
    test(&mut Context { budget, mechanisms: Mechanisms::default(), certified_only: false, memory })
}
