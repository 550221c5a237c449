//! Unit propagation with two watched literals, in turns with the theory's.

use super::{Clause, ClauseId, Reason, Sat};
use crate::budget::{Budget, Stop, Work};
use crate::theory::{Explanation, Lit, Theory};

impl<T: Theory> Sat<T> {
    /// Propagates at the top level, by the clauses alone.
    pub fn propagate_units(&mut self, budget: &Budget) -> Result<(), Stop> {
        if !self.is_contradictory()
            && let Some(conflict) = self.propagate_clauses(budget)?
        {
            self.refute(conflict);
        }
        Ok(())
    }

    /// Propagates at the top level, by the clauses and the theory, but does not run the theory's check.
    pub fn propagate_facts(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.backtrack(0);
        if !self.is_contradictory()
            && let Some(conflict) = self.propagate(budget)?
        {
            self.refute(conflict);
        }
        Ok(())
    }

    /// Until nothing more follows, or a clause is false.
    pub(super) fn propagate(&mut self, budget: &Budget) -> Result<Option<ClauseId>, Stop> {
        loop {
            if let Some(conflict) = self.propagate_clauses(budget)? {
                return Ok(Some(conflict));
            }
            if let Some(explanation) = self.tell_theory(budget)? {
                return Ok(Some(self.clauses.insert(Clause::of_theory(explanation))));
            }
            let Self { theory, holds, relevance, span, implied, variables, .. } = self;
            let is_open = |lit: Lit| {
                let (ours, theirs) = (lit.index(), (!lit).index());
                !holds[ours] && !holds[theirs] && relevance[ours] > *span && variables[lit.var()].is_atom
            };
            let (work, is_done) = (theory.propagate(is_open, implied), implied.is_empty());
            while let Some(implied) = self.implied.pop() {
                if !self.holds(implied.lit) && !self.holds(!implied.lit) {
                    self.assign(implied.lit, Reason::Theory(implied.token));
                }
            }
            budget.spend(work)?;
            if is_done {
                return Ok(None);
            }
        }
    }

    fn tell_theory(&mut self, budget: &Budget) -> Result<Option<Explanation>, Stop> {
        while let Some(&lit) = self.overdue.last() {
            if let Some(explanation) = self.theory.assert(lit, budget)? {
                return Ok(Some(explanation));
            }
            self.overdue.pop();
        }
        while let Some(&lit) = self.trail.get(self.asserted) {
            if self.variables[lit.var()].is_atom
                && (self.levels.is_empty() || self.is_relevant(lit))
                && (!matches!(self.variables[lit.var()].reason, Reason::Theory(_)) || self.theory.leads_further(lit))
                && let Some(explanation) = self.theory.assert(lit, budget)?
            {
                return Ok(Some(explanation));
            }
            self.asserted += 1;
        }
        Ok(None)
    }

    fn propagate_clauses(&mut self, budget: &Budget) -> Result<Option<ClauseId>, Stop> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            budget.spend(50 + 12 * self.watches[(!lit).index()].len() as Work)?;
            if let Some(conflict) = self.visit_watches(!lit) {
                return Ok(Some(conflict));
            }
            self.propagated += 1;
        }
        Ok(None)
    }

    fn visit_watches(&mut self, falsified: Lit) -> Option<ClauseId> {
        let mut list = std::mem::take(&mut self.watches[falsified.index()]);
        let watches = &mut list[..];
        let (mut kept, mut conflict) = (0, None);
        for at in 0..watches.len() {
            let mut watch = watches[at];
            if !self.holds(watch.blocker) && conflict.is_none() {
                if !watch.is_binary() {
                    let lits = &mut self.clauses[watch.clause()].lits[..];
                    if lits[0] == falsified {
                        lits.swap(0, 1);
                    }
                    watch.blocker = lits[0];
                    if !self.holds[lits[0].index()]
                        && let Some(open) = lits[2..].iter().position(|&lit| !self.holds[(!lit).index()])
                    {
                        lits.swap(1, open + 2);
                        self.watches[lits[1].index()].push(watch);
                        continue;
                    }
                }
                if self.holds(!watch.blocker) {
                    conflict = Some(watch.clause());
                } else if !self.holds(watch.blocker) {
                    self.assign(watch.blocker, Reason::Clause(watch.clause()));
                }
            }
            watches[kept] = watch;
            kept += 1;
        }
        list.truncate(kept);
        self.watches[falsified.index()] = list;
        conflict
    }
}
