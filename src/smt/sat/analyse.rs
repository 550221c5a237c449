//! Conflict analysis. Each learnt clause lists the clauses that were resolved, as hints for the checker.

use super::{Clause, ClauseId, Literals, Origin, Reason, Sat};
use crate::budget::Work;
use crate::theory::{Lit, Theory};
use crate::tuning::CONFLICTS_BEFORE_SPLITTING;

/// Buffers that outlive one analysis, to spare allocations.
#[derive(Default)]
pub struct Analysis {
    seen: Vec<bool>,
    /// The false literals whose variables are `seen`.
    marked: Vec<Lit>,
    stack: Vec<Lit>,
    /// How many literals have been marked for the conflict at hand, even if only for a while.
    visits: Work,
}

impl Analysis {
    pub fn add_variable(&mut self) {
        self.seen.push(false);
    }

    /// Returns whether it was unmarked.
    fn mark(&mut self, lit: Lit) -> bool {
        let is_new = !std::mem::replace(&mut self.seen[lit.var()], true);
        if is_new {
            self.marked.push(lit);
            self.visits += 1;
        }
        is_new
    }

    fn unmark(&mut self, keep: usize) {
        self.marked.drain(keep..).for_each(|lit| self.seen[lit.var()] = false);
    }
}

impl<T: Theory> Sat<T> {
    fn level(&self, lit: Lit) -> u32 {
        self.variables[lit.var()].level
    }

    /// The clause that forced the variable's value; none for a decision.
    fn reason(&mut self, lit: Lit) -> Option<ClauseId> {
        match self.variables[lit.var()].reason {
            Reason::Decision => None,
            Reason::Clause(id) => Some(id),
            Reason::Theory(token) => {
                let id = self.clauses.insert(Clause::of_theory(self.theory.explain(token)));
                self.variables[lit.var()].reason = Reason::Clause(id);
                Some(id)
            }
        }
    }

    fn derived(&self, lits: Literals, antecedents: Vec<ClauseId>) -> Clause {
        let frames = antecedents.iter().map(|&id| self.clauses[id].frames).max().unwrap_or(0);
        Clause::new(lits, Origin::Rup(antecedents.into()), frames)
    }

    /// The unit clause for a variable that has its value at the top level.
    fn unit(&mut self, of: Lit) -> Option<ClauseId> {
        let mut stack = Vec::from_iter(self.variables[of.var()].unit.is_none().then_some(of));
        while let Some(&lit) = stack.last() {
            let reason = self.reason(lit)?;
            let others = self.clauses[reason].lits.iter().filter(|other| other.var() != lit.var());
            let waiting = stack.len();
            stack.extend(others.clone().filter(|other| self.variables[other.var()].unit.is_none()));
            if stack.len() > waiting {
                continue;
            }
            stack.pop();
            if self.variables[lit.var()].unit.is_none() {
                let units = others.filter_map(|other| self.variables[other.var()].unit);
                let antecedents: Vec<ClauseId> = units.chain([reason]).collect();
                let fact = Literals::from_slice(&[lit.negated_if(!self.holds(lit))]);
                let id =
                    if antecedents.len() == 1 { reason } else { self.clauses.insert(self.derived(fact, antecedents)) };
                self.variables[lit.var()].unit = Some(id);
            }
        }
        self.variables[of.var()].unit
    }

    /// Derives the empty clause from one that is false at the top level.
    pub(super) fn refute(&mut self, conflict: ClauseId) {
        let lits = self.clauses[conflict].lits.clone();
        let antecedents = lits.iter().filter_map(|&lit| self.unit(lit)).chain([conflict]).collect();
        let empty = self.derived(Literals::new(), antecedents);
        if self.contradiction.is_none_or(|known| empty.frames < self.clauses[known].frames) {
            self.contradiction = Some(self.clauses.insert(empty));
        }
    }

    /// The clause of these literals, from the reasons of the other marked ones, and the conflict if there is one.
    fn conclude(&mut self, lits: Literals, conflict: Option<ClauseId>) -> Clause {
        lits.iter().for_each(|lit| self.analysis.seen[lit.var()] = false);
        let mut resolved = std::mem::take(&mut self.analysis.marked);
        resolved.retain(|lit| std::mem::take(&mut self.analysis.seen[lit.var()]));
        resolved.sort_unstable_by_key(|lit| self.variables[lit.var()].position);
        let mut antecedents = Vec::with_capacity(resolved.len() + 1);
        for lit in resolved.drain(..) {
            antecedents.extend(if self.level(lit) == 0 { self.unit(lit) } else { self.reason(lit) });
        }
        antecedents.extend(conflict);
        self.analysis.marked = resolved;
        self.derived(lits, antecedents)
    }

