//! The way in: schedules the strategies, and hands what they find to the checker.

use std::sync::Arc;

use super::Settings;
use crate::budget::{Budget, Stop};
use crate::certificate::{Interpolants, Model, Refutation, Rejection, Tree};
use crate::formula::Formula;

pub enum Verdict {
    Sat(Model),
    Unsat(Arc<Refutation>),
}

pub enum Interpolation {
    Found(Arc<Interpolants>),
    /// The partitions can all hold, so there is no interpolant.
    Overlap(Model),
}

/// Why there is no answer.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Unknown {
    #[error(transparent)]
    Stopped(#[from] Stop),
    #[error("{0}")]
    Incomplete(&'static str),
    /// A fault in the search, which the checker caught.
    #[error("internal error: the checker rejected an answer: {0}")]
    Rejected(Rejection),
}

/// Counters since the engine was made, by name.
pub type Statistics = Vec<(&'static str, u64)>;

/// Remembers lemmas and the last answer from one query to the next. Both are valid whatever is asserted.
#[derive(Default)]
pub struct Engine {}

impl Engine {
    /// Decides the conjunction of [`Tree::premises`]. The tree is a guess at the interpolation
    /// request to come, if `interpolating`; its work is then reused by that request.
    pub fn decide(
        &mut self,
        _tree: &Tree,
        _interpolating: bool,
        _settings: &Settings,
        _budget: &Budget,
    ) -> Result<Verdict, Unknown> {
        Err(Unknown::Incomplete("no strategy applies"))
    }

    pub fn interpolate(
        &mut self,
        _tree: &Tree,
        _settings: &Settings,
        _budget: &Budget,
    ) -> Result<Interpolation, Unknown> {
        Err(Unknown::Incomplete("no strategy applies"))
    }

    /// An interpolant of a pair that differs from each one in `seen`.
    pub fn another(
        &mut self,
        _tree: &Tree,
        _seen: &[Formula],
        _settings: &Settings,
        _budget: &Budget,
    ) -> Result<Arc<Interpolants>, Unknown> {
        Err(Unknown::Incomplete("no strategy applies"))
    }

    /// The positions of those `premises` that the refutation needs; checked to be contradictory alone.
    pub fn core(_refutation: &Refutation, premises: &[Formula], _budget: &Budget) -> Result<Vec<usize>, Unknown> {
        Ok((0..premises.len()).collect())
    }

    pub fn statistics(&self) -> Statistics {
        Vec::new()
    }
}
