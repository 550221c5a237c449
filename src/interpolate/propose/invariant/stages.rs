//! The order in which the kinds of invariant are tried: the cheap and the short first.

use std::sync::Arc;

use super::super::boxes::Boxes;
use super::super::path::{Path, Runner, Transition};
use super::super::template::Templates;
use super::barriers::Barriers;
use super::divisibility::remainders;
use super::equations::Equations;
use super::{Loop, LoopResult, Proposals};
use crate::budget::{Budget, Stop};
use crate::mechanism::Mechanism;
use crate::portfolio::Progress;
use crate::term::Formula;
use crate::theory::Context;
use crate::tuning::{
    FIRST_BOX_LEVELS, FIRST_GUESS_WORK, INVARIANT_TEMPLATE_WORK, LOOP_STAGE_WORK, MOST_BARRIER_STEPS, SAMPLE_RUNS,
    SAMPLE_STEPS, URGENT_BOX_LEVELS,
};

#[derive(Clone, Copy, Debug)]
enum Stage {
    /// Guesses from the property and the start.
    Plain,
    /// Also linear equations, signs and the atoms of the loop.
    Wide,
    /// Reads the loop as a program, and gives up if a run of it gets to the end.
    Path,
    Locations,
    Equations,
    Divisibility,
    /// The levels of [`Boxes`] below this one.
    Boxes(usize),
    /// If some guess was dropped undecided, starts over with more work for each proof.
    Retry,
    Template,
    Barriers,
    /// Tells the caller that the remaining stages seldom succeed.
    Postpone,
}

const ORDER: [Stage; 13] = [
    Stage::Plain,
    Stage::Wide,
    Stage::Path,
    Stage::Boxes(FIRST_BOX_LEVELS),
    Stage::Locations,
    Stage::Equations,
    Stage::Divisibility,
    Stage::Template,
    Stage::Boxes(URGENT_BOX_LEVELS),
    Stage::Retry,
    Stage::Barriers,
    Stage::Postpone,
    Stage::Boxes(usize::MAX),
];

/// How far the search has got, and what its stages keep between turns.
#[derive(Default)]
pub struct Stages {
    done: usize,
    path: Option<Arc<Path>>,
    boxes: Option<Boxes>,
    equations: Option<Equations>,
    /// The guesses that runs have suggested.
    sampled: Vec<Formula>,
    templates: Option<Templates>,
    barriers: Option<Barriers>,
}

impl Loop {
    /// Tries one stage, or one level of it.
    pub fn step(&mut self, context: &mut Context) -> Result<Progress<LoopResult>, Stop> {
        let Some(&stage) = ORDER.get(self.stages.done).filter(|_| self.is_regular || self.stages.done == 0) else {
            return Ok(Progress::Retired);
        };
        context.budget.report(&format!("inductive invariants, stage {}", self.stages.done));
        Ok(match self.attempt(stage, context)? {
            Progress::Retired => {
                self.stages.done += 1;
                if matches!(stage, Stage::Postpone) {
                    Progress::Done(LoopResult::OnlyCostlyStagesLeft)
                } else {
                    Progress::Again
                }
            }
            progress => progress.map(LoopResult::Invariant),
        })
    }

    fn attempt(&mut self, stage: Stage, context: &mut Context) -> Result<Progress<Proposals>, Stop> {
        let (budget, path) = (context.budget, self.stages.path.clone());
        let guesses = match (stage, path) {
            (Stage::Plain, _) => self.plain_guesses(context)?,
            (Stage::Wide, _) => [self.plain_guesses(context)?, self.wide_guesses(context)?].concat(),
            (Stage::Path, _) => {
                self.stages.path = budget.within(LOOP_STAGE_WORK, || self.path(context))?.flatten().map(Arc::new);
                if let Some(path) = &self.stages.path
                    && budget.within(LOOP_STAGE_WORK / 4, || reaches_end(path, budget))? == Some(true)
                {
                    self.stages.done = ORDER.len();
                }
                return Ok(Progress::Retired);
            }
            (Stage::Boxes(levels), Some(path)) if context.has(Mechanism::Boxes) => {
                return self.boxes(path, levels, context);
            }
            (Stage::Locations, Some(path)) if context.has(Mechanism::Locations) => {
                let local = self.local_guesses(&path, budget)?;
                if local.is_empty() {
                    return Ok(Progress::Retired);
                }
                [self.inductive.clone(), self.plain_guesses(context)?, local].concat()
            }
            (Stage::Equations, Some(path)) if context.has(Mechanism::Equations) => return self.sampled(&path, context),
            (Stage::Divisibility, Some(path)) if context.has(Mechanism::Divisibility) => {
                let found = budget.within(LOOP_STAGE_WORK / 2, || remainders(&path, budget))?.unwrap_or_default();
                if found.is_empty() {
                    return Ok(Progress::Retired);
                }
                [self.inductive.clone(), self.remainder_guesses(found, context)?, self.literals(budget)?].concat()
            }
            (Stage::Template, _) if context.has(Mechanism::Templates) => {
                if self.stages.templates.is_none() {
                    self.stages.templates = self.template(context)?;
                }
                let Some(templates) = &mut self.stages.templates else { return Ok(Progress::Retired) };
                let Some(found) = templates.solve_within(INVARIANT_TEMPLATE_WORK, context)? else {
                    return Ok(Progress::Retired);
                };
                [found, self.inductive.clone()].concat()
            }
            (Stage::Barriers, Some(path))
                if context.has(Mechanism::Barriers) && !context.linear && self.frames.last() <= MOST_BARRIER_STEPS =>
            {
                return self.barriers(&path, context);
            }
            (Stage::Retry, _) if self.has_dropped_undecided && self.proof_work == FIRST_GUESS_WORK => {
                self.proof_work *= 20;
                self.stages = Stages { boxes: self.stages.boxes.take(), ..Stages::default() };
                return Ok(Progress::Again);
            }
            _ => return Ok(Progress::Retired),
        };
        Ok(self.try_guesses(guesses, context)?.into())
    }