    /// Learns the clause of the first unique implication point, and jumps back to where it forces a literal.
    pub(super) fn learn(&mut self, conflict: ClauseId) -> Work {
        let level = self.clauses[conflict].lits.iter().map(|&lit| self.level(lit)).max().unwrap_or(0);
        self.backtrack(level as usize);
        if level == 0 {
            self.refute(conflict);
            return 0;
        }
        let is_hard = self.conflicts_of_query() >= CONFLICTS_BEFORE_SPLITTING;
        let mut lits = Literals::from_slice(&[Lit::default()]);
        let (mut clause, mut open, mut at) = (Some(conflict), 0, self.trail.len());
        while let Some(id) = clause {
            self.clauses[id].used = true;
            for &lit in &self.clauses[id].lits {
                let own = self.variables[lit.var()].level;
                if self.analysis.mark(lit) && own > 0 {
                    self.order.bump(lit.var());
                    let variable = &mut self.variables[lit.var()];
                    if is_hard && variable.is_atom && !std::mem::replace(&mut variable.is_contested, true) {
                        self.contested.push(lit);
                    }
                    if own == level { open += 1 } else { lits.push(lit) }
                }
            }
            at = self.trail[..at].iter().rposition(|lit| self.analysis.seen[lit.var()]).unwrap_or(0);
            open -= 1;
            clause = if open > 0 { self.reason(self.trail[at]) } else { None };
        }
        lits[0] = !self.trail[at];
        let (first, levels) = (lits[0], lits.iter().fold(0u64, |levels, &lit| levels | 1 << (self.level(lit) % 64)));
        lits.retain(|lit| *lit == first || !self.is_redundant(*lit, levels));
        lits.sort_unstable_by_key(|&lit| std::cmp::Reverse(self.variables[lit.var()].position));
        let glue = lits.chunk_by(|&a, &b| self.level(a) == self.level(b)).count();
        let (work, target) =
            (100 * std::mem::take(&mut self.analysis.visits), lits.get(1).map_or(0, |&lit| self.level(lit)));
        let mut learnt = self.conclude(lits, Some(conflict));
        (learnt.glue, learnt.used) = (u16::try_from(glue).unwrap_or(u16::MAX), true);
        self.backtrack(target as usize);
        let id = self.attach(learnt);
        self.learnt.push(id);
        self.assign(first, Reason::Clause(id));
        self.order.decay();
        work
    }

    /// Whether the other marked literals force this one to be false. `levels` has a bit for each of their levels.
    fn is_redundant(&mut self, lit: Lit, levels: u64) -> bool {
        let before = self.analysis.marked.len();
        self.analysis.stack.clear();
        self.analysis.stack.push(lit);
        while let Some(next) = self.analysis.stack.pop() {
            let reason = if levels >> (self.level(next) % 64) & 1 == 1 { self.reason(next) } else { None };
            let Some(reason) = reason else {
                self.analysis.unmark(before);
                return false;
            };
            for &other in &self.clauses[reason].lits {
                if self.analysis.mark(other) && self.variables[other.var()].level > 0 {
                    self.analysis.stack.push(other);
                }
            }
        }
        true
    }

    /// The clause that negates the false assumption and those that made it so. All decisions must be assumptions.
    pub(super) fn blame_assumptions(&mut self, failed: Lit) -> ClauseId {
        let mut lits = Literals::from_slice(&[!failed]);
        let last = if self.level(failed) == 0 { self.unit(failed) } else { self.reason(failed) };
        let mut pending = Vec::from_iter(last);
        self.analysis.mark(failed);
        lits.extend(last.is_none().then_some(failed));
        while let Some(id) = pending.pop() {
            for lit in self.clauses[id].lits.clone() {
                if self.analysis.mark(lit) && self.level(lit) > 0 {
                    match self.reason(lit) {
                        Some(reason) => pending.push(reason),
                        None => lits.push(lit),
                    }
                }
            }
        }
        let clause = self.conclude(lits, last);
        self.clauses.insert(clause)
    }
}
