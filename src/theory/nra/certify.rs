//! Replaces lemmas that rest on cell decomposition with checked identities, where some come soon.

use super::conjunction::shortcut;
use crate::budget::{Stop, Work};
use crate::certificate::{Lemma, Proof, Step, Witness};
use crate::mechanism::Mechanism;
use crate::sos::{self, Attempt};
use crate::theory::{Conflict, Context};

/// Stops at the first lemma that resists, since one is enough to weaken the whole answer's evidence.
pub fn certify(proofs: &mut [Proof], work: Work, context: &Context) -> Result<(), Stop> {
    let replace_all = || {
        for steps in proofs.iter_mut().map(|proof| &mut proof.steps) {
            for at in (0..steps.len()).rev() {
                if let Step::Lemma(lemma) = &steps[at]
                    && matches!(lemma.witness, Witness::Decomposition)
                {
                    let Some(conflict) = identity_for(lemma, context)? else { return Ok(()) };
                    steps.splice(at..=at, conflict.steps);
                }
            }
        }
        Ok(())
    };
    context.budget.within(work, replace_all).map(drop)
}

fn identity_for(lemma: &Lemma, context: &Context) -> Result<Option<Conflict>, Stop> {
    if let Some(conflict) = shortcut(&lemma.system, context)? {
        return Ok(Some(conflict));
    }
    for level in (0..).take_while(|_| context.has(Mechanism::SumsOfSquares)) {
        match sos::refute(&lemma.system, level, context.mechanisms, context.budget)? {
            Attempt::Found(identity) => return Ok(Some(Lemma::from_identity(&lemma.system, identity).into())),
            Attempt::Failed => {}
            Attempt::Exhausted => break,
        }
    }
    Ok(None)
}
