//! The loop of CDCL(T): propagate, check the theory, and then learn or decide.

use super::{Clause, ClauseId, Reason, Sat};
use crate::budget::{Budget, Stop};
use crate::theory::{Lit, Theory};
use crate::tuning::{
    CONFLICTS_BEFORE_ACTIVITIES, CONFLICTS_BEFORE_ACTIVITIES_ASSUMING, CONFLICTS_BEFORE_OLD_ACTIVITIES,
    FIRST_REDUCTION, KEPT_GLUE, MOST_SKIPPED_CHECKS, REDUCTION_GROWTH, RESTART_UNIT, WORK_PER_SKIPPED_CHECK,
};

/// Why the search hands back control.
pub enum Pause {
    /// With this clause of negated assumptions, which may be empty.
    Refuted(ClauseId),
    /// All is propagated without a conflict, and no variable of a recent conflict is left to decide.
    Consistent,
    /// [`Sat::contested`] has atoms for the caller to split.
    Contested,
}

/// When to restart, to forget learnt clauses, and to free the log.
#[derive(Default)]
pub struct Schedule {
    /// How many conflicts there had been when the query began.
    start: u64,
    restarts: u64,
    has_model: bool,
    /// How many checks of the theory are still to be skipped, and whether the last one was.
    skips: u64,
    is_unchecked: bool,
    requested: Option<Lit>,
    conflicts_since_restart: u64,
    reductions: usize,
    /// How many learnt clauses the last reduction left, and how many clauses of any kind the last sweep did.
    learnt_left: usize,
    clauses_left: usize,
}

/// The sequence 1, 1, 2, 1, 1, 2, 4 of Luby, Sinclair and Zuckerman, from position one.
fn luby(mut position: u64) -> u64 {
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}

