//! The justification heuristic: decide only what it takes to make the assumptions and the goals true.
//!
//! The search ends when they all are, so the rest of the variables stay unassigned, and their atoms stay
//! out of the simplex. An easy query then costs one pass over the part of the formula that its model uses.

use super::encoding::{AtomState, Encoding, Gate};
use super::sat::{Literals, Sat};
use crate::theory::{Arithmetic, Lit, Theory};

/// A disjunction that every assignment must make true.
pub struct Goal {
    pub alternatives: Literals,
    /// A lemma holds anyway, so a cube need not imply it.
    pub is_lemma: bool,
}

/// What is to be made true: the assumptions, and then the goals.
#[derive(Clone, Copy)]
pub struct Roots<'a> {
    pub assumptions: &'a [Lit],
    pub goals: &'a [Goal],
    /// A model of an unrolling is best built forwards, but assumptions are likeliest to conflict with its end.
    pub newest_first: bool,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    /// How many roots (assumptions, then goals) have been visited.
    roots: usize,
    /// How many literals are needed, and how many of those are justified in turn.
    needed: usize,
    met: usize,
}

#[derive(Default)]
pub struct Justification {
    /// True literals that the roots rely on.
    needed: Vec<Lit>,
    is_needed: Vec<bool>,
    progress: Progress,
    /// Each decision level, with the progress at its start.
    checkpoints: Vec<(usize, Progress)>,
}

impl Justification {
    pub fn relies_on(&self, lit: Lit) -> bool {
        self.is_needed.get(lit.index()) == Some(&true)
    }

    pub fn needed(&self) -> &[Lit] {
        &self.needed
    }

    pub fn reset(&mut self) {
        self.checkpoints.clear();
        self.restore(Progress::default());
    }

    fn restore(&mut self, progress: Progress) {
        self.needed.drain(progress.needed..).for_each(|lit| self.is_needed[lit.index()] = false);
        self.progress = progress;
    }

    /// A literal to decide; none if everything is justified.
    pub fn next(&mut self, sat: &mut Sat<Arithmetic>, encoding: &Encoding, roots: Roots) -> Option<Lit> {
        let lowest = sat.take_lowest_level();
        let kept = self.checkpoints.partition_point(|checkpoint| checkpoint.0 <= lowest);
        if let Some(&(_, progress)) = self.checkpoints.get(kept) {
            self.checkpoints.truncate(kept);
            self.restore(progress);
        }
        if self.checkpoints.last().is_none_or(|last| last.0 < sat.decision_level()) {
            self.checkpoints.push((sat.decision_level(), Progress { needed: self.needed.len(), ..self.progress }));
        }
        self.is_needed.resize(2 * encoding.meanings.len(), false);
        self.advance(sat, encoding, roots).err()
    }

    /// Justifies as much as the assignment allows. `Err` has the literal that must be decided first.
    fn advance(
        &mut self,
        sat: &Sat<Arithmetic>,
        encoding: &Encoding,
        Roots { assumptions, goals, newest_first }: Roots,
    ) -> Result<(), Lit> {
        loop {
            while let Some(&lit) = self.needed.get(self.progress.met) {
                let meaning = encoding.meaning(lit);
                match (meaning.gate, &meaning.operands[..]) {
                    (Gate::Boolean, _) => {}
                    (Gate::Ite, &[condition, then, otherwise]) => {
                        self.need_one([!condition, condition].into_iter(), sat, encoding)?;
                        self.need(if sat.holds(condition) { then } else { otherwise }.negated_if(lit.is_negated()));
                    }
                    (Gate::And, operands) if lit.is_negated() => {
                        self.need_one(operands.iter().map(|&lit| !lit), sat, encoding)?
                    }
                    (Gate::And, operands) => operands.iter().for_each(|&operand| self.need(operand)),
                    _ => {
                        let is_open = |side: &Lit| sat.is_relevant(*side) || sat.is_fact(!*side);
                        if let Some(sides) = meaning.sides.filter(|sides| lit.is_negated() && sides.iter().all(is_open))
                        {
                            self.need_one(sides.into_iter(), sat, encoding)?;
                        }
                        if let AtomState::Rewritten(other) = meaning.state {
                            self.need(other.negated_if(lit.is_negated()));
                        }
                    }
                }
                debug_assert!(sat.holds(lit) && sat.is_relevant(lit), "only true and relevant literals are relied on");
                self.progress.met += 1;
            }
            let goal = |at: usize| if newest_first { goals.iter().nth_back(at) } else { goals.get(at) };
            match self.progress.roots.checked_sub(assumptions.len()).map(goal) {
                None => self.need(assumptions[self.progress.roots]),
                Some(Some(goal)) => self.need_one(goal.alternatives.iter().copied(), sat, encoding)?,
                Some(None) => return Ok(()),
            }
            self.progress.roots += 1;
        }
    }

    #[inline]
    fn need(&mut self, lit: Lit) {
        if !std::mem::replace(&mut self.is_needed[lit.index()], true) {
            self.needed.push(lit);
        }
    }

    /// Relies on the cheapest alternative that is true, or else returns the most promising one to be decided.
    #[inline]
    fn need_one(
        &mut self,
        alternatives: impl Iterator<Item = Lit> + Clone,
        sat: &Sat<Arithmetic>,
        encoding: &Encoding,
    ) -> Result<(), Lit> {
        let cost = |lit: Lit| encoding.meaning(lit).cost;
        let mut cheapest = None;
        for lit in alternatives.clone().filter(|&lit| sat.holds(lit)) {
            if self.is_needed[lit.index()] {
                return Ok(());
            } else if sat.is_relevant(lit) && cheapest.is_none_or(|other| cost(lit) < cost(other)) {
                cheapest = Some(lit);
            }
        }
        if let Some(lit) = cheapest {
            self.need(lit);
            return Ok(());
        }
        let open = alternatives.filter(|&lit| !sat.holds(!lit) && sat.is_relevant(lit));
        let likeliest = open.min_by_key(|&lit| (conflict_risk(lit, sat, encoding), cost(lit)));
        debug_assert!(likeliest.is_some(), "propagation leaves each needed disjunction an alternative");
        likeliest.map_or(Ok(()), Err)
    }
}

/// The literal that the theory knows in place of this one, if it knows any.
fn known_atom(lit: Lit, encoding: &Encoding) -> Option<Lit> {
    let atom = match encoding.meaning(lit).state {
        AtomState::Rewritten(other) => other.negated_if(lit.is_negated()),
        _ => lit,
    };
    (encoding.meaning(atom).state == AtomState::Registered).then_some(atom)
}

/// How likely deciding the literal is to end in a conflict, from zero to four.
fn conflict_risk(lit: Lit, sat: &Sat<Arithmetic>, encoding: &Encoding) -> u8 {
    let by_phase = || sat.phase(lit).map(|held| if held { 0 } else { 4 });
    let by_value = || known_atom(lit, encoding).map(|atom| if sat.theory.satisfies(atom) { 1 } else { 3 });
    by_phase().or_else(by_value).unwrap_or(2)
}
