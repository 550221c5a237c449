//! When an answer waits for the evidence of its lemmas from cell decomposition, and for how long.

use super::{Engine, Unknown};
use crate::budget::{Budget, Stop, Work};
use crate::certificate::{Candidate, Evidence, Interpolants, Proof, Refutation, Rejection};
use crate::term::{Formula, Tree, Variables};
use crate::theory::nra::certify;
use crate::tuning::{HOPELESS, LEAST_CERTIFYING, MOST_CERTIFYING};

const NO_EVIDENCE: &str = "no evidence was found for a lemma of cell decomposition, and it may not be taken on trust";

/// How much an answer wants that evidence.
#[derive(Clone, Copy)]
pub enum Patience {
    /// The answer took this much work, and waits about as long again.
    After(Work),
    /// A certificate has been asked for.
    Requested,
}

fn is_complete(proofs: &[Proof]) -> bool {
    proofs.iter().all(|proof| proof.evidence() == Evidence::Certificate)
}

/// How work on optional evidence ended, if it was not stopped.
enum Attempt<T> {
    Done(T),
    /// Some lemma is left without evidence.
    Incomplete,
    /// The checker rejected the evidence.
    Faulty(Rejection),
}

impl<T> Attempt<T> {
    /// A stop becomes the error, so that the budget can end just the turn that ran out. Any other rejection becomes a
    /// value, which no turn can swallow.
    fn of(outcome: Result<T, Rejection>) -> Result<Self, Stop> {
        match outcome {
            Ok(value) => Ok(Self::Done(value)),
            Err(Rejection::Stopped(stop)) => Err(stop),
            Err(fault) => Ok(Self::Faulty(fault)),
        }
    }
}

impl Engine {
    pub fn check_refutation(
        &mut self,
        premises: &[Formula],
        proof: Proof,
        patience: Patience,
        variables: &mut Variables,
        budget: &Budget,
    ) -> Result<Refutation, Unknown> {
        let check = |mut proofs: Vec<Proof>, _: &Variables| Refutation::check(premises, proofs.remove(0), budget);
        self.check_with_evidence(vec![proof], patience, check, variables, budget)
    }

    pub fn check_interpolants(
        &mut self,
        tree: &Tree,
        Candidate { formulas, proofs }: Candidate,
        patience: Patience,
        variables: &mut Variables,
        budget: &Budget,
    ) -> Result<Interpolants, Unknown> {
        let check = |proofs, variables: &Variables| {
            Interpolants::check(tree.clone(), Candidate { formulas: formulas.clone(), proofs }, variables, budget)
        };
        self.check_with_evidence(proofs, patience, check, variables, budget)
    }

    /// Unless unchecked steps are forbidden, finding and checking the evidence gets half of what the command has left.
    /// So it cannot cost the answer.
    fn check_with_evidence<T>(
        &mut self,
        mut proofs: Vec<Proof>,
        patience: Patience,
        check: impl Fn(Vec<Proof>, &Variables) -> Result<T, Rejection>,
        variables: &mut Variables,
        budget: &Budget,
    ) -> Result<T, Unknown> {
        if is_complete(&proofs) {
            return Ok(check(proofs, variables)?);
        }
        if self.settings.certified_only {
            self.complete(&mut proofs, variables, budget)?;
            return if is_complete(&proofs) {
                Ok(check(proofs, variables)?)
            } else {
                Err(Unknown::Incomplete(NO_EVIDENCE))
            };
        }
        let work = match patience {
            Patience::After(searched) => (LEAST_CERTIFYING + searched).min(MOST_CERTIFYING),
            Patience::Requested => HOPELESS,
        };
        let attempt = budget.within_half(|| {
            let mut completed = proofs.clone();
            let search = budget.within(work, || Attempt::of(self.complete(&mut completed, variables, budget)))?;
            if let Some(Attempt::Faulty(fault)) = search {
                Ok(Attempt::Faulty(fault))
            } else if is_complete(&completed) {
                Attempt::of(check(completed, variables))
            } else {
                Ok(Attempt::Incomplete)
            }
        })?;
        match attempt {
            Some(Attempt::Done(answer)) => Ok(answer),
            Some(Attempt::Faulty(fault)) => Err(fault.into()),
            // The evidence was not found, or its half ran out: the answer rests on the proofs as they came.
            Some(Attempt::Incomplete) | None => Ok(check(proofs, variables)?),
        }
    }

    fn complete(&mut self, proofs: &mut [Proof], variables: &mut Variables, budget: &Budget) -> Result<(), Rejection> {
        let start = budget.spent();
        let outcome = certify(proofs, &mut self.context(variables, budget));
        self.work = self.work.saturating_add(budget.spent() - start);
        outcome
    }
}
