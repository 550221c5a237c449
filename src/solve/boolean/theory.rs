//! The linear relaxation as a theory of the SAT solver.

use std::cell::Cell;
use std::sync::Arc;

use batsat::Lit;
use batsat::theory::{Theory, TheoryArg};

use super::encoding::Encoding;
use crate::algebra::{Point, Rational};
use crate::budget::{Budget, Stop};
use crate::certificate::{Lemma, Step, Witness};
use crate::solve::linear::{Farkas, Relaxation, farkas_identity};
use crate::term::{Constraint, Relation};

/// How a literal stands with the relaxation.
#[derive(Clone, Copy, Default)]
struct Standing {
    /// It matters to searches up to this one. Others need not be consistent, as no model relies on them.
    wanted_until: u64,
    /// `Some(None)` if it has no row: a Boolean variable, a gate or a disequality.
    row: Option<Option<usize>>,
}

#[derive(Default)]
pub struct Arithmetic {
    relaxation: Relaxation,
    standings: Vec<Standing>,
    row_literals: Vec<Lit>,
    /// Identities are built from these only if a proof is asked for.
    conflicts: Vec<Vec<(Lit, Rational)>>,
    search: u64,
}

impl Arithmetic {
    pub fn begin_search(&mut self) {
        self.search += 1;
        self.relaxation.undo(0);
    }

    /// Marks the literals that could make `root` true, for the present search or for all.
    pub fn want(&mut self, root: Lit, for_all: bool, encoding: &Encoding) {
        let until = if for_all { u64::MAX } else { self.search };
        self.standings.resize(2 * encoding.meanings().len(), Standing::default());
        let mut stack = vec![root];
        while let Some(lit) = stack.pop() {
            let standing = &mut self.standings[lit.idx() as usize];
            if standing.wanted_until < until {
                standing.wanted_until = until;
                stack.extend(encoding.meaning(lit).operands.iter().map(|&operand| operand ^ !lit.sign()));
            }
        }
    }

    pub fn point(&self) -> Point {
        self.relaxation.point()
    }

    pub fn lemmas(&self, encoding: &Encoding, budget: &Budget) -> Result<Vec<Step>, Stop> {
        let lemma = |conflict: &Vec<(Lit, Rational)>| {
            let system: Vec<Constraint> =
                conflict.iter().filter_map(|(lit, _)| encoding.formula(*lit).constraint()).collect();
            budget.spend(system.iter().map(|constraint| 300 + constraint.polynomial.cost()).sum())?;
            let identity = farkas_identity(&system, conflict.iter().map(|(_, weight)| weight.clone()).enumerate());
            Ok(Step::Lemma(Arc::new(Lemma { system, witness: Witness::Positivstellensatz(identity) })))
        };
        self.conflicts.iter().map(lemma).collect()
    }

    fn assert(&mut self, lit: Lit, encoding: &Encoding, budget: &Budget) -> Result<Option<Farkas>, Stop> {
        let Some(standing) = self.standings.get_mut(lit.idx() as usize) else { return Ok(None) };
        if standing.wanted_until < self.search {
            return Ok(None);
        }
        if standing.row.is_none() {
            let constraint =
                encoding.formula(lit).constraint().filter(|constraint| constraint.relation != Relation::Ne);
            let row = constraint.map(|constraint| self.relaxation.row(&constraint, budget)).transpose()?;
            self.row_literals.extend(row.map(|_| lit));
            standing.row = Some(row);
        }
        Ok(standing.row.flatten().and_then(|row| self.relaxation.assert(row)))
    }
}

/// The theory for the length of one search.
pub struct Search<'a> {
    pub arithmetic: &'a mut Arithmetic,
    pub encoding: &'a Encoding,
    pub budget: &'a Budget,
    pub stop: &'a Cell<Option<Stop>>,
    /// How much of the trail the relaxation has seen.
    pub seen: usize,
    /// The relaxation's mark and `seen` at the start of each decision level.
    pub levels: Vec<(usize, usize)>,
}

impl Search<'_> {
    fn catch_up(&mut self, trail: &[Lit]) -> Result<Option<Farkas>, Stop> {
        self.budget.spend_on(trail.len().saturating_sub(self.seen) + 1, 120)?;
        while let Some(&lit) = trail.get(self.seen) {
            if let Some(farkas) = self.arithmetic.assert(lit, self.encoding, self.budget)? {
                return Ok(Some(farkas));
            }
            self.seen += 1;
        }
        self.arithmetic.relaxation.check(self.budget)
    }
}

impl Theory for Search<'_> {
    fn partial_check(&mut self, solver: &mut TheoryArg) {
        if self.stop.get().is_some() {
            return;
        }
        match self.catch_up(solver.model()) {
            Ok(None) => {}
            Ok(Some(farkas)) => {
                let weighted = farkas.into_iter().map(|(row, weight)| (self.arithmetic.row_literals[row], weight));
                let conflict: Vec<(Lit, Rational)> = weighted.collect();
                solver.raise_conflict(&conflict.iter().map(|(lit, _)| !*lit).collect::<Vec<Lit>>(), false);
                self.arithmetic.conflicts.push(conflict);
            }
            Err(stop) => self.stop.set(Some(stop)),
        }
    }

    /// A partial check has just seen the whole assignment.
    fn final_check(&mut self, _: &mut TheoryArg) {}

    fn create_level(&mut self) {
        self.levels.push((self.arithmetic.relaxation.mark(), self.seen));
    }

    fn pop_levels(&mut self, count: usize) {
        if let Some((mark, seen)) = self.levels.drain(self.levels.len() - count..).next() {
            self.arithmetic.relaxation.undo(mark);
            self.seen = seen;
        }
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    /// It propagates nothing.
    fn explain_propagation(&mut self, _: Lit) -> &[Lit] {
        &[]
    }
}
