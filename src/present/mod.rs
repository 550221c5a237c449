//! Answers for people: in ordinary notation with their proofs, or as pictures.

pub mod explain;
mod notation;
pub mod plot;

pub use notation::Notation;
