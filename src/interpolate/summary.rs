//! Builds one cut on earlier ones through the same conjuncts, so that separate answers form a sequence or a tree.
//!
//! Each side of an earlier cut that lies within a side of the new one is replaced by what it was shown to imply.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::budget::{Budget, Stop};
use crate::certificate::{Interpolants, Step};
use crate::term::Formula;

/// How often each distinct conjunct occurs on a side.
pub type Bag = Vec<u32>;

/// A cut that was answered.
pub struct AnsweredCut {
    pub sides: [Bag; 2],
    /// For a sequence of which this cut follows `node`.
    pub interpolants: Arc<Interpolants>,
    pub node: usize,
}

impl AnsweredCut {
    /// What a side implies: the interpolant for A, and its negation for B.
    pub fn consequence(&self, side: usize) -> Formula {
        let interpolant = self.interpolants.formulas().get(self.node).cloned();
        interpolant.unwrap_or(Formula::constant(false)).negated_if(side == 1)
    }

    /// Steps that derive [`Self::consequence`] from the side.
    pub fn derivation(&self, side: usize, budget: &Budget) -> Result<Vec<Step>, Stop> {
        let mut steps = Vec::new();
        derive_consequence(&self.interpolants, self.node, side, &mut steps);
        budget.spend_on(steps.len(), 200)?;
        Ok(steps)
    }
}

/// Adds steps that derive the interpolant after `node` from side 0 of the sequence, or its negation from side 1.
pub fn derive_consequence(sequence: &Interpolants, node: usize, side: usize, steps: &mut Vec<Step>) {
    let (formulas, proofs) = (sequence.formulas(), sequence.proofs());
    if side == 0 {
        let conclusions = formulas.iter().cloned().chain([Formula::constant(false)]);
        for (proof, conclusion) in proofs.iter().zip(conclusions).take(node + 1) {
            steps.extend(proof.deriving(&conclusion));
        }
    } else {
        for later in (node..formulas.len()).rev() {
            steps.extend(proofs[later + 1].deriving(&!&formulas[later]));
        }
    }
}

/// Each side with the largest earlier sides in it replaced, and the steps that justify that.
pub fn summarise(
    answered: &[AnsweredCut],
    conjuncts: &[Formula],
    sides: &[Bag; 2],
    budget: &Budget,
) -> Result<[(Formula, Vec<Step>); 2], Stop> {
    budget.spend_on(answered.len(), 4 * conjuncts.len() as u64)?;
    let holds = |bag: &Bag, other: &Bag| bag.iter().zip(other).all(|(have, need)| have >= need);
    // An earlier cut lies below this one, above it, or beside it. Repeated conjuncts may allow more
    // than one reading, and only the first counts.
    let place = |cut| {
        let fits = |&(cut, theirs, ours): &(&AnsweredCut, usize, usize)| holds(&sides[ours], &cut.sides[theirs]);
        [(cut, 0, 0), (cut, 1, 1), (cut, 0, 1), (cut, 1, 0)].into_iter().find(fits)
    };
    let mut placed: Vec<_> = answered.iter().filter_map(place).collect();
    placed.sort_by_cached_key(|(cut, theirs, _)| Reverse(cut.sides[*theirs].iter().sum::<u32>()));
    let mut summaries = sides.clone().map(|bag| (bag, Vec::new(), Vec::new()));
    for (cut, theirs, ours) in placed {
        let (bag, operands, steps) = &mut summaries[ours];
        if holds(bag, &cut.sides[theirs]) {
            bag.iter_mut().zip(&cut.sides[theirs]).for_each(|(have, need)| *have -= need);
            operands.push(cut.consequence(theirs));
            steps.extend(cut.derivation(theirs, budget)?);
        }
    }
    Ok(summaries.map(|(bag, operands, steps)| {
        let rest = conjuncts.iter().zip(bag).filter(|(_, count)| *count > 0).map(|(rest, _)| rest.clone());
        (Formula::and(operands.into_iter().chain(rest)), steps)
    }))
}
