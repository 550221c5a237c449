//! CDCL(T): one incremental solver for a stack of premises and for assumptions.
//!
//! Within the search, arithmetic is its linear relaxation, strengthened by lemmas on products and branches
//! on integers. A nonlinear assignment that survives is cut down to a cube for the costly procedures.

mod derive;
mod encoding;
mod extension;
mod implicant;
mod integers;
mod justification;
mod lifting;
mod preprocess;
mod refine;
mod relevance;
mod rewriting;
mod sat;
mod signs;
#[cfg(test)]
mod tests;
mod trim;

use std::sync::Arc;

use self::encoding::{AtomState, Encoding};
use self::extension::{Backoff, Extension, LastModel};
pub use self::implicant::Cube;
use self::justification::{Goal, Justification, Roots};
use self::lifting::Definitions;
use self::preprocess::Substitution;
pub use self::refine::Answer;
use self::refine::Refinement;
use self::sat::{Clause, ClauseId, Literals, Origin, Pause, Sat, WHOLE_FRAME};
pub use self::trim::trim;
use crate::algebra::Point;
use crate::budget::{Budget, Stop};
use crate::certificate::{Derivation, Proof};
use crate::term::{Formula, Variables};
use crate::theory::{Arithmetic, Conflict, Context, Lit, Scope};
use crate::tuning::{MOST_KEPT_CLAUSES, SPARE_VARIABLES};

pub enum Relaxed {
    /// These assumptions contradict the premises.
    Unsat(Vec<Formula>),
    Cube(Cube),
}

/// Premises that are encoded together and retracted together. It records the length of each stack at its start.
struct Frame {
    premises: usize,
    conjuncts: usize,
    goals: usize,
    definitions: (usize, usize),
    relevant: usize,
    state_trail: usize,
    solutions: usize,
    rewritings: usize,
    theory: Scope,
}

/// After a stop, the same call resumes the search.
#[derive(Default)]
pub struct Solver {
    sat: Sat<Arithmetic>,
    encoding: Encoding,
    substitution: Substitution,
    definitions: Definitions,
    premises: Vec<Formula>,
    /// How many premises have been encoded into frames.
    encoded: usize,
    /// The positions among the other premises at which a frame must start.
    scopes: Vec<usize>,
    frames: Vec<Frame>,
    /// The clauses of the premises, case splits, and lemmas on products.
    goals: Vec<Goal>,
    justification: Justification,
    last_model: Option<LastModel>,
    extension: Option<Extension>,
    backoff: Backoff,
    /// What retracting a frame undoes: the literals that were made relevant, and the earlier states of atoms.
    relevant: Vec<Lit>,
    state_trail: Vec<(Lit, AtomState)>,
    assumptions: Vec<Lit>,
    /// The clause with which the last search ended, if it found no assignment.
    failure: Option<ClauseId>,
    refinement: Refinement,
    /// Whether it splits on signs. It then adds no lemmas on products, whose atoms would make its cubes harder.
    splits_signs: bool,
    /// A stop interrupted an update, so everything but the premises must be built again.
    needs_rebuild: bool,
}

impl Solver {
    pub fn new(premises: impl IntoIterator<Item = Formula>) -> Self {
        Self { premises: premises.into_iter().collect(), ..Self::default() }
    }

    pub fn assert(&mut self, premise: Formula) {
        self.premises.push(premise);
    }

