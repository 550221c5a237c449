//! The same formula at every cut of an unrolled loop: an inductive invariant.
//!
//! An interpolant that merely counts iterations is valid, but makes an engine refine for ever. So for
//! a sequence this comes first: the largest inductive subset of some guesses (Houdini), with ever
//! more guesses, and at last a template.

mod affine;
mod frames;

use self::frames::Frames;
use super::size::Size;
use super::template::Templates;
use crate::algebra::{Polynomial, Sort, VarSet};
use crate::budget::{Budget, Stop, Work};
use crate::mechanism::Mechanism;
use crate::portfolio::Progress;
use crate::smt::{Answer, Solver};
use crate::sos::Instance;
use crate::term::{Formula, Relation, Tree};
use crate::theory::Context;
use crate::tuning::{FIRST_PATIENCE, INVARIANT_TEMPLATE_WORK, MOST_GUESSES, WIDEST_STATE};

/// A guess over the state at the first cut, and what it relies on to survive a step.
struct Guess {
    now: Formula,
    next: Formula,
    support: Option<Vec<Formula>>,
}

enum Stage {
    /// The property, and what the start says.
    Plain,
    /// Also signs, guards and linear equations.
    Wide,
    /// An unknown polynomial, on top of the guesses that survived.
    Template(Box<Templates>),
}

pub struct Loop {
    frames: Frames,
    shared: Vec<VarSet>,
    /// The start, the first step and the end.
    parts: [Formula; 3],
    solvers: [Solver; 3],
    /// Whether the later steps look like the first. If not, only the plainest guesses are worth trying.
    repeats: bool,
    stage: Stage,
    patience: Work,
    /// Whether a guess was dropped only because it was hard to decide.
    impatient: bool,
    inductive: Vec<Formula>,
}

impl Loop {
    /// `None` if the tree cannot be read as a loop.
    pub fn new(tree: &Tree, budget: &Budget) -> Result<Option<Self>, Stop> {
        let shared = tree.shared(budget)?;
        let own = tree.partitions.iter().map(|partition| partition.formula.vars_within(budget));
        let own: Vec<VarSet> = own.collect::<Result<_, _>>()?;
        budget.spend(shared.iter().map(|cut| 100 * (cut.len().min(WIDEST_STATE) as Work).pow(2)).sum())?;
        let Some(frames) = Frames::new(tree, &own, &shared) else { return Ok(None) };
        let part = |index: usize| Formula::and([tree.partitions[index].formula.clone(), tree.background.clone()]);
        let parts = [0, 1, tree.partitions.len() - 1].map(part);
        let solvers = parts.clone().map(|part| Solver::new([part]));
        let steps = &tree.partitions[1..tree.partitions.len() - 1];
        let repeats = steps.get(1).is_none_or(|second| outline(&second.formula) == outline(&steps[0].formula));
        let (stage, patience) = (Stage::Plain, FIRST_PATIENCE);
        Ok(Some(Self {
            frames,
            shared,
            parts,
            solvers,
            repeats,
            stage,
            patience,
            impatient: false,
            inductive: Vec::new(),
        }))
    }

    /// Tries one stage. It ends with a proposal for each cut whose symbols can express one.
    pub fn step(&mut self, context: &mut Context) -> Result<Progress<Vec<Option<Formula>>>, Stop> {
        context.budget.report("inductive invariants");
        let guesses = match &mut self.stage {
            Stage::Plain => self.plain_guesses(context)?,
            Stage::Wide => [self.plain_guesses(context)?, self.wide_guesses(context)?].concat(),
            Stage::Template(templates) => match templates.solve_within(INVARIANT_TEMPLATE_WORK, context)? {
                Some(found) => [found, self.inductive.clone()].concat(),
                None => return Ok(Progress::Retired),
            },
        };
        let guesses = self.houdini(guesses, context)?;
        if let Some(proposals) = self.proposals(&guesses, context)? {
            return Ok(Progress::Done(proposals));
        }
        self.inductive = guesses.into_iter().map(|guess| guess.now).collect();
        self.stage = match self.stage {
            Stage::Plain if !self.repeats => return Ok(Progress::Retired),
            Stage::Plain => Stage::Wide,
            Stage::Wide if self.impatient && self.patience == FIRST_PATIENCE => {
                self.patience *= 20;
                Stage::Plain
            }
            Stage::Wide if context.has(Mechanism::Templates) => match self.template(context)? {
                Some(templates) => Stage::Template(Box::new(templates)),
                None => return Ok(Progress::Retired),
            },
            _ => return Ok(Progress::Retired),
        };
        Ok(Progress::Again)
    }

    fn plain_guesses(&self, context: &Context) -> Result<Vec<Formula>, Stop> {
        let last = self.frames.last();
        let mut violation = self.parts[2].conjuncts();
        violation.retain(|conjunct| self.frames.is_state(conjunct, last));
        let property = self.frames.carry(&!Formula::and(violation), last, 0, context.budget)?;
        let mut guesses = [property.conjuncts(), self.parts[0].conjuncts()].concat();
        guesses.retain(|guess| self.frames.is_state(guess, 0));
        let halves: Vec<Formula> = guesses.iter().flat_map(halves).collect();
        Ok([guesses, halves].concat())
    }

