//! Evidence, and the checker that every answer passes through.
//!
//! The evidence is plain data that anyone may build. [`Refutation`], [`Interpolants`] and [`Model`]
//! come only from the checker, and are all that the printer accepts. Nothing here uses floats or search.

mod answer;
mod checker;
mod clauses;
mod covering;
mod derivation;
mod evaluation;
mod farkas;
mod positivstellensatz;
mod proof;
mod propagation;
mod residues;
mod sharing;
#[cfg(test)]
mod tests;

pub use answer::{Candidate, Interpolants, Model, Refutation};
pub use checker::Checker;
pub use clauses::Clauses;
pub use covering::{Coordinate, Covering, Exclusion, Reason};
pub use derivation::{Antecedent, Derivation, Rule};
pub use positivstellensatz::{ConeTerm, IdealTerm, Positivstellensatz, StrictTerm, SumOfSquares};
pub use proof::{Evidence, Lemma, Proof, Step, Witness};
pub use residues::Residues;
pub use sharing::{Sharing, is_well_sorted};

use crate::algebra::Var;
use crate::budget::Stop;

/// The rule that a piece of evidence breaks.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("a term refers to constraint {0}, which the lemma does not have")]
    NoSuchConstraint(usize),
    #[error("constraint {0} is a factor in the cone, but is not an inequality")]
    NotInCone(usize),
    #[error("constraint {0} is a factor in the strict cone, but may be zero")]
    NotInStrictCone(usize),
    #[error("constraint {0} generates the ideal, but is not an equation")]
    NotInIdeal(usize),
    #[error("the strict-cone part is empty or has a coefficient that is not positive")]
    NotStrict,
    #[error("a Gram matrix is not positive semidefinite, or does not fit its basis")]
    NotSumOfSquares,
    #[error("the identity does not sum to zero")]
    NotZero,
    #[error("the constraints are not over the integers, or have a solution modulo {0}")]
    HasResidues(u32),
    #[error("a covering {0}")]
    NoCovering(&'static str),
    #[error("the system of a lemma of cell decomposition has a solution")]
    FalseLemma,
    #[error("a definition or a congruence is not that of its variables")]
    NoAxiom,
    #[error("interpolant {0} treats an element of a declared sort as a number")]
    IllSorted(usize),
    #[error("the point gives a function two values at the same arguments")]
    NoFunction,
    #[error("step {0} does not follow by unit propagation")]
    NotImplied(usize),
    #[error("a clause does not follow from the antecedents that it names")]
    NotDerived,
    #[error("the steps lead to no contradiction")]
    NoContradiction,
    #[error("interpolant {node} mentions {var:?}, which is not shared")]
    NotShared { node: usize, var: Var },
    #[error("the interpolants do not fit the tree of partitions")]
    WrongShape,
    #[error("the point makes assertion {0} false")]
    NotSatisfied(usize),
    #[error("the point gives the integer {0:?} another kind of value")]
    NotIntegral(Var),
    #[error(transparent)]
    Stopped(#[from] Stop),
}
