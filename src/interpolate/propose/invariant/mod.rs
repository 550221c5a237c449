//! The same formula at every cut of an unrolled loop: an inductive invariant.
//!
//! An interpolant that merely counts iterations is valid, but makes an engine refine for ever, so on a sequence an
//! invariant is sought first. `stages` has the kinds that are tried. Most of them only guess conjuncts, of which
//! Houdini keeps the largest subset that is inductive.

mod affine;
mod barriers;
mod divisibility;
mod equations;
mod frames;
mod guesses;
mod stages;

use rustc_hash::FxHashMap;

use self::frames::Frames;
use self::stages::Stages;
use crate::algebra::{Var, VarSet};
use crate::budget::{Budget, Stop, Work};
use crate::interpolate::problem::Problem;
use crate::interpolate::size::Size;
use crate::smt::{Answer, Solver};
use crate::sos::Elimination;
use crate::term::{Constraint, Formula, NodeId};
use crate::theory::Context;
use crate::tuning::{FIRST_GUESS_WORK, MOST_GUESSES, WIDEST_STATE};

/// A formula for each cut whose symbols can express one.
type Proposals = Vec<Option<Formula>>;

pub enum LoopResult {
    Invariant(Proposals),
    /// Further steps may still find one, but other strategies should not wait for them.
    OnlyCostlyStagesLeft,
}

/// A candidate conjunct of the invariant.
struct Guess {
    /// Over the state before the first step, and over the state after it.
    now: Formula,
    next: Formula,
    /// Once it is proved, the guesses that the proof assumed.
    support: Option<Vec<Formula>>,
}

pub struct Loop {
    frames: Frames,
    problem: Problem,
    /// For each variable, the first partition that has it.
    first_use: FxHashMap<Var, usize>,
    /// For each quotient in a guess, the variable that is divided.
    dividends: FxHashMap<Var, Var>,
    /// The start, the first step and the end.
    parts: [Formula; 3],
    solvers: [Solver; 3],
    /// Whether the second step looks like the first, and the state is narrow. If not, only the first stage is tried.
    is_regular: bool,
    stages: Stages,
    /// The most work for one proof of one guess.
    proof_work: Work,
    has_dropped_undecided: bool,
    /// The guesses that survived the last run of Houdini.
    inductive: Vec<Formula>,
}

impl Loop {
    /// `None` if the tree cannot be read as a loop.
    pub fn new(problem: &Problem, budget: &Budget) -> Result<Option<Self>, Stop> {
        if !problem.is_path() {
            return Ok(None);
        }
        let own = problem.partitions.iter().map(|partition| partition.formula.vars_within(budget));
        let own: Vec<VarSet> = own.collect::<Result<_, _>>()?;
        let Some(frames) = Frames::new(problem, &own, budget)? else { return Ok(None) };
        let parts = [0, 1, problem.partitions.len() - 1].map(|index| problem.part(index));
        let solvers = parts.clone().map(|part| Solver::new([part]));
        let steps = &problem.partitions[1..problem.partitions.len() - 1];
        let repeats = steps.get(1).is_none_or(|second| outline(&second.formula) == outline(&steps[0].formula));
        let is_regular = repeats && frames.at(0).len() <= 2 * WIDEST_STATE;
        let uses = own.iter().enumerate().rev().flat_map(|(index, vars)| vars.iter().map(move |&var| (var, index)));
        Ok(Some(Self {
            frames,
            problem: problem.clone(),
            parts,
            solvers,
            is_regular,
            first_use: uses.collect(),
            dividends: FxHashMap::default(),
            stages: Stages::default(),
            proof_work: FIRST_GUESS_WORK,
            has_dropped_undecided: false,
            inductive: Vec::new(),
        }))
    }

    /// The guesses that hold at the start and, together, survive a step.
    fn houdini(&mut self, formulas: Vec<Formula>, context: &mut Context) -> Result<Vec<Guess>, Stop> {
        let budget = context.budget;
        let mut guesses: Vec<Guess> = Vec::new();
        for now in formulas {
            if guesses.len() < MOST_GUESSES
                && now.as_constant().is_none()
                && guesses.iter().all(|guess| guess.now != now)
            {
                guesses.push(Guess { next: self.frames.carry(&now, 0, 1, budget)?, now, support: None });
            }
        }
        for part in 0..2 {
            guesses.iter_mut().for_each(|guess| guess.support = None);
            // The later guesses are simpler, so their counterexamples are cheaper, and each may refute many.
            while let Some(open) = guesses.iter().rposition(|guess| guess.support.is_none()) {
                let goal = |guess: &Guess| if part == 0 { guess.now.clone() } else { guess.next.clone() };
                let assumed = guesses.iter().filter(|_| part == 1).map(|guess| guess.now.clone());
                let assumptions: Vec<Formula> = [!goal(&guesses[open])].into_iter().chain(assumed).collect();
                let mut dropped = Vec::new();
                match self.solvers[part].check_within(self.proof_work, &assumptions, context)? {
                    Answer::Unsat(core) => {
                        guesses[open].support = Some(core.into_iter().filter(|f| *f != assumptions[0]).collect())
                    }
                    Answer::Unknown => {
                        self.has_dropped_undecided = true;
                        dropped.push(guesses[open].now.clone());
                    }
                    Answer::Sat(point) => {
                        for (at, guess) in guesses.iter().enumerate() {
                            if at == open || !goal(guess).holds_at(&point, budget)? {
                                dropped.push(guess.now.clone());
                            }
                        }
                    }
                }
                guesses.retain(|guess| !dropped.contains(&guess.now));
                for guess in &mut guesses {
                    guess.support.take_if(|support| support.iter().any(|formula| dropped.contains(formula)));
                }
            }
        }
        Ok(guesses)
    }

