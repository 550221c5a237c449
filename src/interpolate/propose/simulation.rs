//! A model of a feasible path, by running it from random starts.
//!
//! Exact values grow with the degree of every step, so of the runs that get to the end, the one with the shortest
//! numbers is replayed. The more that would cost, the longer the search for a better run goes on first.

use std::sync::Arc;

use super::path::{Path, Run, Runner};
use crate::algebra::Point;
use crate::budget::{Budget, Stop, Work};
use crate::portfolio::Progress;
use crate::tuning::{MOST_RUNS, REPLAY_PER_SEARCH, RUNS_A_TURN, URGENT_REPLAY};

pub struct Simulation {
    path: Arc<Path>,
    runner: Runner,
    /// The work of the search so far.
    work: Work,
    /// The run that is cheapest to replay, with its cost.
    best: Option<(Work, Run)>,
}

impl Simulation {
    pub fn new(path: Arc<Path>) -> Self {
        Self { path, runner: Runner::default(), work: 0, best: None }
    }

    pub fn step(&mut self, budget: &Budget) -> Result<Progress<Point>, Stop> {
        budget.report("simulation");
        let is_over = self.runner.runs >= MOST_RUNS;
        let is_due = |(cost, _): &&(Work, Run)| is_over || *cost <= self.work.saturating_mul(REPLAY_PER_SEARCH);
        if let Some((cost, run)) = self.best.as_ref().filter(is_due) {
            // A replay cannot be resumed, so a very long one waits for a turn in which it fits.
            if *cost > budget.remaining().max(URGENT_REPLAY) {
                return Err(Stop::Exhausted);
            }
            let mut model = Point::default();
            let keep = |point: &Point, _: &[_]| {
                point.iter().for_each(|(var, value)| model.set(var, value.clone()));
                true
            };
            let is_exact = budget.overtime(|| run.replay(&self.path, budget, keep))?;
            self.best = None;
            return Ok(if is_exact { Progress::Done(model) } else { Progress::Again });
        } else if is_over {
            return Ok(Progress::Retired);
        }
        for _ in 0..RUNS_A_TURN {
            let start = budget.spent();
            let run = self.runner.run(&self.path, 0, budget)?;
            budget.spend_on(if run.reaches_end { run.moves.len() } else { 0 }, 500)?;
            self.work += budget.spent() - start;
            let cost = run.reaches_end.then(|| run.cost(&self.path));
            if let Some(cost) = cost.filter(|cost| self.best.as_ref().is_none_or(|(least, _)| cost < least)) {
                self.best = Some((cost, run));
            }
        }
        Ok(Progress::Again)
    }
}
