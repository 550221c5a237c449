//! Strategies that propose interpolants for pairs, sequences and trees.

mod engine;
mod paper;
mod settings;

pub use engine::{Engine, Interpolation, Statistics, Unknown, Verdict};
pub use settings::{Method, Settings, Strength};
