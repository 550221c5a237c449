//! What the search keeps from one query to the next. It holds whatever is asserted, so `pop` loses none of it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::conjunction::Task;
use crate::budget::Work;
use crate::certificate::{Lemma, Step, Witness};
use crate::mechanism::Mechanism;
use crate::term::{Constraint, Formula};
use crate::theory::Conflict;
use crate::tuning::{MEMORY_CAPACITY, MOST_PREFERENCE, MOST_TASKS};

#[derive(Default)]
pub struct Memory {
    /// Each under the last literal of its core.
    conflicts: FxHashMap<Formula, Vec<Arc<Conflict>>>,
    /// The generation before those. Forgetting by generations keeps a long session's memory flat.
    older: FxHashMap<Formula, Vec<Arc<Conflict>>>,
    /// For systems that cell decomposition has refuted.
    evidence: FxHashMap<Vec<Constraint>, Arc<Conflict>>,
    /// Conjunctions that are decided or under way.
    pub(super) tasks: FxHashMap<Vec<Formula>, Task>,
    /// How often each procedure has been the one to answer, in the present question.
    wins: FxHashMap<Mechanism, Work>,
    size: usize,
    pub lemmas_found: u64,
}

impl Memory {
    pub fn remember(&mut self, conflict: &Arc<Conflict>) {
        let Some(key) = conflict.core.last() else { return };
        self.lemmas_found += 1;
        self.size += conflict.steps.iter().map(size).sum::<usize>();
        self.conflicts.entry(key.clone()).or_default().push(conflict.clone());
    }

    pub(super) fn evidence_for(&self, system: &[Constraint]) -> Option<Arc<Conflict>> {
        self.evidence.get(system).cloned()
    }

    pub(super) fn keep_evidence(&mut self, system: &[Constraint], conflict: Conflict) -> Arc<Conflict> {
        self.size += conflict.steps.iter().map(size).sum::<usize>();
        self.evidence.entry(system.to_vec()).or_insert(Arc::new(conflict)).clone()
    }

    /// Forgetting the tasks loses no conflict, and the one under way is put back at once.
    pub(super) fn keep(&mut self, literals: &[Formula], task: Task) {
        if self.tasks.len() >= MOST_TASKS {
            self.tasks.clear();
        }
        self.tasks.insert(literals.to_vec(), task);
    }

    pub fn credit(&mut self, mechanism: Mechanism) {
        *self.wins.entry(mechanism).or_default() += 1;
    }

    /// The cubes of one question are alike, so what answered some of them gets more of the next one's work.
    pub fn preference(&self, mechanism: Mechanism) -> Work {
        self.wins.get(&mechanism).map_or(1, |wins| (1 + wins / 2).min(MOST_PREFERENCE))
    }

    /// A known conflict among `literals`, which `holds` must accept.
    pub fn recall(
        &self,
        mut literals: impl Iterator<Item = Formula>,
        holds: impl Fn(&Formula) -> bool,
    ) -> Option<Arc<Conflict>> {
        if self.conflicts.is_empty() && self.older.is_empty() {
            return None;
        }
        let applies = |conflict: &&Arc<Conflict>| conflict.core.iter().all(&holds);
        let known = |literal: &Formula| [&self.conflicts, &self.older].map(|table| table.get(literal));
        literals.find_map(|literal| known(&literal).into_iter().flatten().flatten().find(applies).cloned())
    }

    /// Called before a new question, on which the work under way is unlikely to bear.
    pub fn tidy(&mut self) {
        self.tasks.clear();
        self.wins.clear();
        self.stay_bounded();
    }

    pub fn stay_bounded(&mut self) {
        if self.size > MEMORY_CAPACITY {
            self.older = std::mem::take(&mut self.conflicts);
            self.evidence.clear();
            self.size = 0;
        }
    }
}

fn size(step: &Step) -> usize {
    let Lemma { system, witness } = match step {
        Step::Lemma(lemma) => &**lemma,
        Step::Rup(clause) => return clause.len(),
        Step::Axiom(_) => return 1,
    };
    let constraints: usize = system.iter().map(|constraint| 4 + 2 * constraint.polynomial.terms().len()).sum();
    match witness {
        Witness::Positivstellensatz(identity) => {
            let squares: usize = identity.cone.iter().map(|term| 2 + term.multiplier.basis.len().pow(2)).sum();
            constraints + squares + identity.ideal.iter().map(|term| term.multiplier.terms().len()).sum::<usize>()
        }
        Witness::Covering(covering) => {
            let terms: usize = covering.polynomials.iter().map(|polynomial| 2 * polynomial.terms().len()).sum();
            constraints + terms + covering.exclusions.len() * (4 + covering.vars.len())
        }
        Witness::Residues(_) | Witness::Decomposition => constraints,
    }
}
