//! Answers for people: in ordinary notation with their proofs, or as pictures.

pub mod explain;
mod names;
mod notation;
pub mod plot;
mod wrap;

pub use names::Names;
pub use notation::{Notation, Page};