    /// If the guesses contradict the end, proposes those in the unsat core and all that their proofs rely on.
    fn proposals(&mut self, guesses: &[Guess], context: &mut Context) -> Result<Option<Proposals>, Stop> {
        let (budget, last) = (context.budget, self.frames.last());
        let at_end: Vec<Formula> =
            guesses.iter().map(|guess| self.frames.carry(&guess.now, 0, last, budget)).collect::<Result<_, _>>()?;
        let Answer::Unsat(core) = self.solvers[2].check_within(self.proof_work, &at_end, context)? else {
            return Ok(None);
        };
        let mut needed: Vec<usize> = (0..guesses.len()).filter(|&at| core.contains(&at_end[at])).collect();
        let mut done = 0;
        while let Some(support) = needed.get(done).and_then(|&at| guesses[at].support.as_ref()) {
            let more = (0..guesses.len()).filter(|at| support.contains(&guesses[*at].now) && !needed.contains(at));
            needed.extend(more.collect::<Vec<usize>>());
            done += 1;
        }
        let invariant = Formula::and(needed.iter().map(|&at| guesses[at].now.clone()));
        self.at_every_cut(&invariant, &Formula::and(core), context).map(Some)
    }

    /// `at_end` is what the last cut needs of the invariant. If that cut cannot express it, it gets no proposal.
    fn at_every_cut(
        &mut self,
        invariant: &Formula,
        at_end: &Formula,
        context: &mut Context,
    ) -> Result<Proposals, Stop> {
        let (budget, last) = (context.budget, self.frames.last());
        let mut proposals = Vec::new();
        for cut in 0..last {
            let carried = self.frames.carry(invariant, 0, cut, budget)?;
            proposals.push(Some(self.restricted(&self.rewritten(&carried, cut, budget)?, cut, budget)?));
        }
        let restricted = [self.restricted(at_end, last, budget)?];
        let is_enough = restricted[0] == *at_end
            || matches!(self.solvers[2].check_within(self.proof_work, &restricted, context)?, Answer::Unsat(_));
        proposals.push(restricted.into_iter().find(|_| is_enough));
        Ok(proposals)
    }

    /// Replaces the variables that a cut lacks, where an equation of the invariant gives them.
    fn rewritten(&self, formula: &Formula, cut: usize, budget: &Budget) -> Result<Formula, Stop> {
        let shared = &self.problem.shared_symbols(budget)?[cut];
        if formula.vars_within(budget)?.is_subset(shared) {
            return Ok(formula.clone());
        }
        let known = self.frames.carry(&Formula::and(self.inductive.iter().cloned()), 0, cut, budget)?.conjuncts();
        let equations: Vec<Constraint> = known.iter().filter_map(Formula::constraint).collect();
        let elimination = Elimination::new(&equations, |var, _, _| !shared.contains(&var), budget)?;
        formula.map_atoms(|atom| match atom.constraint() {
            Some(Constraint { polynomial, relation }) => {
                Ok(Formula::atom(elimination.reduce(&polynomial, budget)?, relation))
            }
            None => Ok(atom.clone()),
        })
    }

    /// Replaces each literal that has a variable which the cut does not share. If no partition so far has that
    /// variable, it may have any value, so the literal becomes false. Otherwise no later partition reads it, and the
    /// literal becomes true.
    fn restricted(&self, formula: &Formula, cut: usize, budget: &Budget) -> Result<Formula, Stop> {
        let shared = &self.problem.shared_symbols(budget)?[cut];
        let is_arbitrary = |var: &Var| self.first_use.get(var).is_none_or(|&first| first > cut);
        // For each node, what becomes of it and of its negation.
        let mut images: FxHashMap<NodeId, [Formula; 2]> = FxHashMap::default();
        for node in formula.nodes() {
            budget.spend(300)?;
            let vars = if node.is_literal() { node.vars() } else { VarSet::new() };
            let vars: VarSet = vars.iter().map(|var| *self.dividends.get(var).unwrap_or(var)).collect();
            let operands = |negated: bool| {
                let images = &images;
                node.operands().iter().map(move |o| images[&o.id()][usize::from(o.is_negated() != negated)].clone())
            };
            let image = match node.is_literal() {
                false => [Formula::and(operands(false)), Formula::or(operands(true))],
                true if vars.is_subset(shared) => [node.positive(), !node.positive()],
                true => [(); 2].map(|()| Formula::constant(!(&vars - shared).iter().any(is_arbitrary))),
            };
            images.insert(node.id(), image);
        }
        Ok(images[&formula.id()][usize::from(formula.is_negated())].clone())
    }
}

/// The shapes of a formula's constraints, which renaming its variables does not change.
fn outline(formula: &Formula) -> Vec<Size> {
    let mut sizes: Vec<Size> =
        formula.atoms().iter().filter(|atom| atom.polynomial().is_some()).map(Size::of).collect();
    sizes.sort_unstable();
    sizes
}