    fn try_guesses(&mut self, guesses: Vec<Formula>, context: &mut Context) -> Result<Option<Proposals>, Stop> {
        let guesses = self.houdini(guesses, context)?;
        self.inductive = guesses.iter().map(|guess| guess.now.clone()).collect();
        tracing::trace!(inductive = ?self.inductive);
        self.proposals(&guesses, context)
    }

    fn path(&self, context: &mut Context) -> Result<Option<Path>, Stop> {
        let at = |cut: usize| self.frames.at(cut).to_vec();
        let ends = [(Vec::new(), at(0)), (at(0), at(1)), (at(self.frames.last()), Vec::new())];
        let mut transitions = Vec::new();
        for (part, (source, target)) in self.parts.iter().zip(ends) {
            let Some(transition) = Transition::new(part.clone(), source, target, context)? else { return Ok(None) };
            transitions.push(transition);
        }
        Ok(Some(Path { transitions, is_loop: true }))
    }

    fn boxes(&mut self, path: Arc<Path>, levels: usize, context: &mut Context) -> Result<Progress<Proposals>, Stop> {
        let (budget, directions) = (context.budget, self.directions(context.budget)?);
        let boxes = self.stages.boxes.get_or_insert_with(|| Boxes::new(path, directions, context.linear));
        // A linear path is quickly interpolated in other ways, so its client should not wait for the finer levels.
        if boxes.level >= if context.linear { FIRST_BOX_LEVELS } else { levels } {
            return Ok(Progress::Retired);
        }
        let progress = boxes.step(budget)?;
        self.propose_unproved(progress, context)
    }

    fn barriers(&mut self, path: &Path, context: &mut Context) -> Result<Progress<Proposals>, Stop> {
        let budget = context.budget;
        if self.stages.barriers.is_none() {
            self.stages.barriers = budget.within(LOOP_STAGE_WORK, || Barriers::new(path, budget))?.flatten();
        }
        let Some(barriers) = &mut self.stages.barriers else { return Ok(Progress::Retired) };
        let progress = barriers.step(path, budget)?;
        self.propose_unproved(progress, context)
    }

    /// Boxes and barriers are inductive in floats, so they skip Houdini and are proved only once, at the cuts.
    fn propose_unproved(
        &mut self,
        found: Progress<Vec<Formula>>,
        context: &mut Context,
    ) -> Result<Progress<Proposals>, Stop> {
        Ok(match found {
            Progress::Done(conjuncts) => {
                let invariant = Formula::and(conjuncts);
                let at_end = self.frames.carry(&invariant, 0, self.frames.last(), context.budget)?;
                Progress::Done(self.at_every_cut(&invariant, &at_end, context)?)
            }
            Progress::Again => Progress::Again,
            Progress::Retired => Progress::Retired,
        })
    }

    /// Tries the equations of one more degree.
    fn sampled(&mut self, path: &Path, context: &mut Context) -> Result<Progress<Proposals>, Stop> {
        let budget = context.budget;
        if self.stages.sampled.is_empty() {
            if self.stages.equations.is_none() {
                self.stages.equations = Some(Equations::new(path, budget)?);
            }
            let Some(equations) = &mut self.stages.equations else { return Ok(Progress::Retired) };
            let Some(found) = equations.next(context.linear, budget)? else { return Ok(Progress::Retired) };
            self.stages.sampled = found;
            self.stages.sampled.retain(|guess| !self.inductive.contains(guess));
            if self.stages.sampled.is_empty() {
                return Ok(Progress::Again);
            }
        }
        let known = [self.stages.sampled.clone(), self.inductive.clone(), self.overshoots(budget)?].concat();
        let proposals = self.try_guesses(known, context)?;
        self.stages.sampled.clear();
        Ok(proposals.map_or(Progress::Again, Progress::Done))
    }
}

/// Whether some run gets to the end, so that there is no invariant. The run is confirmed in exact arithmetic, unless
/// that would cost too much.
fn reaches_end(path: &Path, budget: &Budget) -> Result<bool, Stop> {
    let mut runner = Runner::default();
    while runner.runs < SAMPLE_RUNS {
        let run = runner.run(path, 4 * SAMPLE_STEPS, budget)?;
        if run.reaches_end && (run.cost(path) > LOOP_STAGE_WORK / 10 || run.replay(path, budget, |_, _| true)?) {
            return Ok(true);
        }
    }
    Ok(false)
}