impl<T: Theory> Sat<T> {
    /// It carries on from the present trail, whose first decisions must be the assumptions.
    pub fn search(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<Pause, Stop> {
        loop {
            if let Some(empty) = self.contradiction {
                return Ok(Pause::Refuted(empty));
            } else if !self.contested.is_empty() {
                return Ok(Pause::Contested);
            }
            let mut conflict = self.propagate(budget)?;
            self.schedule.is_unchecked = self.schedule.skips > 0;
            if conflict.is_none() && self.schedule.skips > 0 {
                self.schedule.skips -= 1;
            } else if conflict.is_none() {
                let before = budget.spent();
                conflict = self
                    .theory
                    .check(|lit| self.holds[lit.index()], budget)?
                    .map(|found| self.clauses.insert(Clause::of_theory(found)));
                if conflict.is_none() {
                    self.schedule.skips = ((budget.spent() - before) / WORK_PER_SKIPPED_CHECK).min(MOST_SKIPPED_CHECKS);
                }
            }
            if let Some(conflict) = conflict {
                let work = self.learn(conflict);
                self.conflicts += 1;
                self.schedule.conflicts_since_restart += 1;
                if self.conflicts_of_query() == CONFLICTS_BEFORE_OLD_ACTIVITIES {
                    self.order.recall();
                }
                budget.spend(500 + work)?;
                continue;
            }
            self.restart_and_reduce(assumptions.len());
            let decision = match assumptions.get(self.levels.len()) {
                Some(&assumption) if self.holds(!assumption) => {
                    return Ok(Pause::Refuted(self.blame_assumptions(assumption)));
                }
                Some(&assumption) => assumption,
                None => match self.choose(!assumptions.is_empty()) {
                    Some(lit) => lit,
                    None => return Ok(Pause::Consistent),
                },
            };
            self.decide(decision);
        }
    }

    pub(super) fn conflicts_of_query(&self) -> u64 {
        self.conflicts - self.schedule.start
    }

    /// The literal must not be false, and the trail must have been propagated.
    pub fn decide(&mut self, lit: Lit) {
        self.levels.push(self.trail.len());
        self.theory.push();
        if !self.holds(lit) {
            self.assign(lit, Reason::Decision);
        }
    }

    /// Notes the assignment as a model. The next queries start from it, since they are likely to extend it.
    pub fn accept(&mut self) {
        debug_assert!(self.clauses_are_consistent(), "an assignment falsifies no clause, and all are watched");
        self.schedule.has_model = true;
        self.trail.iter().for_each(|lit| self.variables[lit.var()].model = Some(!lit.is_negated()));
    }

    /// Whether the theory has checked the assignment. If not, the next search starts with that.
    pub fn is_checked(&mut self) -> bool {
        self.schedule.skips = 0;
        !self.schedule.is_unchecked
    }

    /// Makes this the next decision, unless it is assigned by then.
    pub fn request(&mut self, lit: Lit) {
        self.schedule.requested = Some(lit);
    }

    fn choose(&mut self, is_assuming: bool) -> Option<Lit> {
        if let Some(lit) = self.schedule.requested.take().filter(|&lit| !self.holds(lit) && !self.holds(!lit)) {
            return Some(lit);
        }
        let wait = if is_assuming { CONFLICTS_BEFORE_ACTIVITIES_ASSUMING } else { CONFLICTS_BEFORE_ACTIVITIES };
        if self.conflicts_of_query() < wait {
            return None;
        }
        loop {
            let lit = Lit::positive(self.order.pop()?);
            if self.holds(lit) || self.holds(!lit) || !(self.is_relevant(lit) || self.is_relevant(!lit)) {
                continue;
            }
            if !self.order.is_recent(lit.var()) {
                return None;
            }
            let variable = &self.variables[lit.var()];
            let value = if variable.is_atom { self.theory.satisfies(lit) } else { variable.phase == Some(true) };
            return Some(lit.negated_if(!value));
        }
    }

    fn restart_and_reduce(&mut self, assumptions: usize) {
        let schedule = &mut self.schedule;
        if schedule.conflicts_since_restart >= RESTART_UNIT
            && schedule.conflicts_since_restart >= RESTART_UNIT * luby(schedule.restarts + 1)
        {
            (schedule.restarts, schedule.conflicts_since_restart) = (schedule.restarts + 1, 0);
            self.backtrack(assumptions);
        }
        let Schedule { reductions, learnt_left, clauses_left, .. } = self.schedule;
        if self.learnt.len() >= learnt_left + FIRST_REDUCTION + REDUCTION_GROWTH * reductions {
            self.reduce();
        }
        if self.clauses.len() > 2 * clauses_left + 10 * FIRST_REDUCTION {
            self.sweep();
        }
    }

    /// A new query may be easy, so it starts from the last model and not from the last conflicts.
    pub fn begin_query(&mut self) {
        (self.schedule.restarts, self.schedule.conflicts_since_restart) = (0, 0);
        self.schedule.start = self.conflicts;
        self.order.clear();
        self.schedule.requested = None;
        self.contested.clear();
        if self.schedule.has_model {
            self.variables.iter_mut().for_each(|variable| variable.phase = variable.model);
        }
    }

    /// Forgets the worse half of the learnt clauses: those unused of late first, and then those of high glue.
    fn reduce(&mut self) {
        self.learnt.retain(|&id| self.clauses[id].attached && self.clauses[id].glue > KEPT_GLUE);
        self.learnt.sort_by_key(|&id| (!self.clauses[id].used, self.clauses[id].glue, self.clauses[id].lits.len()));
        let worse = self.learnt.split_off(self.learnt.len() / 2);
        self.detach(&worse);
        self.learnt.iter().for_each(|&id| self.clauses[id].used = false);
        (self.schedule.reductions, self.schedule.learnt_left) = (self.schedule.reductions + 1, self.learnt.len());
    }

    fn sweep(&mut self) {
        let mut roots = [&self.units[..], self.contradiction.as_slice()].concat();
        for variable in self.trail.iter().map(|lit| &self.variables[lit.var()]) {
            roots.extend(variable.unit);
            if let Reason::Clause(id) = variable.reason {
                roots.push(id);
            }
        }
        let stays = self.clauses.sweep(roots);
        self.learnt.retain(&stays);
        self.frames.iter_mut().for_each(|frame| frame.clauses.retain(&stays));
        self.schedule.clauses_left = self.clauses.len();
    }

    fn clauses_are_consistent(&self) -> bool {
        let lits = (0..self.variables.len()).map(Lit::positive).flat_map(|lit| [lit, !lit]);
        lits.into_iter().all(|lit| {
            let mut watched = self.watches[lit.index()].iter().map(|watch| &self.clauses[watch.clause()]);
            watched.all(|clause| clause.lits[..2].contains(&lit) && !clause.lits.iter().all(|&l| self.holds(!l)))
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn restarts_follow_the_luby_sequence() {
        assert_eq!((1..=15).map(super::luby).collect::<Vec<u64>>(), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
    }
}
