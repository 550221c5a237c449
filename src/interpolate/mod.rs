//! Strategies that propose interpolants for pairs, sequences and trees.

mod cuts;
mod engine;
mod functions;
mod pair;
mod paper;
mod problem;
mod projection;
mod propose;
mod separator;
mod settings;
mod size;
mod strategy;
mod summary;
#[cfg(test)]
mod tests;
mod variety;

pub use engine::{Engine, Interpolation, Patience, Unknown, Verdict};
pub use settings::{Method, Settings, Strength};
pub use summary::{AnsweredCut, Bag, derive_consequence, summarise};
