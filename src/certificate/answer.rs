//! The three kinds of checked answer. Their fields are private, so none exists unchecked or is altered.

use std::borrow::Cow;
use std::sync::Arc;

use super::proof::check_steps;
use super::{Derivation, Evidence, Proof, Rejection};
use crate::algebra::{Point, Rational, Sort};
use crate::budget::{Budget, Stop};
use crate::term::{Formula, Tree};

/// The premises that it was checked against cannot all hold.
#[derive(Clone)]
pub struct Refutation {
    basis: Basis,
    evidence: Evidence,
}

#[derive(Clone)]
enum Basis {
    Steps(Proof),
    /// With the assumptions that it uses.
    Derived(Arc<Derivation>, Vec<Formula>),
}

impl Refutation {
    pub fn check(premises: &[Formula], proof: Proof, budget: &Budget) -> Result<Self, Rejection> {
        check_steps(premises, &proof.steps, budget)?;
        Ok(Self::of_steps(proof))
    }

    fn of_steps(proof: Proof) -> Self {
        Self { evidence: proof.evidence(), basis: Basis::Steps(proof) }
    }

    pub(super) fn derived(root: Arc<Derivation>, assumptions: Vec<Formula>, evidence: Evidence) -> Self {
        Self { basis: Basis::Derived(root, assumptions), evidence }
    }

    pub fn evidence(&self) -> Evidence {
        self.evidence
    }

    pub fn proof(&self, budget: &Budget) -> Result<Cow<'_, Proof>, Stop> {
        match &self.basis {
            Basis::Steps(proof) => Ok(Cow::Borrowed(proof)),
            Basis::Derived(root, _) => root.proof(budget).map(Cow::Owned),
        }
    }

    /// The premises and assumptions that it uses, if its hints tell.
    pub fn support(&self, budget: &Budget) -> Result<Option<Vec<Formula>>, Stop> {
        match &self.basis {
            Basis::Steps(_) => Ok(None),
            Basis::Derived(root, assumptions) => Ok(Some([root.premises(budget)?, assumptions.clone()].concat())),
        }
    }
}

/// Interpolants that have yet to be checked.
#[derive(Clone, Debug, Default)]
pub struct Candidate {
    /// One for each partition but the root.
    pub formulas: Vec<Formula>,
    /// One for each partition: it refutes [`Tree::obligation`].
    pub proofs: Vec<Proof>,
}

impl Candidate {
    /// The proofs joined into one that refutes [`Tree::premises`].
    pub fn joined_proof(&self) -> Proof {
        let derivations = self.proofs.iter().zip(&self.formulas).flat_map(|(proof, formula)| proof.deriving(formula));
        let root = self.proofs.last().into_iter().flat_map(|proof| proof.steps.iter().cloned());
        Proof { steps: derivations.chain(root).collect() }
    }
}

/// Each follows from its partition and its children's, uses shared symbols only, and the root's is `false`.
#[derive(Clone, Debug)]
pub struct Interpolants {
    tree: Tree,
    checked: Candidate,
}

impl Interpolants {
    pub fn check(tree: Tree, candidate: Candidate, budget: &Budget) -> Result<Self, Rejection> {
        let count = tree.partitions.len();
        if !tree.is_well_formed() || candidate.formulas.len() + 1 != count || candidate.proofs.len() != count {
            return Err(Rejection::WrongShape);
        }
        for (node, (formula, shared)) in candidate.formulas.iter().zip(tree.shared(budget)?).enumerate() {
            if let Some(&var) = formula.vars_within(budget)?.difference(&shared).next() {
                return Err(Rejection::NotShared { node, var });
            }
        }
        for (node, proof) in candidate.proofs.iter().enumerate() {
            check_steps(&tree.obligation(node, &candidate.formulas), &proof.steps, budget)?;
        }
        Ok(Self { tree, checked: candidate })
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub fn formulas(&self) -> &[Formula] {
        &self.checked.formulas
    }

    pub fn proofs(&self) -> &[Proof] {
        &self.checked.proofs
    }

    pub fn evidence(&self) -> Evidence {
        self.proofs().iter().map(Proof::evidence).max().unwrap_or(Evidence::Certificate)
    }

    /// The partitions imply each interpolant in turn, and so the root's `false`.
    pub fn refutation(&self) -> Refutation {
        Refutation::of_steps(self.checked.joined_proof())
    }
}

/// A point at which some formulas all hold.
#[derive(Clone, Debug)]
pub struct Model {
    point: Point,
}

impl Model {
    pub fn check(formulas: &[Formula], point: Point, budget: &Budget) -> Result<Self, Rejection> {
        for (var, value) in point.iter() {
            if var.sort() == Sort::Int && !value.as_rational().is_some_and(Rational::is_integer) {
                return Err(Rejection::NotIntegral(var));
            }
        }
        for (index, formula) in formulas.iter().enumerate() {
            if !formula.holds_at(&point, budget)? {
                return Err(Rejection::NotSatisfied(index));
            }
        }
        Ok(Self { point })
    }

    pub fn point(&self) -> &Point {
        &self.point
    }
}