    fn wide_guesses(&mut self, context: &mut Context) -> Result<Vec<Formula>, Stop> {
        let mut atoms: Vec<Formula> = Vec::new();
        for &var in self.frames.at(0) {
            match var.sort() {
                Sort::Bool => atoms.push(Formula::boolean(var)),
                _ => atoms.extend(
                    [Relation::Ge, Relation::Gt].map(|relation| Formula::atom(Polynomial::from(var), relation)),
                ),
            }
        }
        for (part, cut) in [(0, 0), (1, 0), (1, 1), (2, self.frames.last())] {
            for atom in self.parts[part].atoms().iter().filter(|atom| self.frames.is_state(atom, cut)) {
                let atom = self.frames.carry(atom, cut, 0, context.budget)?;
                atoms.extend(halves(&atom).into_iter().chain([atom]));
            }
        }
        let mut guesses = self.equations(context)?;
        guesses.extend(atoms.into_iter().flat_map(|atom| [!&atom, atom]));
        Ok(guesses)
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
            // The later guesses are the simpler ones, and the quicker to fall.
            while let Some(open) = guesses.iter().rposition(|guess| guess.support.is_none()) {
                let goal = |guess: &Guess| if part == 0 { guess.now.clone() } else { guess.next.clone() };
                let assumed = guesses.iter().filter(|_| part == 1).map(|guess| guess.now.clone());
                let assumptions: Vec<Formula> = [!goal(&guesses[open])].into_iter().chain(assumed).collect();
                let mut dropped = Vec::new();
                match self.solvers[part].check_within(self.patience, &assumptions, context)? {
                    Answer::Unsat(core) => {
                        guesses[open].support = Some(core.into_iter().filter(|f| *f != assumptions[0]).collect())
                    }
                    Answer::Unknown => {
                        self.impatient = true;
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

    /// If the guesses rule out the end: at each cut, those that this takes and those that they rely on.
    fn proposals(&mut self, guesses: &[Guess], context: &mut Context) -> Result<Option<Vec<Option<Formula>>>, Stop> {
        let (budget, last) = (context.budget, self.frames.last());
        let at_end: Vec<Formula> =
            guesses.iter().map(|guess| self.frames.carry(&guess.now, 0, last, budget)).collect::<Result<_, _>>()?;
        let Answer::Unsat(core) = self.solvers[2].check_within(self.patience, &at_end, context)? else {
            return Ok(None);
        };
        let mut needed: Vec<usize> = (0..guesses.len()).filter(|&at| core.contains(&at_end[at])).collect();
        let mut done = 0;
        while let Some(support) = needed.get(done).and_then(|&at| guesses[at].support.as_ref()) {
            let more = (0..guesses.len()).filter(|at| support.contains(&guesses[*at].now) && !needed.contains(at));
            needed.extend(more.collect::<Vec<usize>>());
            done += 1;
        }
        let mut proposals = Vec::new();
        for cut in 0..last {
            let carried = needed.iter().map(|&at| self.frames.carry(&guesses[at].now, 0, cut, budget));
            let mut conjuncts: Vec<Formula> = carried.collect::<Result<_, _>>()?;
            conjuncts.retain(|conjunct| conjunct.vars().is_subset(&self.shared[cut]));
            proposals.push(Some(Formula::and(conjuncts)));
        }
        proposals.push(Some(Formula::and(core)).filter(|formula| formula.vars().is_subset(&self.shared[last])));
        Ok(Some(proposals))
    }

    fn template(&self, context: &mut Context) -> Result<Option<Templates>, Stop> {
        let (last, budget) = (self.frames.last(), context.budget);
        let instance = |cut: usize| Instance {
            unknown: 0,
            arguments: self.frames.at(cut).iter().filter(|var| var.sort() != Sort::Bool).copied().collect(),
        };
        let known = Formula::and(self.inductive.iter().filter(|formula| formula.is_literal()).cloned());
        let parts = vec![
            (self.parts[0].clone(), Vec::new(), Some(instance(0))),
            (Formula::and([self.parts[1].clone(), known.clone()]), vec![instance(0)], Some(instance(1))),
            (
                Formula::and([self.parts[2].clone(), self.frames.carry(&known, 0, last, budget)?]),
                vec![instance(last)],
                None,
            ),
        ];
        Templates::over(vec![instance(0).arguments.into_iter().collect()], parts, context)
    }
}

/// The shapes of a formula's constraints, which renaming its variables does not change.
fn outline(formula: &Formula) -> Vec<Size> {
    let mut sizes: Vec<Size> =
        formula.atoms().iter().filter(|atom| atom.polynomial().is_some()).map(Size::of).collect();
    sizes.sort_unstable();
    sizes
}

/// The two inequalities of an equation.
fn halves(formula: &Formula) -> Vec<Formula> {
    let equation = formula.constraint().filter(|constraint| constraint.relation == Relation::Eq);
    equation.into_iter().flat_map(|c| [-&c.polynomial, c.polynomial]).map(|p| Formula::atom(p, Relation::Ge)).collect()
}
