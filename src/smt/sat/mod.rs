//! CDCL with a theory, frames that can be retracted, and an antecedent for everything that it derives.
//!
//! Clauses and top-level facts belong to a stack of frames. A learnt clause records how many frames it
//! rests on, so retracting a frame loses only what was learnt from it.

mod analyse;
mod clauses;
mod order;
mod propagate;
mod search;

use smallvec::SmallVec;

use self::analyse::Analysis;
pub use self::clauses::{Clause, ClauseId, Clauses, Literals, Origin};
use self::order::Order;
pub use self::search::Pause;
use self::search::Schedule;
use crate::theory::{Lit, Theory};

#[derive(Clone, Copy, Default)]
enum Reason {
    #[default]
    Decision,
    Clause(ClauseId),
    /// Implied by the theory, which explains it on demand.
    Theory(u32),
}

#[derive(Clone, Copy, Default)]
struct Variable {
    level: u32,
    /// Its place on the trail.
    position: u32,
    reason: Reason,
    /// At the top level, the unit clause that states its value, once a proof has needed one.
    unit: Option<ClauseId>,
    /// The value that it last had.
    phase: Option<bool>,
    /// Its value in the last model that gave it one.
    model: Option<bool>,
    /// Whether the theory is told of its value.
    is_atom: bool,
    /// Whether it has been in a conflict of a query that had had many.
    is_contested: bool,
}

#[derive(Clone, Copy)]
struct Watch {
    /// A literal of the clause, which spares a visit if it is true.
    blocker: Lit,
    /// Twice the clause's number, plus one if the blocker is its only other literal.
    code: u32,
}

impl Watch {
    fn new(blocker: Lit, clause: ClauseId, is_binary: bool) -> Self {
        Self { blocker, code: 2 * clause.0 + u32::from(is_binary) }
    }

    fn clause(self) -> ClauseId {
        ClauseId(self.code / 2)
    }

    fn is_binary(self) -> bool {
        self.code & 1 == 1
    }
}

struct Frame {
    /// The length of the trail below it.
    trail: usize,
    /// The number of unit clauses that are older.
    units: usize,
    /// The attached clauses that rest on it and on none above.
    clauses: Vec<ClauseId>,
}

/// How long a literal stays relevant: until the serial number of the assumptions reaches this, or for [`WHOLE_FRAME`]
/// until its frame is retracted.
pub type Span = u64;
pub const WHOLE_FRAME: Span = Span::MAX;

#[derive(Default)]
pub struct Sat<T> {
    pub theory: T,
    pub clauses: Clauses,
    variables: Vec<Variable>,
    /// These three have an entry for each literal.
    holds: Vec<bool>,
    watches: Vec<SmallVec<[Watch; 3]>>,
    relevance: Vec<Span>,
    /// A serial number for the present set of assumptions.
    span: Span,
    trail: Vec<Lit>,
    /// The length of the trail below each decision.
    levels: Vec<usize>,
    /// The lowest decision level since the last [`Self::take_lowest_level`].
    lowest_level: usize,
    /// How much of the trail the clauses and the theory have seen.
    propagated: usize,
    asserted: usize,
    /// Top-level literals that became atoms after the theory had passed them.
    overdue: Vec<Lit>,
    frames: Vec<Frame>,
    units: Vec<ClauseId>,
    learnt: Vec<ClauseId>,
    /// The empty clause.
    contradiction: Option<ClauseId>,
    order: Order,
    analysis: Analysis,
    schedule: Schedule,
    implied: Vec<crate::theory::Implied>,
    pub conflicts: u64,
    /// Atoms that have just become [contested](Variable::is_contested). The caller splits the equations among them.
    pub contested: Vec<Lit>,
}

impl<T: Theory> Sat<T> {
    pub fn add_variable(&mut self) -> Lit {
        self.variables.push(Variable::default());
        self.holds.extend([false; 2]);
        self.watches.extend([SmallVec::new(), SmallVec::new()]);
        self.relevance.extend([0; 2]);
        self.order.add_variable();
        self.analysis.add_variable();
        Lit::positive(self.variables.len() - 1)
    }