    /// Starts a new query about these premises, and keeps all that was learnt from the prefix that is unchanged.
    /// `scopes` has the positions, rising, from which later queries may retract them.
    pub fn restate(&mut self, premises: &[Formula], scopes: &[usize]) {
        let kept = self.premises.iter().zip(premises).take_while(|(old, new)| old == new).count();
        self.premises.truncate(kept);
        self.premises.extend_from_slice(&premises[kept..]);
        let in_use = self.relevant.len() + self.assumptions.len();
        let is_cluttered = self.encoding.meanings.len() > 4 * in_use + SPARE_VARIABLES;
        if self.needs_rebuild || is_cluttered || self.sat.clauses.len() > 20 * in_use + MOST_KEPT_CLAUSES {
            self.start_afresh();
        }
        self.forget_assumptions();
        while self.encoded > kept || self.frames.last().is_some_and(|top| top.premises == self.encoded) {
            self.retract_frame();
        }
        self.last_model.take_if(|model| model.premises > self.encoded);
        self.sat.retract(self.frames.len());
        self.sat.begin_query();
        self.scopes = scopes[scopes.partition_point(|&start| start <= self.encoded)..].to_vec();
        self.refinement = Refinement::default();
    }

    fn start_afresh(&mut self) {
        let (premises, scopes) = (std::mem::take(&mut self.premises), std::mem::take(&mut self.scopes));
        *self = Self { premises, scopes, ..Self::default() };
    }

    fn forget_assumptions(&mut self) {
        self.assumptions.clear();
        self.justification.reset();
        self.sat.forget_assumptions();
    }

    /// Leaves the SAT solver's own frame to the caller.
    fn retract_frame(&mut self) {
        let Some(frame) = self.frames.pop() else { return };
        self.encoded = frame.premises;
        self.encoding.conjuncts.truncate(frame.conjuncts);
        self.goals.truncate(frame.goals);
        self.relevant.drain(frame.relevant..).for_each(|lit| self.sat.make_irrelevant(lit));
        for (atom, old) in self.state_trail.drain(frame.state_trail..).rev() {
            self.encoding.meanings[atom.var()].restore(old);
            self.sat.set_atom(atom, false);
        }
        self.definitions.undo(frame.definitions);
        self.substitution.truncate(frame.solutions, frame.rewritings);
        self.sat.theory.leave(frame.theory);
    }

    /// Runs an update that cannot be resumed. Its work is linear in its input, so it may outlast the turn. If it is
    /// stopped all the same, the solver is rebuilt before the next.
    fn uninterrupted<T>(
        &mut self,
        budget: &Budget,
        change: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        if self.needs_rebuild {
            self.start_afresh();
        }
        let outcome = budget.overtime(|| change(self));
        self.needs_rebuild = outcome.is_err();
        outcome
    }

    fn push_frame(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.forget_assumptions();
        self.sat.propagate_facts(budget)?;
        self.sat.push_frame();
        self.frames.push(Frame {
            premises: self.encoded,
            conjuncts: self.encoding.conjuncts.len(),
            goals: self.goals.len(),
            definitions: self.definitions.mark(),
            relevant: self.relevant.len(),
            state_trail: self.state_trail.len(),
            solutions: self.substitution.solutions.len(),
            rewritings: self.substitution.rewritings.len(),
            theory: self.sat.theory.scope(),
        });
        Ok(())
    }

    /// Encodes and preprocesses the premises that are new, in a frame for each scope. With `variables`, `ite` terms are
    /// lifted, so a cube need not imply their definitions.
    fn encode_new_premises(&mut self, variables: Option<&Variables>, budget: &Budget) -> Result<(), Stop> {
        while self.encoded < self.premises.len() {
            let later = self.scopes.partition_point(|&start| start <= self.encoded);
            let end = self.scopes.get(later).map_or(self.premises.len(), |&start| start.min(self.premises.len()));
            let (first_goal, first_definition) = (self.goals.len(), self.definitions.list.len());
            self.push_frame(budget)?;
            let positions = std::mem::replace(&mut self.encoded, end)..end;
            if !self.sat.is_contradictory() {
                self.encode_premises(positions, variables, budget)?;
                self.encode_shared_definitions(first_definition, first_goal, budget)?;
                self.sat.propagate_units(budget)?;
                self.preprocess(first_goal, budget)?;
                self.activate(self.roots(first_goal), WHOLE_FRAME, budget)?;
            }
        }
        Ok(())
    }

