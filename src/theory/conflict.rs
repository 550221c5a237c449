//! What a procedure learns when it refutes a conjunction.

use std::sync::Arc;

use crate::certificate::{Lemma, Step};
use crate::term::Formula;

/// The formulas of `core` cannot all hold. The steps need no premise, and the last adds that clause,
/// so a conflict can be spliced into any proof.
#[derive(Clone, Debug)]
pub struct Conflict {
    pub core: Vec<Formula>,
    pub steps: Vec<Step>,
}

impl Conflict {
    /// After `steps`, unit propagation must contradict `core`.
    pub fn concluding(mut steps: Vec<Step>, mut core: Vec<Formula>) -> Self {
        let mut seen = rustc_hash::FxHashSet::default();
        core.retain(|formula| formula.as_constant() != Some(true) && seen.insert(formula.clone()));
        steps.push(Step::Rup(core.iter().map(|formula| !formula).collect()));
        Self { core, steps }
    }

    #[cfg(test)]
    pub fn is_valid(&self) -> bool {
        let proof = crate::certificate::Proof { steps: self.steps.clone() };
        crate::certificate::Refutation::check(&self.core, proof, &Default::default()).is_ok()
    }
}

impl From<Lemma> for Conflict {
    fn from(lemma: Lemma) -> Self {
        let core = lemma.clause().into_iter().map(|literal| !literal);
        let core = core.filter(|literal| literal.as_constant() != Some(true)).collect();
        Self { core, steps: vec![Step::Lemma(Arc::new(lemma))] }
    }
}
