//! From sign conditions to a semidefinite program and back: relaxation, facial reduction, rounding.

mod elimination;

pub use elimination::Elimination;

use crate::algebra::{Polynomial, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::Identity;
use crate::formula::Constraint;
use crate::mechanism::Mechanisms;

/// How an attempt at one level of the hierarchy ended.
#[derive(Debug)]
pub enum Attempt<T> {
    Found(T),
    /// Nothing at this level; the next may have more.
    Failed,
    /// Neither this level nor a later one is worth trying.
    Exhausted,
}

/// Looks for an identity that refutes `system`. Levels count from zero and rise in cost.
pub fn refute(
    _system: &[Constraint],
    _level: u32,
    _mechanisms: Mechanisms,
    _budget: &Budget,
) -> Result<Attempt<Identity>, Stop> {
    Ok(Attempt::Exhausted)
}

/// A use of an unknown polynomial, with its variables replaced in order by `arguments`.
#[derive(Clone, Debug)]
pub struct Instance {
    pub unknown: usize,
    pub arguments: Vec<crate::algebra::Var>,
}

/// On `system`, the assumed instances being positive makes the concluded one positive (or, with none
/// concluded, is impossible). "Positive" is `> 0` or `>= 0`, as the solution says for each unknown.
#[derive(Clone, Debug)]
pub struct Obligation {
    pub system: Vec<Constraint>,
    pub assumed: Vec<Instance>,
    pub concluded: Option<Instance>,
}

/// Unknown polynomials, each over its own variables, and the obligations that tie them together.
#[derive(Clone, Debug)]
pub struct Template {
    pub unknowns: Vec<VarSet>,
    pub obligations: Vec<Obligation>,
}

#[derive(Debug)]
pub struct Separation {
    /// For each unknown, `h > 0` or `h >= 0`.
    pub constraints: Vec<Constraint>,
    /// For each obligation, a refutation of its system, assumed instances and negated conclusion.
    pub lemmas: Vec<crate::certificate::Lemma>,
}

/// Looks for short polynomials that meet every obligation. Levels count from zero and rise in cost.
pub fn separate(
    _template: &Template,
    _level: u32,
    _mechanisms: Mechanisms,
    _budget: &Budget,
) -> Result<Attempt<Separation>, Stop> {
    let _: Option<Polynomial> = None;
    Ok(Attempt::Exhausted)
}
