//! Satisfiability: Boolean search over atoms, and the procedures that decide conjunctions of them.

pub mod cells;
pub mod descent;
