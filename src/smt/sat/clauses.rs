//! The clauses of the SAT solver, each with where it came from. They are also the log from which proofs are read.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use smallvec::SmallVec;

use crate::algebra::Rational;
use crate::certificate::Antecedent;
use crate::theory::{Conflict, Explanation, Lit};

pub type Literals = SmallVec<[Lit; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClauseId(pub(super) u32);

/// Enough to build a clause's derivation, which few clauses ever need.
#[derive(Default)]
pub enum Origin {
    #[default]
    Vacant,
    /// One of the clauses that define a gate.
    Gate {
        gate: Lit,
        position: u32,
    },
    /// The conjunct of a premise with this number.
    Conjunct(u32),
    /// The sides of this equation compare in one of three ways.
    Trichotomy(Lit),
    /// One literal implies the other, which the rewriting with this number made of it.
    Rewriting {
        number: u32,
        from: Lit,
        to: Lit,
    },
    /// One of the clauses that define an atom as a gate, by the definition with this number.
    Lifting {
        atom: Lit,
        definition: u32,
        position: u32,
    },
    Farkas(Box<[(Lit, Rational)]>),
    Lemma(Arc<Conflict>),
    /// By unit propagation over these, in order.
    Rup(Box<[ClauseId]>),
    Derived(Antecedent),
}

#[derive(Default)]
pub struct Clause {
    /// If it is attached, the first two are watched.
    pub lits: Literals,
    pub origin: Origin,
    /// How many frames it depends on, from the bottom of the stack.
    pub frames: u32,
    /// For a learnt clause, the number of decision levels in it (its LBD).
    pub(super) glue: u16,
    pub(super) attached: bool,
    /// Whether it has taken part in a conflict since the last reduction.
    pub(super) used: bool,
}

impl Clause {
    pub fn new(lits: Literals, origin: Origin, frames: u32) -> Self {
        Self { lits, origin, frames, ..Self::default() }
    }

    pub(super) fn of_theory(explanation: Explanation) -> Self {
        Self::new(explanation.iter().map(|(lit, _)| !*lit).collect(), Origin::Farkas(explanation.into()), 0)
    }
}

#[derive(Default)]
pub struct Clauses {
    slots: Vec<Clause>,
    vacant: Vec<ClauseId>,
}

impl Clauses {
    pub fn len(&self) -> usize {
        self.slots.len() - self.vacant.len()
    }

    pub(super) fn insert(&mut self, clause: Clause) -> ClauseId {
        let Some(id) = self.vacant.pop() else {
            self.slots.push(clause);
            return ClauseId(self.slots.len() as u32 - 1);
        };
        self[id] = clause;
        id
    }

    /// Frees the clauses that are not attached, not among the `roots`, and not needed to derive any that is. The result
    /// tells which stay.
    pub(super) fn sweep(&mut self, mut roots: Vec<ClauseId>) -> impl Fn(&ClauseId) -> bool + use<> {
        let mut reached = vec![false; self.slots.len()];
        roots.extend((0..self.slots.len() as u32).map(ClauseId).filter(|&id| self[id].attached));
        while let Some(id) = roots.pop() {
            if !std::mem::replace(&mut reached[id.0 as usize], true)
                && let Origin::Rup(antecedents) = &self[id].origin
            {
                roots.extend(antecedents.iter().filter(|other| !reached[other.0 as usize]));
            }
        }
        self.vacant.clear();
        for (index, slot) in self.slots.iter_mut().enumerate().rev().filter(|(index, _)| !reached[*index]) {
            *slot = Clause::default();
            self.vacant.push(ClauseId(index as u32));
        }
        move |id| reached[id.0 as usize]
    }
}

impl Index<ClauseId> for Clauses {
    type Output = Clause;
    fn index(&self, id: ClauseId) -> &Clause {
        &self.slots[id.0 as usize]
    }
}

impl IndexMut<ClauseId> for Clauses {
    fn index_mut(&mut self, id: ClauseId) -> &mut Clause {
        &mut self.slots[id.0 as usize]
    }
}
