//! Finds evidence for the lemmas that cell decomposition left without any.

use std::sync::Arc;

use super::cad::Prover;
use super::conjunction::{climb, shortcut};
use crate::certificate::{Lemma, Proof, Rejection, Step};
use crate::mechanism::Mechanism;
use crate::portfolio::{Portfolio, Progress};
use crate::sos;
use crate::term::{Constraint, Formula};
use crate::theory::{Conflict, Context};
use crate::tuning::{CERTIFYING_COVERING_TURNS, CERTIFYING_SHORTCUT_TURNS, CERTIFYING_SQUARES_TURNS};

enum Way {
    Shortcut,
    Covering(Prover),
    SumsOfSquares { level: u32 },
}

/// Stops at the first lemma that resists, since one is enough to weaken the whole answer's evidence.
pub fn certify(proofs: &mut [Proof], context: &mut Context) -> Result<(), Rejection> {
    for steps in proofs.iter_mut().map(|proof| &mut proof.steps) {
        for at in (0..steps.len()).rev() {
            if let Step::Lemma(lemma) = &steps[at]
                && lemma.is_trusted()
            {
                if lemma.clause().contains(&Formula::constant(true)) {
                    steps.remove(at);
                    continue;
                }
                let Some(conflict) = evidence_for(&lemma.system, context)? else { return Ok(()) };
                steps.splice(at..=at, conflict.steps.iter().cloned());
            }
        }
    }
    Ok(())
}

fn evidence_for(system: &[Constraint], context: &mut Context) -> Result<Option<Arc<Conflict>>, Rejection> {
    if let Some(known) = context.memory.evidence_for(system) {
        return Ok(Some(known));
    }
    let (budget, mut ways) = (context.budget, Portfolio::default());
    budget.report("evidence for cell decomposition");
    ways.add(Way::Shortcut, CERTIFYING_SHORTCUT_TURNS);
    ways.add(Way::Covering(Prover::new(system.to_vec())), CERTIFYING_COVERING_TURNS);
    if context.has(Mechanism::SumsOfSquares) {
        ways.add(Way::SumsOfSquares { level: 0 }, CERTIFYING_SQUARES_TURNS);
    }
    let found = ways.run(budget, |way| {
        Ok(match way {
            Way::Shortcut => shortcut(system, context)?.map(Ok).into(),
            Way::Covering(prover) => {
                Progress::Done(prover.run(budget)?.map(Conflict::from).ok_or(Rejection::FalseLemma))
            }
            Way::SumsOfSquares { level } => climb(sos::refute(system, *level, context.mechanisms, budget)?, level)
                .map(|identity| Ok(Lemma::from_identity(system, identity).into())),
        })
    })?;
    Ok(found.transpose()?.map(|conflict| context.memory.keep_evidence(system, conflict)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::certificate::Witness;
    use crate::testing::system;
    use crate::theory::with_context;

    fn gets_evidence(constraints: &str) -> Result<bool, Rejection> {
        let lemma = Lemma { system: system(constraints), witness: Witness::Decomposition };
        let mut proofs = [Proof { steps: vec![Step::Lemma(lemma.into())] }];
        with_context(|context| certify(&mut proofs, context))?;
        Ok(!proofs[0].steps.iter().any(|step| matches!(step, Step::Lemma(lemma) if lemma.is_trusted())))
    }

    #[test]
    fn a_true_lemma_gets_evidence_and_a_false_one_is_rejected() {
        assert!(matches!(gets_evidence("x^2 + y^2 < 1, x*y > 1/2"), Ok(true)));
        assert!(matches!(gets_evidence("x^2 + y^2 < 1, x*y > 1/3"), Err(Rejection::FalseLemma)));
    }
}
