//! Unit propagation with two watched literals.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::budget::{Budget, Stop};

/// A variable is an even number, and `lit ^ 1` is the negation of `lit`.
pub type Lit = usize;

struct Clause {
    /// The first two are watched.
    lits: SmallVec<[Lit; 3]>,
    label: Option<usize>,
}

#[derive(Default)]
pub struct Propagator {
    clauses: Vec<Clause>,
    watchers: Vec<SmallVec<[usize; 4]>>,
    holds: Vec<bool>,
    /// The clause that forced each literal that holds, unless it is assumed.
    reasons: Vec<Option<usize>>,
    trail: Vec<Lit>,
    /// A clause that is false with nothing assumed.
    contradiction: Option<usize>,
    labelled: bool,
}

impl Propagator {
    pub fn fresh(&mut self) -> Lit {
        let lit = self.holds.len();
        self.holds.resize(lit + 2, false);
        self.reasons.resize(lit + 2, None);
        self.watchers.resize(lit + 2, SmallVec::new());
        lit
    }

    pub fn add(
        &mut self,
        lits: impl IntoIterator<Item = Lit>,
        label: Option<usize>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut lits: SmallVec<[Lit; 3]> = lits.into_iter().collect();
        budget.spend_on(lits.len() + 2, 20)?;
        if self.contradiction.is_some() || lits.iter().any(|&lit| self.holds[lit]) {
            return Ok(());
        }
        lits.sort_unstable_by_key(|&lit| (self.holds[lit ^ 1], lit));
        lits.dedup();
        let open = lits.iter().take_while(|&&lit| !self.holds[lit ^ 1]).count();
        let index = self.clauses.len();
        self.labelled |= label.is_some();
        self.clauses.push(Clause { lits, label });
        match open {
            0 => self.contradiction = Some(index),
            1 => self.contradiction = self.assign(self.clauses[index].lits[0], Some(index), budget)?,
            _ => self.clauses[index].lits[..2].iter().for_each(|&lit| self.watchers[lit].push(index)),
        }
        Ok(())
    }

    /// If the negation of `clause` propagates to a conflict, the labels of the clauses behind it.
    pub fn derive(&mut self, clause: &[Lit], budget: &Budget) -> Result<Option<Vec<usize>>, Stop> {
        let settled = self.trail.len();
        let mut conflict = self.contradiction;
        let mut tautology = false;
        for &lit in clause {
            if conflict.is_some() || tautology {
                break;
            } else if self.holds[lit] {
                conflict = self.reasons[lit];
                tautology = conflict.is_none();
            } else if !self.holds[lit ^ 1] {
                conflict = self.assign(lit ^ 1, None, budget)?;
            }
        }
        let labels = if tautology { Some(Vec::new()) } else { conflict.map(|clause| self.labels_behind(clause)) };
        budget.spend_on(self.trail.len() - settled + labels.as_ref().map_or(0, Vec::len), 30)?;
        for lit in self.trail.drain(settled..) {
            self.holds[lit] = false;
        }
        Ok(labels)
    }

    /// Makes `lit` true with all that follows, and returns a clause that became false.
    fn assign(&mut self, lit: Lit, reason: Option<usize>, budget: &Budget) -> Result<Option<usize>, Stop> {
        let mut next = self.trail.len();
        self.record(lit, reason);
        while let Some(falsified) = self.trail.get(next).map(|lit| lit ^ 1) {
            next += 1;
            budget.spend_on(self.watchers[falsified].len(), 10)?;
            for position in (0..self.watchers[falsified].len()).rev() {
                let index = self.watchers[falsified][position];
                let lits = &mut self.clauses[index].lits;
                if lits[0] == falsified {
                    lits.swap(0, 1);
                }
                let other = lits[0];
                if self.holds[other] {
                    continue;
                } else if let Some(open) = (2..lits.len()).find(|&at| !self.holds[lits[at] ^ 1]) {
                    lits.swap(1, open);
                    self.watchers[falsified].swap_remove(position);
                    self.watchers[lits[1]].push(index);
                } else if self.holds[other ^ 1] {
                    return Ok(Some(index));
                } else {
                    self.record(other, Some(index));
                }
            }
        }
        Ok(None)
    }

    fn record(&mut self, lit: Lit, reason: Option<usize>) {
        self.holds[lit] = true;
        self.reasons[lit] = reason;
        self.trail.push(lit);
    }

    /// Serves to shorten proofs; no verdict depends on it.
    fn labels_behind(&self, conflict: usize) -> Vec<usize> {
        let mut labels = Vec::new();
        let mut seen: FxHashSet<Lit> = FxHashSet::default();
        let mut stack = if self.labelled { vec![conflict] } else { Vec::new() };
        while let Some(Clause { lits, label }) = stack.pop().map(|index| &self.clauses[index]) {
            labels.extend(label);
            let forced = lits.iter().map(|lit| lit ^ 1).filter(|&lit| self.holds[lit] && seen.insert(lit));
            stack.extend(forced.filter_map(|lit| self.reasons[lit]));
        }
        labels
    }
}