    #[inline]
    pub fn holds(&self, lit: Lit) -> bool {
        self.holds[lit.index()]
    }

    /// Whether it holds with nothing decided or assumed.
    #[inline]
    pub fn is_fact(&self, lit: Lit) -> bool {
        self.holds(lit) && self.variables[lit.var()].level == 0
    }

    pub fn trail(&self) -> &[Lit] {
        &self.trail
    }

    pub fn is_contradictory(&self) -> bool {
        self.contradiction.is_some()
    }

    pub fn frames(&self) -> u32 {
        self.frames.len() as u32
    }

    /// Only relevant literals are decided and given to the theory, since a model relies on no other.
    #[inline]
    pub fn is_relevant(&self, lit: Lit) -> bool {
        self.relevance[lit.index()] > self.span
    }

    /// The span that ends when the present assumptions are forgotten.
    pub fn assumptions_span(&self) -> Span {
        self.span + 1
    }

    /// Ends the relevance of all that was relevant only to the assumptions.
    pub fn forget_assumptions(&mut self) {
        self.backtrack(0);
        self.span += 1;
    }

    /// Returns whether its relevance was extended.
    pub fn make_relevant(&mut self, lit: Lit, span: Span) -> bool {
        if self.relevance[lit.index()] >= span {
            return false;
        }
        let Variable { level, is_atom, .. } = self.variables[lit.var()];
        if is_atom && level > 0 && self.holds(lit) && !self.is_relevant(lit) {
            self.backtrack(level as usize - 1);
        }
        self.relevance[lit.index()] = span;
        true
    }

    pub fn make_irrelevant(&mut self, lit: Lit) {
        self.relevance[lit.index()] = 0;
    }

    /// Starts or stops telling the theory of the variable. It stops only when a frame is retracted.
    pub fn set_atom(&mut self, lit: Lit, is_atom: bool) {
        self.variables[lit.var()].is_atom = is_atom;
        if let Some(&holding) = [lit, !lit].iter().find(|&&lit| is_atom && self.holds(lit)) {
            let Variable { level, position, .. } = self.variables[lit.var()];
            self.backtrack((level as usize).saturating_sub(1));
            if level == 0 && (position as usize) < self.asserted {
                self.overdue.push(holding);
            }
        }
    }

    /// Whether the literal held when it was last assigned, in the last model or since.
    pub fn phase(&self, lit: Lit) -> Option<bool> {
        self.variables[lit.var()].phase.map(|value| value != lit.is_negated())
    }

    pub fn decision_level(&self) -> usize {
        self.levels.len()
    }

    pub fn take_lowest_level(&mut self) -> usize {
        std::mem::replace(&mut self.lowest_level, self.levels.len())
    }

    /// The frames below must have been propagated.
    pub fn push_frame(&mut self) {
        debug_assert!(self.is_contradictory() || (self.levels.is_empty() && self.asserted == self.trail.len()));
        self.frames.push(Frame { trail: self.trail.len(), units: self.units.len(), clauses: Vec::new() });
        self.theory.push();
    }

    /// Retracts all but the first `frames` frames, and keeps what was learnt from those alone.
    pub fn retract(&mut self, frames: usize) {
        self.backtrack(0);
        let Some(&Frame { trail, units, .. }) = self.frames.get(frames) else { return };
        self.unassign(trail);
        self.theory.backtrack(frames);
        self.overdue.clear();
        let gone: Vec<ClauseId> = self.frames.drain(frames..).flat_map(|frame| frame.clauses).collect();
        self.detach(&gone);
        let stands = |id: &ClauseId| self.clauses[*id].frames as usize <= frames;
        self.contradiction = self.contradiction.filter(stands);
        self.units.extract_if(units.., |id| !stands(id)).for_each(drop);
        for at in units..self.units.len() {
            self.imply(self.units[at]);
        }
    }