    /// The literals that could meet the goals from this one on, as a stack.
    fn roots(&self, first_goal: usize) -> Vec<Lit> {
        let mut roots = Vec::new();
        self.goals[first_goal..]
            .iter()
            .rev()
            .for_each(|goal| self.push_alternatives(goal.alternatives.iter().copied(), &mut roots));
        roots
    }

    /// If the previous assumptions are a prefix of these, their decisions are kept.
    fn assume<'a>(&mut self, formulas: impl IntoIterator<Item = &'a Formula>, budget: &Budget) -> Result<(), Stop> {
        self.uninterrupted(budget, |solver| {
            solver.encode_new_premises(None, budget)?;
            let lits = solver.encode_all(formulas, budget)?;
            // Nonlinear assumptions get a frame of their own, so that the next query is linear again.
            if solver.sat.theory.is_linear()
                && lits.iter().any(|&lit| solver.encoding.meaning(lit).is_nonlinear)
                && solver.frames.last().is_none_or(|top| top.premises < solver.encoded)
            {
                solver.push_frame(budget)?;
            }
            if !lits.starts_with(&solver.assumptions) {
                solver.forget_assumptions();
            }
            let new = &lits[solver.assumptions.len()..];
            if !new.is_empty() {
                solver.sat.backtrack(solver.assumptions.len());
                solver.justification.reset();
                solver.assumptions.extend_from_slice(new);
                solver.activate(new.iter().rev().copied().collect(), solver.sat.assumptions_span(), budget)?;
            }
            Ok(())
        })
    }

    /// Those of the literals whose atoms the solver has met.
    pub fn familiar(&mut self, literals: &[Formula], budget: &Budget) -> Result<Vec<Formula>, Stop> {
        self.uninterrupted(budget, |solver| solver.encode_new_premises(None, budget))?;
        Ok(literals.iter().filter(|literal| self.encoding.find(literal).is_some()).cloned().collect())
    }

    pub fn learn(&mut self, conflict: &Arc<Conflict>, budget: &Budget) -> Result<(), Stop> {
        self.uninterrupted(budget, |solver| solver.add_lemma(conflict, budget).map(drop))
    }

    fn add_lemma(&mut self, conflict: &Arc<Conflict>, budget: &Budget) -> Result<Literals, Stop> {
        let clause: Literals = self.encode_all(&conflict.core, budget)?.into_iter().map(|lit| !lit).collect();
        self.sat.add(Clause::new(clause.clone(), Origin::Lemma(conflict.clone()), 0));
        Ok(clause)
    }

    /// Makes every later cube imply one of the formulas, which must cover all cases.
    fn split(&mut self, cases: &[Formula], budget: &Budget) -> Result<(), Stop> {
        self.uninterrupted(budget, |solver| {
            solver.encode_new_premises(None, budget)?;
            let alternatives = solver.encode_all(cases, budget)?;
            solver.add_goal(Goal { alternatives, is_lemma: false }, budget)
        })
    }

    fn add_goal(&mut self, goal: Goal, budget: &Budget) -> Result<(), Stop> {
        self.goals.push(goal);
        self.activate_goals(self.goals.len() - 1, budget)
    }

    /// Makes the search meet the goals from this one on, which were added in the middle of it.
    fn activate_goals(&mut self, first_goal: usize, budget: &Budget) -> Result<(), Stop> {
        self.justification.reset();
        self.activate(self.roots(first_goal), WHOLE_FRAME, budget)
    }

    /// Why the last search found no assignment: a clause of its negated assumptions, derived from the premises.
    pub fn derivation(&mut self, budget: &Budget) -> Result<Arc<Derivation>, Stop> {
        let failure = self.failure.expect("a search has ended in `Unsat`");
        budget.overtime(|| self.derive(failure, budget))
    }

    /// Refutes the premises together with the core of the last search, which must have ended in `Unsat`.
    pub fn proof(&mut self, budget: &Budget) -> Result<Proof, Stop> {
        let derivation = self.derivation(budget)?;
        budget.overtime(|| derivation.proof(budget))
    }

    /// Finds an assignment that justifies the goals and that the linear relaxation accepts (`None`), or else an unsat
    /// core of the assumptions.
    fn search(&mut self, budget: &Budget) -> Result<Option<Vec<Formula>>, Stop> {
        self.failure = None;
        while self.failure.is_none() {
            match self.sat.search(&self.assumptions, budget)? {
                Pause::Refuted(clause) => self.failure = Some(clause),
                Pause::Contested => self.uninterrupted(budget, |solver| solver.split_contested(budget))?,
                Pause::Consistent => {
                    let roots = Roots {
                        assumptions: &self.assumptions,
                        goals: &self.goals[self.extension.as_ref().map_or(0, |extension| extension.first_goal)..],
                        newest_first: self.extension.is_none() && !self.assumptions.is_empty(),
                    };
                    match self.justification.next(&mut self.sat, &self.encoding, roots) {
                        Some(lit) => self.sat.decide(lit),
                        None if self.sat.is_checked() => break,
                        None => {}
                    }
                }
            }
        }
        Ok(self.failure.map(|failure| {
            let mut blamed = self.sat.clauses[failure].lits.clone();
            blamed.sort_unstable();
            let core = self.assumptions.iter().filter(|&&lit| blamed.binary_search(&!lit).is_ok());
            core.map(|&lit| self.encoding.formula(lit)).collect()
        }))
    }

    /// The values under the assignment. They satisfy its relevant linear literals, over the reals. During an extension,
    /// it has only the new variables.
    fn point(&self, budget: &Budget) -> Result<Point, Stop> {
        if let Some(extension) = &self.extension {
            return self.values_of(&extension.new, budget);
        }
        self.completed(
            self.sat.theory.point(self.substitution.solutions.len() + self.encoding.booleans.len() / 2),
            budget,
        )
    }

    /// Adds the variables that the theory does not know.
    fn completed(&self, mut point: Point, budget: &Budget) -> Result<Point, Stop> {
        self.substitution.complete(&mut point, budget)?;
        for &(var, _) in self.encoding.booleans.iter().filter(|(_, lit)| self.sat.holds(*lit)) {
            point.set_truth(var, true);
        }
        Ok(point)
    }

    /// A cube that neither the linear relaxation nor any known conflict rules out.
    /// The `restrictions` are assumed too, but the cube need not imply them.
    pub fn relax(
        &mut self,
        assumptions: &[Formula],
        restrictions: &[Formula],
        context: &mut Context,
    ) -> Result<Relaxed, Stop> {
        self.assume(assumptions.iter().chain(restrictions), context.budget)?;
        loop {
            if let Some(core) = self.search(context.budget)? {
                return Ok(Relaxed::Unsat(core));
            } else if let Some(cube) = self.cube(assumptions.len(), context)? {
                return Ok(Relaxed::Cube(cube));
            }
        }
    }

    /// Cubes that cover the premises, unless that takes more than `most`.
    pub fn cubes(&mut self, most: usize, context: &mut Context) -> Result<Option<Vec<Cube>>, Stop> {
        let (mut cubes, mut covered) = (Vec::new(), Vec::new());
        while let Relaxed::Cube(cube) = self.relax(&[], &covered, context)? {
            if cubes.len() == most {
                return Ok(None);
            }
            covered.push(!cube.arithmetic());
            cubes.push(cube);
        }
        Ok(Some(cubes))
    }

    /// Whether the premises have been encoded, and no atom that the search may use has a product.
    pub fn is_linear(&self) -> bool {
        self.encoded == self.premises.len() && self.sat.theory.is_linear()
    }

    pub fn conflicts(&self) -> u64 {
        self.sat.conflicts
    }
}
