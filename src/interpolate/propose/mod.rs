//! Guesses at the interpolants of a whole tree, which `cuts` then proves, and at a model of a path.

mod boxes;
mod chain;
mod invariant;
mod path;
mod simulation;
mod template;
#[cfg(test)]
mod tests;

pub use boxes::Boxes;
pub use chain::Chain;
pub use invariant::{Loop, LoopResult};
pub use path::{Path, Transition};
pub use simulation::Simulation;
pub use template::Templates;