    /// Adds a clause at any level, and backtracks as far as it takes to watch it.
    pub fn add(&mut self, mut clause: Clause) {
        let lits = &mut clause.lits;
        lits.sort_unstable();
        lits.dedup();
        if lits.windows(2).any(|pair| pair[0] == !pair[1]) {
            return;
        }
        if lits.len() > 1 && !lits.iter().any(|&lit| self.holds(!lit)) {
            self.attach(clause);
            return;
        }
        let falsified_at = |lit: Lit| self.holds(!lit).then(|| self.variables[lit.var()].position);
        lits.sort_unstable_by_key(|&lit| (falsified_at(lit).map(std::cmp::Reverse), lit));
        let level = |at: usize| lits.get(at).map_or(0, |lit| self.variables[lit.var()].level as usize);
        let is_false = |at: usize| lits.get(at).is_none_or(|&lit| self.holds(!lit));
        let forces = is_false(1) && !(lits.len() > 1 && self.holds(lits[0]) && level(0) <= level(1));
        let is_conflict = is_false(0) && level(0) == level(1);
        if forces {
            self.backtrack(level(1).saturating_sub(usize::from(is_conflict)));
        }
        let id = self.attach(clause);
        if forces && self.clauses[id].lits.get(1).is_none_or(|&second| self.holds(!second)) {
            self.imply(id);
        }
    }

    /// For a clause whose literals are false, except perhaps the first. If that is too, this must be the top level.
    fn imply(&mut self, id: ClauseId) {
        match self.clauses[id].lits.first() {
            Some(&first) if self.holds(first) => {}
            Some(&first) if !self.holds(!first) => self.assign(first, Reason::Clause(id)),
            _ => self.refute(id),
        }
    }

    fn attach(&mut self, mut clause: Clause) -> ClauseId {
        let (frames, watched) = (clause.frames as usize, clause.lits.first_chunk::<2>().copied());
        let is_binary = clause.lits.len() == 2;
        clause.attached = watched.is_some();
        let id = self.clauses.insert(clause);
        let Some([first, second]) = watched else {
            self.units.push(id);
            return id;
        };
        self.watches[first.index()].push(Watch::new(second, id, is_binary));
        self.watches[second.index()].push(Watch::new(first, id, is_binary));
        if frames > 0 {
            self.frames[frames - 1].clauses.push(id);
        }
        id
    }

    /// The clauses stay in the log for as long as something was derived from them.
    fn detach(&mut self, clauses: &[ClauseId]) {
        let mut watched = Vec::new();
        for &id in clauses {
            if std::mem::take(&mut self.clauses[id].attached) {
                watched.extend_from_slice(&self.clauses[id].lits[..2]);
            }
        }
        watched.sort_unstable();
        watched.dedup();
        for lit in watched {
            self.watches[lit.index()].retain(|watch| self.clauses[watch.clause()].attached);
        }
    }

    #[inline]
    fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert!(!self.holds(lit) && !self.holds(!lit));
        self.holds[lit.index()] = true;
        let variable = &mut self.variables[lit.var()];
        (variable.level, variable.position) = (self.levels.len() as u32, self.trail.len() as u32);
        (variable.reason, variable.unit) = (reason, None);
        self.trail.push(lit);
    }

    /// Undoes the decisions above this level.
    pub fn backtrack(&mut self, level: usize) {
        if let Some(&trail) = self.levels.get(level) {
            self.unassign(trail);
            self.levels.truncate(level);
            self.lowest_level = self.lowest_level.min(level);
            self.theory.backtrack(self.frames.len() + level);
        }
    }

    fn unassign(&mut self, keep: usize) {
        for at in keep..self.trail.len() {
            let lit = self.trail[at];
            self.holds[lit.index()] = false;
            self.variables[lit.var()].phase = Some(!lit.is_negated());
            self.order.offer(lit.var());
        }
        self.trail.truncate(keep);
        (self.propagated, self.asserted) = (self.propagated.min(keep), self.asserted.min(keep));
    }
}
